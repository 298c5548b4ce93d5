"""`instar verify`"""

import platform
from collections.abc import Iterator
from typing import Annotated, Any

from typer import Exit, Option

from instar.cli import options
from instar.cli.output import Output, text_of
from instar.core.errors import InputError

_ROWS = {
    "requests": "Requests",
    "wrong_responses": "Responses that differ",
    "spikes": "Spikes",
    "wrong_spikes": "Spikes that differ",
    "steps": "Chip steps per request",
    "trips": "Trips to the worker per request",
    "round_trip_median_ms": "Round trip per request, median (ms)",
    "round_trip_p99_ms": "Round trip per request, 99% (ms)",
    "late": "Slower than the control period",
}


@options.setting_flags(without=("backend", "controller", "robot"), chip=True)
def verify(
    behaviour: options.BehaviourName,
    changes: options.Changes,
    no_chip: Annotated[
        bool, Option("--no-chip", help="Test the link alone, to nengo-loihi's emulator.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Send the same requests to the chip and the emulator. The status is 1 if they differ.

    The requests are those of an episode's first 5 seconds, or of --duration, and each circuit's
    examples.
    """
    from importlib.metadata import version

    from instar.backends import chip_command
    from instar.behaviours import scenarios
    from instar.lab import verify as verifying
    from instar.lab.start_circuits import chip_forms

    output = Output(as_json)
    output.hush_episodes()
    if "backend" in changes:
        raise InputError("verify always compares loihi with emulator: leave backend out.")
    settings = scenarios.load(behaviour, {"duration_s": options.SAMPLE_S} | changes)
    scenarios.check_circuits(settings)
    if no_chip:
        command = chip_command.given() or chip_command.this_python()
    else:
        command = chip_command.require("Give one, or test the link alone with --no-chip.")
    result = verifying.verify(settings, chip_forms(settings), command, hardware=not no_chip)
    host = {name: version(name) for name in ("instar", "numpy", "nengo", "nengo-loihi")}
    result |= {
        "scenario": settings.name,
        "seed": settings.seed,
        "chip": not no_chip,
        "host": {"python": platform.python_version(), **host, "system": platform.platform()},
    }
    output.result(result)
    output.say("\n".join(_bug_report(result)))
    if result["differences"]:
        raise Exit(1)


def _bug_report(result: dict[str, Any]) -> Iterator[str]:
    """In Markdown, which also reads well as it is."""
    circuits, period_ms = result["circuits"], result["period_ms"]
    chip = "Loihi" if result["chip"] else "nengo-loihi's emulator (no chip)"
    yield f"instar verify: {result['scenario']}, seed {result['seed']}, on {chip}\n"
    for side in ("host", "worker"):
        yield f"- {side.title()}: {', '.join(f'{n} {v}' for n, v in result[side].items())}"
    rows = [["", *circuits]]
    rows += ([label, *(text_of(c[key]) for c in circuits.values())] for key, label in _ROWS.items())
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    yield ""
    yield from (f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
    yield ""
    for name, own in circuits.items():
        yield from (f"- {name}, {_difference(each)}" for each in own["first_differences"])
    differ = f"{result['differences']} of {result['requests']} requests"
    yield f"\n{differ} differ." if result["differences"] else "No response or spike differs."
    late = sum(own["late"] for own in circuits.values())
    yield f"{late or 'No'} round trips took longer than the control period of {period_ms:.4g} ms."


def _difference(found: dict[str, Any]) -> str:
    said = [f"request {found['request']}:"]
    if found["wrong_spikes"]:
        step, neuron = found["first_step_and_neuron"]
        said += [f"{found['wrong_spikes']} spikes differ, first at step {step}, neuron {neuron}."]
    if found["chip"] != found["emulator"]:
        pairs = enumerate(zip(found["chip"], found["emulator"], strict=False))
        at, (ours, theirs) = max(pairs, key=lambda pair: abs(pair[1][0] - pair[1][1]))
        said += [f"Output {at} is {ours:.6g} on the chip, and {theirs:.6g} on the emulator."]
    return " ".join(said)
