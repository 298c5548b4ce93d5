"""What a robot that stands still would feel: the data that the detectors learn from."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from instar.behaviours.escape import air
from instar.behaviours.escape.attack import Attack
from instar.behaviours.escape.controller import make_hairs, make_sudden
from instar.behaviours.escape.settings import Settings
from instar.circuits.cercal.tag import INPUTS
from instar.core.arrays import Complexes, Floats, Floats32


@dataclass(frozen=True)
class Recipe:
    blocks: int  # of wind, in each stream
    warm_up_s: float  # an attack's whole stream
    window_s: float  # kept of each attack, up to the deadline
    lead_s: float  # a flight must start this long before contact
    strongest: float  # wind, over the scenario's; hairs that adapt need no margin


_RECIPES = {"grass": Recipe(1, 0.6, 0.04, 0.008, 1.5), "room": Recipe(12, 12.0, 0.5, 0.25, 1.0)}


@dataclass(frozen=True)
class Streams:
    inputs: Floats32  # (streams, steps, 16)
    sudden_m_s: Floats32  # (streams, steps): what the air-speed threshold sees
    bearings_rad: Floats | None = None


def wind(settings: Settings, minutes: float, rng: np.random.Generator) -> Streams:
    """Streams with no predator, in the scenario's wind or a stronger one."""
    recipe = _RECIPES[settings.control.air]
    count = max(1, round(minutes * 60 / air.BLOCK_S / recipe.blocks))
    flows = [rng.uniform(1, recipe.strongest) * _stream(settings, rng) for _ in range(count)]
    return _felt(settings, np.array(flows), rng)


def attacks(settings: Settings, count: int, rng: np.random.Generator) -> Streams:
    """Streams that end at the last step at which a flight would still be in time."""
    recipe = _RECIPES[settings.control.air]
    steps, kept = (round(s * settings.rate_hz) for s in (recipe.warm_up_s, recipe.window_s))
    flows: list[Complexes] = []
    bearings: list[float] = []
    while len(flows) < count:
        breeze = _stream(settings, rng)
        for first in range(0, len(breeze) - steps, steps):
            attack = Attack.random(settings, rng)
            before_s = recipe.lead_s + (np.arange(steps)[::-1] + rng.random()) * settings.period_s
            place, velocity = attack.motion(attack.contact_s(settings) - before_s[:, None])
            offsets = air.cerci_m(settings) - place
            wave = air.predator_wave(settings.predator, offsets, air.height_m(settings), velocity)
            flows.append(breeze[first : first + steps] + wave)
            bearings.append(attack.bearing_rad)
    felt = _felt(settings, np.array(flows), rng, kept)
    return Streams(felt.inputs, felt.sudden_m_s, np.array(bearings))


def _stream(settings: Settings, rng: np.random.Generator) -> Complexes:
    blocks = _RECIPES[settings.control.air].blocks
    return np.concatenate(list(islice(air.background(settings, rng), blocks)))


def _felt(settings: Settings, flows: Complexes, rng: np.random.Generator, kept: int = 0) -> Streams:
    """The last `kept` steps of each stream; by default all."""
    hairs, sudden = make_hairs(settings, rng), make_sudden(settings)
    count, steps, _ = flows.shape
    kept = kept or steps
    inputs, speeds = (
        np.empty((count, kept, INPUTS), np.float32),
        np.empty((count, kept), np.float32),
    )
    for step in range(steps):
        felt, at = (
            flows[:, step] + air.sensor_noise(settings, rng, count),
            max(step + kept - steps, 0),
        )
        inputs[:, at], speeds[:, at] = hairs.sense(felt), abs(sudden.sense(felt)).max(axis=1)
    return Streams(inputs, speeds)
