"""From measured features to the lattice's inputs: the antennal lobe of the model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from instar.core.arrays import Floats

CodingName = Literal["fields", "paper"]

KNOTS: dict[CodingName, int] = {"fields": 257, "paper": 2}
FIELDS = 24
FIELD_WIDTH = 0.035
_CENTRES = np.linspace(0.0, 1.0, FIELDS)


@dataclass(frozen=True)
class Coding:
    """Places each feature between 0 and 1, then turns that place into inputs.

    `paper` places it between the least and greatest training value and gives one input (eqs. 8-9).
    `fields` places it by rank among the training values and gives FIELDS Gaussian receptive
    fields, so that resolution goes where the data are.

    Attributes:
        knots: The values at evenly spaced places, shape (features, knots).
    """

    name: CodingName
    knots: Floats

    @classmethod
    def fit(cls, name: CodingName, samples: Floats) -> "Coding":
        """The coding that spans `samples`, shape (count, features)."""
        places = np.linspace(0.0, 1.0, KNOTS[name])
        return cls(name, np.ascontiguousarray(np.quantile(samples, places, axis=0).T))

    @property
    def features(self) -> int:
        return len(self.knots)

    @property
    def inputs(self) -> int:
        return self.features * (FIELDS if self.name == "fields" else 1)

    @cached_property
    def _places(self) -> Floats:
        return np.linspace(0.0, 1.0, self.knots.shape[1])

    def encode(self, sample: Floats) -> Floats:
        """Shape (features,) to (inputs,). A value beyond the training range counts as its end."""
        place = np.array(
            [np.interp(x, knots, self._places) for x, knots in zip(sample, self.knots, strict=True)]
        )
        if self.name == "paper":
            return place + 0.5
        return np.exp(-0.5 * ((place[:, None] - _CENTRES) / FIELD_WIDTH) ** 2).ravel()
