"""The text of a user's file, whatever its compression, encoding and line ends."""

import gzip
import logging
import re
import zipfile
import zlib
from io import BytesIO
from lzma import LZMAError
from pathlib import Path

from instar.core.errors import InputError
from instar.files.input_files import expand, open_input

ZIP_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)

# Mac Roman has a letter for every byte, so the result never rests on which detector is installed.
_ENCODINGS = ["utf-8", "cp1252", "mac_roman"]
# In UTF-16 with no byte-order mark, every other byte is zero. Any other zero is damage.
_PADDING = re.compile(r"\0(?:(?=[^\0]\0)|(?<=\0[^\0]\0))")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")  # which a terminal leaves in its log
_GZIP_MAGIC, _ZIP_MAGIC = b"\x1f\x8b", b"PK\x03\x04"
_BRAID_TABLES = ("kalman_estimates.csv.gz", "kalman_estimates.csv")
_log = logging.getLogger(__name__)


def read_text(path: Path | str, limit_bytes: int) -> str:
    """The file's text with `\\n` line ends and no byte-order mark, whatever its encoding."""
    path = expand(path)
    return plain_text(path, read_bytes(path, limit_bytes))


def plain_text(path: Path, raw: bytes) -> str:
    """The same, for bytes that were read already."""
    text, encoding = decode(raw)
    # A logger that loses its power leaves zeros at the end, and DOS tools leave Ctrl-Z.
    # Joined files carry byte-order marks in the middle.
    text = _COLOUR.sub("", text).rstrip("\0\x1a").replace("\ufeff", "")
    text = re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text)
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{path} is not plain text: line {line} holds the control byte {ord(found[0]):#04x}. "
            "Remove it, unpack a compressed file, or save a spreadsheet as CSV in UTF-8."
        )
    if not encoding.startswith("utf"):
        _log.warning("%s is not UTF-8; read as %s. Save it as UTF-8 to be sure.", path, encoding)
    return text


def decode(raw: bytes) -> tuple[str, str]:
    """Any bytes as text, and the name of their encoding."""
    from bs4 import UnicodeDammit  # slow to import, and most nodes read no file

    decoded = UnicodeDammit(raw or b"\n", user_encodings=_ENCODINGS)  # it warns of empty input
    return _PADDING.sub("", decoded.unicode_markup or ""), str(decoded.original_encoding)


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
    except InputError:
        raise
    except (*ZIP_DAMAGE, LZMAError) as error:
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
