"""The messages of olfaction_msgs, as instar's signals."""

import cmath
import math
from typing import Any

from instar.core.errors import InputError
from instar.core.robot import Olfaction
from instar.core.signals import Vector

_UNIT_CODES = {"volt": 1, "ppm": 3, "ppb": 4, "ohm": 5}
# By GasSensor's part number: Figaro's TGS2620, 2600, 2611, 2610 and 2612, as gaden has them.
_AIR_RATIOS = {50: 21.0, 51: 1.0, 52: 8.8, 53: 10.3, 54: 19.5}
_PURE_PPM = 1e6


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
