"""Writes the reference pages from the code: `python -m docs.generate`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from instar import behaviours
from instar.behaviours import scenarios
from instar.cli import app
from instar.core import topics
from instar.core.interface import table
from instar.core.settings import Scenario
from instar.files.validation import fields, flat
from instar.wire.messages import type_name

FOLDER = Path(__file__).with_name("reference")
_NOTICE = "<!-- Written by `make docs` from the code. Change the code, and not this page. -->"
_BOUNDS = {"gt": "over", "ge": "from", "lt": "below", "le": "up to"}


def pages() -> dict[Path, str]:
    made = {
        "commands": _commands(),
        "settings": _settings(),
        "topics": _topics(),
        "circuits": _circuits(),
    }
    return {FOLDER / f"{n}.md": "\n\n".join([_NOTICE, *parts]) + "\n" for n, parts in made.items()}


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (columns, ["---"] * len(columns), *rows)
    escaped = (" | ".join(cell.replace("|", r"\|") for cell in line) for line in lines)
    return "\n".join(f"| {line} |" for line in escaped)


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield "`instar COMMAND --help` prints the same. `instar --version` gives the version."
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        yield f"## instar {name}"
        yield command.help
        yield _table(["Argument or option", "Meaning"], map(_parameter, command.params))


def _parameter(parameter: Any) -> list[str]:
    value = (parameter.metavar or parameter.name.upper()).strip("[]")
    if parameter.param_type_name == "argument":
        return [f"`{value}`" if parameter.required else f"`[{value}]`", parameter.help or ""]
    usage = ", ".join(parameter.opts) + ("" if parameter.is_flag else f" {value}")
    default = f" The default is {parameter.default}." if parameter.default else ""
    return [f"`{usage}`", (parameter.help or "") + default]


def _settings() -> Iterator[str]:
    yield "# Settings"
    yield (
        "Give a setting in a [scenario file](../guides/running.md#write-a-scenario-file), or as"
        " `--set KEY=VALUE`. `instar list SCENARIO` prints every setting of one scenario."
    )
    columns = ["Key", "Default", "Meaning"]
    common = _rows(Scenario(behaviour="", controller=""))
    yield "## Every scenario"
    yield _table(columns, (row for key, row in common.items() if not key.startswith("robot.")))
    yield "## The robot"
    yield "A [robot profile](../guides/robots.md#profiles) has these keys, without `robot.`."
    yield _table(columns, (row for key, row in common.items() if key.startswith("robot.")))
    for name in scenarios.names():
        settings = scenarios.load(name)
        own = name == settings.behaviour
        base = common if own else _rows(scenarios.load(settings.behaviour))
        yield f"## {name}"
        if own:
            yield f"{behaviours.find(name).summary}. It adds or changes these settings."
        else:
            yield f"This is [`{settings.behaviour}`](#{settings.behaviour}) with other defaults."
        rows = _rows(settings)
        del rows["name"], rows["behaviour"]
        yield _table(columns, (row for key, row in rows.items() if row != base.get(key)))


def _rows(settings: Scenario) -> dict[str, list[str]]:
    values = flat(settings)
    return {
        key: [f"`{key}`", _value(values[key]), _meaning(field)]
        for key, field in fields(type(settings))
    }


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"`{value:g}`"
    return f"`{value if isinstance(value, str) else json.dumps(value)}`" if value != "" else ""


def _meaning(field: FieldInfo) -> str:
    meaning, words = field.description or "", get_args(field.annotation)
    if get_origin(field.annotation) is Literal and not all(str(w) in meaning for w in words):
        return f"{meaning} Choices: {', '.join(f'`{word}`' for word in words)}."
    found = (
        f"{words} {getattr(constraint, name):.10g}"
        for name, words in _BOUNDS.items()
        for constraint in field.metadata
        if hasattr(constraint, name)
    )
    return f"{meaning} Range: {bounds}." if (bounds := ", ".join(found)) else meaning


def _topics() -> Iterator[str]:
    yield "# Topics"
    yield (
        "All topics carry standard messages, in the units and frames of REP 103, 105 and 117. A"
        " name without a leading slash is in the robot's namespace. In simulation, stamps are"
        " simulated time. [The ROS guide](../guides/ros.md) has the nodes, services and frames."
    )
    known = [topic for topic in vars(topics).values() if isinstance(topic, topics.Topic)]
    yield _table(
        ["Topic", "Type", "Frame", "Meaning"],
        (
            [
                f"`{topic.name}`",
                type_name(topic).replace("/msg/", "/"),
                topic.frame and f"`{topic.frame}`",
                topic.meaning + (" It is transient local." if topic in topics.LATCHED else ""),
            ]
            for topic in known
        ),
    )
    yield "## By scenario"
    yield "The nodes also log to `/rosout`. Commands pass through the safety node to the robot."
    yield _table(["Scenario", "Sensors", "Controller's output", "Circuits"], _uses())


def _uses() -> Iterator[list[str]]:
    for name in scenarios.names():
        settings = scenarios.load(name)
        behaviour = behaviours.find(settings.behaviour)
        sent = (*behaviour.commands(settings), *behaviour.findings(settings))
        circuits = (c.request.name.replace("request", "*") for c in behaviour.channels(settings))
        groups = [name], [t.name for t in behaviour.sensors(settings)], [t.name for t in sent]
        yield [", ".join(f"`{word}`" for word in group) for group in (*groups, circuits)]


def _circuits() -> Iterator[str]:
    yield "# Requests and responses"
    yield (
        "A controller sends its circuit a request in each step, and gets a response. [Your own"
        " network](../guides/own-circuit.md) must take and give the same. For a NIR graph, the"
        " ranges decide [how they become spikes](../guides/own-circuit.md#from-requests-to-spikes)."
        " These are for the default settings, and `instar inspect SCENARIO` prints them for any."
    )
    users: dict[str, list[str]] = {}
    for name in scenarios.names():
        settings = scenarios.load(name)
        behaviour = behaviours.find(settings.behaviour)
        for circuit in behaviour.circuits(settings):
            if interface := behaviour.interface(settings, circuit):
                header, *rows = table(interface)
                text = _table(header, ([f"`{place}`", *rest] for place, *rest in rows))
                users.setdefault(text, []).append(f"{name} ({circuit})" if circuit else name)
    for text, names in users.items():
        yield f"## {', '.join(names)}"
        yield text


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
