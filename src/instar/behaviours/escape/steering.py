"""Getting away, once a detector has fired; the same for the ganglion and for the baselines."""

import math

from instar.behaviours.escape.settings import Settings
from instar.core.geometry import wrap
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL_RAW, Signals

SETTLE_S = 0.6  # to land and slide to a halt, or to brake
_KICK_S = 0.02


class Steering:
    """A hopper jumps away from the attack. A wheeled robot turns away and dashes forward, since
    many cannot reverse far. Either is deaf until it has settled, as its own motion is a gale.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._plan: list[tuple[float, Twist]] = []  # each command, with the time that it ends

    def armed(self, time_s: float) -> bool:
        while self._plan and self._plan[0][0] <= time_s:
            del self._plan[0]
        return not self._plan

    def start(self, time_s: float, attack_rad: float) -> None:
        robot, control = self._settings.robot, self._settings.control
        away_rad = wrap(attack_rad + math.pi)
        if robot.kind == "hopper":
            speed = control.jump_m_s / math.sqrt(2)
            moves = [
                (_KICK_S, Twist((speed * math.cos(away_rad), speed * math.sin(away_rad), speed)))
            ]
        else:
            turn = Twist.planar(0.0, math.copysign(robot.max_turn_rad_s, away_rad))
            dash = Twist.planar(robot.max_speed_m_s, 0.0)
            moves = [(abs(away_rad) / robot.max_turn_rad_s, turn), (control.dash_s, dash)]
        for duration_s, twist in (*moves, (SETTLE_S, Twist())):
            time_s += duration_s
            self._plan.append((time_s, twist))

    def command(self) -> Signals:
        return Signals({CMD_VEL_RAW: self._plan[0][1] if self._plan else Twist()})
