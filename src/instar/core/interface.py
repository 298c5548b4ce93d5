"""What a behaviour asks of its circuit, so that another network can take the circuit's place."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from instar.core.arrays import Floats


class Values(NamedTuple):
    """Some consecutive values of a request or a response, with the same unit and range."""

    meaning: str
    unit: str
    low: float
    high: float
    size: int = 1


class Interface(NamedTuple):
    request: Sequence[Values]
    response: Sequence[Values]


def ranges(values: Sequence[Values]) -> tuple[Floats, Floats]:
    """Each value's low and its high."""
    sizes = [each.size for each in values]
    low, high = np.repeat([(each.low, each.high) for each in values], sizes, axis=0).T
    return low, high


def described(interface: Interface) -> dict[str, list[dict[str, Any]]]:
    """As JSON holds it."""
    return {side: [each._asdict() for each in own] for side, own in interface._asdict().items()}


def table(interface: Interface) -> list[list[str]]:
    """With a header."""
    rows = [["Values", "Meaning", "Unit", "Range"]]
    for side, values in zip(("request", "response"), interface, strict=True):
        first = 0
        for meaning, unit, low, high, size in values:
            place = f"{first}:{first + size}" if size > 1 else first
            rows.append([f"{side}[{place}]", meaning, unit, f"{low:.3g} to {high:.3g}"])
            first += size
    return rows
