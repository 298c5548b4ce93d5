"""Messages from a cut SQLite file, whose tree of pages may be lost though its leaves are whole."""

import mmap
from collections.abc import Iterator
from functools import partial
from pathlib import Path

_number = partial(int.from_bytes, byteorder="big")
_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by SQLite's serial type


def rows_after(path: Path, last_id: int) -> Iterator[tuple[int, int, bytes]]:
    """Topic, time and data of each whole row of the `messages` table with a greater id."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        size = _number(data[16:18])
        size = 65536 if size == 1 else size
        for start in range(size, len(data) - size + 1, size):
            page = data[start : start + size]
            for cell in range(_number(page[3:5]) if page[0] == _TABLE_LEAF else 0):
                length, at = _varint(page, _number(page[8 + 2 * cell : 10 + 2 * cell]))
                row_id, at = _varint(page, at)
                if row_id > last_id and (row := _message(_payload(data, page[at:], size, length))):
                    yield row


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The value, and where the next thing starts."""
    value = 0
    for end, byte in enumerate(data[at : at + 8], at + 1):
        value = value << 7 | byte & 127
        if byte < 128:
            return value, end
    return 0, len(data)


def _payload(data: mmap.mmap, cell: bytes, size: int, length: int) -> bytes:
    """A row's bytes, which go on in a chain of overflow pages if they are many; empty if cut."""
    if length <= size - 35:
        return cell[:length]
    least = (size - 12) * 32 // 255 - 23
    local = least + (length - least) % (size - 4)
    local = local if local <= size - 35 else least
    payload, following = bytearray(cell[:local]), _number(cell[local : local + 4])
    while len(payload) < length <= len(data) and 0 < following * size <= len(data):
        page = data[(following - 1) * size : following * size]
        payload, following = payload + page[4:], _number(page[:4])
    return bytes(payload[:length]) if len(payload) >= length else b""


def _message(payload: bytes) -> tuple[int, int, bytes] | None:
    """Only that table's rows are a key, two integers and a blob."""
    header, at = _varint(payload, 0)
    kinds = []
    while at < min(header, len(payload)):
        kind, at = _varint(payload, at)
        kinds.append(kind)
    if len(kinds) != 4 or kinds[0] or not {*kinds[1:3]} <= _INTEGER_BYTES.keys() or kinds[3] % 2:
        return None
    numbers = []
    for kind in kinds[1:3]:
        stored, at = payload[at : at + _INTEGER_BYTES[kind]], at + _INTEGER_BYTES[kind]
        numbers.append(_number(stored, signed=True) if stored else kind - 8)
    return numbers[0], numbers[1], payload[at:]
