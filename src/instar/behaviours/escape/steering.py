"""Getting away, once a detector has fired; the same for the ganglion and for the baselines."""

import math

from instar.behaviours.escape.settings import Settings
from instar.core.geometry import wrap
from instar.core.signals import Twist, Vector
from instar.core.topics import ALARM, CMD_VEL_RAW, Signals

SETTLE_S = 0.6  # to land and slide to a halt, or to brake
_KICK_S = 0.02
_OUTRUN_M_S, _OUTRUN_S = 1.0, 0.25  # a robot that is faster than this first runs away for so long
_ASIDE_RAD, _SLOW_ASIDE_RAD = math.radians(85), math.radians(55)  # from straight away
Moves = list[tuple[float, Twist]]  # each command, with how long it lasts


class Steering:
    """The robot is deaf until it has fled and settled, as its own motion is a gale."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._plan: Moves = []  # with the time that each ends
        self._alarm = Vector()

    def armed(self, time_s: float) -> bool:
        while self._plan and self._plan[0][0] <= time_s:
            del self._plan[0]
        return not self._plan

    def start(self, time_s: float, attack_rad: float) -> None:
        settings, began_s = self._settings, time_s
        flee = _jump if settings.robot.kind == "hopper" else _dodge if settings.in_a_room else _run
        for duration_s, twist in (*flee(settings, wrap(attack_rad + math.pi)), (SETTLE_S, Twist())):
            time_s += duration_s
            self._plan.append((time_s, twist))
        self.armed(began_s)  # drops the moves that take no time
        self._alarm = Vector(math.cos(attack_rad), math.sin(attack_rad))

    def command(self) -> Signals:
        commands = Signals({CMD_VEL_RAW: self._plan[0][1] if self._plan else Twist()})
        if self._settings.in_a_room:
            commands[ALARM] = self._alarm if self._plan else Vector()
        return commands


def _jump(settings: Settings, away_rad: float) -> Moves:
    speed = settings.control.jump_m_s / math.sqrt(2)
    return [(_KICK_S, Twist((speed * math.cos(away_rad), speed * math.sin(away_rad), speed)))]


def _run(settings: Settings, away_rad: float) -> Moves:
    """Turn away and then dash forward, since many robots cannot reverse far."""
    robot = settings.robot
    turn = Twist.planar(0.0, math.copysign(robot.max_turn_rad_s, away_rad))
    dash = Twist.planar(robot.max_speed_m_s, 0.0)
    return [(abs(away_rad) / robot.max_turn_rad_s, turn), (settings.control.dash_s, dash)]


def _dodge(settings: Settings, away_rad: float) -> Moves:
    """Dash at once, forward or backward, and veer off the threat's path on the way."""
    robot, dash_s = settings.robot, settings.control.dash_s
    if robot.max_speed_m_s < settings.control.dodge_from_m_s:
        return [(dash_s, Twist())]
    backward = abs(away_rad) > math.pi / 2
    speed_m_s = -robot.max_speed_m_s if backward else robot.max_speed_m_s
    away_rad = wrap(away_rad + math.pi * backward)
    if robot.max_speed_m_s > _OUTRUN_M_S:
        veer_rad, outrun_s = _ASIDE_RAD, min(_OUTRUN_S, dash_s)
    else:  # it cannot gain ground first, so it gives way on a long slant
        veer_rad, outrun_s = _SLOW_ASIDE_RAD, 0.0
        dash_s *= _OUTRUN_M_S / robot.max_speed_m_s
    aside_rad = away_rad - math.copysign(veer_rad, away_rad)
    moves, heading_rad = [], 0.0
    for wanted_rad, for_s in ((away_rad, outrun_s), (aside_rad, dash_s - outrun_s)):
        rate_rad_s = math.copysign(robot.max_turn_rad_s, wanted_rad - heading_rad)
        turn_s = min((wanted_rad - heading_rad) / rate_rad_s, for_s)
        heading_rad += rate_rad_s * turn_s
        moves += [
            (turn_s, Twist.planar(speed_m_s, rate_rad_s)),
            (for_s - turn_s, Twist.planar(speed_m_s, 0.0)),
        ]
    return moves
