"""Air and gas sensors: where they are, what they send, and what that tells a controller.

They send the messages of olfaction_msgs, or lines of numbers on a serial port.
"""

import cmath
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.geometry import yaw_of
from instar.core.robot import Olfaction, Robot
from instar.core.signals import Odour, Transform, Vector
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, ODOM, ODOUR, WIND, Signals, Topic
from instar.core.transform_tree import sensor_at

RISE = 1.04  # over a running mean, that is odour: four times a sensor's proportional noise

_UNIT_CODES = {"volt": 1, "ppm": 3, "ppb": 4, "ohm": 5}
# By GasSensor's part number: Figaro's TGS2620, 2600, 2611, 2610 and 2612, as gaden has them.
_AIR_RATIOS = {50: 21.0, 51: 1.0, 52: 8.8, 53: 10.3, 54: 19.5}
_PURE_PPM = 1e6

_VECTORS = {"left": CERCUS_LEFT, "right": CERCUS_RIGHT, "wind": WIND}
_LONGEST_LINE = 4096


def odour(robot: Robot, concentrations: Sequence[float]) -> Odour:
    """One antenna at the front, or a left and a right one."""
    across = (0.0,) if len(concentrations) == 1 else (0.5, -0.5)
    places = robot.radius_m * np.array([(1.0, y, 1.0) for y in across])
    return Odour(places.astype(np.float32), np.array(concentrations, np.float32))


def mounts(robot: Robot) -> list[Transform]:
    """Where a simulated robot has its two antennae and its anemometer."""
    left, right = odour(robot, [0, 0]).places_m.tolist()
    places = {"antenna_left": left, "antenna_right": right}
    places["anemometer"] = (0.0, 0.0, robot.radius_m)
    return [sensor_at(name, tuple(place)) for name, place in places.items()]


def smelled(senses: Signals) -> Floats | None:
    """Odour at the leftmost and the rightmost antenna, which may be one. None if it is unknown."""
    odour = senses[ODOUR]
    if not len(odour.concentrations) or not math.isfinite(odour.concentrations.sum()):
        return None
    return odour.concentrations[outermost(odour)].astype(np.float64)


def outermost(odour: Odour) -> list[int]:
    """Which antennae are leftmost and rightmost."""
    across = odour.places_m[:, 1]
    return [int(across.argmax()), int(across.argmin())]


def true_wind_m_s(senses: Signals) -> complex:
    """The air's velocity in the odometry's frame, x + iy, without the robot's own headwind."""
    odometry, felt = senses[ODOM], senses[WIND]
    heading = cmath.rect(1, yaw_of(odometry.orientation))
    return complex(felt.x, felt.y) * heading + complex(*odometry.twist.linear[:2]) * heading


def concentration(reading: Any, olfaction: Olfaction) -> float:
    """From a GasSensor message: in ppm, or for a voltage in volts above that of clean air."""
    unit = olfaction.gas_unit
    if not unit or reading.raw_units != _UNIT_CODES[unit]:
        sent = next((n for n, code in _UNIT_CODES.items() if code == reading.raw_units), "unknown")
        raise InputError(f"The gas sensor's unit is {sent}, but olfaction.gas_unit is {unit}.")
    if unit != "ohm":
        return {
            "ppm": reading.raw,
            "ppb": reading.raw / 1000,
            "volt": reading.raw - reading.raw_air,
        }[unit]
    return _metal_oxide_ppm(reading, air_ratio(reading, olfaction) or 1.0)


def air_ratio(reading: Any, olfaction: Olfaction) -> float | None:
    """A metal-oxide sensor's Rs/R0 in clean air, if the profile or the part number gives it."""
    return olfaction.air_ratio or _AIR_RATIOS.get(reading.mpn)


def _metal_oxide_ppm(reading: Any, in_air: float) -> float:
    """Rs/R0 = A c^B, where R0 is the data sheet's reference and `raw_air` is `in_air` times R0.

    The law never reaches zero: it gives clean air a few ppm. So below twice that level, the result
    falls in a straight line to zero.
    """
    a, b = reading.calib_a, reading.calib_b
    if not (reading.raw > 0 and reading.raw_air > 0 and a > 0 and abs(b) > 0):
        raise InputError("A reading in ohms needs raw, raw_air, calib_a and calib_b.")
    shares = (reading.raw / reading.raw_air * in_air / a, in_air / a)
    if not all(0 < number < math.inf for number in (*shares, abs(b))):
        return math.nan
    ppm, clean_ppm = (math.exp(min(math.log(share) / b, math.log(_PURE_PPM))) for share in shares)
    return max(0.0, min(ppm, 2 * (ppm - clean_ppm)))


def wind(reading: Any, olfaction: Olfaction) -> Vector:
    """From an Anemometer message: where the air moves to."""
    speed = (
        math.sqrt(abs(reading.wind_speed)) if olfaction.wind_speed_squared else reading.wind_speed
    )
    if not math.isfinite(speed + reading.wind_direction):
        return Vector(math.nan, math.nan, 0.0)
    angle = reading.wind_direction * (-1 if olfaction.wind_clockwise else 1)
    air = speed * cmath.exp(1j * angle) * (-1 if olfaction.wind_direction == "from" else 1)
    return Vector(air.real, air.imag, 0.0)


class LineReader:
    """Bytes from a microcontroller in, signals out. A garbled line is counted and dropped."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._pending: bytes | None = None
        self.garbled = 0

    @property
    def topics(self) -> tuple[Topic[Any], ...]:
        return tuple(self._signals(dict.fromkeys(self._robot.serial.columns, 0.0)))

    def restart(self) -> None:
        """The port was opened in mid-line, perhaps, and half a number is still a number."""
        self._pending = None

    def feed(self, data: bytes) -> list[Signals]:
        *lines, rest = re.split(rb"[\r\n]", (self._pending or b"") + data)
        if self._pending is None:
            if not lines:
                return []
            del lines[0]
        self._pending = rest if len(rest) <= _LONGEST_LINE else None
        return [signals for line in lines if line.strip() and (signals := self._parse(line))]

    def _parse(self, line: bytes) -> Signals | None:
        serial = self._robot.serial
        try:
            numbers = np.array(
                [float(word) for word in re.split(rb"[\s,;]+", line.strip(b" \t,;"))]
            )
        except ValueError:
            numbers = np.zeros(0)
        if len(numbers) != len(serial.columns) or not (abs(numbers) < 1e12).all():
            self.garbled += 1
            return None
        calibrated = (numbers - (serial.zeros or 0)) * (serial.scales or 1)
        return self._signals(dict(zip(serial.columns, calibrated.tolist(), strict=True)))

    def _signals(self, values: dict[Any, float]) -> Signals:
        signals = Signals()
        for name, topic in _VECTORS.items():
            if {f"{name}_x", f"{name}_y"} & values.keys():
                signals[topic] = Vector(
                    values.get(f"{name}_x", 0.0), values.get(f"{name}_y", 0.0), 0.0
                )
        if smelled := [values[name] for name in ("odour_left", "odour_right") if name in values]:
            signals[ODOUR] = odour(self._robot, smelled)
        return signals
