"""`instar export`"""

from instar.cli import options
from instar.cli.output import Output
from instar.core.errors import InputError


def export(bag: options.BagPath, out: options.Out = None, as_json: options.Json = False) -> None:
    """Write each topic of a bag as tidy CSV."""
    from instar.files.atomic import new_folder
    from instar.importers.bags.export import write_csv
    from instar.importers.bags.reading import Bag

    output, recording = Output(as_json), Bag(bag)
    folder = new_folder(out, "export")
    try:
        files = write_csv(recording, folder)
    except OSError as error:
        raise InputError(f"The export in {folder} is incomplete: {error.strerror}.") from None
    counts, skipped = dict(sorted(recording.counts.items())), recording.undecodable
    paths = {table: str(path) for table, path in files.items()}
    output.result(
        {"topics": counts, "skipped": skipped, "files": paths, "warnings": recording.warnings}
    )
    output.table(
        ["topic", "messages", "skipped"], ([name, n, skipped[name]] for name, n in counts.items())
    )
    output.say(f"The tables are in {folder}")
