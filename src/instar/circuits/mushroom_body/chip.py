"""The lattice in leaky integrate-and-fire cells, since Loihi has no Izhikevich neuron."""

from typing import Any

import numpy as np

from instar.circuits.mushroom_body.coding import Coding
from instar.circuits.mushroom_body.lattice import Lattice
from instar.circuits.mushroom_body.readout import Readout
from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, ChipRecipe

DRIVEN_STEPS = 40
QUIET_STEPS = 10  # the chip cannot be reset between requests, so silence plays the lateral horn
INPUT_RATE_HZ = 400.0
KENYON_GAIN = 3.2  # one input at INPUT_RATE_HZ holds a cell at this many times its threshold
SYNAPSE_S = 0.005


def chip_form(coding: Coding, lattice: Lattice, readout: Readout | None) -> ChipForm:
    """The lattice for Loihi. Without a `readout` it answers with each cell's spike count."""
    envelope_hz = np.repeat([INPUT_RATE_HZ, 0.0], [DRIVEN_STEPS, QUIET_STEPS])

    def present(request: Floats) -> Floats:
        return np.outer(envelope_hz, coding.encode(request))

    def read(trace: Floats) -> Floats:
        counts = np.count_nonzero(trace, axis=0).astype(np.float64)
        return counts if readout is None else readout.scores(counts)

    return ChipRecipe(
        wire=_wire,
        weights=(lattice.afferent, _dense(lattice)),
        steps=len(envelope_hz),
        examples=np.quantile(coding.knots, np.linspace(0.0, 1.0, 9), axis=1),
        present=present,
        read=read,
    )


def _wire(afferent: Floats, lateral: Floats) -> tuple[Any, Any, Any]:
    import nengo

    from instar.backends.parts import cells, spike_lines

    with nengo.Network(label="mushroom body", seed=0) as network:
        rates, projection = spike_lines(network, len(afferent))
        kenyon = cells(len(lateral), nengo.LIF, gain=KENYON_GAIN)
        for source, weights in ((projection, afferent), (kenyon, lateral)):
            nengo.Connection(
                source.neurons,
                kenyon.neurons,
                transform=weights.T / INPUT_RATE_HZ,
                synapse=SYNAPSE_S,
            )
        return network, rates, nengo.Probe(kenyon.neurons)


def _dense(lattice: Lattice) -> Floats:
    weights = np.zeros((lattice.cells, lattice.cells))
    np.add.at(weights, (np.arange(lattice.cells)[:, None], lattice.neighbours), lattice.lateral)
    return weights
