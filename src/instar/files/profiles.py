"""Robot profiles: the shipped ones by name, and users' own files."""

import re
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from instar.core.errors import InputError
from instar.core.robot import Robot
from instar.files.input_files import expand
from instar.files.shipped import ROBOTS
from instar.files.validation import validate
from instar.files.yaml import read_yaml

_SHORT_NAMES = {"turtlebot3_burger": ("tb3",), "turtlebot4": ("tb4",), "crazyflie": ("cf",)}
_ALIKE = 0.6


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
    word = re.sub(r"[\W_]", "", wanted.casefold())
    numbers = set(re.findall(r"\d", word))

    def likeness(name: str) -> float:
        theirs = set(re.findall(r"\d", name))
        if numbers and theirs and not numbers & theirs:
            return 0.0
        forms = (name.replace("_", ""), *name.split("_"), *_SHORT_NAMES.get(name, ()))
        return max(SequenceMatcher(None, word, form).ratio() for form in forms)

    best = max(map(likeness, names()))
    if best < _ALIKE:
        return f"Choose from: {', '.join(names())}; or give a YAML file of your own."
    close = " or ".join(f"'{name}'" for name in names() if likeness(name) == best)
    return f"Did you mean {close}? Another model needs a YAML file of its own."
