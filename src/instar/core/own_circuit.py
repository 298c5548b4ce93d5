"""The settings that put a user's own network in the place of a behaviour's circuit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from instar.core.sections import Section, anchor


class Nir(Section):
    step_s: float | None = Field(None, gt=0)
    """The step that the graph was trained with; by default its metadata's, or snnTorch's 0.1 ms."""
    steps: int = Field(20, ge=1, le=10_000)
    """The graph's steps for each request."""
    lines: int = Field(1, ge=1, le=1024)
    """The graph's inputs for each value of a request. They share out that value's range."""
    reset: bool = False
    """Start each request from rest. A real chip must then load the network anew each time."""


def controller_name(settings: Mapping[str, Any]) -> str:
    """What results call the controller. With a user's own circuit, that is its file's name."""
    return Path(circuit).name if (circuit := settings.get("circuit")) else settings["controller"]


def python_name(circuit: str) -> tuple[Path, str] | None:
    """The two parts of FILE.py:NAME. Anything else is a NIR file."""
    file, _, name = circuit.rpartition(":")
    return (Path(file), name) if file.endswith(".py") else None


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, Path) else value


def _anchored(circuit: str, info: ValidationInfo) -> str:
    file, name = python_name(circuit) or (Path(circuit), None)
    if file.suffix == ".py" and not (name or "").isidentifier():
        raise ValueError(f"name the network in that file, as in {file.name}:form")
    return ":".join(filter(None, (str(anchor(file, info)), name)))


CircuitFile = Annotated[str, BeforeValidator(_as_text), AfterValidator(_anchored)]
