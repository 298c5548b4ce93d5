"""The text of a user's file, whatever its compression, encoding and line ends."""

import codecs
import gzip
import logging
import re
import zipfile
import zlib
from io import BytesIO
from pathlib import Path

from instar.core.errors import InputError
from instar.files.input_files import expand, open_input

_log = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# In order of preference: a few accents in a table of numbers fit several pages equally well.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "mac_roman", "cp850"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_COLOUR = re.compile(rb"\x1b\[[\d;]*[mK]")  # which a terminal leaves in its log
# What Chinese and Korean text turns into when it is read as Japanese.
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
_SAMPLE_BYTES = 2**16
_GZIP_MAGIC, _ZIP_MAGIC = b"\x1f\x8b", b"PK\x03\x04"
_BRAID_TABLES = ("kalman_estimates.csv.gz", "kalman_estimates.csv")


def read_text(path: Path | str, limit_bytes: int) -> str:
    """The file's text with `\\n` line ends and no byte-order mark, whatever its encoding."""
    path = expand(path)
    return decode(path, read_bytes(path, limit_bytes))


def decode(path: Path, raw: bytes) -> str:
    """The same, for bytes that were read already."""
    encoding = unicode_encoding(raw)
    if encoding is None:
        raw = _COLOUR.sub(b"", raw)
        raw = raw.rstrip(b"\0")  # a logger that loses its power leaves the rest of a block empty
        _refuse_binary(path, raw.decode("latin-1").rstrip("\x1a"))
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path} starts as {encoding.upper()} but is damaged at byte {error.start}. "
                "Save it again as UTF-8."
            ) from None
        _refuse_mixed(path, raw, error.start)
        text = _decode_legacy(path, raw)
    # Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text)
    _refuse_binary(path, text)
    return text


def unicode_encoding(raw: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(path: Path, text: str) -> None:
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{path} is not plain text: line {line} holds the control byte {ord(found[0]):#04x}. "
            "Remove it, unpack a compressed file, or save a spreadsheet as CSV."
        )


def _refuse_mixed(path: Path, raw: bytes, offset: int) -> None:
    """A code page would garble every accent of a UTF-8 file that has a few stray bytes."""
    text = raw.decode(errors="replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", errors="ignore")) - bad
    if good > 3 * bad:
        line = len(raw[: offset + 1].splitlines())
        raise InputError(
            f"{path}, line {line}: the byte {raw[offset]:#04x} is not UTF-8, unlike the rest. "
            "Retype that character."
        )


def _decode_legacy(path: Path, raw: bytes) -> str:
    for page in _likely_pages(raw):
        try:
            text = raw.decode(page)
        except UnicodeDecodeError:
            continue
        if not _HALF_WIDTH_KANA.search(text):
            _log.warning("%s is not UTF-8; read as %s. Save it as UTF-8 to be sure.", path, page)
            return text
    raise InputError(f"{path} is in an unknown encoding. Save it as UTF-8.")


def _likely_pages(raw: bytes) -> list[str]:
    # Lone accents among Latin letters are too little for a detector to go on.
    if not re.search(rb"[\x80-\xff]{3}", raw):
        return _CODE_PAGES
    from charset_normalizer import from_bytes

    telling = b"\n".join([line for line in raw.splitlines() if not line.isascii()][:500])
    chaos = {
        page: match.chaos
        for match in from_bytes(telling, cp_isolation=_CODE_PAGES)
        for page in match.could_be_from_charset
    }
    return sorted(_CODE_PAGES, key=lambda page: chaos.get(page, 1.0))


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
