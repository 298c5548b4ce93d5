"""Settings as ROS parameters, and back."""

import json
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from instar.files.yaml import parse_value

Value = str | bool | int | float


def to_parameter(setting: Any) -> Value:
    """A parameter cannot be null, a mapping or every list, so these become their JSON text."""
    if isinstance(setting, Value):
        return setting
    return str(setting) if isinstance(setting, Path) else json.dumps(setting)


def to_parameters(settings: Mapping[str, Any]) -> dict[str, Value]:
    return {key: to_parameter(value) for key, value in settings.items()}


def to_setting(parameter: Any) -> Any:
    if isinstance(parameter, str) and (parameter == "null" or parameter.startswith(("[", "{"))):
        return parse_value(parameter)
    return list(parameter) if isinstance(parameter, array) else parameter
