"""`instar check`"""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from instar.cli import options
from instar.cli.output import Output, text_of

_KINDS = "wind, tracks, airflow, training, spikes, table, map, bag, scenario, robot, model or nir"


def check(
    file: Annotated[Path, Argument(help="A table, a map's YAML file, a bag, and so on.")],
    kind: Annotated[
        str | None, Option("--as", metavar="KIND", help=f"{_KINDS}; by default guessed.")
    ] = None,
    robot: options.Robot = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Show what instar reads from a file, with every assumption."""
    from instar.files.input_files import expand
    from instar.lab import checks

    output, path = Output(as_json), expand(file)
    logging.getLogger("instar").propagate = False  # what the readers say is part of the result
    if kind is None:
        kind = checks.guess_kind(path)
        output.say(f"{path} seems to be of the kind '{kind}'. If it is not, give --as KIND.")
    facts = checks.check(path, kind.lower(), options.changes(assignments, robot=robot))
    output.result(facts | {"warnings": output.warnings, "assumptions": output.assumptions})
    if as_json:
        return

    lists = {key: value for key, value in facts.items() if _is_table(value)}
    plain = [(key, value) for key, value in facts.items() if key not in lists and value is not None]
    output.table(["read", "value"], ((key, _brief(value)) for key, value in plain))
    for rows in lists.values():
        output.table([key.replace("_", " ") for key in rows[0]], (row.values() for row in rows))
    for heading, texts in (("Assumed", output.assumptions), ("Warning", output.warnings)):
        for text in texts:
            output.say(f"{heading}: {text.removeprefix(f'{path}: ')}")


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _brief(value: object) -> object:
    if isinstance(value, dict):
        return ", ".join(f"{key} {text_of(part)}" for key, part in value.items())
    return ", ".join(map(text_of, value)) if isinstance(value, list) else value
