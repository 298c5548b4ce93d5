"""The TAG on Loihi, which has no graded neuron.

Each tanh becomes a population with staggered thresholds and no memory, in which the number of
cells that fire is the value. Such a code takes one step to cross a layer, where a rate code
would lag by a third of the time that the cricket has.
"""

from typing import Any

import numpy as np

from instar.circuits.cercal.tag import GLOB, INPUTS, Tag
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe
from instar.core.kernels import compiled

LEVELS = 24  # cells for each sign of a value
LINES = 48  # input lines for each sign of an interneuron's afferent drive
DRIVE_RANGE = 3.0
STEPS = 5  # to the chip, then glob, first and second, with one to spare

_SIGNS = np.repeat([1.0, -1.0], LEVELS)
_THRESHOLDS = np.tile(np.arctanh((np.arange(LEVELS) + 0.5) / LEVELS), 2)
_LINE_SIGNS = np.repeat([1.0, -1.0], LINES)
_LINE_THRESHOLDS = np.tile((np.arange(LINES) + 0.5) * DRIVE_RANGE / LINES, 2)


def chip_form(tag: Tag, threshold: float, compass: Floats | None = None) -> ChipForm:
    """The afferent sums and the jump neuron's sum are on the host; all between is on the chip.

    A `compass`, shape (7, outputs), adds further sums of the interneurons to the response.
    """
    weights = tag.jump[:, None] if compass is None else np.c_[tag.jump, compass]
    readout = np.kron(weights, _SIGNS[:, None]) * CHIP_STEP_S / LEVELS
    offset = np.pad([tag.jump_bias - threshold], (0, weights.shape[1] - 1))
    sizes = np.array([0.02, 0.02, 0.1, 0.1, 0.1, 0.3, 0.6])[:, None]
    return ChipRecipe(
        wire=_wire,
        weights=(tag.regulation, tag.lateral, tag.bias),
        steps=STEPS,
        examples=np.tanh(sizes * np.random.default_rng(0).standard_normal((len(sizes), INPUTS))),
        present=lambda inputs: _rates(tag.afferent.dot(inputs)),
        read=lambda trace: trace[-1] @ readout + offset,
    )


@compiled("f8[::1](f8[::1])")
def _rates(drives: Floats) -> Floats:
    """A spike in every step, on each line whose threshold its interneuron's drive passes."""
    rates = np.empty((len(drives), 2 * LINES))
    for unit, line in np.ndindex(rates.shape):
        rates[unit, line] = (
            drives[unit] * _LINE_SIGNS[line] > _LINE_THRESHOLDS[line]
        ) / CHIP_STEP_S
    return rates.ravel()


def _wire(regulation: Floats, lateral: Floats, bias: Floats) -> tuple[Any, Any, Any]:
    import nengo

    from instar.backends.parts import memoryless, spike_lines

    def connect(source: Any, target: nengo.Ensemble, per_spike: Floats) -> None:
        nengo.Connection(source, target.neurons, transform=per_spike * CHIP_STEP_S, synapse=None)

    units = len(bias)
    with nengo.Network(label="terminal abdominal ganglion", seed=0) as network:
        rates, lines = spike_lines(network, units * 2 * LINES)
        first = [memoryless(_THRESHOLDS) for _ in range(units)]
        second = memoryless((_THRESHOLDS - np.outer(bias, _SIGNS)).ravel())
        mixing = np.eye(units) + lateral
        for unit, population in enumerate(first):
            own_lines = lines.neurons[unit * 2 * LINES : (unit + 1) * 2 * LINES]
            connect(own_lines, population, np.outer(_SIGNS, _LINE_SIGNS) * DRIVE_RANGE / LINES)
            connect(population.neurons, second, _between(mixing[:, unit]))
            if regulation[unit]:
                connect(first[GLOB].neurons, population, _between(regulation[unit]))
        return network, rates, nengo.Probe(second.neurons)


def _between(weights: float | Floats) -> Floats:
    return np.outer(np.kron(weights, _SIGNS), _SIGNS) / LEVELS
