"""What a report shows of a pursuit."""

import math
from functools import partial

from instar.behaviours.pursuit.settings import Settings
from instar.circuits.gain_field.circuit import POPULATIONS
from instar.core.arrays import Floats
from instar.core.drawing import Drawing, Labels
from instar.core.palette import PURPLE
from instar.core.signals import Marker
from instar.core.topics import JOINT_STATES, Signals
from instar.sim import styles
from instar.sim.styles import SIGHT, sight


def drawing(settings: Settings) -> Drawing:
    if settings.robot.kind == "drone":
        prey = styles.quadrotor("prey, a small drone", PURPLE)
    else:
        prey = styles.fly("prey, a fly", PURPLE)
    return Drawing(
        markers=SIGHT | {"prey": prey},
        overlay=partial(_sight, settings),
        half_view_deg=settings.eye.half_view_deg,
        tilt_deg=0.0 if settings.robot.planar else 35.0,
    )


def _sight(settings: Settings, time_s: float, latest: Signals) -> list[Marker]:
    robot = settings.robot
    head_rad = robot.head.angles_rad(latest[JOINT_STATES]) if JOINT_STATES in latest else None
    half_view_rad = math.radians(settings.eye.half_view_deg)
    return sight(head_rad or (0.0, 0.0), half_view_rad, 4 * robot.radius_m)


def _turn(angles_rad: Floats, response: Floats) -> str:
    if not angles_rad.any():
        return "no prey to steer for"
    left_deg, up_deg = (round(math.degrees(angle_rad)) for angle_rad in response)
    sideways = f"{abs(left_deg)}° {'right' if left_deg < 0 else 'left'}"
    return f"turn {sideways} and {abs(up_deg)}° {'down' if up_deg < 0 else 'up'}"


LABELS = Labels(
    title="Gain field",
    populations=POPULATIONS,
    outputs=("turn left (rad)", "turn up (rad)"),
    meaning=_turn,
)
