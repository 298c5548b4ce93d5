"""Options that several commands share."""

from collections.abc import Callable, Collection
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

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
Json = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]


Changes = dict[str, Any]
Command = Callable[..., None]

_FLAGS: dict[str, Any] = {
    "seed": Seed,
    "duration": Annotated[float | None, Option(help="Simulated seconds.")],
    "backend": Annotated[str | None, Option(help="auto, loihi, emulator, reference or cpu.")],
    "controller": Annotated[str | None, Option(help="The insect circuit or a baseline.")],
    "model": Annotated[Path | None, Option(help="A model file from `instar train`.")],
    "robot": Robot,
    "assignments": Set,
}


def setting_flags(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Put --set and the flags that change a setting in the place of a command's `changes`."""
    flags = {name: kind for name, kind in _FLAGS.items() if name not in without}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**given: Any) -> None:
            chosen = {name: given.pop(name) for name in flags}
            command(changes=changes(**chosen), **given)

        parameters = [
            p.replace(kind=p.KEYWORD_ONLY) for p in signature(command).parameters.values()
        ]
        at = [parameter.name for parameter in parameters].index("changes")
        parameters[at : at + 1] = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in flags.items()
        ]
        vars(gathered)["__signature__"] = Signature(parameters)
        gathered.__annotations__ = {p.name: p.annotation for p in parameters}
        return gathered

    return decorate


def changes(assignments: list[str] | None, **flags: Any) -> Changes:
    """The settings that --set and these flags change, by dotted key."""
    from instar.behaviours.scenarios import parse_assignment

    flags["duration_s"] = flags.pop("duration", None)
    given = {key: value for key, value in flags.items() if value is not None}
    # Named twice, so that a profile comes before the changes to it, and yet the flags win.
    return given | dict(map(parse_assignment, assignments or [])) | given
