"""Options that several commands share."""

import os
from collections.abc import Callable, Collection
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A YAML file, or a name from `instar list`.")
]
BehaviourName = Annotated[str, Argument(metavar="BEHAVIOUR", help="A name from `instar list`.")]
BagPath = Annotated[
    Path, Argument(metavar="BAG", help="A bag's folder or file, or a run's folder.")
]
Seed = Annotated[int | None, Option(help="Seed of all that is random, or a sweep's first seed.")]
Robot = Annotated[
    str | None, Option(metavar="PROFILE", help="A robot from `instar list`, or its YAML file.")
]
Namespace = Annotated[str, Option(help="Namespace of the nodes and their topics.")]
Network = Annotated[
    bool, Option("--network", help="Let ROS reach other computers, and let them reach it.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a setting; see `instar list BEHAVIOUR`."),
]
Out = Annotated[Path | None, Option(help="A new folder for the results; by default under runs/.")]
Gui = Annotated[bool, Option("--gui", help="Show the world in a window.")]
Remap = Annotated[
    list[str] | None, Option("--remap", "-r", metavar="FROM:=TO", help="Rename a topic.")
]
Foxglove = Annotated[
    bool, Option("--foxglove", help="Serve a read-only live view on ws://127.0.0.1:8765.")
]
FoxglovePort = Annotated[
    int | None, Option(min=1, max=65535, metavar="PORT", help="Serve that view on another port.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]
ChipPython = Annotated[
    str | None,
    Option(
        metavar="COMMAND",
        help="Starts a Python with nengo-loihi and NxSDK, such as 'ssh lab venv/bin/python'."
        " By default INSTAR_CHIP_PYTHON.",
    ),
]
SAMPLE_S = 5.0  # of an episode, for a command that only tries a circuit

Changes = dict[str, Any]
Command = Callable[..., None]

_FLAGS: dict[str, Any] = {
    "seed": Seed,
    "duration": Annotated[float | None, Option(help="Simulated seconds.")],
    "backend": Annotated[str | None, Option(help="auto, loihi, emulator, reference or cpu.")],
    "controller": Annotated[str | None, Option(help="The insect circuit or a baseline.")],
    "model": Annotated[Path | None, Option(help="A model file from `instar train`.")],
    "circuit": Annotated[
        str | None,
        Option(metavar="FILE", help="Your own network for the circuit: FILE.nir or FILE.py:NAME."),
    ],
    "robot": Robot,
    "assignments": Set,
}
_ROS_FLAGS: dict[str, Any] = {
    "params_file": Annotated[
        list[Path] | None, Option(metavar="FILE", help="Take settings from a ROS params file.")
    ],
    "param": Annotated[
        list[str] | None, Option("--param", "-p", metavar="KEY:=VALUE", help="Like --set.")
    ],
    "ros_args": Annotated[
        bool | None, Option("--ros-args", help="May precede -p, -r and --params-file, as in ROS.")
    ],
}


def setting_flags(
    *,
    without: Collection[str] = (),
    ros: Literal["graph", "simulator"] | None = None,
    chip: bool = False,
) -> Callable[[Command], Command]:
    """Put --set and the flags that change a setting in the place of a command's `changes`.

    A command that starts `ros` nodes also takes ROS's ways to give them parameters. One that has
    --backend, or else needs the `chip`, takes --chip-python.
    """
    flags = {name: kind for name, kind in _FLAGS.items() if name not in without}
    ros_flags = _ROS_FLAGS if ros else {}
    chip_flags = {"chip_python": ChipPython} if chip or "backend" in flags else {}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**given: Any) -> None:
            take_chip_python(given.pop("chip_python", None))
            chosen = changes(**{name: given.pop(name) for name in flags})
            if ros:
                chosen = _take_ros_arguments(given, simulator=ros == "simulator") | chosen
            command(changes=chosen, **given)

        parameters = [
            p.replace(kind=p.KEYWORD_ONLY) for p in signature(command).parameters.values()
        ]
        at = [parameter.name for parameter in parameters].index("changes")
        parameters[at : at + 1] = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in (flags | chip_flags | ros_flags).items()
        ]
        vars(gathered)["__signature__"] = Signature(parameters)
        gathered.__annotations__ = {p.name: p.annotation for p in parameters}
        return gathered

    return decorate


def changes(assignments: list[str] | None, **flags: Any) -> Changes:
    """The settings that --set and these flags change, by dotted key."""
    from instar.backends import own_circuit
    from instar.behaviours.scenarios import parse_assignment

    flags["duration_s"] = flags.pop("duration", None)
    given = {key: value for key, value in flags.items() if value is not None}
    given = dict(map(parse_assignment, assignments or [])) | given
    own_circuit.allow(given.get("circuit"))
    return given


def take_chip_python(command: str | None) -> None:
    """It is no setting, and so reaches the nodes by the environment, and is never stored."""
    if command is not None:
        from instar.backends import chip_command

        os.environ[chip_command.VARIABLE] = command
        chip_command.given()


def _take_ros_arguments(given: dict[str, Any], *, simulator: bool) -> Changes:
    """The settings among them. Those that stand for another of the command's options set that."""
    from instar.ros import graph, params_files

    del given["ros_args"]
    for rule in list(given.get("remap") or ()):
        if rule.startswith("__ns:="):
            given["remap"].remove(rule)
            given["namespace"] = rule.removeprefix("__ns:=")
    nodes = ("simulator",) if simulator else graph.NODES
    found: Changes = {}
    for path in given.pop("params_file") or ():
        found |= params_files.read(path, nodes, given.get("namespace", ""))
    found |= changes(given.pop("param"))
    # The commands without this option simulate, and so stamp everything with simulated time.
    if params_files.take_sim_time(found) and "use_sim_time" in given:
        given["use_sim_time"] = True
    return found


def view_port(foxglove: bool, port: int | None) -> int:
    """The port of the live view, once it is known to be free; 0 for no view."""
    from instar.lab import live_view

    return live_view.free_port(port) if foxglove or port else 0
