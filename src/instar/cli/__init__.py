"""The `instar` command. Each command imports what it needs when it runs, so that help is quick."""

import logging
import os
import sys

import typer

from instar.cli import (
    doctor,
    drive,
    export,
    inspect,
    listing,
    replay,
    report,
    reproduce,
    run,
    serve,
    sweep,
    train,
)
from instar.core.errors import InstarError

app = typer.Typer(
    help="Insect brain circuits as robot controllers on ROS 2.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(run.run)
app.command()(sweep.sweep)
app.command()(drive.drive)
app.command()(serve.serve)
app.command()(train.train)
app.command()(reproduce.reproduce)
app.command()(replay.replay)
app.command()(report.report)
app.command()(export.export)
app.command()(inspect.inspect)
app.command("list")(listing.listing)
app.command()(doctor.doctor)


@app.callback()
def _before(context: typer.Context) -> None:
    if context.invoked_subcommand in ("run", "drive"):  # their nodes inherit this process's NumPy
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


class _Once(logging.Filter):
    """A file is read when it is checked and again when it is used, but one warning is enough."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        new = record.getMessage() not in self._seen
        self._seen.add(record.getMessage())
        return new


def main() -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger().handlers[0].addFilter(_Once())
    logging.getLogger("instar").setLevel(logging.INFO)
    try:
        app()
    except InstarError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except ModuleNotFoundError as error:
        if error.name not in ("pyspike", "statsmodels", "torch"):
            raise
        print(
            f"Error: This needs {error.name}, from the 'train' extra. In a checkout: make train",
            file=sys.stderr,
        )
        sys.exit(2)
