"""The classifiers that the experiments compare: the lattice, ridge regression and Neural Gas."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from instar.behaviours.wall_following.examples import Examples
from instar.circuits.mushroom_body.network import Coding, CodingName, Network, ridge
from instar.core.arrays import Floats, Ints

# Of Neural Gas (Martinetz and Schulten).
EPOCHS = 20
LEARNING_RATE = (0.5, 0.005)  # at the first and the last step
LAST_REACH = 0.01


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


def ridge_answers(learn: Examples, test: Examples) -> Ints:
    """What the `fields` read-out says of the `test` rows if it reads the fields with no lattice."""
    coding = Coding.fit("fields", learn.samples)
    known, asked = (np.array([coding.encode(row) for row in of.samples]) for of in (learn, test))
    return ridge(known, learn.labels, int(learn.labels.max()) + 1).scores(asked).argmax(axis=1)


def prototypes(samples: Floats, units: int, rng: np.random.Generator) -> Floats:
    """Spread `units` vectors over `samples`, shape (count, features) to (units, features)."""
    placed = rng.uniform(samples.min(axis=0), samples.max(axis=0), (units, samples.shape[1]))
    order = np.concatenate([rng.permutation(len(samples)) for _ in range(EPOCHS)])
    rates = np.geomspace(*LEARNING_RATE, len(order))
    reaches = np.geomspace(units / 2, LAST_REACH, len(order))
    ranks = np.arange(units)
    for sample, rate, reach in zip(samples[order], rates, reaches, strict=True):
        offset = sample - placed
        nearest = np.argsort((offset**2).sum(axis=1))
        placed[nearest] += (rate * np.exp(-ranks / reach))[:, None] * offset[nearest]
    return placed


def neural_gas_answers(
    learn: Examples, test: Examples, units: int, rng: np.random.Generator
) -> Ints:
    """Give each test row the commonest training label of its nearest unit that won any."""
    placed = prototypes(learn.samples, units, rng)
    votes = np.zeros((units, learn.labels.max() + 1))
    np.add.at(votes, (cdist(learn.samples, placed).argmin(axis=1), learn.labels), 1)
    used = votes.any(axis=1)
    return votes[used].argmax(axis=1)[cdist(test.samples, placed[used]).argmin(axis=1)]
