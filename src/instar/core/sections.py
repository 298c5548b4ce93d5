"""What settings are made of."""

import os
from pathlib import Path
from typing import Annotated, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
    model_validator,
)

# No setting is larger, and none that must be positive is smaller. So a product or a quotient of
# several is still finite.
_LARGEST, _SMALLEST = 1e15, 1e-15


def anchor(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    path = folder / os.path.expanduser(path)  # noqa: PTH111 - Path's raises on an unknown ~name
    if not path.suffix and not path.exists():  # most likely a misspelt name
        raise ValueError("no such file")
    return path.resolve()


# Relative to the scenario file that holds it, or to the working folder when given by --set.
UserPath = Annotated[Path, AfterValidator(anchor)]


def _pair(value: object) -> object:
    return (value, value) if isinstance(value, int | float | str) else value


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    return min(span), max(span)


_AboveZero = Annotated[float, Field(ge=1e-6, le=1e3)]  # metres, or metres a second
# A range to draw from. One number is a range of no width.
Span = Annotated[tuple[float, float], BeforeValidator(_pair), AfterValidator(_ordered)]
SpanAboveZero = Annotated[
    tuple[_AboveZero, _AboveZero], BeforeValidator(_pair), AfterValidator(_ordered)
]


def _unquoted(value: object) -> object:
    return int(value) if value in ("1", "+1", "-1") else value


Sign = Annotated[Literal[1, -1], BeforeValidator(_unquoted)]


def _as_pairs(value: object) -> object:
    if not isinstance(value, dict):
        return value
    return tuple((key, str(text) if type(text) is int else text) for key, text in value.items())


# A mapping of names to names. It is held as pairs, so that settings can be hashed.
Names = Annotated[
    tuple[tuple[str, str], ...],
    BeforeValidator(_as_pairs),
    PlainSerializer(dict, return_type=dict[str, str]),
]


def _numbers(value: object) -> list[float]:
    if isinstance(value, tuple):
        return [number for item in value for number in _numbers(item)]
    return [value] if isinstance(value, int | float) else []


class Section(BaseModel):
    """A group of settings. A field's docstring is what `instar list` shows."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, value: object, info: ValidationInfo) -> object:
        """A choice among words may be written in any letter case."""
        kind = cls.model_fields[info.field_name or ""].annotation
        choices = get_args(kind) if get_origin(kind) is Literal and isinstance(value, str) else ()
        return next((c for c in choices if str(c).casefold() == str(value).casefold()), value)

    @field_validator("*")
    @classmethod
    def _of_a_workable_size(cls, value: object, info: ValidationInfo) -> object:
        limits = cls.model_fields[info.field_name or ""].metadata
        positive = any(getattr(limit, "gt", None) == 0 for limit in limits)
        for number in _numbers(value):
            if abs(number) > _LARGEST:
                raise ValueError(f"it is too large: keep it within {_LARGEST:g} of zero")
            if positive and number < _SMALLEST:
                raise ValueError(f"it is too small: give at least {_SMALLEST:g}")
        return value

    @model_validator(mode="before")
    @classmethod
    def _fill_sections(cls, values: object) -> object:
        """What a section leaves out keeps this behaviour's default, and not its class's."""
        if not isinstance(values, dict):
            return values
        return values | {
            name: dict(field.default) | (values[name] or {})
            for name, field in cls.model_fields.items()
            if isinstance(field.default, Section) and isinstance(values.get(name, 0), dict | None)
        }
