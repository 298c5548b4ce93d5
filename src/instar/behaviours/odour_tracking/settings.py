"""The settings of odour tracking."""

from typing import Literal

from pydantic import Field

from instar.core.robot import Robot
from instar.core.sections import Section
from instar.core.settings import RecordedWind, Scenario
from instar.sim.building import GasSensor


class Plume(Section):
    kind: Literal["steady", "meandering", "sparse"] = "meandering"
    """Ten puffs a second in steady or meandering wind, or one a second."""
    strength: float = Field(1.0, ge=0)
    """Odour in each puff."""
    background: float = Field(0.0, ge=0)
    """Odour that is everywhere."""
    until: Literal["stopped", "reached"] = "stopped"
    """End when the robot stops by itself, or as soon as it reaches the source."""
    benchmark: Literal["constant", "sparse", "one_switch", "many_switches"] | None = None
    """A published benchmark's world in place of ours; see the scenario plume_benchmark."""


class Control(Section):
    faintest: float = Field(0.004, gt=0)
    """About the least odour to act on in clean air: four times the sensor's noise."""
    adaptation_s: float = Field(4.0, gt=0)
    """How quickly the receptors get used to an odour."""
    surge_m: float = Field(0.4, gt=0)
    """How far it goes on upwind after the odour ends."""
    cast_m: float = Field(0.4, gt=0)
    """How much wider each cast is than the last."""
    wind_memory_s: float = Field(3.0, gt=0)
    """Over how long it averages the wind's direction."""


class Settings(Scenario):
    controller: Literal["antennal_lobe", "adaptive_threshold", "fixed_threshold"] = "antennal_lobe"
    """The fly's spiking detector, or a threshold on the gas sensor that adapts or does not."""
    duration_s: float = Field(180.0, gt=0, le=604_800)
    """Simulated time after which the episode ends."""
    robot: Robot = Robot(max_speed_m_s=0.3)
    plume: Plume = Plume()
    wind: RecordedWind = RecordedWind()
    sensor: GasSensor = GasSensor()
    control: Control = Control()
