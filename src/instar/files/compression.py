"""A file's bytes, unpacked if it is compressed."""

import gzip
import logging
import zipfile
import zlib
from io import BytesIO
from pathlib import Path

from instar.core.errors import InputError
from instar.files.input_files import open_input

_GZIP_MAGIC, _ZIP_MAGIC = b"\x1f\x8b", b"PK\x03\x04"
_BRAID_TABLES = ("kalman_estimates.csv.gz", "kalman_estimates.csv")
_log = logging.getLogger(__name__)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The contents of a plain or gzip file, or the tracks' table in a Braid archive."""
    with open_input(path, limit_bytes) as file:
        raw = file.read()
    if raw.startswith(_ZIP_MAGIC) or path.suffix.lower() == ".braidz":
        raw = _from_zip(path, raw, limit_bytes)
    return _gunzip(path, raw, limit_bytes) if raw.startswith(_GZIP_MAGIC) else raw


def _from_zip(path: Path, raw: bytes, limit_bytes: int) -> bytes:
    try:
        with zipfile.ZipFile(BytesIO(raw)) as archive:
            for member in archive.infolist():
                if Path(member.filename).name in _BRAID_TABLES:
                    _check_size(path, member.file_size, limit_bytes)
                    with archive.open(member) as file:
                        return file.read(limit_bytes)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is a damaged archive ({error}). Copy it again.") from None
    raise InputError(f"{path} is a spreadsheet or a zip archive. Save it as CSV, or unpack it.")


def _gunzip(path: Path, raw: bytes, limit_bytes: int) -> bytes:
    plain = bytearray()
    try:
        with gzip.open(BytesIO(raw)) as file:
            while piece := file.read1():
                plain += piece
                _check_size(path, len(plain), limit_bytes)
    except EOFError:
        _log.warning("%s is cut short. The whole lines before the cut are read.", path)
        del plain[plain.rfind(b"\n") + 1 :]
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None
    return bytes(plain)


def _check_size(path: Path, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"{path} is over the limit of {limit_bytes:,} bytes once it is unpacked. "
            "Check that it is the right file, or shorten it."
        )
