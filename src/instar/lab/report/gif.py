"""A report's playback as an animated GIF."""

from base64 import b64decode
from bisect import bisect_right
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from PIL import Image

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.files.atomic import write_new
from instar.lab.report.playback import Playback

_FRAMES = 60
_FRAME_MS = 100
_ROBOT = "#d9600f"


def write_gif(playback: Playback, path: Path) -> None:
    """The path from above, over the spike raster."""
    data = playback.as_json()
    if not data["pose"]:
        raise InputError("The bag has no ground_truth or odom, so there is no path for a GIF.")
    figure = Figure(figsize=(4, 3.2), dpi=90)
    world, raster = figure.add_axes((0, 0.2, 1, 0.8)), figure.add_axes((0, 0, 1, 0.19))
    poses = np.array(data["pose"]["v"])
    scenes = data["scene"]["v"] if data["scene"] else []
    shown = [
        np.reshape(m[4], (-1, 3))
        for scene in (data["fixtures"], *scenes)
        for m in scene
        if len(m[4]) < 9 or m[1] == "lines"
    ]
    seen = np.reshape(data["seen"], (-1, 2))
    corners = np.concatenate([part[:, :2] for part in (poses, *shown, seen[len(seen) // 2 :])])
    low, high = corners.min(axis=0), corners.max(axis=0)
    reach = 0.54 * max((high - low) / (4, 2.56)) * np.array((4, 2.56)) + 2 * data["radius"]
    for band, spikes in enumerate(data["spikes"]):
        counts = np.array([np.frombuffer(b64decode(v), np.uint8) for v in spikes["v"]]).T
        extent = (spikes["t"][0], data["duration"] + 1e-9, band, band + 1)
        raster.imshow(
            counts, cmap="Greys", aspect="auto", extent=extent, vmax=np.quantile(counts, 0.995) + 1
        )
    raster.set_ylim(0, max(len(data["spikes"]), 1))
    raster.set_axis_off()
    cursor, canvas, frames = raster.axvline(0, color=_ROBOT), FigureCanvasAgg(figure), []
    for time_s in np.linspace(0, data["duration"], _FRAMES):
        world.clear()
        _draw(world, data, time_s, poses)
        middle = (low + high) / 2
        world.set(
            xlim=middle[0] + reach[0] * np.array((-1, 1)),
            ylim=middle[1] + reach[1] * np.array((-1, 1)),
        )
        cursor.set_xdata([time_s] * 2)
        canvas.draw()
        frame = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(frame.quantize(48, Image.Quantize.FASTOCTREE))
    file = BytesIO()
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=_FRAME_MS, loop=0)
    write_new(path, file.getvalue())


def _draw(axes: Any, data: dict[str, Any], time_s: float, poses: Floats) -> None:
    def now(name: str) -> int:
        return max(bisect_right(data[name]["t"], time_s) - 1, 0)

    def discs(centres: Floats, size: float, **style: Any) -> None:
        shapes = EllipseCollection(
            size, size, 0, units="x", offsets=centres, offset_transform=axes.transData, **style
        )
        axes.add_collection(shapes)

    scene = data["scene"]["v"][now("scene")] if data["scene"] else ()
    for name, shape, size, colour, flat in (*data["fixtures"], *scene):
        points = np.reshape(flat, (-1, 3))[:, :2]
        if shape == "lines":
            ink = "0.25" if name == "walls" else colour
            axes.add_collection(
                LineCollection(list(points.reshape(-1, 2, 2)), colors=[ink], linewidths=1)
            )
        elif len(points):
            discs(points, size, color=colour, alpha=0.3 if len(points) > 2 else 0.9, linewidths=0)
    axes.plot(data["seen"][::2], data["seen"][1::2], ",", color="0.7")
    x, y, _, ahead_x, ahead_y, _ = poses[now("pose")]
    if data["scan"]:
        seen = np.array(data["scan"]["v"][now("scan")]).view(complex) * complex(ahead_x, ahead_y)
        axes.plot(x + seen.real, y + seen.imag, ".", color="#1f4e9e", markersize=2)
    path, turns = poses[: now("pose") + 1, :2], data["control"] or {"t": [0], "v": [[_ROBOT]]}
    firsts = np.searchsorted(data["pose"]["t"], turns["t"])
    for first, last, turn in zip(firsts, [*firsts[1:], len(path)], turns["v"], strict=True):
        if first < len(path):
            axes.plot(*path[first : last + 1].T, color=turn[-1], linewidth=1.2)
    discs(np.array([[x, y]]), 2 * data["radius"], color=_ROBOT, alpha=0.5)
    axes.text(0.02, 0.97, f"{time_s:.3g} s", transform=axes.transAxes, va="top", color="0.4")
    axes.set_axis_off()
