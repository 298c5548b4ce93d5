"""The settings of the search for a leak."""

from typing import Literal

from pydantic import Field

from instar.core.robot import Robot
from instar.sim.building import InABuilding


class Settings(InABuilding):
    controller: Literal["insect", "thresholds", "surge_cast", "bounce"] = "insect"
    """The two circuits, the same strategy on plain thresholds, surge and cast, or random bounce."""
    rate_hz: float = Field(5.0, ge=1, le=1000)
    """Control steps a second."""
    robot: Robot = Robot(max_speed_m_s=0.3, odometry_drift=0.01)
