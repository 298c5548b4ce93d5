"""The settings of wall following."""

from typing import Literal

from pydantic import Field

from instar.core.robot import Robot
from instar.core.sections import Names, Section
from instar.core.settings import Scenario
from instar.sim.building import Place


class Sensor(Section):
    kind: Literal["lidar", "sonar"] = "lidar"
    """The lidar of robot.lidar, or a ring of 24 sonars with 15 degree cones."""
    noise_m: float = Field(0.01, ge=0, le=1)
    """Standard deviation of each reading."""


class Control(Section):
    side: Literal["left", "right"] = "left"
    """The side on which it keeps the wall. For the right, the scan and the turns are mirrored."""
    wall_scale: float = Field(0.25, ge=0.05, le=5)
    """Wall distance as a share of the recorded robot's, which kept 0.5 to 0.9 m from its rim."""
    speed_m_s: float = Field(0.3, gt=0)
    """Speed along a straight wall."""


class Training(Section):
    coding: Literal["fields", "paper"] = "fields"
    """Receptive fields with a ridge read-out, or the publication's coding."""
    side: int = Field(16, ge=3, le=32)
    """Cells along each side of the lattice."""
    columns: Names = ()
    """Which of a table's columns are front, left, right, back and label, if it does not say."""


class Settings(Scenario):
    controller: Literal["mushroom_body", "threshold"] = "mushroom_body"
    """The lattice, or the threshold rule that labelled its training data."""
    robot: Robot = Robot(odometry_drift=0.01)
    world: Place = Place()
    sensor: Sensor = Sensor()
    control: Control = Control()
    training: Training = Training()
