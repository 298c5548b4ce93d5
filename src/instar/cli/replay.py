"""`instar replay`"""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from instar.cli import options
from instar.cli.output import Output, text_of


@options.setting_flags(without=("seed", "duration"))
def replay(
    bag: options.BagPath,
    changes: options.Changes,
    behaviour: Annotated[str | None, Option(help="By default the one that was recorded.")] = None,
    as_json: options.Json = False,
) -> None:
    """Run a controller on a bag's sensors, and show where it differs from what was recorded."""
    from instar.behaviours import scenarios
    from instar.files.bags.reading import Bag
    from instar.lab import replay as replaying

    output, recording = Output(as_json), Bag(bag)
    recorded = recording.about.get("settings")
    if recorded and behaviour in (None, recorded["behaviour"]):
        settings = scenarios.from_values(recorded, recording.path)
    else:
        settings = scenarios.load(behaviour or replaying.guess_behaviour(recording))
    result = replaying.replay(recording, settings, changes)

    output.result(asdict(result) | {"warnings": recording.warnings})
    if result.first_differences:
        output.table(
            ["time (s)", "topic", "recorded", "replayed"],
            (map(_brief, difference.values()) for difference in result.first_differences),
        )
    compared = (
        "It has none of instar's own to compare with"
        if result.differences is None
        else f"{result.differences} differ from the recorded ones"
    )
    output.say(f"{result.messages} sensor messages gave {result.commands} commands. {compared}.")


def _brief(value: object) -> object:
    if not isinstance(value, dict):
        return value
    return "; ".join(f"{name} {' '.join(map(text_of, parts))}" for name, parts in value.items())
