"""`instar reproduce`"""

import json
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from instar.cli import options
from instar.cli.output import Output
from instar.core.errors import InputError


def reproduce(
    paper: Annotated[str, Argument(help="A publication from `instar list`.")],
    data: Annotated[
        Path | None, Option(envvar="INSTAR_DATA", help="The folder of public data sets.")
    ] = None,
    seeds: Annotated[int | None, Option(min=1, help="Fewer seeds, for a quick look.")] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run a publication's experiments, and show its figures beside ours."""
    from instar import papers
    from instar.files.atomic import new_folder, write_new
    from instar.files.run_folder import write_figure

    output = Output(as_json)
    if data and not data.is_dir():
        raise InputError(f"--data {data} is not a folder. Name the folder of public data sets.")
    folder = new_folder(out, paper)
    try:
        found = papers.reproduce(paper, data, seeds)
    except BaseException:
        folder.rmdir()
        raise

    result = {"rows": [asdict(row) for row in found.rows], "notes": found.notes}
    write_new(folder / "results.json", json.dumps(result, indent=2) + "\n")
    for name, figure in found.figures.items():
        write_figure(folder / f"{name}.png", figure)
    output.result(result)
    output.table(["name", "paper", "measured", "sd", "meaning"], map(astuple, found.rows))
    output.say("\n".join([*found.notes, f"The figures are in {folder}"]))
