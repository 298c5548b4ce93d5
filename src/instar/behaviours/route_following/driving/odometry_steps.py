"""The robot's move in each control step, by an odometry that may be reset."""

from instar.core.geometry import Pose, wrap
from instar.core.robot import Robot

_SLACK = 0.3  # in metres and radians, by which odometry may outrun the robot's limits in a step
_LONGEST_S = 10.0


class OdometrySteps:
    """`pose` is the last finite one."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self.pose = robot, Pose()
        self._time_s: float | None = None
        self._before_m = 0.0

    def step(self, time_s: float, pose: Pose) -> Pose | None:
        """None for a move that the robot cannot have made."""
        if not pose.finite:
            return Pose()
        move, before_s = pose.since(self.pose), self._time_s
        self.pose, self._time_s = pose, time_s
        if before_s is None:
            return Pose()
        lapse_s, robot = min(time_s - before_s, _LONGEST_S), self._robot
        # A person with a joystick may drive faster than instar would, but not all at once.
        most_m = _SLACK + 2 * max(robot.max_speed_m_s * lapse_s, self._before_m)
        most_rad = _SLACK + 1.2 * robot.max_turn_rad_s * lapse_s
        if not (abs(move.place_m) < most_m and abs(wrap(move.yaw_rad)) < most_rad):
            return None
        self._before_m = abs(move.place_m)
        return move
