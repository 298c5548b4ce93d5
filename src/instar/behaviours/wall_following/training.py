"""Fit the robot's mushroom body to labelled distances, and say if they cannot teach it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.metrics import matthews_corrcoef
from sklearn.tree import DecisionTreeClassifier

from instar.behaviours.wall_following import model
from instar.behaviours.wall_following.controller import FARTHEST_M
from instar.behaviours.wall_following.examples import Examples, read_demonstration, read_recordings
from instar.behaviours.wall_following.settings import Control, Settings
from instar.circuits.mushroom_body.circuit import MushroomBody
from instar.circuits.mushroom_body.network import CodingName, Network
from instar.circuits.mushroom_body.training import responses, with_chip_readout
from instar.core.arrays import Ints
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.importers.bags.reading import is_bag
from instar.importers.distances import LABELS, MIRRORED_LABELS

_FEWEST = 3  # examples of a class
_CHANCE_R_K = 0.3
_NEARER = 0.8


def train(data: Path, settings: Settings) -> Trained:
    """Fit both forms to the first four fifths of a table or a bag, and score them on the rest.

    The split is by time, since rows a ninth of a second apart are nearly copies. The model
    that is handed back is the one that was scored.
    """
    coding, side, seed = settings.training.coding, settings.training.side, settings.seed
    if not is_bag(data):
        examples = read_recordings(data, settings.training.columns)
    elif settings.training.columns:
        raise InputError(f"training.columns is for a table, and {data} is a bag.")
    else:
        examples = read_demonstration(data, settings)
    learn, test = examples.split_by_time()
    seen = np.unique(learn.labels)
    if len(seen) < 2:
        raise InputError(
            f"{data}: the first {len(learn.labels)} rows, which are trained on, are all "
            f"'{LABELS[seen[0]]}'. Record a run in which the robot does more than one thing."
        )
    body = fit_body(learn, coding=coding, side=side, seed=seed)
    answers = body.network.scores(test.samples).argmax(axis=1)
    chip_answers = responses(body.chip_form(), test.samples).argmax(axis=1)
    scores = {
        "accuracy": np.mean(answers == test.labels),
        "r_k": _r_k(test.labels, answers),
        "chip_accuracy": np.mean(chip_answers == test.labels),
        "chip_r_k": _r_k(test.labels, chip_answers),
        "tree_accuracy": np.mean(tree_answers(learn, test, seed) == test.labels),
    }
    scores = {name: float(score) for name, score in scores.items()}
    found = _warnings(examples, min(scores["r_k"], scores["chip_r_k"]), settings.control)
    return Trained(model.arrays(body), scores, doubts=tuple(found))


def _r_k(labels: Ints, answers: Ints) -> float:
    return matthews_corrcoef(labels, answers) if len(np.unique(labels)) > 1 else 0.0


def fit_body(learn: Examples, *, coding: CodingName, side: int, seed: int) -> MushroomBody:
    """Draw one lattice, and fit a read-out to each of its forms."""
    examples = (learn.samples, learn.labels)
    network = Network.fit(*examples, len(LABELS), coding=coding, side=side, seed=seed)
    return with_chip_readout(network, *examples, seed)


def tree_answers(learn: Examples, test: Examples, seed: int) -> Ints:
    """What a decision tree says of the `test` rows: the conventional method to compare with."""
    tree = DecisionTreeClassifier(random_state=seed).fit(learn.samples, learn.labels)
    return tree.predict(test.samples)


def _warnings(examples: Examples, r_k: float, control: Control) -> Iterator[str]:
    """Signs that the examples cannot teach. `r_k` is the circuit's score on those held out."""
    learn, test = examples.split_by_time()
    names = LABELS if control.side == "left" else MIRRORED_LABELS
    yield from _wall_warnings(examples, control)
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


def _wall_warnings(examples: Examples, control: Control) -> Iterator[str]:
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
