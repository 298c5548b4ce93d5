"""A flyer with no aerodynamics: it flies as it is told."""

import numpy as np

from instar.core.arrays import Floats
from instar.core.geometry import rotation
from instar.core.signals import Twist
from instar.sim.airframe import Airframe
from instar.sim.physics import Physics


class Flyer(Airframe):
    def __init__(self, physics: Physics) -> None:
        physics.setGravity(0, 0, 0)  # its wings hold it up
        super().__init__(physics, "flyer")

    @property
    def course(self) -> Floats:
        return self.frame[:, 0]

    def turn(self, command: Twist) -> float:
        return command.angular[2]

    def drive(self, command: Twist) -> None:
        frame, angular = self.frame, np.array(command.angular)
        half_s = self._physics.step_s * self._physics.substeps / 2
        halfway = frame.dot(rotation(angular * half_s))  # so that it flies an arc's chord
        self._physics.resetBaseVelocity(
            self.body, halfway.dot(command.linear).tolist(), frame.dot(angular).tolist()
        )
