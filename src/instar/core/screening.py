"""What stands between a controller and other people's messages."""

import logging
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from instar.core.arbiter import by_circuit
from instar.core.arrays import Floats
from instar.core.signals import Imu, Joints, Odour, Vector
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, WIND, Signals, Topic

S = TypeVar("S")
_LARGEST = 1e15  # of a number whose unit is not known
_LARGEST_SI = 1e3  # of air in m/s, a turn in rad/s, and an antenna's place in metres
_AIR = (CERCUS_LEFT, CERCUS_RIGHT, WIND)
_CLOCK_SLACK_S = 1.0
_log = logging.getLogger(__name__)


class Screened:
    """Any controller, kept from what it could not survive. Requests and responses go by circuit.

    A reading that no sensor could give becomes NaN, which controllers take as unknown. Time goes
    on when stamps jump back or stand still. A response that cannot be used gives `stop`.
    """

    def __init__(self, controller: Any, stop: Signals, period_s: float) -> None:
        self._controller, self._by_circuit = controller, by_circuit(controller)
        self._stop, self._clock = stop, _Clock(period_s)
        self._warned: set[str] = set()

    def act(self, time_s: float, senses: Signals) -> Signals:
        return self._controller.act(self._clock.read(time_s), _plausible(senses))

    def encode(self, time_s: float, senses: Signals) -> dict[str, Floats]:
        return self._by_circuit.encode(self._clock.read(time_s), _plausible(senses))

    def decode(self, responses: Mapping[str, Floats]) -> Signals:
        for name, response in responses.items():
            size = self._by_circuit.response_size(name)
            if not is_an_answer(response, size):
                if len(response) and name not in self._warned:  # a failed chip gives an empty one
                    self._warned.add(name)
                    _log.warning(
                        "The robot stops while the circuit%s answers with anything but %s finite"
                        " numbers. It answered %s.",
                        name and f" {name}",
                        size or "some",
                        np.array2string(response, threshold=8),
                    )
                return Signals(self._stop)
        return self._by_circuit.decode(responses)


def is_an_answer(response: Floats, size: int) -> bool:
    """Whether a response can be used. With a `size` of 0, any length can."""
    return len(response) > 0 and size in (0, len(response)) and _within(response.tolist(), _LARGEST)


def plausible(topic: Topic[S], signal: S) -> S:
    """The reading, or NaN in its place. Scans and odometry have checks of their own."""
    unknown: Any = signal
    match signal:
        case Vector(x, y, z) if not _within((x, y, z), _LARGEST_SI if topic in _AIR else _LARGEST):
            unknown = Vector(math.nan, math.nan, math.nan)
        case Imu(rates_rad_s) if not _within(rates_rad_s, _LARGEST_SI):
            unknown = Imu((math.nan,) * 3)
        case Joints(names, angles_rad) if not _within(angles_rad, _LARGEST):
            unknown = Joints(
                names, tuple(a if abs(a) <= _LARGEST else math.nan for a in angles_rad)
            )
        case Odour(places_m, levels) if not (
            _within(places_m.ravel().tolist(), _LARGEST_SI) and _within(levels.tolist(), _LARGEST)
        ):
            unknown = Odour(np.zeros_like(places_m), np.full_like(levels, np.nan))
    return unknown


def _plausible(senses: Signals) -> Signals:
    return Signals({topic: plausible(topic, signal) for topic, signal in senses.items()})


def _within(numbers: Iterable[float], most: float) -> bool:
    return sum(map(abs, numbers)) <= most


class _Clock:
    """The stamps' time, moved on wherever they have jumped back or stood still for long.

    Otherwise a timed move, such as a dash, would not end.
    """

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._latest_s, self._offset_s, self._stalled_s = -math.inf, 0.0, 0.0

    def read(self, stamp_s: float) -> float:
        time_s = stamp_s + self._offset_s
        behind_s = self._latest_s - time_s
        self._stalled_s = 0.0 if behind_s < -1e-6 else self._stalled_s + self._period_s
        if self._stalled_s and self._stalled_s + behind_s > _CLOCK_SLACK_S:
            time_s = self._latest_s + self._period_s
            self._offset_s = time_s - stamp_s
        self._latest_s = max(self._latest_s, time_s)
        return time_s
