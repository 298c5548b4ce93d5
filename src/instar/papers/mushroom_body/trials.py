"""The steps that the paper's experiments share."""

from typing import Any

import numpy as np

from instar.behaviours.wall_following.examples import Examples
from instar.circuits.mushroom_body.coding import CodingName
from instar.circuits.mushroom_body.network import Network
from instar.core.arrays import Ints
from instar.core.findings import Row


def fitted(
    learn: Examples, side: int, seed: int, coding: CodingName = "paper", **options: Any
) -> Network:
    """A network fitted to `learn`, with the `options` of `Network.fit`."""
    classes = int(learn.labels.max()) + 1
    return Network.fit(
        learn.samples, learn.labels, classes, coding=coding, side=side, seed=seed, **options
    )


def winners(network: Network, test: Examples) -> Ints:
    """The most active output neuron for each test row, shape (count,)."""
    return network.scores(test.samples).argmax(axis=1)


def summarised(name: str, paper: float | None, values: list[Any], meaning: str) -> Row:
    """The mean and standard deviation of one value a seed."""
    sd = float(np.std(values, ddof=1)) if len(values) > 1 else None
    return Row(name, paper, float(np.mean(values)), sd, f"{meaning}; n = {len(values)}")
