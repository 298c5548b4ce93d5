"""Fitting the receptor model, and a linear model to set beside it."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from instar.circuits.antennal_lobe.receptor import Receptor
from instar.core.arrays import Floats
from instar.core.seeds import stream

# Wide limits, the same for every recording. The search is over logarithms.
LIMITS = {
    "resting_hz": (0.01, 50.0),
    "range_hz": (20.0, 2000.0),
    "half_odour": (1e-4, 10.0),  # of the strongest odour
    "hill": (0.3, 6.0),
    "adaptation_s": (0.02, 20.0),
    "subtraction": (0.01, 1.0),
    "weber": (0.001, 10.0),
    "binding_s": (0.001, 0.5),
    "transduction_s": (0.001, 0.5),
    "fast_fatigue": (0.01, 1.0),
    "fast_fatigue_s": (0.01, 0.3),
    "slow_fatigue": (0.01, 1.0),
    "slow_fatigue_s": (0.3, 10.0),
}
ROBOT_FORM = tuple(LIMITS)[:7]
STARTS, EVALUATIONS = 6, 40
FILTERS_S = np.geomspace(0.005, 2.0, 12)


def fit_receptor(
    errors: Callable[[Receptor], Floats], free: tuple[str, ...] = tuple(LIMITS)
) -> Receptor:
    """The receptor with the least squared `errors`, for odours that are at most 1."""
    low, high = np.log([LIMITS[name] for name in free]).T

    def receptor(logarithms: Floats) -> Receptor:
        return Receptor(**dict(zip(free, np.exp(logarithms).tolist(), strict=True)))

    starts = low + (high - low) * stream(0, "receptor fit").uniform(0.25, 0.75, (STARTS, len(free)))
    fits = [
        least_squares(lambda x: errors(receptor(x)), x0, bounds=(low, high), max_nfev=EVALUATIONS)
        for x0 in starts
    ]
    return receptor(min(fits, key=lambda fit: fit.cost).x)


def filter_bank(odour: Floats, step_s: float) -> Floats:
    """A constant, the odour and its running means, shape (steps, 14), settled on the first."""
    change = odour - odour[0]
    means = [lfilter([1 - keep], [1, -keep], change) for keep in np.exp(-step_s / FILTERS_S)]
    return np.column_stack([np.ones(len(odour)), odour, *(mean + odour[0] for mean in means)])


def explained(predicted: Floats, measured: Floats) -> float:
    """The share of the variance, with no rescaling of the prediction."""
    return float(1 - np.mean((predicted - measured) ** 2) / np.var(measured))
