"""From a scenario's name or file, and overrides, to checked settings."""

import copy
import logging
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from instar import behaviours
from instar.backends import check_available, chip_command, own_circuit
from instar.control.control_step import ControlStep
from instar.core.circuits import Circuit
from instar.core.contracts import Claim, Part
from instar.core.errors import InputError, suggest
from instar.core.own_circuit import Nir, python_name
from instar.core.settings import Faults, Scenario
from instar.core.topics import SCAN, UNNAMED
from instar.files.input_files import expand
from instar.files.profiles import read_profile
from instar.files.shipped import SCENARIOS
from instar.files.validation import unknown, validate
from instar.files.yaml import parse_value, read_yaml
from instar.sim.simulated_robot import SimulatedRobot

_log = logging.getLogger(__name__)
_read_shipped = cache(read_yaml)  # a behaviour of several parts borrows each many times


def names() -> list[str]:
    """The shipped scenarios, and each behaviour with its defaults."""
    return sorted(_shipped().union(behaviours.names()))


def _shipped() -> set[str]:
    return {path.stem for path in SCENARIOS.glob("*.yaml")}


def load(scenario: str | Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The settings of a shipped scenario or a YAML file, with overrides by dotted key."""
    path, values = _read(str(scenario))
    return override(from_values(values, path), overrides or {})


def from_values(values: dict[str, Any], path: Path) -> Scenario:
    """The settings that a scenario file or a bag at `path` holds."""
    if "behaviour" not in values:
        raise InputError(f"{path}: add a line 'behaviour: NAME'. {suggest('', behaviours.names())}")
    if isinstance(values.get("format"), int) and values["format"] > 1:
        raise InputError(f"{path} is in format {values['format']}: upgrade instar to read it.")
    try:
        model = behaviours.find(str(values["behaviour"])).settings
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if isinstance(values.get("robot"), str):
        values["robot"] = read_profile(values["robot"], path.parent)
    return validate(model, {"name": path.stem} | values, str(path), path.resolve().parent)


def override(
    settings: Scenario, overrides: Mapping[str, Any], source: str = "Command line"
) -> Scenario:
    """A copy of `settings` with some changed, by dotted key. A profile precedes changes to it.

    A `controller` that is named without a `circuit` is the shipped one.
    """
    values = settings.model_dump()
    if "controller" in overrides and "circuit" not in overrides:
        values |= {"circuit": None, "replaced": None, "nir": {}}
    for key, value in sorted(overrides.items(), key=lambda item: item[0] != "robot"):
        if key == "behaviour":
            raise InputError("The behaviour cannot be overridden: choose another scenario.")
        if key == "robot" and isinstance(value, str):
            value = read_profile(value, Path())
        *sections, name = key.split(".")
        place: Any = values
        for section in sections:
            if not isinstance(place := place.get(section), dict):
                raise InputError(f"{source}: {unknown(key, type(settings))}")
        place[name] = copy.deepcopy(value)
    return validate(type(settings), values, source, Path.cwd())


def borrow(scenario: str | Path, host: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """The settings of another scenario's controller, when it runs on the `host`'s robot."""
    shared = {"seed": host.seed, "rate_hz": host.rate_hz, "robot": host.robot.model_dump()}
    return override(load(scenario), shared | dict(changes), host.name)


def part(
    name: str, settings: Scenario, claim: Claim, *, afresh: bool = False, lingers_s: float = 0.0
) -> Part:
    """The controller that `settings` names, with its circuit, as one part of a larger robot."""
    behaviour = behaviours.find(settings.behaviour)
    load = users_circuit if settings.circuit else behaviour.circuit
    return Part(
        name=name,
        make=partial(behaviour.controller, settings),
        circuit=partial(load, settings) if behaviour.uses_circuit(settings) else None,
        labels=partial(behaviour.labels, settings, UNNAMED),
        interface=partial(behaviour.interface, settings, UNNAMED),
        rate_hz=settings.rate_hz,
        claim=claim,
        afresh=afresh,
        lingers_s=lingers_s,
    )


def parse_assignment(text: str) -> tuple[str, Any]:
    """`KEY=VALUE`, with the value read as YAML."""
    key, equals, value = text.partition("=")
    key = key.removesuffix(":")  # as ROS writes it
    if not equals:
        raise InputError(f"'{text}' has no value: write KEY=VALUE, such as duration_s=60.")
    return key.strip(), parse_value(value)


def check(settings: Scenario, *, gui: bool = False) -> None:
    """Raise what a run would raise for a bad map, model or backend, before anything starts."""
    from instar.sim.physics import check_screen

    if gui:
        check_screen()
    check_controller(settings)
    SimulatedRobot(behaviours.find(settings.behaviour), settings).close()


def check_controller(settings: Scenario) -> None:
    """The part of `check` that needs no world."""
    behaviour = behaviours.find(settings.behaviour)
    if not behaviour.commands(settings):
        raise InputError(f"{settings.behaviour} has nothing to move on a fixed robot.")
    if settings.robot.has_lidar is False and SCAN in behaviour.sensors(settings):
        raise InputError(f"{settings.behaviour} needs a scan, but robot.lidar.fitted is false.")
    check_circuits(settings)
    ControlStep(behaviour, settings)  # a bad model file is refused here
    check_backend(settings)


def check_backend(settings: Scenario) -> None:
    uses_circuit = behaviours.find(settings.behaviour).uses_circuit(settings)
    if uses_circuit:
        check_available(settings.backend)
    if chip_command.given() and not (uses_circuit and settings.backend in ("auto", "loihi")):
        choice = "backend" if uses_circuit else "controller"
        _log.warning(
            "The %s %s uses no chip, so the chip's Python is not started for it.",
            getattr(settings, choice),
            choice,
        )


def check_circuits(settings: Scenario) -> None:
    """Of a lesion, damage, and a user's own circuit."""
    for what, wanted in (
        ("A lesion", settings.lesion != "none"),
        ("Damage", settings.damage),
        ("Your own network", settings.circuit),
    ):
        if wanted and not behaviours.find(settings.behaviour).uses_circuit(settings):
            raise InputError(
                f"{what} needs a circuit, and the {settings.controller} controller has none."
            )
    if settings.damage and settings.backend == "cpu":
        raise InputError("Damage is done to the chip's network: use the backend emulator.")
    for key, name in (("lesioned", settings.lesioned), ("replaced", settings.replaced)):
        if name is not None:
            _check_choice(settings, key, name)
    _warn_of_idle_settings(settings)
    if settings.circuit:
        users_circuit(settings)


def _warn_of_idle_settings(settings: Scenario) -> None:
    if settings.lesioned and settings.lesion == "none":
        _log.warning("lesioned=%s does nothing while lesion is none.", settings.lesioned)
    if settings.replaced and not settings.circuit:
        _log.warning("replaced does nothing without --circuit.")
    if settings.damage.seed is not None and not settings.damage.is_random:
        _log.warning("damage.seed does nothing without damage that is random.")
    if settings.nir != Nir() and (not settings.circuit or python_name(settings.circuit)):
        _log.warning("nir.* does nothing unless --circuit is a NIR file.")


def _check_choice(settings: Scenario, key: str, name: str) -> None:
    if not (named := set(behaviours.find(settings.behaviour).circuits(settings)) - {UNNAMED}):
        raise InputError(f"{settings.name} has no circuits to choose among: leave {key} out.")
    if name not in named:
        raise InputError(f"There is no circuit '{name}'. {suggest(name, named)}")


def users_circuit(settings: Scenario) -> Circuit:
    """The network that `circuit` names, made to answer as the one that it replaces."""
    assert settings.circuit
    behaviour, name = behaviours.find(settings.behaviour), settings.replaced or UNNAMED
    if name not in (names := behaviour.circuits(settings)):
        raise InputError(
            f"{settings.name} has several circuits: say whose place yours takes, with"
            f" --set replaced=NAME. {suggest('', names)}"
        )
    return own_circuit.load(settings.circuit, settings.nir, behaviour.interface(settings, name))


def for_robot(scenario: str, overrides: Mapping[str, Any]) -> Scenario:
    """Checked settings for a physical robot, where a world's setting is meant as a guess."""
    settings = load(scenario, overrides)
    if settings.faults != Faults():
        raise InputError(
            "Only a simulated world has faults: give faults.* to `instar sim` or `run`."
        )
    for truth, guess in behaviours.find(settings.behaviour).estimates:
        if truth in overrides and guess not in overrides:
            _log.warning("%s is the simulated world's, so it is taken as %s.", truth, guess)
            settings = override(settings, {guess: overrides[truth]})
    settings = behaviours.find(settings.behaviour).on_a_robot(settings)
    check_controller(settings)
    return settings


def renamed(rules: Sequence[str] | None) -> dict[str, str]:
    """The overrides that rename topics as ROS's `FROM:=TO` does."""
    pairs = (rule.lstrip("/").partition(":=")[::2] for rule in rules or ())
    return {f"robot.topics.{ours}": theirs for ours, theirs in pairs}


def _read(scenario: str) -> tuple[Path, dict[str, Any]]:
    path = SCENARIOS / f"{scenario}.yaml"
    if scenario in _shipped():
        return path, copy.deepcopy(_read_shipped(path))
    if "/" not in scenario and behaviours.is_installed(scenario):
        return path, {"behaviour": scenario}
    path = expand(scenario)
    if not path.suffix and not path.exists():
        raise InputError(f"There is no scenario or file '{scenario}'. {suggest(scenario, names())}")
    return path, read_yaml(path)
