"""Robot profiles: the shipped ones by name, and users' own files."""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from instar.core.errors import InputError
from instar.core.robot import Robot
from instar.files.input_files import expand
from instar.files.shipped import ROBOTS
from instar.files.validation import validate
from instar.files.yaml import read_yaml

_SHORT_NAMES = {"turtlebot3_burger": "tb3", "turtlebot4": "tb4", "crazyflie": "cf"}


def names() -> list[str]:
    return sorted(path.stem for path in ROBOTS.glob("*.yaml"))


def read_profile(profile: str, folder: Path) -> dict[str, Any]:
    """Every value of a profile, so that none is left to a simulated robot's defaults."""
    path = _path_of(profile, folder)
    values = read_yaml(path)
    if str(version := values.pop("format", 1)) != "1":
        raise InputError(f"{path} is in format {version}: upgrade instar to read it.")
    robot = validate(Robot, values, str(path), path.parent)
    profile_values = robot.model_dump()
    if robot.has_lidar is None and values.get("lidar") is not None:  # described, by the defaults
        profile_values["lidar"]["fitted"] = True
    return profile_values


def lidar_keys(profile: str) -> set[str]:
    """What a sound profile itself says of its lidar."""
    return set(read_yaml(_path_of(profile, Path())).get("lidar") or ())


def _path_of(profile: str, folder: Path) -> Path:
    path = ROBOTS / f"{profile}.yaml" if profile in names() else folder / expand(profile)
    if not path.suffix and not path.exists():
        raise InputError(f"There is no robot profile '{profile}'. {_nearest(profile)}")
    return path


def _nearest(wanted: str) -> str:
    """Never a robot with another number: a TurtleBot3 driven as a TurtleBot4 looks sideways."""
    numbers = set(re.findall(r"\d", wanted))
    meanings: dict[str, set[str]] = {}
    for name in names():
        theirs = set(re.findall(r"\d", name))
        if numbers & theirs or not (numbers and theirs):
            for spelling in (name, *name.split("_"), _SHORT_NAMES.get(name, name)):
                meanings.setdefault(_letters(spelling), set()).add(f"'{name}'")
    if close := get_close_matches(_letters(wanted), meanings, n=1):
        meant = " or ".join(sorted(meanings[close[0]]))
        return f"Did you mean {meant}? Another model needs a YAML file of its own."
    return f"Choose from: {', '.join(names())}; or give a YAML file of your own."


def _letters(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name.casefold())
