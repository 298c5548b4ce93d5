"""Independent random streams from one episode seed."""

import zlib
from collections.abc import Iterator

import numpy as np

from instar.core.signals import Vector3


def stream(seed: int, name: str) -> np.random.Generator:
    """The generator of one named consumer, so that its draws never shift another's."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def normal_vectors(rng: np.random.Generator) -> Iterator[Vector3]:
    """What `rng.standard_normal(3)` would give each time, drawn ahead in blocks."""
    while True:
        yield from zip(*rng.standard_normal((64, 3)).T.tolist(), strict=True)
