"""Pieces of the worlds' pictures."""

from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from instar.core.arrays import Floats
from instar.files.maps import OccupancyMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

ROBOT_COLOUR = (0.85, 0.38, 0.06)
SOURCE_COLOUR = (0.85, 0.7, 0.1)
AIR_COLOUR = (0.45, 0.68, 0.85)
OTHER_COLOUR = (0.42, 0.2, 0.6)  # predator, prey or odour
_SHADES = ("#d9600f", "#1b7f3b", "#1f4e9e", "#c2185b", "#00838f", "#6d4c41", "#7cb342", "#555555")


def shades(parts: Iterable[str]) -> dict[str, str]:
    """A colour for each part, in the order in which they first come."""
    return dict(zip(dict.fromkeys(parts), cycle(_SHADES), strict=False))


def draw_map(axes: "Axes", grid: OccupancyMap) -> None:
    """Walls dark and unknown grey, in the map's frame, cropped to the free space."""
    from matplotlib.transforms import Affine2D

    rows, columns = grid.free.shape
    x, y, yaw = grid.origin
    to_world = Affine2D().scale(grid.resolution_m).rotate(yaw).translate(x, y)
    axes.imshow(
        np.select([grid.free, grid.occupied], [1.0, 0.2], 0.8),
        cmap="gray",
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(0, columns, 0, rows),
        transform=to_world + axes.transData,
    )
    free = grid.to_world(np.argwhere(grid.free)[:, ::-1] + 0.5)
    low, high = free.min(axis=0) - 0.4, free.max(axis=0) + 0.4
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), facecolor="0.8")


def draw_contacts(axes: "Axes", places_m: list[complex]) -> None:
    if places_m:
        axes.plot(np.real(places_m), np.imag(places_m), "rx", label="contact", zorder=5)


def draw_path(axes: "Axes", path_m: Floats, *, legend: bool = True) -> None:
    """The robot's path from above, shape (steps, 2), and a legend of all that is drawn."""
    axes.plot(*path_m.T, color=ROBOT_COLOUR, linewidth=1.2, label="robot")
    axes.plot(*path_m[0], "o", color="#1b7f3b", markersize=10, label="start")
    axes.plot(*path_m[-1], "s", color="#1f4e9e", label="end")
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    if legend:
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, frameon=False)


def draw_chase(figure: "FigureBase", robot_m: Floats, prey_m: Floats, every: int) -> None:
    """Two paths of shape (steps, 3), from above and from the side, with some lines of sight."""
    for axes, up, view in zip(figure.subplots(1, 2), (1, 2), ("above", "the side"), strict=True):
        robot, prey = robot_m[:, [0, up]], prey_m[:, [0, up]]
        lines = np.stack([robot[::every], prey[::every]])
        axes.plot(*lines.transpose(2, 0, 1), color="0.8", linewidth=0.6)
        axes.plot(*prey.T, color=OTHER_COLOUR, label="prey")
        draw_path(axes, robot, legend=False)
        axes.set(ylabel=f"{'xyz'[up]} (m)", title=f"from {view}", adjustable="datalim")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
