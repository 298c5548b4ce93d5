"""Decoding users' text files, whatever their encoding."""

import codecs
import logging
import re
from pathlib import Path

from instar.core.errors import InputError
from instar.files.compression import read_bytes
from instar.files.input_files import expand

log = logging.getLogger(__name__)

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
            log.warning("%s is not UTF-8; read as %s. Save it as UTF-8 to be sure.", path, page)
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
