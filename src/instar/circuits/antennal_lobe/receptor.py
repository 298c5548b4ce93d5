"""An olfactory receptor neuron: from odour to a firing rate that adapts."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from instar.core.arrays import Floats

Level = Any  # a float in the compiled path, and an array of receptors in the stepwise one
State = tuple[Level, Level, Level, Level, Level]


@dataclass(frozen=True, kw_only=True)
class Receptor:
    """The receptor takes its running mean of the odour off the odour, and loses gain with it.

    The stages from `binding_s` on are for fitting real neurons, and by default do nothing.
    """

    resting_hz: float = 8.0
    range_hz: float = 200.0
    half_odour: float  # that gives half the range, in clean air
    hill: float = 2.0
    adaptation_s: float
    subtraction: float = 1.0  # share of the running mean that is taken off
    weber: float = 0.13  # share of it that is added to `half_odour`
    binding_s: float = 0.0  # lag of the odour at the receptor
    transduction_s: float = 0.0  # lag of the response to it
    fast_fatigue: float = 0.0  # share of the response's running mean that is taken off the rate
    fast_fatigue_s: float = 0.1
    slow_fatigue: float = 0.0  # the same, for a second running mean
    slow_fatigue_s: float = 1.0


class Receptors:
    """Receptors of one kind, each with an odour of its own. They start adapted to the first."""

    def __init__(self, kind: Receptor) -> None:
        self._kind = kind
        self._state: State | None = None

    def rates_hz(self, odour: Floats, step_s: float) -> Floats:
        kind = Constants.of(self._kind, step_s)
        rates_hz, self._state = step(kind, self._state or adapted(kind, odour), odour)
        return rates_hz


class Constants(NamedTuple):
    """A `Receptor` for one step length, with each time constant as the share moved in a step."""

    resting_hz: float
    range_hz: float
    half_odour: float
    hill: float
    adaptation: float
    subtraction: float
    weber: float
    binding: float
    transduction: float
    fast_fatigue: float
    fast: float
    slow_fatigue: float
    slow: float

    @classmethod
    def of(cls, kind: Receptor, step_s: float) -> "Constants":
        def share(time_s: float) -> float:
            return -math.expm1(-step_s / time_s) if time_s else 1.0

        return cls(
            float(kind.resting_hz),
            float(kind.range_hz),
            float(kind.half_odour),
            float(kind.hill),
            share(kind.adaptation_s),
            float(kind.subtraction),
            float(kind.weber),
            share(kind.binding_s),
            share(kind.transduction_s),
            float(kind.fast_fatigue),
            share(kind.fast_fatigue_s),
            float(kind.slow_fatigue),
            share(kind.slow_fatigue_s),
        )


def response_hz(kind: Constants, odour: Level, mean: Level) -> Level:
    excess = np.maximum(odour - kind.subtraction * mean, 0) ** kind.hill
    half = (kind.half_odour + kind.weber * np.maximum(mean, 0)) ** kind.hill
    return kind.range_hz * excess / (excess + half)


def adapted(kind: Constants, odour: Level) -> State:
    evoked_hz = response_hz(kind, odour, odour)
    return odour, odour, evoked_hz, evoked_hz, evoked_hz


def step(kind: Constants, state: State, odour: Level) -> tuple[Level, State]:
    bound, mean, evoked_hz, fast_hz, slow_hz = state
    # Written as weighted means, so that a lag of zero passes its input on to the last bit.
    bound = (1 - kind.binding) * bound + kind.binding * odour
    fresh_hz = response_hz(kind, bound, mean)
    evoked_hz = (1 - kind.transduction) * evoked_hz + kind.transduction * fresh_hz
    fatigue_hz = kind.fast_fatigue * fast_hz + kind.slow_fatigue * slow_hz
    return np.maximum(kind.resting_hz + evoked_hz - fatigue_hz, 0), (
        bound,
        mean + kind.adaptation * (bound - mean),
        evoked_hz,
        fast_hz + kind.fast * (evoked_hz - fast_hz),
        slow_hz + kind.slow * (evoked_hz - slow_hz),
    )
