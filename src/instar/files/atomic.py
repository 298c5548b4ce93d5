"""Writes that are whole or absent, and never replace earlier work."""

import errno
import os
import re
import secrets
from datetime import datetime
from itertools import count
from pathlib import Path

from instar.core.errors import InputError
from instar.files.input_files import expand

_NO_HARD_LINKS = {errno.EPERM, errno.ENOTSUP, errno.ENOSYS}


def refuse_existing(path: Path | str) -> None:
    """Fail now, before long work, if `write_new` would refuse this path."""
    path = expand(path)
    if os.path.lexists(path):
        raise _taken(path)
    _require_writable(path, next(filter(os.path.lexists, path.parents), Path()))


def write_new(path: Path | str, data: bytes | str) -> None:
    """Create a file and its folders. Text is written as UTF-8."""
    path = expand(path)
    refuse_existing(path)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                file.write(data.encode(errors="replace") if isinstance(data, str) else data)
                file.flush()
                os.fsync(file.fileno())
            _publish(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def new_folder(wanted: Path | None, stem: str) -> Path:
    """An empty folder for a run: the `wanted` one, or else `runs/<stem>-<date>-<time>`."""
    folder = Path("runs") if wanted is None else expand(wanted)
    _require_writable(folder, next(filter(os.path.lexists, [folder, *folder.parents]), Path()))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if wanted is None:
            return _dated_folder(folder, stem)
        if any(folder.iterdir()):
            raise InputError(
                f"{folder} is not empty, and a run never replaces an earlier one. "
                "Choose another folder, or remove this one."
            )
    except OSError as error:
        raise _unwritable(folder, error.strerror) from None
    return folder


def _dated_folder(parent: Path, stem: str) -> Path:
    safe = re.sub(r"\W+", "-", stem)[:48].strip("-") or "run"
    name = f"{safe}-{datetime.now():%Y%m%d-%H%M%S}"
    folder, numbers = parent / name, count(2)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = parent / f"{name}-{next(numbers)}"
        else:
            return folder


def _publish(partial: Path, path: Path) -> None:
    """Give the finished file its name. Unlike a rename, a link fails if the name is taken."""
    try:
        try:
            os.link(partial, path)
        except OSError as error:
            if error.errno not in _NO_HARD_LINKS:
                raise
            # A FAT memory card has no links: claim the name first, then move over the claim.
            path.touch(exist_ok=False)
            partial.replace(path)
    except FileExistsError:
        raise _taken(path) from None


def _require_writable(path: Path, nearest: Path) -> None:
    if not os.path.isdir(nearest):  # noqa: PTH112 - Path.is_dir raises on some errors
        raise _unwritable(path, f"{nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise _unwritable(path, f"the folder {nearest} is read-only")


def _taken(path: Path) -> InputError:
    return InputError(f"{path} already exists. Choose another name, or remove it.")


def _unwritable(path: Path, reason: str | None) -> InputError:
    return InputError(f"{path} cannot be written: {reason}. Choose another place.")
