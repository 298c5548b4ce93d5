"""Pieces of the still picture that each world draws of its episode."""

from typing import TYPE_CHECKING

import numpy as np

from instar.core.arrays import Floats
from instar.core.palette import BLUE, PURPLE, VERMILION, rgb

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

ROBOT_COLOUR, OTHER_COLOUR = rgb(VERMILION), rgb(PURPLE)


def draw_path(axes: "Axes", path_m: Floats, *, legend: bool = True) -> None:
    """The robot's path from above, shape (steps, 2), and a legend of all that is drawn."""
    axes.plot(*path_m.T, color=ROBOT_COLOUR, linewidth=1.2, label="robot")
    axes.plot(*path_m[0], "o", color="w", mec="k", markersize=10, label="start")
    axes.plot(*path_m[-1], "s", color=BLUE, label="end")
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
