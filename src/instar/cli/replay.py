"""`instar replay`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from instar.cli import options
from instar.cli.output import Output, text_of

_LONGEST = 300


@options.setting_flags(without=("seed", "duration"))
def replay(
    bag: options.BagPath,
    changes: options.Changes,
    behaviour: Annotated[str | None, Option(help="By default the one that was recorded.")] = None,
    out: Annotated[
        Path | None, Option(help="A new folder for commands.csv and a plot of it.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run a controller on a bag's sensors, and show where it differs from what was recorded."""
    from instar.behaviours import scenarios
    from instar.files.atomic import new_folder
    from instar.importers.bags.reading import Bag
    from instar.lab import command_log, sources
    from instar.lab import replay as replaying

    output, recording = Output(as_json), Bag(bag)
    named = scenarios.load(behaviour) if behaviour else None
    robot = sources.robot_with(changes, named.robot if named else None)
    source, recorded = sources.source_of(recording, robot, changes), recording.about.get("settings")
    if recorded and behaviour in (None, recorded["behaviour"]):
        settings = scenarios.from_values(recorded, recording.path)
    else:
        settings = named or scenarios.load(sources.guess_behaviour(source))
        changes |= sources.mount_changes(source, robot, changes)
    folder = out and new_folder(out, "replay")
    log = command_log.CommandLog() if folder else None
    result = replaying.replay(source, settings, changes, log)
    files = {}
    if folder and log:
        command_log.write_commands(source, scenarios.override(settings, changes), log, folder)
        files = {"table": str(folder / command_log.TABLE), "plot": str(folder / command_log.PLOT)}

    said = {"warnings": output.warnings, "assumptions": recording.assumptions}
    output.result(asdict(result) | files | said)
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
    output.say(
        f"The commands are in {files['table']}, and plotted in {files['plot']}"
        if files
        else "With --out DIR they are saved, and plotted beside what the robot did."
    )


def _brief(value: object) -> object:
    if not isinstance(value, dict):
        return value
    fields = {name: v if isinstance(v, tuple | list) else (v,) for name, v in value.items()}
    text = "; ".join(f"{name} {' '.join(map(text_of, parts))}" for name, parts in fields.items())
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."  # --json has a whole route
