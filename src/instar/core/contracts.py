"""What a behaviour is made of. None of these objects knows of ROS."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar, runtime_checkable

from instar.core.arrays import Floats
from instar.core.circuits import Circuit
from instar.core.drawing import Drawing, Labels
from instar.core.errors import InputError
from instar.core.findings import Reproduction, Trained
from instar.core.interface import Interface
from instar.core.jobs import Goal
from instar.core.settings import Scenario
from instar.core.signals import Transform
from instar.core.topics import (
    CMD_VEL_RAW,
    GROUND_TRUTH,
    ODOM,
    UNNAMED,
    Channel,
    Signals,
    Topics,
    channel,
)

Metrics = dict[str, bool | int | float | None]
Claim = Callable[[Any, Signals], str]
S = TypeVar("S", bound=Scenario)


@runtime_checkable
class Controller(Protocol):
    """The two ends of a circuit. Each `encode` is followed by at most one `decode`."""

    def encode(self, time_s: float, senses: Signals) -> Floats:
        """Turn one step's sensor signals into a request to the circuit."""

    def decode(self, response: Floats) -> Signals:
        """Turn the circuit's response into commands."""


class Baseline(Protocol):
    """A conventional controller, with no circuit."""

    def act(self, time_s: float, senses: Signals) -> Signals:
        """Turn one step's sensor signals into commands."""


@runtime_checkable
class Retunable(Protocol):
    """A controller or a baseline that takes on `live` settings, and keeps what it knows."""

    def retune(self, settings: Any) -> None:
        """They hold from its next step."""


@dataclass(frozen=True, kw_only=True)
class Part:
    """One of a behaviour's controllers, with its circuit.

    Attributes:
        name: What `arbiter` calls it, and in `inference/NAME/request` its circuit.
        make: Gives a fresh `Controller`, or a `Baseline` if it has no circuit.
        rate_hz: How often it takes a step. Its commands hold in between.
        claim: From the controller, and its last step's senses and commands, to why it wants
            control: a few words, or none if it does not.
        circuit: Loads its circuit, if it has one.
        labels: Gives what a report calls that circuit, its neurons and its numbers.
        interface: Gives what it asks of that circuit, if it says.
        afresh: Whether it starts again whenever it gains control. That suits a controller that
            reckons on its commands being obeyed.
        lingers_s: How long a claim outlasts its cause.
    """

    name: str
    make: Callable[[], Controller | Baseline]
    rate_hz: float
    claim: Claim
    circuit: Callable[[], Circuit] | None = None
    labels: Callable[[], Labels] = Labels
    interface: Callable[[], Interface | None] = lambda: None
    afresh: bool = False
    lingers_s: float = 0.0


class World(Protocol):
    """One simulated episode, with its scoring.

    If it has `draw(figure)`, what that draws on a Matplotlib figure is the run's path.png.
    """

    @property
    def done(self) -> bool:
        """Whether the outcome is settled before the scenario's duration."""

    def sense(self) -> Signals:
        """The behaviour's `sensors`, now, and those of its `observed` signals that are due.

        A sensor that is left out has lost its reading, and the controller skips this step.
        """

    def step(self, commands: Signals) -> None:
        """Advance one control period."""

    def metrics(self) -> Metrics:
        """What happened in the world, with `success` among it."""

    def outcome(self) -> str:
        """The same, in a sentence or two."""

    def close(self) -> None:
        """Release the physics engine."""


