"""What makes one reading unusable, whatever came before it."""

import math

from instar.core.signals import Odometry, Scan

_FINEST_RAD = 1e-4  # half the step of the finest lidars
_WIDEST_RAD = 2 * math.tau  # angles in degrees are far beyond this
_BLINDEST_M = 2.0
_LARGEST = 1e9  # in metres or metres a second. UTM's coordinates stay below 1e7.


def flaw(signal: object) -> str | None:
    """What is wrong with a reading, in words that follow its topic's name."""
    if isinstance(signal, Scan) and (field := senseless_field(signal)):
        return f"has a header that makes no sense: {field}"
    if isinstance(signal, Odometry):
        twist = signal.twist
        numbers = (*signal.position_m, *signal.orientation, *twist.linear, *twist.angular)
        if not all(abs(number) < _LARGEST for number in numbers):
            return "is out of all range" if all(map(math.isfinite, numbers)) else "is not finite"
    return None


def senseless_field(scan: Scan) -> str | None:
    """A field of the header, with its value. A range_max of 0 is one that the driver left unset."""
    first_rad, step_rad = float(scan.angle_min_rad), float(scan.angle_increment_rad)
    least_m, most_m = float(scan.range_min_m), float(scan.range_max_m)
    beams = len(scan.ranges_m)
    if not abs(first_rad) <= _WIDEST_RAD:
        return f"angle_min is {first_rad:g}"
    finest_rad = _FINEST_RAD if beams > 1 else 0
    if not finest_rad <= abs(step_rad) <= _WIDEST_RAD / max(beams, 1):
        return f"angle_increment is {step_rad:g}"
    if not 0 <= least_m <= _BLINDEST_M:
        return f"range_min is {least_m:g}"
    if not (most_m > least_m or most_m == 0):
        return f"range_max is {most_m:g}"
    return None
