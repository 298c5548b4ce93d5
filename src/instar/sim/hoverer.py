"""A drone that holds its own height, and is steered in the plane. It flies as it is told."""

import cmath

from instar.core.geometry import Pose, facing, yaw_of
from instar.core.robot import Robot
from instar.core.signals import Odometry, Twist
from instar.sim.physics import Physics

HEIGHT_M = 0.5


class Hoverer:
    """A disc, with the methods of a `Rover`."""

    sensor_height_m = HEIGHT_M

    def __init__(self, physics: Physics, robot: Robot, start: tuple[float, float, float]) -> None:
        self._physics = physics
        self._start = Pose(complex(*start[:2]), start[2])
        physics.setGravity(0, 0, 0)
        disc = physics.createCollisionShape(
            physics.GEOM_CYLINDER, radius=robot.radius_m, height=robot.radius_m / 2
        )
        self.body = physics.createMultiBody(1, disc, -1, (*start[:2], HEIGHT_M), facing(start[2]))
        physics.changeDynamics(self.body, -1, lateralFriction=0, linearDamping=0, angularDamping=0)

    def drive(self, command: Twist) -> None:
        physics, truth = self._physics, self.truth()
        yaw_rad, turn_rad_s = yaw_of(truth.orientation), command.angular[2]
        # Level again, should a wall have tipped it.
        place_m = (*truth.position_m[:2], HEIGHT_M)
        physics.resetBasePositionAndOrientation(self.body, place_m, facing(yaw_rad))
        halfway_rad = yaw_rad + turn_rad_s * physics.step_s * physics.substeps / 2  # an arc's chord
        course = complex(*command.linear[:2]) * cmath.rect(1, halfway_rad)
        physics.resetBaseVelocity(self.body, (course.real, course.imag, 0), (0, 0, turn_rad_s))

    def truth(self) -> Odometry:
        return self._physics.odometry(self.body)

    def odometry(self) -> Odometry:
        """Its exact way from the start."""
        truth = self.truth()
        place_m, yaw_rad = Pose.of(truth).since(self._start)
        return Odometry((place_m.real, place_m.imag, HEIGHT_M), facing(yaw_rad), truth.twist)
