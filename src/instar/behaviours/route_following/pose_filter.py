"""Where the robot is in the lesson's frame: odometry, corrected by what its memory says."""

import cmath

import numpy as np

from instar.core.arrays import Floats
from instar.core.geometry import Pose, wrap

# Variances of x, y and heading. Answers are much alike until the robot has moved on, so a metre's
# worth of them counts as one measurement.
_AT_FIRST = np.array([0.1, 0.1, 0.06]) ** 2
_DRIFT_A_METRE = np.array([0.04, 0.04, 0.03]) ** 2
_DRIFT_A_RADIAN = np.array([0.0, 0.0, 0.02]) ** 2
_ANSWERS_OF_A_METRE = np.array([0.04, 0.04, 0.035]) ** 2


class Reckoning:
    """A Kalman filter over the pose."""

    def __init__(self, pose: Pose) -> None:
        self.pose = pose
        self._covariance = np.diag(_AT_FIRST)

    def move(self, step: Pose) -> None:
        stride_m = step.place_m * cmath.rect(1, self.pose.yaw_rad)
        turn_rad = wrap(step.yaw_rad)
        self.pose = Pose(self.pose.place_m + stride_m, self.pose.yaw_rad + turn_rad)
        swing = _lever(stride_m)
        drift = _DRIFT_A_METRE * abs(stride_m) + _DRIFT_A_RADIAN * abs(turn_rad)
        self._covariance = swing @ self._covariance @ swing.T + np.diag(drift)

    def correct(self, error: Floats, about_m: complex, worth_m: float) -> None:
        """`error` is a shift, and a turn about a place. It is worth so many metres of answers."""
        seen = _lever(about_m - self.pose.place_m)
        spread = worth_m * self._covariance @ seen.T
        gain = spread @ np.linalg.inv(seen @ spread + np.diag(_ANSWERS_OF_A_METRE))
        x_m, y_m, turn_rad = (gain @ error).tolist()
        self.pose = Pose(self.pose.place_m + complex(x_m, y_m), self.pose.yaw_rad + turn_rad)
        self._covariance -= gain @ seen @ self._covariance


def corrected(pose: Pose, error: Floats, about_m: complex) -> Pose:
    """With the whole of an error put right."""
    x_m, y_m, turn_rad = error.tolist()
    place_m = about_m + (pose.place_m - about_m) * cmath.rect(1, turn_rad) + complex(x_m, y_m)
    return Pose(place_m, pose.yaw_rad + turn_rad)


def _lever(arm_m: complex) -> Floats:
    """How a small change of a pose moves a point that is fixed to it."""
    return np.array([[1, 0, -arm_m.imag], [0, 1, arm_m.real], [0, 0, 1]])
