"""Fitting a read-out to each form of one lattice."""

import numpy as np

from instar.backends.emulator import Emulator
from instar.circuits.mushroom_body.circuit import MushroomBody, chip_form
from instar.circuits.mushroom_body.network import Network, ridge
from instar.core.arrays import Floats, Ints
from instar.core.circuits import ChipForm
from instar.core.seeds import stream


def responses(form: ChipForm, requests: Floats) -> Floats:
    """Answer `requests` in one continuous emulated run, shape (count, outputs)."""
    emulator = Emulator(form)
    return np.array([emulator.infer(request).response for request in requests])


def with_chip_readout(network: Network, samples: Floats, labels: Ints, seed: int) -> MushroomBody:
    """Add a read-out that is fitted to the emulated chip's own spike counts."""
    # Shuffled, or it would learn to lean on what the last, nearly equal, request left behind.
    order = stream(seed, "chip order").permutation(len(samples))
    counts = responses(chip_form(network.coding, network.lattice, None), samples[order])
    return MushroomBody(network, ridge(counts, labels[order], len(network.readout.intercept)))
