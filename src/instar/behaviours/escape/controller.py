"""From the air at the cerci to a flight: the ganglion, the plain detectors, and their steering."""

import cmath
import math

import numpy as np

from instar.behaviours.escape.model import AnyGanglion, Detectors
from instar.behaviours.escape.settings import Settings
from instar.circuits.cercal.hairs import Eddies, Hairs, RoomHairs
from instar.circuits.cercal.tag import INPUTS
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import wrap
from instar.core.seeds import stream
from instar.core.signals import Twist, Vector
from instar.core.topics import ALARM, CERCUS_LEFT, CERCUS_RIGHT, CMD_VEL_RAW, Signals

_BREEZE_S = 0.02
_SETTLE_S = 0.6  # to land and slide to a halt, or to brake
_KICK_S = 0.02
_OUTRUN_M_S, _OUTRUN_S = 1.0, 0.25  # a robot that is faster than this first runs away for so long
_ASIDE_RAD, _SLOW_ASIDE_RAD = math.radians(85), math.radians(55)  # from straight away
_Moves = list[tuple[float, Twist]]  # each command, with how long it lasts


class EscapeController:
    def __init__(self, settings: Settings, ganglion: AnyGanglion) -> None:
        self.response_size = 3 if settings.in_a_room else 1  # in a room, with a bearing
        self._ganglion = ganglion
        self._hairs = make_hairs(settings, stream(settings.seed, "hairs"))
        self._steering = Steering(settings)
        self._time_s = 0.0
        self._inputs = np.zeros(INPUTS)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        air_m_s = _air_at_cerci(senses)
        if not self._steering.armed(time_s) or air_m_s is None:
            self._hairs.forget()
            self._inputs = np.zeros(INPUTS)
        else:
            self._inputs = self._hairs.sense(air_m_s)
        self._time_s = time_s
        return self._inputs

    def decode(self, response: Floats) -> Signals:
        if response[0] > 0 and self._steering.armed(self._time_s):
            bearing_rad = self._ganglion.bearing_rad(self._inputs, response)
            self._steering.start(self._time_s, float(bearing_rad))
        return self._steering.command()


class AirSpeedThreshold:
    """Flees with the air when it changes enough, as rarely by mistake as the ganglion does."""

    def __init__(self, settings: Settings, detectors: Detectors) -> None:
        self._threshold_m_s = detectors.air_threshold_m_s
        self._sudden = make_sudden(settings)
        self._steering = Steering(settings)

    def act(self, time_s: float, senses: Signals) -> Signals:
        air_m_s = _air_at_cerci(senses)
        if not self._steering.armed(time_s) or air_m_s is None:
            self._sudden.forget()
        elif abs(sudden := self._sudden.sense(air_m_s)).max() > self._threshold_m_s:
            self._steering.start(time_s, float(np.angle(-sudden.sum())))
        return self._steering.command()


class Logistic:
    """The cricket's hairs and bearing, with one weighted sum in place of the ganglion."""

    def __init__(self, settings: Settings, detectors: Detectors) -> None:
        self._detectors = detectors
        self._controller = EscapeController(settings, detectors.ganglion)

    def act(self, time_s: float, senses: Signals) -> Signals:
        inputs, detectors = self._controller.encode(time_s, senses), self._detectors
        excess = inputs @ detectors.logistic - detectors.logistic_threshold
        response = detectors.ganglion.respond(inputs) if excess > 0 else np.zeros(1)
        response[0] = excess
        return self._controller.decode(response)


class StandStill:
    def __init__(self, settings: Settings) -> None:
        self._steering = Steering(settings)

    def act(self, time_s: float, senses: Signals) -> Signals:
        return self._steering.command()


class SuddenAir:
    """Air velocity less its running mean. A threshold on raw speed would measure the breeze."""

    def __init__(self, settings: Settings) -> None:
        self._keep = math.exp(-settings.period_s / _BREEZE_S)
        self._scale = settings.control.air_scale
        self._breeze: Complexes | None = None

    def forget(self) -> None:
        self._breeze = None

    def sense(self, air_m_s: Complexes) -> Complexes:
        sudden = air_m_s * 0 if self._breeze is None else air_m_s - self._breeze
        self._breeze = air_m_s - sudden * self._keep
        return sudden / self._scale


class SuddenRoomAir:
    """The quick changes that both sensors share, with the adaptation that the room's hairs have."""

    def __init__(self, settings: Settings) -> None:
        self._eddies = Eddies(settings.period_s)
        self._scale = settings.control.air_scale

    def forget(self) -> None:
        self._eddies.forget()

    def sense(self, air_m_s: Complexes) -> Complexes:
        gain = self._eddies.sense(air_m_s) / self._scale
        return gain * self._eddies.quick_m_s.mean(axis=-1, keepdims=True)


def make_hairs(settings: Settings, rng: np.random.Generator) -> Hairs | RoomHairs:
    kind = RoomHairs if settings.in_a_room else Hairs
    return kind(settings.period_s, settings.control.air_scale, rng)


def make_sudden(settings: Settings) -> SuddenAir | SuddenRoomAir:
    return (SuddenRoomAir if settings.in_a_room else SuddenAir)(settings)


class Steering:
    """The robot is deaf until it has fled and settled, as its own motion is a gale."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._plan: _Moves = []  # with the time that each ends
        self._alarm = Vector()

    def armed(self, time_s: float) -> bool:
        while self._plan and self._plan[0][0] <= time_s:
            del self._plan[0]
        return not self._plan

    def start(self, time_s: float, attack_rad: float) -> None:
        settings, began_s = self._settings, time_s
        flee = _jump if settings.robot.kind == "hopper" else _dodge if settings.in_a_room else _run
        for duration_s, twist in (
            *flee(settings, wrap(attack_rad + math.pi)),
            (_SETTLE_S, Twist()),
        ):
            time_s += duration_s
            self._plan.append((time_s, twist))
        self.armed(began_s)  # drops the moves that take no time
        self._alarm = Vector(math.cos(attack_rad), math.sin(attack_rad))

    def command(self) -> Signals:
        commands = Signals({CMD_VEL_RAW: self._plan[0][1] if self._plan else Twist()})
        if self._settings.in_a_room:
            commands[ALARM] = self._alarm if self._plan else Vector()
        return commands


def _jump(settings: Settings, away_rad: float) -> _Moves:
    speed = settings.control.jump_m_s / math.sqrt(2)
    return [(_KICK_S, Twist((speed * math.cos(away_rad), speed * math.sin(away_rad), speed)))]


def _run(settings: Settings, away_rad: float) -> _Moves:
    """Turn away and then dash forward, since many robots cannot reverse far."""
    robot = settings.robot
    turn = Twist.planar(0.0, math.copysign(robot.max_turn_rad_s, away_rad))
    dash = Twist.planar(robot.max_speed_m_s, 0.0)
    return [(abs(away_rad) / robot.max_turn_rad_s, turn), (settings.control.dash_s, dash)]


def _dodge(settings: Settings, away_rad: float) -> _Moves:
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


def _air_at_cerci(senses: Signals) -> Complexes | None:
    """None if it is unknown."""
    left, right = senses[CERCUS_LEFT], senses[CERCUS_RIGHT]
    air_m_s = [complex(left.x, left.y), complex(right.x, right.y)]
    return np.array(air_m_s) if cmath.isfinite(sum(air_m_s)) else None
