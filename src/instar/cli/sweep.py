"""`instar sweep`"""

import logging
import re
import signal
from contextlib import closing
from typing import Annotated, Any

from typer import Exit, Option

from instar.cli import options
from instar.cli.output import Output, text_of
from instar.core.errors import InputError, InstarError
from instar.core.processors import usable_processors

_COSTS = ("energy_uj", "leakage_uj", "host_cpu_us")
_log = logging.getLogger(__name__)


@options.setting_flags()
def sweep(
    scenario: options.ScenarioName,
    changes: options.Changes,
    episodes: Annotated[int, Option(min=1, help="Episodes for each combination.")] = 20,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B", help="Try each value; repeat to combine.")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, help="Processes; by default one a core, or one with a chip.")
    ] = None,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler's address.")] = None,
    requests: Annotated[
        bool,
        Option("--requests", help="Keep each request to a circuit and its answer, to train on."),
    ] = False,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run many seeded episodes, and compare settings on the same seeds."""
    from rich.console import Console
    from rich.progress import track

    from instar.backends import chip_command, own_circuit
    from instar.behaviours import scenarios
    from instar.lab.cost_table import figure
    from instar.lab.sweep import workers
    from instar.lab.sweep.episodes import Plan, Store

    output = Output(as_json)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to it
    settings = scenarios.load(scenario, changes)
    varied = dict(map(_alternatives, vary or []))
    for circuit in varied.get("circuit", ()):
        own_circuit.allow(circuit)
    plan = Plan.of(settings, varied, episodes)
    with closing(Store(plan, out, requests=requests)) as store:
        missing = store.missing()
        cores = usable_processors()
        on_chip = any(cell.settings.backend in ("auto", "loihi") for cell in plan.cells)
        if on_chip and chip_command.find():  # each process would want the board
            cores = 1
        results = workers.run(plan, missing, jobs or cores, scheduler, requests=requests)
        try:
            for finished in track(results, "Episodes", len(missing), console=Console(stderr=True)):
                store.add(*finished)
        except KeyboardInterrupt:
            results.close()
            _log.warning("Interrupted. To go on, repeat the command with --out %s", store.folder)
            raise Exit(130) from None
        from instar.lab.sweep.comparison import compare

        result = compare(plan, store)

    output.result(result)
    varied = plan.cells[0].varied
    output.table([*varied, "success", "95% interval", "medians"], map(_line, result["rows"]))
    output.table(
        [*varied, "estimated µJ on Loihi a step", "estimated leakage, µJ", "host CPU, µs"],
        (
            [*cost["settings"].values(), *(figure(cost[key]) for key in _COSTS)]
            for cost in result["cost"]["per_control_step"]
        ),
    )
    output.say(f"{result['cost']['estimate']}\n")
    for episode in result["errors"][:10]:
        _log.warning(
            "This episode ended in an error: %s\n  %s", episode["command"], episode["error"]
        )
    output.say(f"The comparison is {store.folder / 'comparison.html'}")
    if len(result["errors"]) == len(plan):
        raise InstarError("Every episode ended in an error.")


def _line(row: dict[str, Any]) -> list[object]:
    medians = {name: m["median"] for name, m in row["metrics"].items() if name != "success"}
    ran_on = f" on {used}" if (used := (row["backend"] or {}).get("used", "none")) != "none" else ""
    return [
        *row["settings"].values(),
        f"{row['success_rate']:.1%}{ran_on}" if row["episodes"] else None,
        "{:.0%} to {:.0%}".format(*row["success_ci95"]),
        ", ".join(
            f"{name} {text_of(value)}" for name, value in medians.items() if value is not None
        ),
    ]


def _alternatives(text: str) -> tuple[str, list[Any]]:
    from instar.files.yaml import parse_value

    key, _, listed = text.partition("=")
    # A comma inside brackets belongs to one value, as in world.start=[1,1,0],[2,2,0].
    values = re.findall(r"(?:\[[^\]]*\]|[^,])+", listed)
    if not values:
        raise InputError(f"--vary '{text}' has no values: write KEY=A,B.")
    return key.strip(), [parse_value(value.strip()) for value in values]
