"""`instar inspect`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from instar.cli import options
from instar.cli.output import Output
from instar.core.errors import InputError

if TYPE_CHECKING:
    from instar.core.circuits import ChipForm
    from instar.core.settings import Scenario


@options.setting_flags(without=("backend", "controller", "robot"))
def inspect(
    behaviour: options.BehaviourName,
    changes: options.Changes,
    nir: Annotated[Path | None, Option(help="Also write the chip form to a new NIR file.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show what a behaviour asks of its circuits, whether they fit one Loihi, and what they cost.

    The cost is an estimate, from the spikes of an episode's first 5 seconds, or of --duration.
    """
    from instar import check_fit, export_nir
    from instar.backends.own_circuit import spike_code
    from instar.behaviours import scenarios
    from instar.lab.sample_requests import sample_tally
    from instar.lab.start_circuits import chip_forms, circuit_title

    output = Output(as_json)
    output.hush_episodes()
    settings = scenarios.load(behaviour, {"duration_s": options.SAMPLE_S} | changes)
    scenarios.check_circuits(settings)
    forms = chip_forms(settings)
    if nir and len(forms) > 1:
        raise InputError(
            f"A NIR file holds one circuit, and {settings.name} has {len(forms)}."
            " Export each from its own behaviour."
        )
    if nir:
        export_nir(next(iter(forms.values())), nir)
    fit = asdict(check_fit(*forms.values()))
    each = {name: asdict(check_fit(form)) for name, form in forms.items() if name}
    tally = sample_tally(settings, forms)
    about = {name: _describe(output, settings, name, form) for name, form in forms.items()}
    circuits = {
        n: own | about[n] | {"cost": tally["circuits"][n]["cost"]} for n, own in each.items()
    }
    output.result(fit | {"cost": tally["cost"]} | ({"circuits": circuits} if each else about[""]))
    if any(own["interface"] for own in about.values()):
        output.say(spike_code(settings.nir))
    titles = [about[name]["name"] for name in each]
    rows = ([key, value, *(own[key] for own in each.values())] for key, value in fit.items())
    output.table([circuit_title(settings, ""), "together" if each else "on Loihi", *titles], rows)
    output.cost(tally)


def _describe(output: Output, settings: "Scenario", name: str, form: "ChipForm") -> dict[str, Any]:
    """Print what a circuit is asked, and what any import changed. Returns the same for JSON."""
    from instar import behaviours
    from instar.backends.nir.form import NirForm
    from instar.core.interface import described, table
    from instar.lab.start_circuits import circuit_title

    about: dict[str, Any] = {"name": circuit_title(settings, name), "interface": None}
    if isinstance(form, NirForm):
        output.say(repr(form))
        about["changes"] = form.changes
        about["agreement"] = {
            layer: own and own._asdict() for layer, own in form.agreement().items()
        }
    if interface := behaviours.find(settings.behaviour).interface(settings, name):
        header, *rows = table(interface)
        output.table([about["name"], *header[1:]], rows)
        about["interface"] = described(interface)
    return about
