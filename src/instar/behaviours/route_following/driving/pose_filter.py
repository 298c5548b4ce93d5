"""The robot's pose in the lesson's frame: odometry, corrected by what it sees."""

import cmath
import math

import numpy as np

from instar.core.arrays import Floats
from instar.core.geometry import Pose, wrap

# Variances of x, y and heading; of the odometry's veer, in radians a metre; and of its scale.
_AT_FIRST = np.array([0.1, 0.1, 0.06, 0.02, 0.015]) ** 2
_DRIFT_A_METRE = np.array([0.04, 0.04, 0.025, 0.003, 0.001]) ** 2
_DRIFT_A_RADIAN = np.array([0.0, 0.0, 0.02, 0.0, 0.0]) ** 2
_A_MEASUREMENT = 0.04**2  # in metres, and in radians


class PoseFilter:
    """A Kalman filter. It learns how odometry drifts, for stretches with little to see.

    An error is a shift in x and y, and a turn about a place, that would put the pose right.
    """

    def __init__(self, pose: Pose) -> None:
        self.pose = pose
        self._veer_rad_m, self._scale = 0.0, 1.0
        self._covariance = np.diag(_AT_FIRST)

    @property
    def spread_m(self) -> float:
        """About the standard deviation of its place, in the least certain direction."""
        return math.sqrt(self._covariance[0, 0] + self._covariance[1, 1])

    def move(self, step: Pose) -> None:
        stride_m = step.place_m * cmath.rect(self._scale, self.pose.yaw_rad)
        turn_rad = wrap(step.yaw_rad) + self._veer_rad_m * abs(stride_m)
        self.pose = Pose(self.pose.place_m + stride_m, self.pose.yaw_rad + turn_rad)
        swing = np.eye(5)
        swing[:3] = _lever(stride_m)
        swing[:3, 3:] = [[0, stride_m.real], [0, stride_m.imag], [abs(stride_m), 0]]
        drift = _DRIFT_A_METRE * abs(stride_m) + _DRIFT_A_RADIAN * abs(turn_rad)
        self._covariance = swing @ self._covariance @ swing.T + np.diag(drift)

    def correct(self, error: Floats, about_m: complex, worth: Floats) -> None:
        """`worth`, shape (3, 3), is how many measurements the error counts as in each direction."""
        seen = _lever(about_m - self.pose.place_m)
        spread = self._covariance @ seen.T
        gain = spread @ np.linalg.solve(worth @ seen @ spread + _A_MEASUREMENT * np.eye(3), worth)
        x_m, y_m, turn_rad, veer_rad_m, scale = (gain @ error).tolist()
        self.pose = Pose(self.pose.place_m + complex(x_m, y_m), self.pose.yaw_rad + turn_rad)
        self._veer_rad_m += veer_rad_m
        self._scale += scale
        left = self._covariance - gain @ spread.T
        self._covariance = (left + left.T) / 2  # or rounding grows, and ruins it within a kilometre

    def adopt(self, pose: Pose, observable: Floats) -> None:
        """Take on a measured pose, however sure the filter was, as far as it is `observable`."""
        error = error_of(self.pose, pose, self.pose.place_m)
        self._covariance[:3, :3] += np.outer(observable @ error, observable @ error)
        self.correct(error, self.pose.place_m, observable)


def error_of(pose: Pose, right: Pose, about_m: complex) -> Floats:
    turn_rad = wrap(right.yaw_rad - pose.yaw_rad)
    shift_m = right.place_m - about_m - (pose.place_m - about_m) * cmath.rect(1, turn_rad)
    return np.array([shift_m.real, shift_m.imag, turn_rad])


def corrected(pose: Pose, error: Floats, about_m: complex) -> Pose:
    """With the whole of an error put right."""
    x_m, y_m, turn_rad = error.tolist()
    place_m = about_m + (pose.place_m - about_m) * cmath.rect(1, turn_rad) + complex(x_m, y_m)
    return Pose(place_m, pose.yaw_rad + turn_rad)


def _lever(arm_m: complex) -> Floats:
    """How a small change of the filter's state moves a point that is fixed to the robot."""
    return np.array([[1, 0, -arm_m.imag, 0, 0], [0, 1, arm_m.real, 0, 0], [0, 0, 1, 0, 0]])
