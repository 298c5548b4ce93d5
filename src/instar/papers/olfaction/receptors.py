"""The receptor model against real neurons. What is fitted here is scored and then dropped."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from instar.circuits.antennal_lobe.kernels import trace_hz
from instar.circuits.antennal_lobe.receptor import Receptor
from instar.core.arrays import Floats
from instar.core.seeds import stream
from instar.importers.tables import read_table

FLICKER, DOSES = "drosophila_orn_ab3a_flicker_rates.csv", "drosophila_orn_ab3a_dose_rates.csv"
MOTH_SPIKES, MOTH_TRIALS = "moth_orn_spikes.csv", "moth_orn_trials.csv"
DOSE_END_S = 3.0  # the rest of each trace is the resting rate
MOTH_STEP_S, MOTH_START_S, MOTH_END_S, MOTH_BIN_STEPS = 0.005, -0.2, 3.0, 4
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


@dataclass(frozen=True)
class Check:
    """Held-out rates, shape (traces, times), and what each model predicts of them."""

    times_s: Floats
    measured_hz: Floats
    predicted_hz: dict[str, Floats]  # by model

    def r2(self, name: str) -> float:
        return explained(self.predicted_hz[name], self.measured_hz)

    def rescaled(self) -> "Check":
        """With each prediction scaled to the measured mean, which tests its shape alone."""
        mean_hz = self.measured_hz.mean()
        scaled = {name: hz * mean_hz / hz.mean() for name, hz in self.predicted_hz.items()}
        return Check(self.times_s, self.measured_hz, scaled)


def flicker(folder: Path) -> Check:
    """Fit the first half of the fly's response to a flickering odour; predict the second."""
    table = read_table(folder / FLICKER)
    times_s, odour, rates_hz = (table.numbers(name) for name in ("time_s", "pid", "rate_hz"))
    half = len(table) // 2
    # The flicker began before the recording did, so the models start adapted to its mean.
    odour = np.concatenate([[odour[:half].mean()], odour]) / odour[:half].max()
    step_s = float(np.median(np.diff(times_s)))
    found = _predictions(odour[None, : half + 1], rates_hz[None, :half], odour[None], step_s)
    held_out = {name: predicted[:, half:] for name, predicted in found.items()}
    return Check(times_s[half:], rates_hz[None, half:], held_out)


def doses(folder: Path) -> Check:
    """Fit the fly's responses to every other dose; predict the doses between."""
    table = read_table(folder / DOSES)
    dose, times_s = table.numbers("dose"), table.numbers("time_s")
    rows = np.array([np.flatnonzero((dose == d) & (times_s < DOSE_END_S)) for d in np.unique(dose)])
    odours, rates_hz = table.numbers("pid")[rows], table.numbers("rate_hz")[rows]
    odours /= odours[::2].max()
    step_s = float(np.median(np.diff(times_s)))
    found = _predictions(odours[::2], rates_hz[::2], odours[1::2], step_s)
    return Check(times_s[rows[0]], rates_hz[1::2], found)


def moths(folder: Path) -> Check:
    """Fit the mean response of every other moth neuron to three pulses; predict the others'."""
    spikes, trials = read_table(folder / MOTH_SPIKES), read_table(folder / MOTH_TRIALS)
    neuron, pulse_s, times_s = (spikes.numbers(n) for n in ("neuron", "duration_s", "time_s"))
    of_trial = np.column_stack([trials.numbers("neuron"), trials.numbers("duration_s")])
    steps = round((MOTH_END_S - MOTH_START_S) / MOTH_STEP_S)
    grid_s = MOTH_START_S + MOTH_STEP_S * np.arange(steps + 1)
    edges_s, pulses_s = grid_s[::MOTH_BIN_STEPS], np.unique(pulse_s)
    rates_hz = []
    for own in np.unique(neuron):
        repeats = np.array([(of_trial == (own, pulse)).all(axis=1).sum() for pulse in pulses_s])
        if repeats.all():
            trains = [times_s[(neuron == own) & (pulse_s == pulse)] for pulse in pulses_s]
            counts = np.array([np.histogram(train, edges_s)[0] for train in trains])
            rates_hz.append(counts / repeats[:, None] / np.diff(edges_s))
    middles_s = grid_s[:-1] + MOTH_STEP_S / 2
    odours = ((middles_s > 0) & (middles_s < pulses_s[:, None])).astype(np.float64)
    odours = np.pad(odours, ((0, 0), (1, 0)))
    learn, test = np.mean(rates_hz[::2], axis=0), np.mean(rates_hz[1::2], axis=0)
    found = _predictions(odours, learn, odours, MOTH_STEP_S, MOTH_BIN_STEPS)
    return Check(edges_s[:-1], test, found | {"other_neurons": learn})


def _predictions(
    odours: Floats, rates_hz: Floats, unseen: Floats, step_s: float, bin_steps: int = 1
) -> dict[str, Floats]:
    """Each model's response to the `unseen` odours. Odours may start before the rates do."""
    lead = odours.shape[1] - bin_steps * rates_hz.shape[1]

    def binned(traces: list[Floats]) -> Floats:
        kept = np.array(traces)[:, lead:]
        return kept.reshape(len(kept), -1, bin_steps, *kept.shape[2:]).mean(axis=2)

    def response(receptor: Receptor, to: Floats) -> Floats:
        return binned([trace_hz(receptor, odour, step_s) for odour in to])

    def errors(receptor: Receptor) -> Floats:
        return (response(receptor, odours) - rates_hz).ravel()

    design, new = (binned([filter_bank(odour, step_s) for odour in to]) for to in (odours, unseen))
    weights = np.linalg.lstsq(np.concatenate(design), rates_hz.ravel(), rcond=None)[0]
    return {
        "model": response(fit_receptor(errors), unseen),
        "robot_form": response(fit_receptor(errors, ROBOT_FORM), unseen),
        "linear": new @ weights,
    }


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
