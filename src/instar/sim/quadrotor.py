"""A quadrotor that is flown by the forces of its rotors, under a velocity autopilot."""

import cmath
import math
from collections import deque

import numpy as np

from instar.core.arrays import Floats
from instar.core.geometry import yaw_of
from instar.core.seeds import normal_vectors
from instar.core.signals import Twist, Vector3
from instar.core.vectors import (
    UP,
    cross,
    from_frame,
    minus,
    plus,
    scaled,
    times,
    to_frame,
    unit,
    within,
)
from instar.sim.airframe import Airframe
from instar.sim.physics import GRAVITY_M_S2, Physics

# As drawn in quadrotor.urdf.
_MASS_KG = 0.25
_INERTIA_KG_M2 = (4e-4, 4e-4, 8e-4)
_ROTORS_M = 0.08 / math.sqrt(2) * np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)])

_TORQUES_M = 0.012 * np.array((1, -1, 1, -1))  # each rotor's drag torque over its thrust
# From thrust and the three torques to each rotor's thrust.
_MIXER = np.linalg.inv([np.ones(4), _ROTORS_M[:, 1], -_ROTORS_M[:, 0], _TORQUES_M])
_HOVER_N = _MASS_KG * GRAVITY_M_S2 / 4
_THRUST_TO_WEIGHT = 2.25
_MOTOR_LAG_S, _SERVO_LAG_S, _LINK_S = 0.072, 0.03, 0.02
_DRAG_PER_S = 0.25
_DRIFT_M_S = 0.3
_GUST_M_S2, _GUST_S = 0.2, 1.0

_VELOCITY_PER_S = 3.0
_TILT_PER_S2 = 120.0
_SPIN_PER_S = (20.0, 20.0, 5.0)
_MOST_TILT_RAD = math.radians(30)
_LEAST_LIFT = 0.25  # of its weight: with no thrust it could not hold its attitude


class Quadrotor(Airframe):
    """It takes a velocity in the level frame of its heading, and a yaw rate. It starts in hover."""

    def __init__(self, physics: Physics, rng: np.random.Generator) -> None:
        super().__init__(physics, "quadrotor", head_lag_s=_SERVO_LAG_S)
        self._noise = normal_vectors(rng)
        self._command = Twist()
        self._in_transit = deque([self._command] * round(_LINK_S / physics.step_s))
        self._thrusts_n = np.full(4, _HOVER_N)
        self._gust_m_s2 = scaled(next(self._noise), _GUST_M_S2)

    @property
    def _velocity_m_s(self) -> Vector3:
        return from_frame(self.frame, self.truth.twist.linear)

    @property
    def course(self) -> Vector3:
        """That of its nose, while it only drifts in hover."""
        drifts = math.hypot(*self.truth.twist.linear) < _DRIFT_M_S
        return self.frame[0] if drifts else self._velocity_m_s

    def turn(self, command: Twist) -> float:
        return cross(self.course, self._wanted_m_s(command))[2]

    def drive(self, command: Twist) -> None:
        self._command = command

    def substep(self) -> None:
        physics, step_s = self._physics, self._physics.step_s
        self._in_transit.append(self._command)
        wanted_n = self._autopilot(self._in_transit.popleft())
        self._thrusts_n -= math.expm1(-step_s / _MOTOR_LAG_S) * (wanted_n - self._thrusts_n)
        keep = math.exp(-step_s / _GUST_S)
        fresh, spread = next(self._noise), _GUST_M_S2 * (1 - keep**2) ** 0.5
        self._gust_m_s2 = plus(scaled(self._gust_m_s2, keep), fresh, spread)
        for thrust_n, place_m in zip(self._thrusts_n.tolist(), _ROTORS_M.tolist(), strict=True):
            physics.applyExternalForce(self.body, -1, (0, 0, thrust_n), place_m, physics.LINK_FRAME)
        torque = scaled(self.frame[2], float(self._thrusts_n.dot(_TORQUES_M)))
        physics.applyExternalTorque(self.body, -1, torque, physics.WORLD_FRAME)
        air_n = scaled(plus(self._gust_m_s2, self._velocity_m_s, -_DRAG_PER_S), _MASS_KG)
        physics.applyExternalForce(self.body, -1, air_n, self.truth.position_m, physics.WORLD_FRAME)
        super().substep()

    def _wanted_m_s(self, command: Twist) -> Vector3:
        level = complex(*command.linear[:2]) * cmath.rect(1, yaw_of(self.truth.orientation))
        return level.real, level.imag, command.linear[2]

    def _autopilot(self, command: Twist) -> Floats:
        """Each rotor's wanted thrust: velocity sets the tilt, and tilt sets the torque."""
        x, y, z = scaled(minus(self._wanted_m_s(command), self._velocity_m_s), _VELOCITY_PER_S)
        lift, axis = (x, y, max(z + GRAVITY_M_S2, _LEAST_LIFT * GRAVITY_M_S2)), self.frame[2]
        tilt_rad = to_frame(self.frame, cross(axis, within(unit(lift), UP, _MOST_TILT_RAD)))
        yawing_rad_s = to_frame(self.frame, (0.0, 0.0, command.angular[2]))
        spin_rad_s = minus(yawing_rad_s, self.truth.twist.angular)
        torque = times(_INERTIA_KG_M2, plus(times(_SPIN_PER_S, spin_rad_s), tilt_rad, _TILT_PER_S2))
        thrust_n = _MASS_KG * lift[2] / max(axis[2], 0.5)
        return _MIXER.dot((thrust_n, *torque)).clip(0, _THRUST_TO_WEIGHT * _HOVER_N)
