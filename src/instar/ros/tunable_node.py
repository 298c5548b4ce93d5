"""A node whose settings are declared parameters, some of which may change while it runs."""

import logging
import sys
from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.parameter import Parameter

from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import SETTING_CHANGES
from instar.files.validation import fields, flat
from instar.ros.graph_node import GraphNode
from instar.ros.parameters import to_parameter, to_setting

Bounds = tuple[float | None, float | None]  # least and most
_log = logging.getLogger(__name__)


class TunableNode(GraphNode):
    def declare_settings(self, keys: Sequence[str], live: Mapping[str, Bounds]) -> None:
        """Declare these settings. The `live` ones may change, within any bounds that they have."""
        self._live = live
        values, known = flat(self.settings), dict(fields(type(self.settings)))
        declared: list[Any] = [
            (name, to_parameter(value), _descriptor(known[key], value, live.get(key)))
            for key in keys
            for name, value in _spread(key, values[key]).items()
        ]
        self.declare_parameters("", declared, ignore_override=True)  # the settings have them

    def keys_under(self, *sections: str) -> list[str]:
        """The dotted keys of these sections' settings. A setting stands for itself."""
        prefixes = tuple(f"{section}." for section in sections)
        return [key for key, _ in fields(type(self.settings)) if f"{key}.".startswith(prefixes)]

    def retune(self, settings: Scenario) -> None:
        """Take on new settings, or raise InputError and keep the old ones."""
        raise NotImplementedError

    def record_changes(self, before: Scenario, after: Scenario, stamp_ns: int) -> None:
        old = flat(before)
        if changes := {key: value for key, value in flat(after).items() if value != old[key]}:
            said = ", ".join(f"{key} is {value}" for key, value in changes.items())
            _log.info("From now on, %s in the %s node.", said, self.role)
            health = Health(self.role, True, said, changes, self.get_namespace())
            self.send(SETTING_CHANGES, health, stamp_ns)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """The parameter services call this. rclpy's own refusals would name no fix."""
        try:
            changes = dict(filter(None, map(self._change, parameter_list)))
            if not changes:
                return SetParametersResult(successful=True)
            settings = scenarios.override(self.settings, changes, "Refused")
            values = flat(settings)
            for key in changes:
                self._check_bounds(key, values[key])
            self.retune(settings)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        checked = [Parameter(key, value=to_parameter(values[key])) for key in changes]
        return super().set_parameters_atomically(checked)

    def _change(self, parameter: Parameter) -> tuple[str, Any] | None:
        """None for the value that it has, so that a dumped params file can be loaded."""
        key = parameter.name
        if not self.has_parameter(key):
            raise self.unknown(key)
        now, wanted = to_setting(self.get_parameter(key).value), to_setting(parameter.value)
        if isinstance(now, float) and isinstance(wanted, bool):
            raise InputError(f"{key} must be a number.")
        if wanted == now:
            return None
        if key not in self._live:
            raise InputError(
                f"{key} is read once, so give it when you start instar. While it runs, {self.role}"
                f" takes changes to: {', '.join(self._live) or 'nothing'}."
            )
        return key, wanted

    def _check_bounds(self, key: str, value: Any) -> None:
        least, most = self._live[key]
        if least is not None and value < least:
            raise InputError(
                f"{key} cannot go below {least:g}, the limit that this run began with."
            )
        if most is not None and value > most:
            raise InputError(f"{key} cannot go above {most:g}, the limit that this run began with.")


def _spread(key: str, value: Any) -> dict[str, Any]:
    """A mapping has a parameter for each entry, since `ros2 param load` fails on its text."""
    return {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {key: value}


def _descriptor(field: FieldInfo, value: Any, live: Bounds | None) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=field.description or "", read_only=live is None)
    limits = {
        name: getattr(rule, name)
        for rule in field.metadata
        for name in ("ge", "gt", "le", "lt")
        if hasattr(rule, name)
    }
    constraints = [f"not {limits[end]} itself" for end in ("gt", "lt") if end in limits]
    if get_origin(field.annotation) is Literal:
        choices = get_args(field.annotation)
        constraints.append(f"one of: {', '.join(map(str, choices))}")
        limits = {"ge": min(choices), "le": max(choices)}
    descriptor.additional_constraints = "; ".join(constraints)
    if type(value) in (int, float):
        widest = sys.float_info.max if isinstance(value, float) else 2**63 - 1
        least, most = live or (None, None)
        ends = {
            "from_value": limits.get("ge", limits.get("gt", -widest)) if least is None else least,
            "to_value": limits.get("le", limits.get("lt", widest)) if most is None else most,
        }
        ends = {name: type(value)(end) for name, end in ends.items()}
        if isinstance(value, float):
            descriptor.floating_point_range = [FloatingPointRange(**ends)]
        else:
            descriptor.integer_range = [IntegerRange(**ends)]
    return descriptor
