"""The launch files' arguments, and the settings that they change. It needs a full ROS install."""

import inspect
import shlex
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from instar.behaviours import scenarios
from instar.core.errors import InputError, suggest
from instar.files.validation import fields
from instar.files.yaml import parse_value
from instar.lab import live_view
from instar.ros import params_files

Declared = Mapping[str, tuple[str | None, str]]  # each name's default and description
_SHARED: Declared = {
    "set": ("", "Settings to change, as 'KEY=VALUE KEY=VALUE'. Each is also an argument: seed:=4"),
    "params_file": ("", "A ROS params file with settings to change"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "foxglove": ("false", "Serve a read-only live view on 127.0.0.1"),
    "foxglove_port": (str(live_view.PORT), "The live view's port"),
}
OUT: Declared = {"out": ("", "A new folder for the results; by default under runs/")}
_ROS_OWN = {"launch-prefix", "launch-prefix-filter", "use_sim_time"}


class Arguments:
    """What one launch file was given."""

    def __init__(self, context: LaunchContext, declared: Declared) -> None:
        self._context = context
        self._declared = declared.keys() | _ROS_OWN
        includes = _includes()
        self.in_a_bringup = len(includes) > 1
        self._given = {
            perform_substitutions(context, normalize_to_list_of_substitutions(name))
            for name, _ in (includes[0].launch_arguments if includes else ())
        }

    def __getitem__(self, name: str) -> str:
        return self._context.launch_configurations[name]

    def switches(self, *names: str) -> dict[str, bool]:
        for name in names:
            if self[name].lower() not in ("true", "false", "1", "0"):
                raise InputError(f"{name} must be true or false, not '{self[name]}'.")
        return {name: self[name].lower() in ("true", "1") for name in names}

    def view_port(self) -> int:
        """0 for no live view."""
        wanted = "foxglove" in self._given and self.switches("foxglove")["foxglove"]
        if "foxglove_port" not in self._given:
            return live_view.free_port() if wanted else 0
        if not (self["foxglove_port"].isdecimal() and 0 < int(self["foxglove_port"]) < 65536):
            raise InputError(f"foxglove_port must be 1 to 65535, not '{self['foxglove_port']}'.")
        off = "foxglove" in self._given and not wanted
        return 0 if off else live_view.free_port(int(self["foxglove_port"]))

    def changes(self, scenario: str, nodes: Sequence[str]) -> dict[str, Any]:
        """From the params file, then `set`, then the arguments that name a setting."""
        model = type(scenarios.load(scenario))
        keys = {*dict(fields(model)), *model.model_fields}
        for name in sorted(self._given - self._declared - keys):
            if not name.startswith("robot.topics."):
                near = suggest(name, keys | self._declared)
                raise InputError(f"There is no launch argument or setting '{name}'. {near}")
        found: dict[str, Any] = {}
        if "params_file" in self._given and self["params_file"]:
            found = params_files.read(Path(self["params_file"]), nodes, self["namespace"])
        found |= dict(map(scenarios.parse_assignment, shlex.split(self["set"])))
        # A bringup's own `seed` or `model` is not meant for instar, but `control.speed_m_s` is.
        dotted = {name for name in self._context.launch_configurations if "." in name} & keys
        named = (self._given - self._declared) | dotted
        return found | {name: parse_value(self[name]) for name in sorted(named)}


def _includes() -> list[IncludeLaunchDescription]:
    """Those by which launch has come to this file, innermost first. `ros2 launch` makes one too.

    A file sees its parents' arguments mixed with its own, and only these actions tell them apart.
    The context does not hold them, but launch visits entities recursively, so the stack does.
    """
    entities = (frame.frame.f_locals.get("entity") for frame in inspect.stack(0))
    return list(dict.fromkeys(e for e in entities if isinstance(e, IncludeLaunchDescription)))


def describe(declared: Declared, start: Callable[[Arguments], list[Action]]) -> LaunchDescription:
    declared = {**declared, **_SHARED}
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in declared.items()
    ]
    started = OpaqueFunction(function=lambda context: start(Arguments(context, declared)))
    # In a group, or an empty params_file would become that of Nav2, if a bringup starts it next.
    return LaunchDescription([GroupAction([*declarations, started])])
