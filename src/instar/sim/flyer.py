"""A flyer with no aerodynamics: it flies as it is told."""

from instar.core.kernels import compiled_as_annotated
from instar.core.signals import Twist, Vector3
from instar.core.vectors import Frame, from_frame, rotation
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
        linear, angular = _in_space(self.frame, command.linear, command.angular, self._half_step_s)
        self._physics.resetBaseVelocity(self.body, linear, angular)


@compiled_as_annotated
def _in_space(
    frame: Frame, linear: Vector3, angular: Vector3, half_step_s: float
) -> tuple[Vector3, Vector3]:
    """It goes as it will point halfway through the step, and so flies an arc's chord."""
    halfway = from_frame(rotation(angular, half_step_s), linear)
    return from_frame(frame, halfway), from_frame(frame, angular)
