"""How reports draw what several worlds share: bodies, walls, gas, a gaze and moving air.

A body is seen from above. Its points are x + iy in radii, with x ahead.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.drawing import Look, Patch
from instar.core.palette import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    WHITE,
    YELLOW,
    rgb,
)
from instar.core.robot import Robot
from instar.core.signals import Marker
from instar.core.topics import MARKERS, Signals
from instar.core.vectors import looking

# Of markers, as a viewer shows them.
SOURCE_COLOUR, AIR_COLOUR = rgb(YELLOW), rgb(SKY)
OTHER_COLOUR = rgb(PURPLE)  # predator, prey or odour
# Of the robot's place on its route: the least confidence for each colour, and a word for it.
CONFIDENCES = {GREEN: (0.7, "sure"), ORANGE: (0.4, "unsure"), VERMILION: (0.0, "in doubt")}

_ROUND = np.exp(2j * np.pi * np.arange(20) / 20)

_SPACING, _CELLS = 0.8, 8  # of the wake's arrows: in radii, and to each side of the body
_LATTICE = np.add.outer(*np.outer((1, 1j), np.arange(-_CELLS, _CELLS + 1))).ravel()


def oval(colour: str, centre: complex, along: float, across: float | None = None) -> Patch:
    return Patch((centre + along * _ROUND.real + 1j * (across or along) * _ROUND.imag), colour)


def box(colour: str, corner: complex, opposite: complex) -> Patch:
    others = complex(corner.real, opposite.imag), complex(opposite.real, corner.imag)
    return Patch((corner, others[0], opposite, others[1]), colour)


def limb(*points: complex) -> Patch:
    return Patch(points, BLACK, filled=False)


def paired(*left: Patch) -> list[Patch]:
    """These patches, and their mirror images on the right."""
    return [*left, *(patch._replace(points=np.conj(patch.points)) for patch in left)]


def body(label: str, colour: str, patches: Sequence[Patch]) -> Look:
    return Look(label, "body", colour, patches=patches)


def ball(label: str, colour: str) -> Look:
    return body(label, colour, [oval(colour, 0, 1)])


def ring(label: str, colour: str) -> Look:
    """It shows round a body of the same size."""
    circle = np.r_[_ROUND, 1]
    return body(label, colour, [Patch(np.r_[1.25 * circle, 0.85 * circle[::-1]], colour)])


def star(label: str) -> Look:
    points = np.exp(2j * np.pi * (np.arange(10) / 10 + 0.25)) * np.resize([1.3, 0.55], 10)
    return body(label, YELLOW, [Patch(points, YELLOW)])


def cross(label: str) -> Look:
    arm = np.array([1 - 0.15j, 1 + 0.15j, 0.15 + 0.15j])
    return body(label, BLACK, [Patch(np.outer(1j ** np.arange(4), arm).ravel(), BLACK)])


def fly(label: str, colour: str) -> Look:
    wings = paired(oval(WHITE, -0.45 + 0.45j, 0.7, 0.3))
    return body(label, colour, [*wings, oval(colour, -0.1, 0.8, 0.4), oval(BLACK, 0.75, 0.28)])


def quadrotor(label: str, colour: str) -> Look:
    hubs = (0.47 + 0.47j, -0.47 + 0.47j)
    arms = paired(*(limb(0, hub) for hub in hubs))
    rotors = paired(*(oval(WHITE, hub, 0.33) for hub in hubs))
    hull = Patch((0.5, 0.2 + 0.2j, -0.3 + 0.2j, -0.3 - 0.2j, 0.2 - 0.2j), colour)
    return body(label, colour, [*rotors, *arms, hull])


ROVER = body(
    "rover",
    VERMILION,
    [
        oval(VERMILION, 0, 1),
        *paired(box(BLACK, -0.36 + 0.58j, 0.36 + 0.84j)),
        Patch((0.92, 0.48 + 0.3j, 0.48 - 0.3j), WHITE),
        oval(BLUE, 0, 0.24),
    ],
)
QUADROTOR = quadrotor("drone", VERMILION)
CAMERA = body("camera", VERMILION, [box(VERMILION, -0.7 - 0.6j, 0.5 + 0.6j), oval(BLUE, 0.6, 0.3)])
DRAGONFLY = body(
    "dragonfly",
    VERMILION,
    [
        *paired(oval(SKY, -0.2 + 0.45j, 0.085, 0.42), oval(SKY, -0.38 + 0.42j, 0.1, 0.38)),
        oval(VERMILION, -0.72, 0.45, 0.045),
        oval(VERMILION, -0.24, 0.2, 0.09),
        *paired(oval(BLUE, 0.06j, 0.075)),
    ],
)
CRICKET = body(
    "cricket",
    VERMILION,
    [
        *paired(
            limb(0.25 + 0.1j, 0.42 + 0.36j, 0.62 + 0.42j),
            limb(0.1 + 0.1j, 0.12 + 0.44j, -0.05 + 0.58j),
            Patch((-0.02 + 0.12j, -0.2 + 0.38j, -0.48 + 0.55j, -0.26 + 0.18j), VERMILION),
            limb(-0.48 + 0.55j, -0.62 + 0.5j, -0.78 + 0.68j),
            limb(0.58 + 0.05j, 0.85 + 0.16j, 1.1 + 0.42j),
            Patch((-0.5 + 0.03j, -0.9 + 0.3j, -0.48 + 0.14j), BLUE),  # a cercus
        ),
        oval(VERMILION, -0.16, 0.44, 0.2),
        oval(VERMILION, 0.27, 0.16, 0.18),
        oval(VERMILION, 0.49, 0.11, 0.15),
    ],
)
SPIDER = body(
    "attacking spider",
    PURPLE,
    [
        *paired(
            limb(0.5 + 0.2j, 0.95 + 0.6j, 1.35 + 0.55j),
            limb(0.4 + 0.3j, 0.6 + 0.95j, 1 + 1.2j),
            limb(0.3 + 0.3j, 0.05 + 1j, -0.3 + 1.35j),
            limb(0.2 + 0.2j, -0.5 + 0.85j, -1.15 + 1j),
        ),
        oval(PURPLE, -0.4, 0.6, 0.5),
        oval(PURPLE, 0.52, 0.46, 0.38),
        *paired(oval(BLACK, 0.8 + 0.13j, 0.06)),
    ],
)
CART = body(
    "cart",
    PURPLE,
    [
        oval(PURPLE, 0, 1),
        *paired(box(BLACK, 0.25 + 0.5j, 0.65 + 0.68j), box(BLACK, -0.65 + 0.5j, -0.25 + 0.68j)),
        box(GREY, -0.7 - 0.5j, 0.7 + 0.5j),
        limb(-0.7 + 0.35j, -0.9 + 0.35j, -0.9 - 0.35j, -0.7 - 0.35j),
    ],
)


def usual_body(robot: Robot) -> Look:
    if robot.kind == "flyer":
        return QUADROTOR if robot.level else DRAGONFLY
    return {"wheeled": ROVER, "hopper": CRICKET, "drone": QUADROTOR, "fixed": CAMERA}[robot.kind]


WALLS = {
    "walls": Look("walls", "lines", BLACK, width_px=2),
    "contacts": body("contact", BLACK, paired(limb(-0.6 - 0.6j, 0.6 + 0.6j))),
}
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


def sight(head_rad: tuple[float, float], half_view_rad: float, reach_m: float) -> list[Marker]:
    """The markers of `SIGHT`, for a head with this pan and tilt."""
    ahead, left = np.array(looking(*head_rad)[:2]) * reach_m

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
