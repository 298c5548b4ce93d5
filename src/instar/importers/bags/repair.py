"""Finishing a bag of ours whose writer was killed."""

import json
import logging
import shutil
from contextlib import closing
from pathlib import Path

from instar.core.errors import InputError
from instar.files.mcap_file import FILE, McapFile
from instar.importers.bags.reading import Bag

_log = logging.getLogger(__name__)


def repair(folder: Path) -> None:
    """Finish a bag whose writer was killed, so that every ROS tool opens it."""
    if (folder / "metadata.yaml").exists() or not (folder / FILE).exists():
        return
    (folder / ".spare").unlink(missing_ok=True)
    whole = folder.with_name(f"{folder.name}.mending")
    try:
        bag = Bag(folder)
        whole.mkdir()
        about = {key: json.dumps(value) for key, value in bag.about.items()}
        with closing(McapFile(whole, about)) as file:
            for count, (channel, time_ns, data) in enumerate(bag.records()):
                file.add(channel.name, channel.type_name, channel.qos, time_ns, data)
                if count % 1000 == 0:
                    file.flush()
        for name in (FILE, "metadata.yaml"):
            (whole / name).replace(folder / name)
    except (OSError, InputError) as error:
        _log.warning("%s is left as it was cut: %s", folder, error)
    shutil.rmtree(whole, ignore_errors=True)
