"""What a robot that stands still would feel: the data that the detectors learn from."""

from dataclasses import dataclass

import numpy as np

from instar.behaviours.escape import air
from instar.behaviours.escape.attack import Attack, gap_m
from instar.behaviours.escape.baselines import SuddenAir
from instar.behaviours.escape.settings import Settings
from instar.circuits.cercal.hairs import Hairs
from instar.core.arrays import Complexes, Floats, Floats32

LEAD_S = 0.008  # a jump must start this long before contact
_WINDOW_S = 0.04  # kept of each attack, up to that deadline
_WARM_UP_S = 0.6


@dataclass(frozen=True)
class Streams:
    inputs: Floats32  # (streams, steps, 16)
    sudden_m_s: Floats32  # (streams, steps): what the air-speed threshold sees
    bearings_rad: Floats | None = None


def wind(settings: Settings, minutes: float, rng: np.random.Generator) -> Streams:
    """Streams with no predator, in wind up to half as strong again as the scenario's."""
    count = round(minutes * 60 / air.BLOCK_S)
    blocks = [rng.uniform(1, 1.5) * next(air.background(settings, rng)) for _ in range(count)]
    return _felt(settings, np.array(blocks), rng)


def attacks(settings: Settings, count: int, rng: np.random.Generator) -> Streams:
    """Streams that end at the last step at which a jump would still be in time."""
    steps, kept = (round(seconds * settings.rate_hz) for seconds in (_WARM_UP_S, _WINDOW_S))
    breezes = air.background(settings, rng)
    flows: list[Complexes] = []
    bearings: list[float] = []
    while len(flows) < count:
        block = next(breezes)
        for first in range(0, len(block) - steps, steps):
            attack = Attack.draw(settings, rng)
            strike_s = np.linspace(attack.stalk_s, attack.end_s, 400)
            contact_s = strike_s[np.argmax(gap_m(settings, attack.motion(strike_s)[0]) <= 0)]
            times_s = (
                contact_s - LEAD_S - (np.arange(steps)[::-1] + rng.random()) * settings.period_s
            )
            place, velocity = attack.motion(times_s[:, None])
            offsets = air.cerci_m(settings) - place
            wave = air.bow_wave(
                offsets, air.height_m(settings), velocity, settings.predator.radius_m
            )
            flows.append(block[first : first + steps] + wave)
            bearings.append(attack.bearing_rad)
    felt = _felt(settings, np.array(flows), rng)
    return Streams(felt.inputs[:, -kept:], felt.sudden_m_s[:, -kept:], np.array(bearings))


def _felt(settings: Settings, flows: Complexes, rng: np.random.Generator) -> Streams:
    hairs, sudden = Hairs(settings.period_s, settings.control.air_scale, rng), SuddenAir(settings)
    inputs = np.empty((*flows.shape[:2], 16), np.float32)
    speeds = np.empty(flows.shape[:2], np.float32)
    for step in range(flows.shape[1]):
        felt = flows[:, step] + air.sensor_noise(settings, rng, len(flows))
        inputs[:, step], speeds[:, step] = hairs.sense(felt), abs(sudden.sense(felt)).max(axis=1)
    return Streams(inputs, speeds)
