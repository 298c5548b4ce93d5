"""What flying bodies share: open air, and a motorised pan-tilt head."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from instar.core.signals import HEAD_JOINTS, Joints, Twist, Vector3
from instar.core.vectors import Angles, axes_of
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
        joints = physics.joints(self.body)
        self._head_joints = [joints[name] for name in HEAD_JOINTS]
        gain = -math.expm1(-physics.step_s / head_lag_s) if head_lag_s else 1.0
        self._servos = {name: self._servo(joints[name], gain) for name in HEAD_JOINTS}
        self._measure()

    def _servo(self, joint: int, gain: float) -> tuple[float, float, Callable[[float], None]]:
        """A joint's lowest and highest angles, and the function that gives it a target."""
        physics = self._physics
        lowest, highest, torque, speed = physics.getJointInfo(self.body, joint)[8:12]
        turn_to = partial(
            physics.setJointMotorControl2,
            self.body,
            joint,
            physics.POSITION_CONTROL,
            force=torque,
            maxVelocity=speed,
            positionGain=gain,
        )
        return lowest, highest, turn_to

    @abstractmethod
    def drive(self, command: Twist) -> None:
        """Take the command of one control step."""

    @property
    @abstractmethod
    def course(self) -> Vector3:
        """A vector along the way that it is going."""

    @abstractmethod
    def turn(self, command: Twist) -> float:
        """Positive if the command bends its course to the left, and negative to the right."""

    def aim(self, head: Joints) -> None:
        for name, angle_rad in zip(head.names, head.positions_rad, strict=True):
            lowest, highest, turn_to = self._servos[name]
            turn_to(min(max(angle_rad, lowest), highest))

    def substep(self) -> None:
        """Advance the physics once, and bring `truth`, `frame` and `head_rad` up to date."""
        self._physics.stepSimulation()
        self._measure()

    def _measure(self) -> None:
        self.truth = self._physics.odometry(self.body)
        self.frame = axes_of(self.truth.orientation)
        pan, tilt = self._physics.getJointStates(self.body, self._head_joints)
        self.head_rad: Angles = pan[0], tilt[0]
