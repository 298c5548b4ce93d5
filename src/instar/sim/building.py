"""The settings of a world in a building: its floor plan, its air and its leak."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator
from typing_extensions import Self

from instar.core.sections import Names, Section, UserPath
from instar.core.settings import Scenario


class Place(Section):
    map: Literal["two_rooms", "l_room", "pillars", "offices", "hall"] | UserPath = Field(
        "two_rooms", union_mode="left_to_right"
    )
    """two_rooms, l_room, pillars, offices, hall, or the YAML file of a Nav2 map."""
    start: tuple[float, float, float] | None = None
    """[x, y, yaw] in the map's frame; by default drawn from the seed."""


def _listed(value: object) -> object:
    """One opening needs no list round it."""
    alone = isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple)
    return [value] if alone else value


Opening = tuple[float, float] | tuple[float, float, float, float]
Openings = Annotated[tuple[Opening, ...], BeforeValidator(_listed), Field(max_length=100)]


class Air(Section):
    file: UserPath | None = None
    """A table of the flow, with columns x, y, u and v; by default the flow is computed."""
    columns: Names = ()
    """Which of its columns are x, y, z, u and v, if the names do not say."""
    inlets: Openings = ()
    """Where air comes in: [x, y] for a metre of wall, or [x1, y1, x2, y2]. By default seeded."""
    outlets: Openings = ()
    """Where air and gas leave, in the same form. By default seeded, or read off air.file."""
    speed_m_s: float = Field(0.5, gt=0, le=5)
    """Speed at the inlets."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Seed of the openings that are left out. It is not the episode's, so episodes share a flow."""
    cell_m: float | None = Field(None, ge=0.02, le=1)
    """The solver's cell; by default 0.1 m, and more in a large building."""
    wander_rad: float = Field(0.2, ge=0, le=1)
    """Standard deviation of the slow swing in the air's direction."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for key in ("inlets", "speed_m_s", "seed", "cell_m") if self.file else ():
            if getattr(self, key) != Air.model_fields[key].default:
                raise ValueError(f"air.{key} is for computed air: leave it or air.file out")
        if self.columns and not self.file:
            raise ValueError("air.columns needs air.file")
        return self


class Leak(Section):
    enabled: bool = True
    """Without a leak, success is to search for the whole time and not to stop."""
    position: tuple[float, float] | None = None
    """[x, y] in the map's frame; by default seeded, at least 3 m from the start."""
    strength: float = Field(1.0, gt=0, le=1e6)
    """Gas in each puff."""
    head_start_s: float = Field(300.0, ge=0, le=3600)
    """How long it has leaked when the robot starts."""

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.position and not self.enabled:
            raise ValueError("leak.position places a leak, and leak.enabled is false")
        return self


class GasSensor(Section):
    kind: Literal["fast", "mox"] = "fast"
    """An instant gas sensor, or a metal-oxide one that rises in 1 s and falls in 5 s."""


class SearchControl(Section):
    speed_m_s: float = Field(0.3, gt=0)
    """Speed of the search."""
    wall_scale: float = Field(0.25, ge=0.05, le=5)
    """Its distance from the walls that it follows, as in wall_following."""
    cross_every_m: float | None = Field(None, gt=0)
    """It leaves a wall after this far; by default only when the wall leads over old ground."""
    faintest: float = Field(0.004, gt=0)
    """About the least gas to act on in clean air: four times the sensor's noise."""
    sensor_lag_s: float = Field(5.0, ge=0, le=120)
    """The longest that a gas sensor may take to fall by a factor of e. It learns a shorter one."""
    wall_model: UserPath | None = None
    """A model file from `instar train wall_following`; by default the shipped one."""
    odour_model: UserPath | None = None
    """A model file from `instar train odour_tracking`; by default the shipped one."""


class InABuilding(Scenario):
    """What every search for a leak has."""

    duration_s: float = Field(600.0, gt=0, le=604_800)
    """Simulated time after which the episode ends."""
    world: Place = Place(map="offices")
    air: Air = Air()
    leak: Leak = Leak()
    sensor: GasSensor = GasSensor()
    control: SearchControl = SearchControl()
