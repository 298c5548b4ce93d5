"""`instar inspect`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from instar.cli import options
from instar.cli.output import Output
from instar.core.errors import InputError


@options.setting_flags(without=("seed", "duration", "backend", "controller", "robot"))
def inspect(
    behaviour: options.BehaviourName,
    changes: options.Changes,
    nir: Annotated[Path | None, Option(help="Also write the chip form to a new NIR file.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show the size of a behaviour's circuits, and whether they fit one Loihi."""
    from instar import behaviours, check_fit, export_nir
    from instar.behaviours import scenarios

    output = Output(as_json)
    settings = scenarios.load(behaviour, changes)
    circuits = behaviours.find(settings.behaviour).circuits(settings)
    forms = {name: load().chip_form() for name, load in circuits.items()}
    if not forms:
        raise InputError(f"The {settings.controller} controller has no circuit.")
    if nir and len(forms) > 1:
        raise InputError(
            f"A NIR file holds one circuit, and {settings.name} has {len(forms)}."
            " Export each from its own behaviour."
        )
    if nir:
        export_nir(next(iter(forms.values())), nir)
    fit = asdict(check_fit(*forms.values()))
    each = {name: asdict(check_fit(form)) for name, form in forms.items() if name}
    output.result(fit | ({"circuits": each} if each else {}))
    rows = ([key, value, *(own[key] for own in each.values())] for key, value in fit.items())
    output.table([settings.behaviour, "together" if each else "on Loihi", *each], rows)
