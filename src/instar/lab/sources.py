"""A bag, together with what the user and its own transforms say of its robot and its behaviour."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.composite import Composite
from instar.core.errors import InputError, suggest
from instar.core.robot import Lidar, Robot
from instar.core.settings import Scenario
from instar.files.profiles import lidar_keys
from instar.files.validation import validate
from instar.importers.bags.frames import MOUNT
from instar.importers.bags.reading import Bag
from instar.importers.bags.source import Source, lidar_mount


def robot_with(changes: Mapping[str, Any], robot: Robot | None = None) -> Robot:
    """The robot after those of the `changes` that concern it."""
    holder = Scenario(behaviour="", controller="", robot=robot or Robot())
    return scenarios.override(holder, _of_the_robot(changes)).robot


def source_of(bag: Bag, robot: Robot, changes: Mapping[str, Any]) -> Source:
    """A topic that the `changes` name must be there. A profile may name more than was recorded."""
    source = Source(bag, dict(robot.topics))
    renaming = {key: value for key, value in changes.items() if key.startswith("robot.topics")}
    for key, name in robot_with(renaming).topics:
        if bag.about:
            bag.warn("instar records topics under its own names, so robot.topics is not used.")
        elif not source.matcher.named(name):
            raise InputError(
                f"{bag.path} has no messages on {name}, which robot.topics.{key} names."
                f" {suggest(name, source.survey.types)}"
            )
    return source


def mount_changes(source: Source, robot: Robot, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that put the lidar where the bag has it, but for those that the user has set."""
    stated = {key for key in MOUNT if getattr(robot.lidar, key) != getattr(Lidar(), key)}
    stated |= {key.removeprefix("robot.lidar.") for key in changes}
    stated |= set(changes.get("robot.lidar") or ())
    if isinstance(profile := changes.get("robot"), str):
        stated |= lidar_keys(profile)
    mount = lidar_mount(source, robot.lidar, [key for key in MOUNT if key in stated])
    return {f"robot.lidar.{key}": value for key, value in mount.items()}


def with_its_robot(bag: Bag, changes: Mapping[str, Any]) -> tuple[Source, Robot]:
    """For looking at a bag, where only the robot's settings matter."""
    if others := sorted(changes.keys() - _of_the_robot(changes).keys()):
        raise InputError(f"{others[0]} makes no difference here: only robot.* settings do.")
    recorded = bag.about.get("settings", {}).get("robot")
    robot = robot_with(changes, recorded and validate(Robot, recorded, str(bag.path), Path()))
    source = source_of(bag, robot, changes)
    return source, robot if recorded else robot_with(mount_changes(source, robot, changes), robot)


def _of_the_robot(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in changes.items() if key.partition(".")[0] == "robot"}


def guess_behaviour(source: Source) -> str:
    """The one behaviour of a single circuit whose sensors a foreign bag has."""
    fitting = []
    for name in behaviours.names():
        behaviour = behaviours.find(name)
        if isinstance(behaviour, Composite):  # its bag would fit each of its parts as well
            continue
        if behaviour.seeds_circuit(usual := behaviour.settings(behaviour=name)):  # needs a model
            continue
        if all(map(source.may_have, behaviour.sensors(usual))):
            fitting.append(name)
    if len(fitting) != 1:
        why = "several behaviours" if fitting else "no behaviour under their usual names"
        raise InputError(
            f"{source.bag.path} has the sensors of {why}; `instar check` lists its topics. Give"
            f" --behaviour: one of {', '.join(fitting or behaviours.names())}."
        )
    return fitting[0]
