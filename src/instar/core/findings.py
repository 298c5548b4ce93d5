"""What training and a publication's experiments hand back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from instar.core.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Assessment:
    """How good a lesson is, for someone who cannot tell that from the scores.

    Attributes:
        verdict: One word.
        reasons: Sentences that say why, and what the model can do.
        meanings: Of each score, with its pass mark.
        facts: What the reasons say, as JSON can hold it.
    """

    verdict: str
    reasons: tuple[str, ...]
    meanings: dict[str, str]
    facts: dict[str, Any]


@dataclass(frozen=True)
class Trained:
    """A fitted circuit: the arrays of its model file, and its scores on held-out data."""

    arrays: dict[str, NDArray[Any]]
    scores: dict[str, float]
    for_a_robot: bool = False  # it is of use only where it was taught
    doubts: tuple[str, ...] = ()  # why the data may have taught it nothing of use
    assessment: Assessment | None = None


@dataclass(frozen=True)
class Row:
    """One measured figure, beside the published one where there is one."""

    name: str
    paper: float | None
    measured: float
    sd: float | None
    meaning: str


@dataclass
class Reproduction:
    """A publication's experiments, run again."""

    rows: list[Row] = field(default_factory=list)
    figures: dict[str, "Figure"] = field(default_factory=dict)  # by file stem
    notes: list[str] = field(default_factory=list)


def summarised(name: str, paper: float | None, values: Sequence[Any] | Floats, meaning: str) -> Row:
    """The mean and standard deviation of one value a seed."""
    sd = float(np.std(values, ddof=1)) if len(values) > 1 else None
    return Row(name, paper, float(np.mean(values)), sd, f"{meaning}; n = {len(values)}")
