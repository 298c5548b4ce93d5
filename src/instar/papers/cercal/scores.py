"""How the paper judges a classifier (sections 3.1 and 3.2)."""

from collections.abc import Sequence

import numpy as np

from instar.circuits.cercal.tag import TerminalGanglion
from instar.core.arrays import Bools, Floats
from instar.papers.cercal.snapshots import learn_and_test
from instar.papers.cercal.training import Perceptron

REQUIRED_TPR = 0.95
Classifier = TerminalGanglion | Perceptron


def false_positive_rates(logit: Floats, attack: Bools, tpr: Floats) -> Floats:
    """The ROC curve: the lowest false positive rate that reaches each true positive rate."""
    thresholds = -np.quantile(-logit[attack], tpr, method="inverted_cdf")
    return np.mean(logit[~attack] >= thresholds[:, None], axis=1)


def tolerated_fpr(logit: Floats, attack: Bools) -> float:
    """The share of ambient snapshots that cause a jump, if 95% of attacks must."""
    return float(false_positive_rates(logit, attack, np.array([REQUIRED_TPR]))[0])


def aic(logit: Floats, attack: Bools, parameters: int) -> float:
    """Akaike's information criterion: twice the parameters, less twice the log likelihood."""
    return float(2 * parameters + 2 * np.logaddexp(0, np.where(attack, -logit, logit)).sum())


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
