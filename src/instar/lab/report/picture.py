"""A story's layers in Matplotlib, as `world.js` paints them on a canvas; and a still of a run.

Figures have 72 dots to the inch, so that a point is a pixel of the page. Places in a picture are
x + iy.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.offsetbox import DrawingArea
from matplotlib.transforms import Affine2D

from instar.core.arrays import Complexes, Floats
from instar.core.palette import BLACK, GREY, LINES, WHITE
from instar.lab.report.layers import SWATCHES, Layer, as_layer
from instar.lab.report.series import Timed, index_at, value_at
from instar.lab.report.story import Story
from instar.sim import styles

DPI, TEXT_PX = 72, 11
_SMALLEST_BODY_PX = 9  # of its radius
_CIRCLE = np.exp(2j * np.pi * np.arange(13) / 12)
_SWATCH_PX_PER_M, _KEY_PX, _LETTER_PX = 11.0, 40, 5.8

_STILL_PX = np.array([540, 400])  # of the world, at most
_STILL_REACH_M = 8.0  # of the walls from the path, which may be a small part of a large building
_PLOT_PX, _PLOT_GAP_PX = 50, 60  # the height of a plot, and the room for the axis above it
_SIGHT_LINES = 16
_START = styles.body("start", WHITE, [styles.oval(WHITE, 0, 0.55)])


class View:
    """The world on some axes, about a centre, and leaning from straight above by `tilt_rad`."""

    def __init__(self, axes: Axes, centre_m: Floats, px_per_m: float, tilt_rad: float = 0) -> None:
        self.axes, self.px_per_m = axes, px_per_m
        self._projection = _projection(tilt_rad)
        middle, (wide, tall) = centre_m @ self._projection, np.divide(axes.bbox.size, 2 * px_per_m)
        axes.set_xlim(middle.real - wide, middle.real + wide)
        axes.set_ylim(middle.imag - tall, middle.imag + tall)

    def moment(self, story: Story, time_s: float) -> None:
        pose = np.reshape(value_at(story["robot"], time_s), (3, 3))
        frame = np.array([pose[1], pose[2], np.cross(pose[1], pose[2])])
        for layer in story["layers"]:
            points_m = np.reshape(value_at(layer, time_s), (-1, 3))
            self.trail(layer, time_s)
            self.layer(layer, pose[0] + points_m @ frame if layer["on_robot"] else points_m)
        self.path(story, time_s)
        self.layer(story["robot"], pose)

    def layer(self, layer: Layer, points_m: Floats) -> None:
        for shapes in _shapes(layer, points_m @ self._projection, self.px_per_m):
            self.axes.add_collection(shapes, autolim=False)

    def lines(self, lines_m: Sequence[Floats], colour: str, width_px: float = 1.0) -> None:
        """Each line has the shape (points, 3)."""
        places = [line_m @ self._projection for line_m in lines_m]
        self.axes.add_collection(_polygons(places, "none", colour, width_px), autolim=False)

    def trail(self, layer: Layer, time_s: float) -> None:
        """Where a body has been, while it was the only one of its layer."""
        if layer["style"] == "body":
            stays = groupby(layer["v"][: index_at(layer, time_s) + 1], len)
            self.lines([np.array([*v])[:, :3] for size, v in stays if size == 9], layer["colour"])

    def path(self, story: Story, time_s: float) -> None:
        """The robot's, in the colour of each part that had control."""
        robot = story["robot"]
        turns = story["control"] or {"t": [0], "colours": [robot["colour"]]}
        places = np.array(robot["v"][: index_at(robot, time_s) + 1])[:, :3] @ self._projection
        firsts = [0, *(index_at(robot, began_s) for began_s in turns["t"][1:]), len(places)]
        stretches = [places[first : last + 1] for first, last in pairwise(firsts)]
        self.axes.add_collection(_polygons(stretches, "none", turns["colours"], 2), autolim=False)


def spans_m(low_m: Floats, high_m: Floats, tilt_rad: float, margin_m: float) -> Floats:
    """The width and height of a view that holds a box."""
    diagonal = (high_m - low_m) @ _projection(tilt_rad)
    return np.array([diagonal.real, diagonal.imag]) + 2 * margin_m


def path_keys(story: Story) -> list[Layer]:
    robot, control = story["robot"], story["control"]
    colours = control["legend"] if control else {"": robot["colour"]}
    line = robot | {"style": "lines", "width_px": 2}
    return [
        line | {"label": f"path: {name}" if name else "path", "colour": colour}
        for name, colour in colours.items()
    ]


