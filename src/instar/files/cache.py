"""Arrays that are slow to make, kept in the user's cache folder."""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instar.core.digests import digest
from instar.core.errors import InputError
from instar.files.atomic import write_new
from instar.files.input_files import expand

Arrays = dict[str, NDArray[Any]]

_MOST_FILES = 64
_SEAL_BYTES = 32
_log = logging.getLogger(__name__)


def cached(key: bytes, make: Callable[[], Arrays], kind: str = "build") -> Arrays:
    """What `make` gave for this key. A file opens with the digest of its key and its contents.

    Files of one `kind` never crowd out those of another.
    """
    path = expand(os.getenv("XDG_CACHE_HOME") or "~/.cache") / "instar" / f"{key.hex()}.{kind}"
    with suppress(OSError):
        stored = path.read_bytes()
        seal, contents = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
        if seal == digest([key, contents]):
            return dict(np.load(BytesIO(contents), allow_pickle=False))
    arrays: dict[str, Any] = make()
    np.savez_compressed(file := BytesIO(), **arrays)
    with suppress(OSError):
        path.unlink(missing_ok=True)
        for old in sorted(path.parent.glob(f"*.{kind}"), key=os.path.getmtime)[: 1 - _MOST_FILES]:
            old.unlink()
    try:
        write_new(path, digest([key, file.getvalue()]) + file.getvalue())
    except InputError as error:
        if not os.path.lexists(path):  # or another process was quicker
            _log.warning("Each start will repeat a slow build (see XDG_CACHE_HOME). %s", error)
    return arrays
