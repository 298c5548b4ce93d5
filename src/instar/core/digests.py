"""Fingerprints that tell whether a cached build is still the right one."""

from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from pathlib import Path


def digest(parts: Iterable[bytes]) -> bytes:
    return sha256(b"".join(sha256(part).digest() for part in parts)).digest()


@cache
def source_in(folder: Path) -> bytes:
    """The digest of every Python file in and below a folder."""
    return digest(path.read_bytes() for path in sorted(folder.rglob("*.py")))