class Behaviour(ABC, Generic[S]):
    """One insect's circuit, controllers and world; the target of an `instar.behaviours` entry.

    Methods import what they need when called, so that a robot needs no PyBullet.
    """

    summary: str
    settings: type[S]
    observed: Topics = (GROUND_TRUTH,)  # recorded, and hidden from controllers
    told: tuple[str, ...] = ("control",)  # the sections and settings that its controllers read
    live: tuple[str, ...] = ()  # those of them that may change in a run: the circuit reads none
    estimates: tuple[tuple[str, str], ...] = ()  # a world's setting, and the guess at it
    learns_from_a_drive = False  # whether `train` takes the bag of a person's drive
    paper: str | None = None  # its name for `instar reproduce`

    @abstractmethod
    def sensors(self, settings: S) -> Topics:
        """All that controllers see. The first sets the pace."""

    def published(self, settings: S) -> Topics:
        """All that its episodes give: what is only observed, and then the sensors."""
        drifting = [ODOM] if settings.robot.odometry_drift else []
        sensors = self.sensors(settings)
        others = (topic for topic in (*self.observed, *drifting) if topic not in sensors)
        return (*dict.fromkeys(others), *sensors)

    def mounts(self, settings: S) -> list[Transform]:
        """Where its sensors sit on the simulated body, for /tf_static. The lidar needs none."""
        return []

    def commands(self, settings: S) -> Topics:
        """All that controllers send."""
        return () if settings.robot.kind == "fixed" else (CMD_VEL_RAW,)

    def findings(self, settings: S) -> Topics:
        """What controllers send only when they have something to say. No step waits for these."""
        return ()

    def job_goal(self, settings: S) -> Goal | None:
        """Without one, a job lasts until it is cancelled, or for `job.limit_s`."""
        return None

    def stop(self, settings: S) -> Signals:
        """The commands that ask for no motion."""
        return Signals({topic: topic.kind() for topic in self.commands(settings)})

    def told_settings(self, settings: S) -> S:
        """A copy with what every scenario has, and what is `told`. To read any other raises."""
        known = settings.unharmed()
        told = {key.partition(".")[0] for key in self.told}
        for name in type(settings).model_fields.keys() - Scenario.model_fields.keys() - told:
            vars(known).pop(name, None)
        return known

    @abstractmethod
    def controller(self, settings: S) -> Controller | Baseline:
        """A fresh controller of the kind that `settings.controller` names."""

    def uses_circuit(self, settings: S) -> bool:
        """Whether that controller is a `Controller`. Every node asks, so override a slow answer."""
        return isinstance(self.controller(settings.unharmed()), Controller)

    @abstractmethod
    def circuit(self, settings: S) -> Circuit:
        """The circuit that the behaviour's `Controller` talks to."""

    def seeds_circuit(self, settings: S) -> bool:
        """Whether each seed has a circuit of its own, as when it is taught in the seed's world."""
        return False

    def on_a_robot(self, settings: S) -> S:
        """The settings for a physical robot, which has no simulated world to draw on."""
        return settings

    def parts(self, settings: S) -> Sequence[Part]:
        """Its controllers, in order of priority. Unless it is a `Composite`, there is one."""
        only = Part(
            name=UNNAMED,
            make=partial(self.controller, settings),
            circuit=partial(self.circuit, settings) if self.uses_circuit(settings) else None,
            labels=partial(self.labels, settings, UNNAMED),
            interface=partial(self.interface, settings, UNNAMED),
            rate_hz=settings.rate_hz,
            claim=lambda *_: "it is the only part",
        )
        return [only]

    def checked_parts(self, settings: S) -> Sequence[Part]:
        """The `parts`, which know nothing of faults or a lesion."""
        return self.parts(settings.unharmed())

    def circuits(self, settings: S) -> dict[str, Callable[[], Circuit]]:
        """What loads each circuit, by its name. An only one is here even beside a baseline."""
        return {UNNAMED: partial(self.circuit, settings)}

    def channels(self, settings: S) -> list[Channel]:
        """The topics of each circuit that the controller asks."""
        return list(map(channel, self.circuits(settings))) if self.uses_circuit(settings) else []

    @abstractmethod
    def world(self, settings: S, *, gui: bool = False) -> World:
        """A fresh episode."""

    def drawing(self, settings: S) -> Drawing:
        """How a report draws its world. Each call gives a fresh overlay."""
        return Drawing()

    def labels(self, settings: S, circuit: str) -> Labels:
        """What a report calls one of its `circuits`, and that one's neurons and numbers."""
        return Labels()

    def interface(self, settings: S, circuit: str) -> Interface | None:
        """The requests and responses of one of its `circuits`, for those who bring their own."""
        return None

    def train(self, settings: S, data: Path | None) -> Trained:
        """Fit the circuit."""
        raise InputError(f"The circuit of {settings.behaviour} has nothing to train.")

    def reproduce(self, data: Path | None, seeds: int | None) -> Reproduction:
        """Run the publication's experiments, on at most `seeds` seeds each."""
        raise InputError("This behaviour has no publication to reproduce.")
