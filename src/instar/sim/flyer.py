"""A flyer with a motorised pan-tilt head. It has no aerodynamics: it flies as it is told."""

import numpy as np

from instar.core.arrays import Floats
from instar.core.frames import frame_of, rotation
from instar.core.signals import Joints, Twist
from instar.files.shipped import URDFS
from instar.sim.physics import Physics


class Flyer:
    """The head's ranges, speeds and torques are those in flyer.urdf."""

    def __init__(self, physics: Physics) -> None:
        self._physics = physics
        physics.setGravity(0, 0, 0)  # its wings hold it up
        physics.setPhysicsEngineParameter(solverResidualThreshold=0, numSolverIterations=5)
        physics.removeBody(physics.floor)
        self.body = physics.loadURDF(
            str(URDFS / "flyer.urdf"), flags=physics.URDF_USE_INERTIA_FROM_FILE
        )
        physics.changeDynamics(self.body, -1, linearDamping=0, angularDamping=0)
        self._joints = physics.joints(self.body)
        self._limits = [physics.getJointInfo(self.body, i)[8:12] for i in self._joints.values()]
        self.measure()

    def measure(self) -> None:
        """Bring `truth`, `frame` and `head` up to date."""
        self.truth = self._physics.odometry(self.body)
        self.frame: Floats = frame_of(self.truth.orientation)
        states = self._physics.getJointStates(self.body, self._joints.values())
        self.head = Joints(tuple(self._joints), tuple(state[0] for state in states))

    def drive(self, command: Twist, head: Joints, period_s: float) -> None:
        frame, angular = self.frame, np.array(command.angular)
        halfway = frame.dot(rotation(angular * (period_s / 2)))  # so that it flies an arc's chord
        self._physics.resetBaseVelocity(
            self.body, halfway.dot(command.linear).tolist(), frame.dot(angular).tolist()
        )
        for name, angle_rad in zip(head.names, head.positions_rad, strict=True):
            lowest, highest, torque, speed = self._limits[self._joints[name]]
            self._physics.setJointMotorControl2(
                self.body,
                self._joints[name],
                self._physics.POSITION_CONTROL,
                min(max(angle_rad, lowest), highest),
                force=torque,
                maxVelocity=speed,
                positionGain=1.0,
            )
