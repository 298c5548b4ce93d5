"""What the drawings of several behaviours share: walls, gas, a gaze, and the air before a body."""

import math
from collections.abc import Callable

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.drawing import Look
from instar.core.geometry import looking
from instar.core.palette import BLACK, BLUE, GREEN, PURPLE, SKY, rgb
from instar.core.signals import Marker
from instar.core.topics import MARKERS, Signals
from instar.sim.outlines import star

WALLS = {"walls": Look("walls", "lines", BLACK, width_px=2)}
BUILDING = {
    "air": Look("air flow", "arrows", SKY, width_px=1),
    "gas": Look("gas", "dots", PURPLE, opacity=0.3),
    **WALLS,
    "leak": star("leak"),
}
SIGHT = {
    "view": Look("edges of the view", "lines", GREEN, width_px=1, opacity=0.45, on_robot=True),
    "gaze": Look("gaze", "arrows", GREEN, width_px=2, on_robot=True),
}
WAKE = {"wake": Look("air that the attacker moves (longer is faster)", "arrows", BLUE, 1.2)}

_SPACING, _CELLS = 0.8, 8  # of the wake's arrows: in radii, and to each side of the body
_LATTICE = np.add.outer(*np.outer((1, 1j), np.arange(-_CELLS, _CELLS + 1))).ravel()


def sight(head_rad: tuple[float, float], half_view_rad: float, reach_m: float) -> list[Marker]:
    """The markers of `SIGHT`, for a head with this pan and tilt."""
    ahead, left = looking(*head_rad).T[:2] * reach_m

    def rays(name: str, *ends_m: Floats) -> Marker:
        points_m = np.array([point for end in ends_m for point in (np.zeros(3), end)])
        return Marker(name, "lines", points_m, 0.0, rgb(GREEN))

    middle, aside = ahead * math.cos(half_view_rad), left * math.sin(half_view_rad)
    return [rays("view", middle + aside, middle - aside), rays("gaze", ahead)]


class Wake:
    """An overlay with the air that a moving marker pushes aside, as `WAKE`.

    The flow fades with the cube of distance, so an arrow's length goes with the logarithm of its
    speed, from the slowest of `speeds_m_s` to the fastest.
    """

    def __init__(
        self,
        mover: str,
        wave: Callable[[Complexes, complex], Complexes],
        speeds_m_s: tuple[float, float],
    ) -> None:
        """`wave` gives the flow at offsets from the mover's centre, for its velocity."""
        self._mover, self._wave = mover, wave
        self._fastest_m_s = speeds_m_s[1]
        self._slowest_m_s = min(max(speeds_m_s[0], speeds_m_s[1] / 1e4), speeds_m_s[1] / 10)
        self._before: tuple[float, complex] | None = None

    def __call__(self, time_s: float, latest: Signals) -> list[Marker]:
        markers = latest[MARKERS].markers if MARKERS in latest else ()
        mover = next((m for m in markers if m.name == self._mover and len(m.points_m)), None)
        if mover is None:
            self._before = None
            return []
        place_m = complex(*mover.points_m[0, :2])
        before, self._before = self._before, (time_s, place_m)
        if before is None:
            return []
        velocity_m_s = (place_m - before[1]) / (time_s - before[0])
        if not 0 < abs(velocity_m_s) < 2 * self._fastest_m_s:  # or else it has appeared anew
            return []
        return [self._arrows(place_m, velocity_m_s, mover.size_m / 2)]

    def _arrows(self, place_m: complex, velocity_m_s: complex, radius_m: float) -> Marker:
        step_m = _SPACING * radius_m
        tails_m = step_m * (np.round(place_m / step_m) + _LATTICE[abs(_LATTICE) <= _CELLS])
        tails_m = tails_m[abs(tails_m - place_m) > 1.2 * radius_m]
        flow = self._wave(tails_m - place_m, velocity_m_s) / self._slowest_m_s
        tails_m, flow = tails_m[abs(flow) > 1.2], flow[abs(flow) > 1.2]
        lengths_m = (
            1.3 * step_m * np.log(abs(flow)) / math.log(self._fastest_m_s / self._slowest_m_s)
        )
        ends_m = np.column_stack([tails_m, tails_m + lengths_m * flow / abs(flow)])
        return Marker.of("wake", "lines", ends_m.ravel(), 0.0, rgb(BLUE))
