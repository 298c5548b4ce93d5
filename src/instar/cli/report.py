"""`instar report`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from instar.cli import options
from instar.cli.output import Output


def report(
    bag: options.BagPath,
    out: Annotated[
        Path | None, Option(help="A new .html file or folder; by default under runs/.")
    ] = None,
    gif: Annotated[
        Path | None, Option(help="Also write the playback to this new GIF file.")
    ] = None,
    robot: options.Robot = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Explain a bag in one HTML page, with playback."""
    from instar.files.atomic import new_folder, refuse_existing
    from instar.importers.bags.reading import Bag
    from instar.lab.report import write_report
    from instar.lab.sources import with_its_robot

    output, recording = Output(as_json), Bag(bag)
    source, its_robot = with_its_robot(recording, options.changes(assignments, robot=robot))
    if not (out and out.suffix.lower() in (".html", ".htm")):
        out = new_folder(out, "report") / "report.html"
    for path in filter(None, (out, gif)):
        refuse_existing(path)
    story = write_report(source, its_robot, out)
    if gif:
        from instar.lab.report.gif import write_gif

        write_gif(story, gif)
    said = {"warnings": output.warnings, "assumptions": recording.assumptions}
    output.result({"report": str(out), "gif": gif and str(gif)} | said)
    output.say(f"The report is {out}")
