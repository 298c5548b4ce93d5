"""The five models of Carter et al., each from receptors' spikes to a projection neuron's."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from instar.circuits.antennal_lobe.models.glm import Glm
from instar.circuits.antennal_lobe.models.loihi import LoihiLif
from instar.circuits.antennal_lobe.models.pes import PesLif
from instar.circuits.antennal_lobe.models.trials import Trials
from instar.core.arrays import Floats, Ints


class Model(Protocol):
    def simulate(self, inputs: Ints, rng: np.random.Generator) -> Floats:
        """Spike times in seconds, for the receptors' spikes of shape (steps, receptors)."""

    def arrays(self) -> dict[str, Floats]:
        """The parameters by name."""


MODELS: dict[str, Callable[[Trials], Model]] = {
    "gaussian": partial(Glm.fit, poisson=False),
    "poisson": partial(Glm.fit, poisson=True),
    "pes": PesLif.fit,
    "stdp": partial(LoihiLif.fit, homeostasis=False),
    "homeostasis": partial(LoihiLif.fit, homeostasis=True),
}
