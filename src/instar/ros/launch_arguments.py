"""The launch files' arguments, and the settings that they change. It needs a full ROS install."""

import inspect
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from instar.behaviours import scenarios
from instar.core.errors import InputError, InstarError, suggest
from instar.files.validation import fields, refuse_chip_command
from instar.files.yaml import parse_value
from instar.lab import live_view
from instar.ros import params_files
from instar.ros.parameters import to_setting

Declared = Mapping[str, tuple[str, str]]  # each name's default and description
_SHARED: Declared = {
    "set": ("", "Settings to change, as 'KEY=VALUE KEY=VALUE'. Each is also an argument: seed:=4"),
    "params_file": ("", "A ROS params file with settings to change"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "foxglove": ("false", "Serve a read-only live view on 127.0.0.1"),
    "foxglove_port": (str(live_view.PORT), "The live view's port"),
}
OUT: Declared = {"out": ("", "A new folder for the results; by default under runs/")}
_ROS_OWN = {"launch-prefix", "launch-prefix-filter", "use_sim_time"}
# In a bringup these often mean something else: `arm` a manipulator, and `map` Nav2's map file.
_NOT_INHERITED = (
    *("arm", "network", "params_file", "foxglove", "foxglove_port", "map"),
    *("wait", "until_done", "record"),
)
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Arguments:
    """What one launch file was given, apart from what it only inherits from a bringup."""

    def __init__(self, context: LaunchContext, declared: Declared, file: Path) -> None:
        self.context, self._declared = context, declared
        include = _include_of(file, context)
        self._given = {
            perform_substitutions(context, normalize_to_list_of_substitutions(name))
            for name, _ in (include.launch_arguments if include else ())
        }
        # `ros2 launch` begins with an event whose description is one include and nothing else.
        root = getattr(context.get_locals_as_dict().get("event"), "launch_description", None)
        self.in_a_bringup = root is None or list(root.entities) != [include]
        # Kept from the nodes, which one of them might arm or end. `changes` takes what is ours.
        self._global_parameters = context.launch_configurations.pop("global_params", [])
        self._values = dict(context.launch_configurations)  # the context loses them with the group
        self.remappings = tuple(self._values.get("ros_remaps", ()))  # from a bringup's SetRemap
        for name in declared:
            if (value := self._values[name]) != self[name]:
                fix = "pass it in the include" if include else "include the file, and pass it"
                get_logger("instar").warning(
                    f"{name}:={value} is left out, as it may be the bringup's own: instar takes"
                    f" {name}:='{self[name]}'. If it is meant for {file.name}, {fix}."
                )

    def __getitem__(self, name: str) -> str:
        value = self._values[name]
        inherited = name not in _NOT_INHERITED or (name == "map" and value.lower() in _TRUTHS)
        return value if inherited or name in self._given else self._declared[name][0]

    @property
    def whole_namespace(self) -> str:
        """With any that a bringup has pushed."""
        pushed = self._values.get("ros_namespace", "")
        own = self["namespace"]
        return own if own.startswith("/") else f"{pushed}/{own}"

    def switches(self, *names: str) -> dict[str, bool]:
        for name in names:
            if self[name].lower() not in _TRUTHS:
                raise InputError(f"{name} must be true or false, not '{self[name]}'.")
        return {name: _TRUTHS[self[name].lower()] for name in names}

    def number(self, name: str) -> float:
        try:
            return float(self[name])
        except ValueError:
            raise InputError(f"{name} must be a number, not '{self[name]}'.") from None

    def view_port(self) -> int:
        """0 for no live view."""
        wanted = self.switches("foxglove")["foxglove"]
        if "foxglove_port" not in self._given:
            return live_view.free_port() if wanted else 0
        if not (self["foxglove_port"].isdecimal() and 0 < int(self["foxglove_port"]) < 65536):
            raise InputError(f"foxglove_port must be 1 to 65535, not '{self['foxglove_port']}'.")
        off = "foxglove" in self._given and not wanted
        return 0 if off else live_view.free_port(int(self["foxglove_port"]))

    def changes(self, scenario: str, nodes: Sequence[str]) -> dict[str, Any]:
        """From a bringup's parameters, the params file, `set`, and arguments that name a setting.

        Each wins over those before it.
        """
        model = type(scenarios.load(scenario))
        keys = {*dict(fields(model)), *model.model_fields}
        own = self._declared.keys() | _ROS_OWN
        refuse_chip_command(dict.fromkeys(self._given), "Launch arguments")
        for name in sorted(self._given - own - keys):
            if not name.startswith("robot.topics."):
                near = suggest(name, keys | own)
                raise InputError(f"There is no launch argument or setting '{name}'. {near}")
        found = self._from_parameters(nodes, model.model_fields)
        if self["params_file"]:
            found |= params_files.read(Path(self["params_file"]), nodes, self["namespace"])
        try:
            assignments = shlex.split(self["set"])
        except ValueError as error:
            raise InputError(f"set:={self['set']} cannot be read. {error}.") from None
        found |= dict(map(scenarios.parse_assignment, assignments))
        # A bringup's own `seed` or `model` is not meant for instar, but `control.speed_m_s` is.
        dotted = {name for name in self._values if "." in name} & keys
        named = (self._given - own) | dotted
        return found | {name: parse_value(self[name]) for name in sorted(named)}

    def _from_parameters(self, nodes: Sequence[str], sections: Collection[str]) -> dict[str, Any]:
        """The settings among a bringup's SetParameter and SetParametersFromFile."""
        found: dict[str, Any] = {}
        for entry in self._global_parameters:
            if isinstance(entry, tuple):
                found[entry[0]] = to_setting(parse_value(str(entry[1])))
            else:
                found |= params_files.read_shared(Path(entry), nodes, self.whole_namespace)
        refuse_chip_command(found, "The bringup's parameters")
        ours = {name for name in found if name.partition(".")[0] in sections}
        ours -= self._declared.keys()
        if "use_sim_time" in found and "use_sim_time" not in self._given:
            ours.add("use_sim_time")
        if left_out := ", ".join(sorted(found.keys() - ours)):
            get_logger("instar").warning(
                f"These parameters of the bringup are no settings, and are left out: {left_out}."
            )
        if ours:
            get_logger("instar").info(f"From the bringup's parameters: {', '.join(sorted(ours))}.")
        return {name: found[name] for name in found if name in ours}


def _include_of(file: Path, context: LaunchContext) -> IncludeLaunchDescription | None:
    """The action that includes this file, if there is one. `ros2 launch` makes one too.

    A file sees its parents' arguments mixed with its own, and only that action tells them apart.
    launch has no public way to it, but visits each `entity` recursively, so the stack holds it.
    Should launch cease to, its context still names the included file, and nothing is started.
    """
    entities = (frame.frame.f_locals.get("entity") for frame in inspect.stack(0))
    if include := next((e for e in entities if isinstance(e, IncludeLaunchDescription)), None):
        return include if _same(include.launch_description_source.location, file) else None
    if _same(context.get_locals_as_dict().get("current_launch_file_path", ""), file):
        raise InstarError(
            f"With this version of launch, {file.name} cannot tell its own arguments from a"
            " bringup's, so it starts nothing. Use the `instar` command instead."
        )
    return None


def _same(location: str, file: Path) -> bool:
    return Path(location).resolve() == file.resolve()


def describe(declared: Declared, start: Callable[[Arguments], list[Action]]) -> LaunchDescription:
    """The description of the launch file that defines `start`."""
    declared, file = {**declared, **_SHARED}, Path(inspect.getfile(start))
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in declared.items()
    ]
    started = OpaqueFunction(function=lambda context: start(Arguments(context, declared, file)))
    # In a group, so that a bringup's next nodes keep its parameters and get none of our defaults.
    return LaunchDescription([GroupAction([*declarations, started])])
