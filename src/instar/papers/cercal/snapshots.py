"""The paper's statistical hair model and leaky input neurons (sections 2.2 and 2.3).

The paper gives the equations but few of their constants. The others are ours.
"""

from dataclasses import dataclass, replace

import numpy as np

from instar.circuits.cercal.tag import DIRECTIONS_DEG, INPUT_CERCUS, INPUT_DIRECTION, INPUT_LENGTH
from instar.core.arrays import Bools, Floats, Ints
from instar.core.seeds import stream

HAIRS = 60  # in each of the 16 populations
BACKGROUND_HZ = (10.0, 100.0)  # of long hairs; short ones fire half as often
WIND_TUNING = 0.5
ATTACK_DEG, ATTACK_SIZE, ATTACK_SPEED_PER_S = (120.0, 240.0), (0.75, 1.0), (50.0, 200.0)
BETA_1, BETA_2, ALPHA_RAD = 0.2, 0.3, 0.5
SHORT_HAIR_LEAD_S = 0.010
TAU_S = 0.020  # RC of equation 4
STEP_PER_SPIKE = 0.6 / HAIRS
MEMORY_S = 8 * TAU_S  # older spikes make up 0.03% of the voltage, so they are not drawn

PREFERRED_RAD = np.radians(DIRECTIONS_DEG)[INPUT_DIRECTION]


@dataclass(frozen=True)
class Snapshots:
    """The 16 input neurons at single instants, with what the air was doing."""

    inputs: Floats  # (points, 16)
    attack: Bools  # (points,)
    wind: Ints  # (points,), an index into DIRECTIONS_DEG


def response_probability(angle_rad: Floats, size: Floats) -> Floats:
    """Equations 1 to 3: the chance (attacks, 16) that a hair adds a spike for each attack.

    Angles run anticlockwise from the head, so those below pi are on the left.
    """
    angle = angle_rad[:, None]
    tuning = (1 - BETA_1) * np.cos(PREFERRED_RAD - angle) + BETA_1
    shadow = (1 - BETA_2) * np.exp(-np.abs(np.pi - angle) / ALPHA_RAD) + BETA_2
    side = np.where((angle > np.pi) == INPUT_CERCUS, 1.0, shadow)
    # Equation 2 turns negative for hairs that face away from the attack.
    return np.clip(tuning * side * size[:, None], 0, 1)


def background_hz(intensity_hz: Floats, wind: Ints) -> Floats:
    """The firing rate (points, 16) of one hair of each population in a steady wind."""
    wind_rad = np.radians(DIRECTIONS_DEG)[wind, None]
    tuning = 1 + WIND_TUNING * np.cos(PREFERRED_RAD - wind_rad)
    return intensity_hz[:, None] * tuning * np.where(INPUT_LENGTH, 0.5, 1.0)


def voltage(counts: Ints, ages_s: Floats) -> Floats:
    """Equation 4, solved exactly, in the shape of `counts`.

    `counts` gives each neuron's number of spikes, and `ages_s` their ages, neuron after neuron.
    A spike of negative age has yet to arrive.
    """
    neuron = np.repeat(np.arange(counts.size), counts.ravel())
    left = STEP_PER_SPIKE * np.exp(-np.abs(ages_s) / TAU_S) * (ages_s >= 0)
    return np.bincount(neuron, left, counts.size).astype(float).reshape(counts.shape)


def background_voltage(rate_hz: Floats, rng: np.random.Generator) -> Floats:
    """What remains of each hair's whole number of spikes, spread evenly over one second."""
    counts = rng.binomial(HAIRS * np.rint(rate_hz).astype(np.int64), MEMORY_S)
    return voltage(counts, rng.uniform(0, MEMORY_S, counts.sum()))


def attack_voltage(probability: Floats, speed_per_s: Floats, rng: np.random.Generator) -> Floats:
    """What the attacks' own spikes add at the peak of the air current, shape (attacks, 16)."""
    counts = rng.binomial(HAIRS, probability)
    mean_s, sd_s = np.broadcast_arrays(SHORT_HAIR_LEAD_S * INPUT_LENGTH, 1 / speed_per_s[:, None])
    ages_s = rng.normal(np.repeat(mean_s, counts.ravel()), np.repeat(sd_s, counts.ravel()))
    return voltage(counts, ages_s)


def simulate(runs: int, rng: np.random.Generator) -> Snapshots:
    """Two snapshots of raw voltages from each run: one at its attack, one 350 ms away from it."""
    wind = rng.integers(len(DIRECTIONS_DEG), size=runs)
    rate_hz = background_hz(rng.uniform(*BACKGROUND_HZ, runs), wind)
    probability = response_probability(
        np.radians(rng.uniform(*ATTACK_DEG, runs)), rng.uniform(*ATTACK_SIZE, runs)
    )
    attack = attack_voltage(probability, rng.uniform(*ATTACK_SPEED_PER_S, runs), rng)
    inputs = [background_voltage(rate_hz, rng) + attack, background_voltage(rate_hz, rng)]
    return Snapshots(np.concatenate(inputs), np.repeat([True, False], runs), np.tile(wind, 2))


def learn_and_test(
    seed: int, learn_runs: int = 500, test_runs: int = 2000
) -> tuple[Snapshots, Snapshots]:
    """Two sets from separate runs, both centred on the first one's mean by equation 5."""
    learn = simulate(learn_runs, stream(seed, "learning snapshots"))
    test = simulate(test_runs, stream(seed, "test snapshots"))
    mean = learn.inputs.mean(axis=0)
    return (
        replace(learn, inputs=np.tanh(learn.inputs - mean)),
        replace(test, inputs=np.tanh(test.inputs - mean)),
    )
