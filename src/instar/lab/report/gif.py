"""A report's playback as an animated GIF."""

import math
from base64 import b64decode
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.text import Text
from PIL import Image

from instar.core.arrays import Ints
from instar.core.errors import InputError
from instar.core.palette import BLACK, GREY, PURPLE, VERMILION, WHITE
from instar.files.atomic import write_new
from instar.lab.report.picture import (
    DPI,
    TEXT_PX,
    View,
    add_legend,
    draw_plot,
    legend_columns,
    path_keys,
    spans_m,
)
from instar.lab.report.series import Timed, value_at
from instar.lab.report.story import Story

_FRAMES, _FRAME_MS, _PAUSE_MS = 72, 110, 1500
_COLOURS = 64
# In pixels: the world, the column beside it, the two lines above, and one row of the legend.
_WIDTH, _HEIGHT, _SIDE, _TOP, _ROW, _GAP = 520, 340, 190, 42, 20, 6
_INSET, _PLOT = 140, 44
_BACKING = {"facecolor": WHITE, "edgecolor": "none", "alpha": 0.8, "pad": 1}


def write_gif(story: Story, path: Path) -> None:
    write_new(path, encode(*draw_frames(story)))


def draw_frames(story: Story) -> tuple[list[Image.Image], list[int]]:
    """The frames, and how many milliseconds each lasts."""
    if len(story["robot"]["t"]) < 2:
        raise InputError("The bag has no ground_truth or odom, so there is no path for a GIF.")
    pace_s = story["pace_s"]
    times_s = np.interp(np.linspace(0, 1, _FRAMES), np.linspace(0, 1, len(pace_s)), pace_s)
    durations_ms = [_FRAME_MS] * (_FRAMES - 1) + [_PAUSE_MS]
    opening = abs(times_s - story["opens_s"]).argmin()  # the moment at which the page opens
    times_s[opening], durations_ms[opening] = story["opens_s"], _PAUSE_MS
    return list(map(_Frames(story).at, times_s.tolist())), durations_ms


def encode(frames: list[Image.Image], durations_ms: list[int]) -> bytes:
    """With one palette for all, so that a frame stores only what differs from the one before.

    Matplotlib's PillowWriter gives each its own, and cannot pause: `python -m benchmarks gif`.
    """
    samples = Image.fromarray(np.concatenate([np.asarray(frame) for frame in frames[::-12]]))
    palette = samples.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    first, *others = (f.quantize(palette=palette, dither=Image.Dither.NONE) for f in frames)
    file = BytesIO()
    first.save(file, "GIF", save_all=True, append_images=others, duration=durations_ms, loop=0)
    return file.getvalue()


class _Frames:
    """The world, with a close-up or the camera's view, the spikes, the decision and a legend."""

    def __init__(self, story: Story) -> None:
        self._story = story
        keys = [story["robot"], *story["layers"], *path_keys(story)]
        columns = legend_columns(keys, _WIDTH + _SIDE)
        bottom = _ROW * math.ceil(len(keys) / columns) + _GAP
        self._size = np.array([_WIDTH + _GAP + _SIDE, bottom + _HEIGHT + _TOP])
        self._figure = figure = Figure(self._size / DPI, DPI)
        self._canvas = FigureCanvasAgg(figure)
        below = (0, (bottom - 3) / self._size[1])
        add_legend(figure, keys, columns, loc="upper left", bbox_to_anchor=below)
        self._plots = [
            self._plot(plot, bottom + n * _PLOT) for n, plot in enumerate(story["progress"][::-1])
        ]
        taken = _PLOT * len(self._plots)
        self._spikes = self._panel(
            _WIDTH + _GAP, bottom + taken, _SIDE, _HEIGHT - _INSET - _GAP - taken
        )
        _draw_spikes(self._spikes, story)
        self._canvas.draw()
        self._backdrop = self._canvas.copy_from_bbox(figure.bbox)  # all that stands still
        self._world = self._panel(0, bottom, _WIDTH, _HEIGHT)
        self._inset = self._panel(_WIDTH + _GAP, bottom + _HEIGHT - _INSET, _SIDE - 1, _INSET)
        self._header = self._panel(0, bottom + _HEIGHT, self._size[0], _TOP)
        self._header.set_axis_off()

    def at(self, time_s: float) -> Image.Image:
        story, moving = self._story, (self._world, self._inset, self._header)
        for axes in moving:
            for artist in (*axes.collections, *axes.lines, *axes.patches, *axes.texts):
                artist.remove()
        _write(self._header, 2, 30, f"{time_s:.{2 if story['duration_s'] < 30 else 0}f} s", 15)
        for row, line in enumerate(_captions(story, time_s)):
            _write(self._header, 72, 30 - 18 * row, line, 13)
        _draw_world(self._world, story, time_s)
        if story["eye"] and not story["control"]:
            _draw_eye(self._inset, story["eye"], time_s)
        else:
            _draw_close_up(self._inset, story, time_s)
        self._canvas.restore_region(self._backdrop)
        for axes in moving:
            self._figure.draw_artist(axes)
        if self._spikes.images:
            x = _SIDE * time_s / (story["duration_s"] or 1)
            top = 1 - 15 / self._spikes.bbox.height  # below the title
            cursor = self._spikes.axvline(x, 0, top, color=VERMILION, linewidth=1.5)
            self._figure.draw_artist(cursor)
        for axes in self._plots:
            self._figure.draw_artist(axes.axvline(time_s, color=BLACK, linewidth=1.5))
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _plot(self, plot: Timed, bottom: float) -> Axes:
        axes = self._panel(_WIDTH + _GAP, bottom, _SIDE - 1, _PLOT - 15)
        draw_plot(axes, plot, self._story["duration_s"])
        _write(axes, 0, _PLOT - 9, plot["title"], 10)
        return axes

    def _panel(self, left: float, bottom: float, width: float, height: float) -> Axes:
        x, y, wide, tall = np.array([left, bottom, width, height]) / np.tile(self._size, 2)
        axes = self._figure.add_axes((x, y, wide, tall), xlim=(0, width), ylim=(0, height))
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        axes.spines[:].set_color("#cccccc")
        return axes


