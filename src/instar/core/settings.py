"""The settings that every scenario has. A behaviour subclasses `Scenario` to add its own."""

from typing import Literal

from pydantic import Field, model_validator
from typing_extensions import Self

from instar.core.damage import Damage
from instar.core.jobs import JobSettings
from instar.core.own_circuit import CircuitFile, Nir, controller_name
from instar.core.robot import Robot
from instar.core.sections import Names, Section, UserPath

BackendName = Literal["auto", "loihi", "emulator", "reference", "cpu"]


class RecordedWind(Section):
    file: UserPath | None = None
    """An anemometer's table, to replay in place of the simulated wind."""
    columns: Names = ()
    """Which of its columns are time, date, u, v, speed and direction, if the names do not say."""
    rate_hz: float = Field(20.0, gt=0)
    """The file's sampling rate, if it has no time column."""
    measured_at_m: float = Field(2.0, gt=0)
    """The anemometer's height. For a file recorded at the robot's sensors, give their height."""
    grass_m: float = Field(0.1, gt=0)
    """Height of the ground cover, which sets how much of that wind reaches the robot."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.grass_m > 1 and self.grass_m > self.measured_at_m:
            raise ValueError("wind.grass_m is above the anemometer; it is in metres")
        if self.columns and not self.file:
            raise ValueError("wind.columns needs wind.file")
        return self


class Faults(Section):
    sensor_delay_s: float = Field(0.0, ge=0, le=60)
    """Readings come this much later, rounded up to whole steps."""
    command_delay_s: float = Field(0.0, ge=0, le=60)
    """Commands take effect this much later, rounded up to whole steps."""
    dropped: float = Field(0.0, ge=0, le=1)
    """The share of steps whose readings are lost."""
    false_echoes: float = Field(0.0, ge=0, le=1)
    """The share of range beams that come back short."""


class Scenario(Section):
    format: int = Field(1, ge=1, le=1)
    """Version of the scenario file's format."""
    behaviour: str
    """Which behaviour runs."""
    name: str = ""
    """What summaries and reports call the scenario; by default the file's name."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Seed of the start and of all noise."""
    duration_s: float = Field(120.0, gt=0, le=604_800)
    """Simulated time after which the episode ends."""
    rate_hz: float = Field(10.0, ge=1, le=1000)
    """Control steps a second."""
    controller: str
    """The insect circuit or a baseline."""
    backend: BackendName = "auto"
    """What runs the circuit."""
    chip_deadline_s: float = Field(0.2, gt=0, le=60)
    """A chip that takes longer to answer has failed; `auto` then hands over to the emulator."""
    chip_spikes: bool = True
    """Read all spikes back from the chip, for the raster and the cost. That slows its steps."""
    model: UserPath | None = None
    """A model file from `instar train`; by default the shipped one."""
    circuit: CircuitFile | None = None
    """Your own network in the circuit's place: FILE.nir, or on the command line FILE.py:NAME."""
    replaced: str | None = None
    """Of several circuits, the one whose place your own takes."""
    lesion: Literal["none", "frozen", "scrambled"] = "none"
    """The circuit always gives its commonest answer (frozen), or one from another moment."""
    lesioned: str | None = None
    """Of several circuits, the one that has the lesion; by default all have it."""
    robot: Robot = Robot()
    job: JobSettings = JobSettings()
    faults: Faults = Faults()
    damage: Damage = Damage()
    nir: Nir = Nir()

    def unharmed(self) -> Self:
        """Without faults, damage or a lesion: all that a controller may know."""
        harms = {"faults": Faults(), "damage": Damage(), "lesion": "none", "lesioned": None}
        return self.model_copy(update=harms)

    @property
    def controller_name(self) -> str:
        return controller_name(vars(self))

    @property
    def period_s(self) -> float:
        return 1.0 / self.rate_hz

    @property
    def steps(self) -> int:
        return max(1, round(self.duration_s * self.rate_hz))

    def stamp_ns(self, step: int) -> int:
        """Simulated time at the start of a control step."""
        return round(step * 1e9 / self.rate_hz)
