"""The TAG on Loihi, which has no graded neuron.

Each tanh becomes a population with staggered thresholds and no memory, in which the number of
cells that fire is the value. Such a code takes one step to cross a layer, where a rate code
would lag by a third of the time that the cricket has.
"""

from typing import Any

import numpy as np

from instar.circuits.cercal.tag import GLOB, INPUTS, TerminalGanglion
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe
from instar.core.kernels import compiled

LEVELS = 24  # cells for each sign of an interneuron's value
OUTPUT_LEVELS = 64  # cells for each value of the response
JUMP_RANGE = 12.0  # log odds on each side of the threshold, past which the response is flat
STEPS = 5  # to the chip, then glob, first, second and the output cells
POPULATIONS = {
    "Direction interneurons": 4 * 2 * LEVELS,
    "Slow-air interneuron": 2 * LEVELS,
    "Fast-air interneuron": 2 * LEVELS,
    "Global interneuron": 2 * LEVELS,
    "All seven, after their lateral links": 7 * 2 * LEVELS,
    "Jump neuron": OUTPUT_LEVELS,
    "Bearing of the threat": 2 * OUTPUT_LEVELS,
}

_SIGNS = np.repeat([1.0, -1.0], LEVELS)
_THRESHOLDS = np.tile(np.arctanh((np.arange(LEVELS) + 0.5) / LEVELS), 2)
# What an input's lines are worth, for each sign. Larger ones would need larger weights, and leave
# the others on their core too few of the 8 bits.
_COINS = np.array([*[1 / 8] * 7, 1 / 16, 1 / 32, 1 / 64, 1 / 128])
# By turns, what a count of output cells stands for and the next cell's threshold, one of which is
# zero. They are closest together there.
_SCALE = np.sinh(2 * (np.arange(2 * OUTPUT_LEVELS + 1) - 1 - OUTPUT_LEVELS) / OUTPUT_LEVELS)
_SCALE /= np.sinh(2)


def chip_form(tag: TerminalGanglion, threshold: float, compass: Floats | None = None) -> ChipForm:
    """Every weight is on the chip. The host codes the inputs, and counts the last step's spikes.

    A `compass`, shape (7, outputs), adds further sums of the interneurons to the response.
    """
    weights = tag.jump[:, None] if compass is None else np.c_[tag.jump, compass]
    ranges = np.r_[JUMP_RANGE, abs(weights[:, 1:]).sum(axis=0)]
    values, levels = np.outer(ranges, _SCALE[::2]), np.outer(ranges, _SCALE[1::2])
    levels[0] += threshold - tag.jump_bias
    sizes = np.array([0.02, 0.02, 0.1, 0.1, 0.1, 0.3, 0.6])[:, None]
    return ChipRecipe(
        wire=_wire,
        weights=(tag.afferent, tag.regulation, tag.lateral, tag.bias, weights, levels),
        steps=STEPS,
        examples=np.tanh(sizes * np.random.default_rng(0).standard_normal((len(sizes), INPUTS))),
        present=lambda inputs: _rates(np.array(inputs, np.float64)),
        read=lambda trace: _counted(trace, values),
    )


@compiled("f8[::1](f8[::1])")
def _rates(inputs: Floats) -> Floats:
    """A spike in every step, on the lines whose worth adds up to each input."""
    rates = np.zeros((len(inputs), 2, len(_COINS)))
    for index, value in enumerate(inputs):
        left = abs(value) + _COINS[-1] / 2
        for line, worth in enumerate(_COINS):
            if left >= worth:
                rates[index, int(value < 0), line] = 1 / CHIP_STEP_S
                left -= worth
    return rates.ravel()


@compiled("f8[::1](f8[:, ::1], f8[:, ::1])")
def _counted(trace: Floats, values: Floats) -> Floats:
    spikes = trace[-1].reshape(len(values), OUTPUT_LEVELS)
    return np.array([values[n, np.count_nonzero(spikes[n])] for n in range(len(values))])


def _wire(
    afferent: Floats,
    regulation: Floats,
    lateral: Floats,
    bias: Floats,
    readout: Floats,
    levels: Floats,
) -> tuple[Any, Any, Any]:
    import nengo

    from instar.backends.parts import memoryless, spike_lines

    def connect(source: Any, target: nengo.Ensemble, per_spike: Floats) -> None:
        nengo.Connection(source, target.neurons, transform=per_spike * CHIP_STEP_S, synapse=None)

    from_lines = np.kron(afferent, np.r_[_COINS, -_COINS])
    units, scales = len(bias), abs(readout).max(axis=0).clip(min=1e-9)
    with nengo.Network(label="terminal abdominal ganglion", seed=0) as network:
        rates, lines = spike_lines(network, from_lines.shape[1])
        first = [memoryless(_THRESHOLDS) for _ in range(units)]
        second = memoryless((_THRESHOLDS - np.outer(bias, _SIGNS)).ravel())
        output = memoryless((levels / scales[:, None]).ravel())
        mixing = np.eye(units) + lateral
        for unit, population in enumerate(first):
            if own := np.flatnonzero(from_lines[unit]).tolist():
                connect(lines.neurons[own], population, np.outer(_SIGNS, from_lines[unit, own]))
            connect(population.neurons, second, _between(mixing[:, unit]))
            if regulation[unit]:
                connect(first[GLOB].neurons, population, _between(regulation[unit]))
        to_output = np.kron(readout / scales, _SIGNS[:, None]).T / LEVELS
        connect(second.neurons, output, np.repeat(_dithered(to_output), OUTPUT_LEVELS, axis=0))
        return network, rates, nengo.Probe(output.neurons)


def _between(weights: float | Floats) -> Floats:
    return np.outer(np.kron(weights, _SIGNS), _SIGNS) / LEVELS


def _dithered(weights: Floats) -> Floats:
    """Equal weights would all be rounded the same way. Spread a little, their errors cancel."""
    spread = np.resize([1, -1, 5, -5, 3, -3, 7, -7], weights.shape[1]) / 8
    return weights + np.sign(weights) * spread * abs(weights).max() / 64