def _write(axes: Axes, x_px: float, y_px: float, text: str, size_px: int = TEXT_PX) -> Text:
    return axes.annotate(
        text, (x_px, y_px), xycoords="axes pixels", size=size_px, va="center", parse_math=False
    )


def _captions(story: Story, time_s: float) -> list[str]:
    """Why the robot moves, and how."""
    lines = [f"{line['title']}: {value_at(line, time_s)}" for line in story["decisions"]]
    if control := story["control"]:
        lines[:-1] = [f"{control['title']}: {value_at(control, time_s)}"]
    if story["safety"] and (said := value_at(story["safety"], time_s))[1]:
        lines[-1:] = [f"Safety node: {said[0]}"]
    return lines[-2:]


def _draw_world(axes: Axes, story: Story, time_s: float) -> None:
    framing = story["view"]
    low_m, high_m = np.array(framing["low_m"]), np.array(framing["high_m"])
    size_m = spans_m(low_m, high_m, framing["tilt_rad"], framing["margin_m"])
    view = View(axes, (low_m + high_m) / 2, min(axes.bbox.size / size_m), framing["tilt_rad"])
    view.moment(story, time_s)
    _draw_scale_bar(view)


def _draw_close_up(axes: Axes, story: Story, time_s: float) -> None:
    centre_m = np.array(value_at(story["robot"], time_s)[:3])
    view = View(axes, centre_m, _INSET / 2 / story["view"]["close_m"])
    view.moment(story, time_s)
    _draw_scale_bar(view)
    _write(axes, 5, _INSET - 10, "Close-up").set_bbox(_BACKING)


def _draw_scale_bar(view: View) -> None:
    axes, (width_px, height_px) = view.axes, view.axes.bbox.size
    most_m = width_px / 4 / view.px_per_m
    decade_m = 10.0 ** math.floor(math.log10(most_m))
    length_m = decade_m * next((step for step in (5, 2) if step * decade_m <= most_m), 1)
    ends = np.array([8, 8 + length_m * view.px_per_m]) / width_px
    axes.plot(ends, [7 / height_px] * 2, color=BLACK, linewidth=2, transform=axes.transAxes)
    label = f"{length_m:g} m" if length_m >= 1 else f"{100 * length_m:g} cm"
    _write(axes, 8, 16, label).set_bbox(_BACKING)


def _draw_eye(axes: Axes, eye: Timed, time_s: float) -> None:
    x, y, radius = _SIDE / 2, _INSET / 2 - 8, _INSET / 2 - 12
    axes.add_patch(Circle((x, y), radius, color=GREY, alpha=0.2, linewidth=0))
    axes.plot([x - radius, x + radius], [y, y], [x, x], [y - radius, y + radius], color=GREY, lw=1)
    if seen := value_at(eye, time_s):
        axes.plot(x + radius * seen[0], y + radius * seen[1], "o", color=PURPLE, markersize=9)
    _write(axes, 5, _INSET - 10, f"Camera view, {2 * eye['half_view_deg']:g}° wide")


def _draw_spikes(axes: Axes, story: Story) -> None:
    axes.set_axis_off()
    if not (bands := _bands(story)):
        return
    top = axes.bbox.height - 14
    height = top / len(bands)
    _write(axes, 0, top + 7, "Spikes, over the whole run")
    for name, counts in bands:
        shades = 1 - 0.82 * np.sqrt(counts / max(counts.max(initial=0), 1))
        extent = (0, _SIDE, top - height, top - 12)
        axes.imshow(shades, "gray", aspect="auto", vmin=0, vmax=1, extent=extent)
        _write(axes, 0, top - 6, name, 10)
        top -= height


def _bands(story: Story) -> list[tuple[str, Ints]]:
    """The spikes of each population, or of each circuit if there are several: (rows, times)."""
    circuits = [circuit for circuit in story["circuits"] if circuit["spikes"]]
    times_s, bands = np.linspace(0, story["duration_s"], 2 * _SIDE).tolist(), []
    for circuit in circuits:
        spikes = circuit["spikes"]
        counts = np.array([list(b64decode(value_at(spikes, time_s))) for time_s in times_s]).T
        names, _, rows = zip(*spikes["populations"], strict=True)
        own = zip(names, np.split(counts, np.cumsum(rows)[:-1]), strict=True)
        bands += [(circuit["title"], counts)] if len(circuits) > 1 else list(own)
    return bands
