"""Doing what a page of the manual says, as a reader would."""

import os
import re
import signal
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

from instar.ros.isolation import PrivateDomain

DOCS = Path(__file__).parents[1] / "docs"


def follow(page: str, folder: Path) -> str:
    """Save the page's files, and run its shell blocks but the first, which installs.

    Returns all that they printed.
    """
    for name, text in re.findall(r"Save this as `(.+?)`.*?```\w+\n(.*?)```", page, re.DOTALL):
        (folder / name).write_text(text)
    _, *steps = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    (awaited,) = re.findall(r"When it prints `(.+?)`", page)
    waiting = f"&\nuntil grep -q '{awaited}' log; do kill -0 $!; sleep 0.2; done\n"
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    with closing(PrivateDomain()) as domain, (folder / "log").open("w") as log:
        script = "".join(steps).replace("&\n", waiting).replace("ID=42", f"ID={domain.number}")
        shell = subprocess.Popen(
            ["bash", "-ec", script],
            cwd=folder,
            env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            shell.wait(timeout=900)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    said = (folder / "log").read_text()
    if shell.returncode:
        raise RuntimeError(said)
    return said