def legend_columns(keys: Sequence[Layer], width_px: float) -> int:
    """As many as fit."""
    widths_px = np.array([_KEY_PX + _LETTER_PX * len(key["label"]) for key in keys])
    counts = range(len(keys), 0, -1)
    fitting = (n for n in counts if sum(map(max, np.array_split(widths_px, n))) <= width_px)
    return next(fitting, 1)


def add_legend(figure: Figure, keys: Sequence[Any], columns: int, **placing: Any) -> None:
    legend = figure.legend(
        keys,
        [key["label"] for key in keys],
        handler_map={dict: _Swatch()},
        ncols=columns,
        fontsize=TEXT_PX,
        frameon=False,
        handletextpad=0.4,
        columnspacing=1.0,
        labelspacing=0.8,
        borderaxespad=0,
        **placing,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def draw_plot(axes: Axes, plot: Timed, duration_s: float) -> None:
    """Over the whole run, from zero up."""
    values = np.array(plot["v"], float)
    for name, line, colour in zip(plot["names"], values.T, LINES, strict=False):
        axes.plot(plot["t"], line, color=colour, linewidth=1.2, label=name)
    axes.set_xlim(0, duration_s or 1)
    axes.set_ylim(0, 1.08 * max(np.nanmax(values), 1))


def still(story: Story) -> Figure:
    """The whole run from above, and also from the side if its world is seen at a tilt."""
    robot, margin_m = story["robot"], story["view"]["margin_m"]
    low_m, high_m = _still_bounds_m(story)
    tilts_rad = {"y": 0.0, "z": math.pi / 2} if story["view"]["tilt_rad"] else {"y": 0.0}
    sizes_m = np.array([spans_m(low_m, high_m, tilt, margin_m) for tilt in tilts_rad.values()])
    sizes_m *= 1.08  # room for bodies that are enlarged
    px_per_m = min(_STILL_PX / (sizes_m[0, 0], sizes_m[:, 1].sum()))
    heights_px = np.maximum(sizes_m[:, 1] * px_per_m, _STILL_PX[1] / 3)
    figure = Figure(np.array([_STILL_PX[0], heights_px.sum()]) / DPI, DPI)
    layout = {"left": 0, "right": 1, "bottom": 0, "top": 1, "hspace": 0.06}
    panels = figure.subplots(
        len(tilts_rad), sharex=True, squeeze=False, height_ratios=heights_px, gridspec_kw=layout
    )[:, 0]
    layers = [layer for layer in story["layers"] if not layer["on_robot"] and _last(layer)]
    scenery = [layer for layer in layers if layer["style"] != "body"]
    bodies = [layer for layer in layers if layer["style"] == "body"]
    start = as_layer(_START, 0.0, {})
    for axes, (name, tilt_rad) in zip(panels, tilts_rad.items(), strict=True):
        view = View(axes, (low_m + high_m) / 2, px_per_m, tilt_rad)
        if story["eye"] and not story["control"]:
            view.lines(_lines_of_sight_m(story), GREY, 0.5)
        for layer in scenery:
            view.layer(layer, np.reshape(_last(layer), (-1, 3)))
        view.path(story, math.inf)
        for body in bodies:
            view.trail(body, math.inf)
        for body in (robot, *bodies):
            view.layer(body, np.reshape(_last(body), (-1, 3)))
        upright = [(1, 0, 0), (0, math.cos(tilt_rad), math.sin(tilt_rad))]
        view.layer(start, np.array([robot["v"][0][:3], *upright]))
        axes.set_ylabel(f"{name} (m)")
    panels[-1].set_xlabel("x (m)")
    outcome = textwrap.fill(story["outcome"], 90)
    panels[0].set_title(outcome, loc="left", size=TEXT_PX, parse_math=False)
    keys = [start, *path_keys(story), robot | {"label": f"{robot['label']}, at the end"}, *layers]
    _add_progress(figure, story)
    below = (0.5, -(40 + bool(story["progress"]) * (_PLOT_PX + _PLOT_GAP_PX)) / heights_px.sum())
    columns = legend_columns(keys, _STILL_PX[0] + 60)
    add_legend(figure, keys, columns, loc="upper center", bbox_to_anchor=below)
    return figure


def _add_progress(figure: Figure, story: Story) -> None:
    """Side by side, below the world."""
    count, height_px = len(story["progress"]), figure.bbox.height
    for n, plot in enumerate(story["progress"]):
        width, bottom = 1.1 / count - 0.1, -(_PLOT_PX + _PLOT_GAP_PX) / height_px
        axes = figure.add_axes((1.1 * n / count, bottom, width, _PLOT_PX / height_px))
        draw_plot(axes, plot, story["duration_s"])
        axes.set_title(plot["title"], loc="left", size=TEXT_PX, pad=3)
        axes.set_xlabel("time (s)")
        if len(plot["names"]) > 1:
            axes.legend(
                loc="lower right",
                bbox_to_anchor=(1, 1),
                ncols=len(plot["names"]),
                frameon=False,
                borderpad=0,
                borderaxespad=0.2,
                handlelength=1,
                columnspacing=1,
            )


def _still_bounds_m(story: Story) -> tuple[Floats, Floats]:
    path_m = np.array(story["robot"]["v"])[:, :3]
    bodies = [layer for layer in story["layers"] if layer["style"] == "body"]
    places_m = np.array([*path_m, *(pose[:3] for body in bodies for pose in body["v"] if pose)])
    return (
        np.maximum(story["view"]["low_m"], places_m.min(axis=0) - _STILL_REACH_M),
        np.minimum(story["view"]["high_m"], places_m.max(axis=0) + _STILL_REACH_M),
    )


def _last(layer: Layer) -> list[float]:
    """Its numbers at the end. A body that has gone is left where it was last seen."""
    if layer["style"] == "body":
        return next(filter(None, reversed(layer["v"])), [])
    return layer["v"][-1]


def _lines_of_sight_m(story: Story) -> list[Floats]:
    return [
        np.array([value_at(story["robot"], time_s)[:3], pose[:3]])
        for time_s in np.linspace(0, story["duration_s"], _SIGHT_LINES).tolist()
        for layer in story["layers"]
        if layer["style"] == "body" and (pose := value_at(layer, time_s))
    ]


class _Swatch:
    """Draws a layer's key in a legend."""

    def legend_artist(self, _: Legend, layer: Layer, text_px: float, box: DrawingArea) -> Any:
        places = np.array(SWATCHES[layer["style"]]) @ _projection(0)
        centred = Affine2D().scale(_SWATCH_PX_PER_M).translate(box.width / 2, box.height / 2)
        for shapes in _shapes(layer | {"size_m": 0.8}, places, _SWATCH_PX_PER_M):
            shapes.set_transform(centred + box.get_transform())
            box.add_artist(shapes)
        return box


def _projection(tilt_rad: float) -> Complexes:
    return np.array([1, 1j * math.cos(tilt_rad), 1j * math.sin(tilt_rad)])


def _shapes(layer: Layer, places: Complexes, px_per_m: float) -> Iterator[PolyCollection]:
    """A layer at these places. Each body has three: its own, and those of its two unit vectors."""
    style, colour = layer["style"], layer["colour"]
    width_px, opacity = layer["width_px"], layer["opacity"]
    if style == "body":
        radius_m = max(layer["size_m"] / 2, _SMALLEST_BODY_PX / px_per_m)
        limb_px = min(1 + radius_m * px_per_m / 40, 2)
        for colour, filled, flat in layer["patches"]:
            outline = radius_m * np.reshape(flat + flat[:2] if filled else flat, (-1, 2))
            patches = places[::3, None] + places.reshape(-1, 3)[:, 1:] @ outline.T
            ink = (colour, BLACK, 0.6) if filled else ("none", colour, limb_px)
            yield _polygons(patches, *ink)
    elif style == "dots":
        radius_m = max(layer["size_m"] / 2, 1 / px_per_m)
        yield _polygons(places[:, None] + radius_m * _CIRCLE, colour, "none", 0, opacity)
    elif style == "fan":
        ends = places[1::2]  # moving lines make a GIF large
        rays = np.c_[np.repeat(places[:1], len(ends)), ends]
        yield _polygons(rays, "none", colour, width_px, opacity)
        yield _polygons(ends[:, None] + 1.5 / px_per_m * _CIRCLE, colour, "none", 0)
    else:
        lines = places.reshape(-1, 2)
        if style == "arrows":
            tails, heads = lines[lines[:, 0] != lines[:, 1]].T
            barb_m = (3 + width_px) / px_per_m
            barbs = (tails - heads) * np.minimum(0.45, barb_m / abs(tails - heads))
            left, right = heads + barbs * (1 + 0.55j), heads + barbs * (1 - 0.55j)
            lines = np.c_[tails, heads, left, heads, right]
        yield _polygons(lines, "none", colour, width_px, opacity)


def _polygons(
    places: Complexes | Sequence[Complexes],
    fill: Any,
    edge: Any,
    width_px: Any,
    opacity: Any = None,
) -> PolyCollection:
    """Open ones, so that they serve as lines too."""
    return PolyCollection(
        [np.column_stack([row.real, row.imag]) for row in places],
        closed=False,
        facecolors=fill,
        edgecolors=edge,
        linewidths=width_px,
        alpha=opacity,
        capstyle="round",
        joinstyle="round",
    )
