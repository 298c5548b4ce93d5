"""The snapshots that the paper's experiments share."""

from collections.abc import Sequence

import numpy as np

from instar.circuits.cercal.tag import TerminalGanglion
from instar.core.arrays import Floats
from instar.papers.cercal.perceptron import Perceptron
from instar.papers.cercal.scores import aic, tolerated_fpr
from instar.papers.cercal.snapshots import learn_and_test

Classifier = TerminalGanglion | Perceptron


class Trials:
    """A learning set and a test set for each seed. The methods take and score one model a seed."""

    def __init__(self, seeds: Sequence[int]) -> None:
        drawn = {seed: learn_and_test(seed) for seed in seeds}
        self.learn = {seed: learn for seed, (learn, _) in drawn.items()}
        self.test = [test for _, test in drawn.values()]

    def fprs(self, models: Sequence[Classifier]) -> Floats:
        """The tolerated FPR on the test sets."""
        pairs = zip(models, self.test, strict=True)
        return np.array([tolerated_fpr(model.logit(on.inputs), on.attack) for model, on in pairs])

    def aics(self, models: Sequence[Classifier]) -> Floats:
        """The AIC on the learning sets, counting weights and biases."""
        scores = []
        for model, on in zip(models, self.learn.values(), strict=True):
            parameters = sum(np.count_nonzero(array) for array in model.arrays().values())
            scores.append(aic(model.logit(on.inputs), on.attack, parameters))
        return np.array(scores)
