"""Training the TAG and the generic networks that the paper sets against it (sections 2.6, 2.7).

These networks are so small that a step costs the same for one as for many. So the networks of all
seeds train as one stack: their losses add, and the optimisers treat each weight on its own.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from torch import Tensor
from torch.nn import functional

from instar.circuits.cercal.tag import (
    DIRECTIONAL,
    FULL,
    INPUTS,
    VARIANTS,
    TerminalGanglion,
    mask,
    structured_start,
)
from instar.circuits.cercal.training import TagModule
from instar.core.arrays import Floats
from instar.core.seeds import stream
from instar.papers.cercal.snapshots import Snapshots

RANDOM, SMALL_RANDOM = "random", "small random"
TAG_EPOCHS, TAG_BATCH, TAG_RATE, TAG_DECAY = 50, 8, 0.005, 1e-4
MLP_EPOCHS, MLP_BATCH, MLP_RATE = 200, 100, 0.01


@dataclass(frozen=True)
class Perceptron:
    """Fully connected rectified layers and one output. With no hidden layer it is logistic."""

    weights: list[Floats]  # (sources, targets) for each layer
    biases: list[Floats]  # (targets,) for each layer

    def logit(self, inputs: Floats) -> Floats:
        """The log odds of an attack, shape (...), for inputs (..., 16)."""
        for weights, bias in zip(self.weights[:-1], self.biases, strict=False):
            inputs = np.maximum(inputs @ weights + bias, 0)
        return (inputs @ self.weights[-1] + self.biases[-1])[..., 0]

    def arrays(self) -> dict[str, Floats]:
        """The weights and biases by name."""
        return {
            f"{kind}_{layer}": array
            for kind, arrays in (("weights", self.weights), ("bias", self.biases))
            for layer, array in enumerate(arrays)
        }

    def synapses(self) -> int:
        """The number of weights that are not zero."""
        return sum(np.count_nonzero(weights) for weights in self.weights)

    def pruned(self, share: float) -> "Perceptron":
        """A copy without that share of its weights, the weakest over all layers."""
        strengths = np.concatenate([np.abs(weights).ravel() for weights in self.weights])
        weakest_kept = np.quantile(strengths, share)
        kept = [weights * (np.abs(weights) >= weakest_kept) for weights in self.weights]
        return Perceptron(kept, self.biases)


@dataclass(frozen=True)
class Start:
    """A variant of the TAG, and its first weights on each seed."""

    variant: str
    tags: Sequence[TerminalGanglion]


def starts(seeds: Collection[int]) -> dict[str, Start]:
    """Each variant at its structured start, under its own name, and the full one at random."""
    found = {name: Start(name, [structured_start(name)] * len(seeds)) for name in VARIANTS}
    for name, small in ((RANDOM, False), (SMALL_RANDOM, True)):
        found[name] = Start(FULL, [random_start(stream(s, name), small=small) for s in seeds])
    return found


def random_start(rng: np.random.Generator, *, small: bool) -> TerminalGanglion:
    """The full TAG with uniform weights and biases within ±1, or if `small` ±1 / √fan-in.

    The paper's random seeding study is in its supplement, and the text names no distribution. So
    one is as large as the structured weights, and one as small as torch makes a linear layer's.
    """
    synapses = mask(FULL)
    drawn = {name: rng.uniform(-1, 1, on.shape) * on for name, on in synapses.arrays().items()}
    if small:
        fan_in = synapses.afferent.sum(axis=1) + synapses.regulation + synapses.lateral.sum(axis=1)
        for name, array in drawn.items():
            sources = synapses.jump.sum() if name.startswith("jump") else fan_in
            drawn[name] = (array.T / np.sqrt(sources)).T
    return TerminalGanglion(**{name: np.asarray(array) for name, array in drawn.items()})


def jump_loss(logit: Tensor, attack: Tensor) -> Tensor:
    """The first part of equation 6, shape (networks,), for arguments (networks, points)."""
    return functional.binary_cross_entropy_with_logits(logit, attack, reduction="none").mean(dim=1)


def wind_loss(interneurons: Tensor, wind: Tensor) -> Tensor:
    """The second part, shape (networks,). A softmax makes the tanh activations probabilities."""
    directional = interneurons[..., DIRECTIONAL].mT
    return functional.cross_entropy(directional, wind, reduction="none").mean(dim=1)


def fit_tags(
    learn: Mapping[int, Snapshots], starts: Mapping[str, Start]
) -> dict[str, list[list[TerminalGanglion]]]:
    """For each start, the network of each seed of `learn` after 0 to TAG_EPOCHS epochs."""
    module = TagModule([start.variant for start in starts.values() for _ in learn])
    first = [tag.arrays() for start in starts.values() for tag in start.tags]
    module.weights.load_state_dict(
        {name: torch.from_numpy(np.stack([tag[name] for tag in first])) for name in first[0]}
    )
    history: dict[str, list[list[TerminalGanglion]]] = {name: [] for name in starts}

    def record() -> None:
        for place, epochs in enumerate(history.values()):
            epochs.append([module.export(place * len(learn) + i) for i in range(len(learn))])

    record()
    optimiser = torch.optim.RMSprop(module.parameters(), lr=TAG_RATE, weight_decay=TAG_DECAY)
    for epoch in _epochs(learn, TAG_EPOCHS, TAG_BATCH):
        for batch in epoch:
            inputs, attack, wind = (torch.cat([part] * len(starts)) for part in batch)
            logit, interneurons = module(inputs)
            optimiser.zero_grad()
            (jump_loss(logit, attack) + wind_loss(interneurons, wind)).sum().backward()
            optimiser.step()
        record()
    return history


def fit_logistic(learn: Snapshots) -> Perceptron:
    """Logistic regression, all but unpenalised, solved to convergence."""
    fitted = LogisticRegression(C=1e4, solver="newton-cholesky").fit(learn.inputs, learn.attack)
    return Perceptron([fitted.coef_.T], [fitted.intercept_])


def fit_perceptrons(
    learn: Mapping[int, Snapshots], hidden: Sequence[int], l1: float = 0.0
) -> list[Perceptron]:
    """One network for each seed, with layers of the `hidden` widths and an L1 penalty."""
    generators = [stream(seed, "perceptron") for seed in learn]

    def start(sources: int, *shape: int) -> Tensor:
        drawn = np.stack([rng.uniform(-1, 1, shape) for rng in generators]) / np.sqrt(sources)
        return torch.from_numpy(drawn).float().requires_grad_()

    layers = list(pairwise([INPUTS, *hidden, 1]))
    weights = [start(sources, sources, targets) for sources, targets in layers]
    biases = [start(sources, 1, targets) for sources, targets in layers]
    optimiser = torch.optim.Adam(weights + biases, lr=MLP_RATE, fused=True)
    for inputs, attack, _ in chain.from_iterable(_epochs(learn, MLP_EPOCHS, MLP_BATCH)):
        for weight, bias in zip(weights, biases, strict=True):
            drive = torch.baddbmm(bias, inputs, weight)
            inputs = drive.relu()
        loss = jump_loss(drive[..., 0], attack).sum()
        if l1:
            loss = loss + l1 * sum(weight.abs().sum() for weight in weights)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return [
        Perceptron(
            [weight[index].detach().double().numpy() for weight in weights],
            [bias[index, 0].detach().double().numpy() for bias in biases],
        )
        for index in range(len(learn))
    ]


def _epochs(learn: Mapping[int, Snapshots], epochs: int, size: int) -> Iterator[list[list[Tensor]]]:
    """Each epoch's batches, in each seed's own order.

    A batch is inputs (seeds, size, 16), then attacks and winds (seeds, size).
    """
    sets = learn.values()
    parts = (
        torch.from_numpy(np.stack([one.inputs for one in sets])).float(),
        torch.from_numpy(np.stack([one.attack for one in sets])).float(),
        torch.from_numpy(np.stack([one.wind for one in sets])),
    )
    generators = [stream(seed, "batches") for seed in learn]
    rows, points = torch.arange(len(learn))[:, None], parts[0].shape[1]
    for _ in range(epochs):
        order = torch.from_numpy(np.stack([rng.permutation(points) for rng in generators]))
        shuffled = [part[rows, order] for part in parts]
        yield [[part[:, at : at + size] for part in shuffled] for at in range(0, points, size)]
