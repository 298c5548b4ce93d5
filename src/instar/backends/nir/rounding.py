"""A population in the chip's integers."""

import numpy as np
from nengo_loihi.builder.discretize import BIAS_MAN_MAX, Q_BITS, U_BITS
from scipy import sparse

from instar.backends.chip.placement import MOST_THRESHOLDS, IntegerCells
from instar.backends.chip.weights import EXPONENTS, FULL_DECAY, level_size
from instar.backends.nir.timing import Population
from instar.core.arrays import Floats
from instar.core.errors import InputError

FINEST = level_size(EXPONENTS[0])
_MOST_THRESHOLDS = MOST_THRESHOLDS - 1  # one is left for cells that are silenced
_LOWEST, _HIGHEST = 2**8, 2**22  # thresholds
_CLOCK_THRESHOLD, _CLOCK_BIAS = 2**18, 3 * 2**17  # about the highest that a bias can pass
_MEMORY_STEPS = 64  # of a cell with little or no leak, in reckoning how low it may sink


def in_integers(population: Population) -> IntegerCells:
    """Each cell gets the finest weights, by the highest threshold at which it cannot overflow."""
    limits = _highest_thresholds(population)
    limits[population.clocks[:1]] = _CLOCK_THRESHOLD
    thresholds = _few(limits)
    exact = sparse.csr_array(sparse.diags(thresholds) @ population.weights)
    weights = exact.copy()
    weights.data = np.round(exact.data / FINEST) * FINEST
    keep_current = np.minimum(np.round(population.keep_current * 4096), FULL_DECAY)
    # A clock's error would come in every step, and the chip's own bias is finer than a weight.
    bias = (exact - weights)[:, population.clocks].sum(axis=1) / (1 - keep_current / 4096)
    bias = bias.clip(-BIAS_MAN_MAX, BIAS_MAN_MAX)
    bias[population.clocks[:1]] = _CLOCK_BIAS
    weights.eliminate_zeros()
    return IntegerCells(
        weights=weights,
        decay_u=FULL_DECAY - keep_current,
        decay_v=np.minimum(np.round((1 - population.keep_potential) * 4096), FULL_DECAY),
        vth=thresholds,
        bias=np.round(bias),
    )


def _highest_thresholds(population: Population) -> Floats:
    weights = population.weights
    excitation, inhibition = weights.maximum(0), -weights.minimum(0)
    arriving = np.maximum(excitation.sum(axis=1), inhibition.sum(axis=1))
    current_steps = 1 / np.maximum(1 - population.keep_current, 1 / 4096)
    potential_steps = 1 / np.maximum(1 - population.keep_potential, 1 / _MEMORY_STEPS)
    with np.errstate(divide="ignore", over="ignore"):
        # A register that overflows wraps round, so it has room for every input firing at once.
        room = np.minimum(2**Q_BITS, 2**U_BITS / current_steps)
        safe = (room - np.minimum(FINEST * np.diff(weights.indptr), room / 2)) / arriving
        # A potential only stops at its floor, so it has room for a likely inhibition.
        sunk = np.sqrt(inhibition.power(2).sum(axis=1)) * current_steps * potential_steps
        roomy = 2**U_BITS / np.minimum(sunk, np.maximum(sunk / 4, _MEMORY_STEPS))
    if safe.min() < _LOWEST:
        name = next(name for name, own in population.columns.items() if safe.argmin() in own)
        raise InputError(
            f"the input to {name!r:.80} can add up to {2**U_BITS / safe.min():.3g} times its"
            f" threshold, and the limit on Loihi is {2**U_BITS // _LOWEST:,}."
            " Check the step, the weights and the time constants."
        )
    return np.minimum(safe, roomy.clip(2**12, _HIGHEST))


def _few(limits: Floats) -> Floats:
    """Rounded down to so few values that one core can have them all, with the least added error.

    They have three binary digits, so that weights such as a half or a quarter stay exact.
    """
    fractions, exponents = np.frexp(limits)
    thresholds = np.ldexp(np.floor(8 * fractions), exponents - 3)
    while len((found := np.unique(thresholds, return_counts=True))[0]) > _MOST_THRESHOLDS:
        values, cells = found
        dropped = 1 + np.argmin(cells[1:] * (1 / values[:-1] - 1 / values[1:]))
        thresholds[thresholds == values[dropped]] = values[dropped - 1]
    return thresholds
