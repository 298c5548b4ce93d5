"""What flying bodies share: open air, and a motorised pan-tilt head."""

import math
from abc import ABC, abstractmethod

from instar.core.arrays import Floats
from instar.core.geometry import frame_of
from instar.core.signals import Joints, Twist
from instar.files.shipped import URDFS
from instar.sim.physics import Physics


class Airframe(ABC):
    """The head's ranges, speeds and torques are those in the URDF."""

    def __init__(self, physics: Physics, name: str, *, head_lag_s: float = 0.0) -> None:
        self._physics = physics
        physics.setPhysicsEngineParameter(solverResidualThreshold=0, numSolverIterations=5)
        physics.removeBody(physics.floor)
        self.body = physics.loadURDF(
            str(URDFS / f"{name}.urdf"), flags=physics.URDF_USE_INERTIA_FROM_FILE
        )
        physics.changeDynamics(self.body, -1, linearDamping=0, angularDamping=0)
        self._joints = physics.joints(self.body)
        self._limits = [physics.getJointInfo(self.body, i)[8:12] for i in self._joints.values()]
        self._head_gain = -math.expm1(-physics.step_s / head_lag_s) if head_lag_s else 1.0
        self._measure()

    @abstractmethod
    def drive(self, command: Twist) -> None:
        """Take the command of one control step."""

    @property
    @abstractmethod
    def course(self) -> Floats:
        """A vector along the way that it is going."""

    @abstractmethod
    def turn(self, command: Twist) -> float:
        """Positive if the command bends its course to the left, and negative to the right."""

    def aim(self, head: Joints) -> None:
        for name, angle_rad in zip(head.names, head.positions_rad, strict=True):
            lowest, highest, torque, speed = self._limits[self._joints[name]]
            self._physics.setJointMotorControl2(
                self.body,
                self._joints[name],
                self._physics.POSITION_CONTROL,
                min(max(angle_rad, lowest), highest),
                force=torque,
                maxVelocity=speed,
                positionGain=self._head_gain,
            )

    def substep(self) -> None:
        """Advance the physics once, and bring `truth`, `frame` and `head` up to date."""
        self._physics.stepSimulation()
        self._measure()

    def _measure(self) -> None:
        self.truth = self._physics.odometry(self.body)
        self.frame: Floats = frame_of(self.truth.orientation)
        states = self._physics.getJointStates(self.body, self._joints.values())
        self.head = Joints(tuple(self._joints), tuple(state[0] for state in states))
