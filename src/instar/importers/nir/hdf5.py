"""An HDF5 file that anyone may have made, as nested dicts."""

import os
import signal
from pathlib import Path
from typing import Any

import h5py

from instar.core.errors import InputError
from instar.files.input_files import MIB

MOST_BYTES = 256 * MIB  # of the file, and of its arrays once they are unpacked
MOST_ENTRIES = 16_000
_DEEPEST = 64
_CPU_S, _CPU_S_PER_MIB = 3.0, 0.5


def read_hdf5(path: Path) -> dict[str, Any]:
    """Some damage makes the HDF5 library spin for ever, so a child process tries the file first."""
    if not (child := os.fork()):
        try:
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            signal.setitimer(
                signal.ITIMER_PROF, _CPU_S + _CPU_S_PER_MIB * path.stat().st_size / MIB
            )
            _unpack(path)
        finally:
            os._exit(0)
    if os.waitpid(child, 0)[1]:
        raise OSError("the HDF5 library hangs or crashes on it")
    return _unpack(path)


def _unpack(path: Path) -> dict[str, Any]:
    with path.open("rb") as file, h5py.File(file) as stored:
        return _Unpacker().group(stored, 0)


class _Unpacker:
    """HDF5 groups as dicts. Links may form a loop, and a few bytes may unpack to gigabytes."""

    def __init__(self) -> None:
        self._entries = self._bytes = 0

    def group(self, group: Any, depth: int) -> dict[str, Any]:
        self._entries += len(group)
        if self._entries > MOST_ENTRIES:
            raise InputError(f"it has more entries than the limit of {MOST_ENTRIES:,}.")
        if depth > _DEEPEST:
            raise InputError(f"its groups are nested past the limit of {_DEEPEST} deep.")
        return {name: self._entry(group, name, depth) for name in group}

    def _entry(self, group: Any, name: str, depth: int) -> Any:
        outside = InputError("it refers to data that it does not hold.")
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise outside
        if isinstance(entry := group[name], h5py.Group):
            return self.group(entry, depth + 1)
        if entry.external or entry.is_virtual:
            raise outside
        self._bytes += max(entry.nbytes, 4 * entry.size)
        if self._bytes > MOST_BYTES:
            raise InputError(f"its arrays are larger than the limit of {MOST_BYTES:,} bytes.")
        return entry.asstr()[()] if h5py.check_string_dtype(entry.dtype) else entry[()]
