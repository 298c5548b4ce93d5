"""How a behaviour describes its world and its circuits to a report."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from instar.core.arrays import Complexes, Floats
from instar.core.palette import BLACK
from instar.core.signals import Marker
from instar.core.topics import Signals

Overlay = Callable[[float, Signals], Iterable[Marker]]


class Patch(NamedTuple):
    """A polygon, or an open line, of a body seen from above.

    Its points are x + iy in units of the body's radius, with x ahead and y to the left.
    """

    points: Sequence[complex] | Complexes
    colour: str
    filled: bool = True


@dataclass(frozen=True)
class Look:
    """How the points of a marker are drawn.

    Attributes:
        label: Its words in the legend.
        style: `dots` of the marker's size; `lines` or `arrows` between pairs of points; a `fan` of
            rays from the first point; or at each point a `body`, which faces the way it moves.
        colour: As #rrggbb.
        patches: What a body is made of, the lowest first.
        on_robot: Whether the points are in the robot's frame, and not in the world's.
    """

    label: str
    style: Literal["dots", "lines", "arrows", "fan", "body"]
    colour: str = BLACK
    width_px: float = 1.5
    opacity: float = 1.0
    patches: Sequence[Patch] = ()
    on_robot: bool = False


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """What a report draws of a world.

    Attributes:
        robot: The robot's body; by default the usual one for its `kind`.
        markers: By the marker's name, the lowest first. One that is left out is drawn plainly.
        overlay: From a time and the latest signal of each topic, to markers that the bag does not
            hold. It is called in the order of time.
        progress: Plots of the job's values: by each plot's title, the keys of its lines.
        half_view_deg: With this, the report shows what the eye sees within it.
        tilt_deg: How far the first view leans from straight above.
        opens_on_a_move: Whether the report opens at the first command to move, and not at the end.
    """

    robot: Look | None = None
    markers: Mapping[str, Look] = field(default_factory=dict)
    overlay: Overlay | None = None
    progress: Mapping[str, Sequence[str]] = field(default_factory=dict)
    half_view_deg: float | None = None
    tilt_deg: float = 0.0
    opens_on_a_move: bool = False


@dataclass(frozen=True, kw_only=True)
class Labels:
    """What a report calls a circuit, its neurons and its numbers.

    Attributes:
        populations: The number of neurons in each, in the order of the raster's columns. A raster
            may end after any of them, as that of a floating-point form does.
        inputs: A name for each value of a request, if it is worth a plot.
        outputs: The same for a response.
        meaning: From a request and its response to a few words.
    """

    title: str = "Circuit"
    populations: Mapping[str, int] = field(default_factory=dict)
    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()
    meaning: Callable[[Floats, Floats], str] | None = None
