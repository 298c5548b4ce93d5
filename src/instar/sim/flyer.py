"""A flyer with no aerodynamics: it flies as it is told."""

from instar.core.signals import Twist, Vector3
from instar.core.vectors import from_frame, rotation
from instar.sim.airframe import Airframe
from instar.sim.physics import Physics


class Flyer(Airframe):
    def __init__(self, physics: Physics) -> None:
        physics.setGravity(0, 0, 0)  # its wings hold it up
        super().__init__(physics, "flyer")
        self._half_step_s = physics.step_s * physics.substeps / 2

    @property
    def course(self) -> Vector3:
        return self.frame[0]

    def turn(self, command: Twist) -> float:
        return command.angular[2]

    def drive(self, command: Twist) -> None:
        # As it will point halfway through the step, so that it flies an arc's chord.
        linear = from_frame(rotation(command.angular, self._half_step_s), command.linear)
        self._physics.resetBaseVelocity(
            self.body, from_frame(self.frame, linear), from_frame(self.frame, command.angular)
        )
