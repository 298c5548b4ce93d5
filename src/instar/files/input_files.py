"""Opening a file that the user named."""

import logging
import re
import stat
from io import BufferedReader
from pathlib import Path

from instar.core.errors import InputError

MIB = 2**20


def expand(path: Path | str) -> Path:
    """The path with a leading `~` resolved. An unknown `~name` is an ordinary file name."""
    try:
        return Path(path).expanduser()
    except (RuntimeError, ValueError):
        return Path(path)


def open_input(path: Path, limit_bytes: int | None = None) -> BufferedReader:
    """Open a regular file for reading, or say why that cannot be done."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a pipe or a device. Save its contents to a file.")
        if limit_bytes is not None and status.st_size > limit_bytes:
            raise InputError(
                f"{path} has {status.st_size:,} bytes, over the limit of {limit_bytes:,}. "
                "Check that it is the right file, or shorten it."
            )
        return path.open("rb")
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a valid file name. Check the path.") from None


def natural_order(name: Path | str) -> list[str | int]:
    """A sort key that puts part 2 before part 10."""
    parts = re.split(r"(\d{1,9})", str(name))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def silence_readers() -> None:
    """For a process whose parent has read the same files, and has said what there was to say."""
    readers = ("files.maps", "files.text", "importers.serial_logs", "importers.tables")
    for name in (*readers, "backends.nir"):
        logging.getLogger(f"instar.{name}").setLevel(logging.ERROR)
