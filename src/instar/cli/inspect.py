"""`instar inspect`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from instar.cli import options
from instar.cli.output import Output


@options.setting_flags(without=("seed", "duration", "backend", "controller", "robot"))
def inspect(
    behaviour: options.BehaviourName,
    changes: options.Changes,
    nir: Annotated[Path | None, Option(help="Also write the chip form to a new NIR file.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show the size of a behaviour's chip form, and whether it fits one Loihi."""
    from instar import behaviours, check_fit, export_nir
    from instar.behaviours import scenarios

    output = Output(as_json)
    settings = scenarios.load(behaviour, changes)
    form = behaviours.find(settings.behaviour).circuit(settings).chip_form()
    if nir:
        export_nir(form, nir)
    fit = asdict(check_fit(form))
    output.result(fit)
    output.table([settings.behaviour, "on Loihi"], fit.items())
