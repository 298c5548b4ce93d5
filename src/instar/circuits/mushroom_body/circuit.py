"""A trained mushroom body, in floating point and on Loihi.

Loihi has no Izhikevich neuron, so there the lattice is of leaky integrate-and-fire cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from instar.circuits.mushroom_body.lattice import Lattice
from instar.circuits.mushroom_body.network import Coding, Network, Readout
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe, Inference, Stateless

DRIVEN_STEPS = 40
QUIET_STEPS = 10  # the chip cannot be reset between requests, so silence plays the lateral horn
INPUT_RATE_HZ = 400.0
KENYON_GAIN = 3.2  # one input at INPUT_RATE_HZ holds a cell at this many times its threshold
SYNAPSE_S = 0.005
LEVELS = 32  # output cells for each class: the share that fire is its score
_SUM_STEPS = DRIVEN_STEPS + QUIET_STEPS + 1  # the last Kenyon spikes take a step to arrive
# A core's weights have 8 bits of its largest, and rounding moves the borders between classes. So
# the few large ones are shared among several synapses, and the clearing among many. More of those
# in one step would overflow a cell's input.
_SHARES, _CLEARING_CELLS, _CLEARING_STEPS = 3, 112, 3


@dataclass(frozen=True)
class MushroomBody:
    """One lattice, with a read-out for each of its two forms.

    A request is `features` numbers, in the scale and order of the training data. The response is
    one score for each class, and the highest wins.
    """

    network: Network
    chip_readout: Readout

    @property
    def features(self) -> int:
        return self.network.coding.features

    @property
    def request_size(self) -> int:
        return self.features

    def float_form(self) -> Stateless:
        self._infer(self.network.coding.knots[:, 0])  # loading the kernel outlasts a control step
        return Stateless(self._infer)

    def _infer(self, request: Floats) -> Inference:
        window, readout = self.network.window(request), self.network.readout
        spikes = int(window.counts.sum())
        fan_out = self.network.lattice.lateral.shape[1] + len(readout.intercept)
        scores = readout.scores(window.output.mean(axis=0))
        return Inference(scores, window.raster, spikes, synaptic_ops=spikes * fan_out)

    def chip_form(self) -> ChipForm:
        return chip_form(self.network.coding, self.network.lattice, self.chip_readout)


def populations(cells: int, classes: int) -> dict[str, int]:
    return {
        "Kenyon cells": cells,
        "Output cells": classes * LEVELS,
        "Cells that clear the outputs": _CLEARING_CELLS,
    }


def chip_form(coding: Coding, lattice: Lattice, readout: Readout | None) -> ChipForm:
    """The lattice for Loihi. Without a `readout` it answers with each cell's spike count."""
    steps = _SUM_STEPS + _CLEARING_STEPS if readout else DRIVEN_STEPS + QUIET_STEPS
    counted = (np.arange(steps) < _SUM_STEPS) * CHIP_STEP_S
    offsets = _offsets(len(readout.intercept) if readout else 0)

    def present(request: Floats) -> Floats:
        rates_hz = np.zeros((steps, coding.inputs + (1 if readout else 0)))
        rates_hz[:DRIVEN_STEPS, : coding.inputs] = INPUT_RATE_HZ * coding.encode(request)
        if readout:  # spikes that take two steps to reach the output cells
            rates_hz[_SUM_STEPS - 2 : -2, -1] = 1 / CHIP_STEP_S
        return rates_hz

    def read(trace: Floats) -> Floats:
        if readout is None:
            return np.count_nonzero(trace, axis=0).astype(np.float64)
        counts = (counted @ trace).reshape(-1, LEVELS).sum(axis=1)
        return (counts + offsets - 0.5) / LEVELS

    trained = (readout.weights, readout.intercept) if readout else ()
    return ChipRecipe(
        wire=_wire,
        weights=(lattice.afferent, _dense(lattice), *trained),
        steps=steps,
        examples=np.quantile(coding.knots, np.linspace(0.0, 1.0, 9), axis=1),
        present=present,
        read=read,
    )


def _wire(afferent: Floats, lateral: Floats, *trained: Floats) -> tuple[Any, Any, Any]:
    import nengo

    from instar.backends.parts import cells, spike_lines

    with nengo.Network(label="mushroom body", seed=0) as network:
        rates, lines = spike_lines(network, len(afferent) + (1 if trained else 0))
        kenyon = cells(len(lateral), nengo.LIF, gain=KENYON_GAIN)
        projection = lines.neurons[: len(afferent)]
        for source, weights in ((projection, afferent), (kenyon.neurons, lateral)):
            transform = weights.T / INPUT_RATE_HZ
            nengo.Connection(source, kenyon.neurons, transform=transform, synapse=SYNAPSE_S)
        last = _output_cells(kenyon, lines.neurons[-1], *trained) if trained else kenyon
        return network, rates, nengo.Probe(last.neurons)


def _output_cells(kenyon: Any, clear: Any, weights: Floats, intercept: Floats) -> Any:
    """Cells without a leak, which add up the Kenyon cells' spikes by the read-out's weights.

    A steady bias also raises each, so that it reaches its threshold by the end if its class's score
    is over its own level. The climb is steep, so that a sum that is not yet whole neither fires a
    cell nor takes it to its floor. Then `clear` pushes all down to that floor.
    """
    import nengo

    from instar.backends.parts import cells, memoryless

    threshold = 1.5 * (1 + abs(intercept).max())  # in units of a score
    levels = (np.arange(LEVELS) + _offsets(len(intercept))[:, None]) / LEVELS
    climbs = (threshold + intercept[:, None] - levels).ravel()
    climb_s, push = _SUM_STEPS * CHIP_STEP_S, -1.12 / (_CLEARING_CELLS * _CLEARING_STEPS)
    output = cells(len(climbs), nengo.SpikingRectifiedLinear, bias=climbs / threshold / climb_s)
    clearing = memoryless(np.full(_CLEARING_CELLS, 0.5))
    for source, target, transform in (
        *((kenyon.neurons[used], output, share) for used, share in _shares(weights / threshold)),
        (clear, clearing, np.full((_CLEARING_CELLS, 1), CHIP_STEP_S)),
        (clearing.neurons, output, np.full((len(climbs), _CLEARING_CELLS), push)),
    ):
        nengo.Connection(source, target.neurons, transform=transform, synapse=None)
    return output


def _shares(weights: Floats) -> Iterator[tuple[list[int], Floats]]:
    """Kenyon cells and their transforms to the output cells, which add up to these weights."""
    most = abs(weights).max() / _SHARES
    for _ in range(_SHARES):
        share = weights.clip(-most, most)
        if used := np.flatnonzero(share.any(axis=1)).tolist():
            yield used, np.repeat(share[used].T, LEVELS, axis=0)
        weights = weights - share


def _offsets(classes: int) -> Floats:
    """The classes' levels are interleaved, or equal counts would always favour the first."""
    return (np.arange(classes) + 0.5) / classes


def _dense(lattice: Lattice) -> Floats:
    weights = np.zeros((lattice.cells, lattice.cells))
    np.add.at(weights, (np.arange(lattice.cells)[:, None], lattice.neighbours), lattice.lateral)
    return weights
