"""Fit the robot's mushroom body to labelled distances."""

from pathlib import Path

import numpy as np
from sklearn.metrics import matthews_corrcoef
from sklearn.tree import DecisionTreeClassifier

from instar.behaviours.wall_following import model
from instar.behaviours.wall_following.demonstration import read_demonstration
from instar.behaviours.wall_following.examples import Examples, read_recordings
from instar.behaviours.wall_following.settings import Settings
from instar.behaviours.wall_following.training_warnings import doubts
from instar.circuits.mushroom_body.circuit import MushroomBody
from instar.circuits.mushroom_body.coding import CodingName
from instar.circuits.mushroom_body.network import Network
from instar.circuits.mushroom_body.training import responses, with_chip_readout
from instar.core.arrays import Ints
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.importers.bags.reading import is_bag
from instar.importers.distances import LABELS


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
    found = doubts(examples, min(scores["r_k"], scores["chip_r_k"]), settings.control)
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
