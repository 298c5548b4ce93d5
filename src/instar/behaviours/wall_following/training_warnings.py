"""Signs that some examples cannot teach wall following."""

from collections.abc import Iterator

import numpy as np

from instar.behaviours.wall_following.arcs import FARTHEST_M
from instar.behaviours.wall_following.examples import Examples
from instar.behaviours.wall_following.settings import Control
from instar.importers.distances import LABELS, MIRRORED_LABELS

_FEWEST = 3  # examples of a class
_CHANCE_R_K = 0.3
_NEARER = 0.8


def doubts(examples: Examples, r_k: float, control: Control) -> Iterator[str]:
    """`r_k` is the correlation of the circuit's answers with the held-out labels."""
    learn, test = examples.split_by_time()
    names = LABELS if control.side == "left" else MIRRORED_LABELS
    yield from _of_the_wall(examples, control)
    counts = np.bincount(learn.labels, minlength=len(names))
    if rare := [f"'{name}' ({n})" for name, n in zip(names, counts, strict=True) if n < _FEWEST]:
        yield (
            f"A class is missing: there are too few examples of {' and '.join(rare)} to learn"
            " such a move. Drive round inner and outer corners, and correct the distance both ways."
        )
    if len(np.unique(test.labels)) < 2:
        yield (
            f"The held-out last fifth is all '{names[test.labels[0]]}', so the score says nothing."
            " Record for longer."
        )
    elif r_k < _CHANCE_R_K:
        yield (
            f"The score is near chance: r_k is {r_k:.2f}, where guessing gives 0 and a perfect"
            " model 1. The moves do not follow from the distances; check the lidar's mount, and"
            " keep a steady distance from the wall."
        )


def _of_the_wall(examples: Examples, control: Control) -> Iterator[str]:
    if examples.across is None:
        return
    beside, across = np.median(examples.samples[:, 1]), np.median(examples.across)
    if across < _NEARER * beside:
        other = "right" if control.side == "left" else "left"
        yield (
            f"The wall was on the {other}, and not on the {control.side}: it was the nearer side in"
            f" {np.mean(examples.across < examples.samples[:, 1]):.0%} of the scans. Train and run"
            f" with --set control.side={other}."
        )
    elif beside >= FARTHEST_M:
        yield (
            f"Most scans have no wall within {FARTHEST_M * control.wall_scale:.2g} m of the robot's"
            f" {control.side}. Drive nearer to one, or raise control.wall_scale."
        )
