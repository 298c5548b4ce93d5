"""`python -m benchmarks NAME [--json]`."""

import argparse
import importlib
import json
import os
import pkgutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from typing import TextIO

import benchmarks


@contextmanager
def output_to_stderr() -> Iterator[TextIO]:
    """Divert the descriptor as well, since peers start compilers that write to it."""
    with os.fdopen(os.dup(1), "w") as own, redirect_stdout(sys.stderr):
        os.dup2(2, 1)
        try:
            yield own
        finally:
            os.dup2(own.fileno(), 1)


def describe(row: benchmarks.Row | benchmarks.Figures) -> tuple[dict[str, object], str]:
    """For JSON, and for people."""
    record = asdict(row)
    if isinstance(row, benchmarks.Figures):
        figures, opening = record.pop("values"), row.name
    else:
        figures, record["speedup"] = record.pop("extras"), row.speedup
        opening = (
            f"{row.name}: {row.ours_s:.3g} s against {row.peer_s:.3g} s for {row.peer}, "
            f"{row.speedup:.1f} times as fast"
        )
    return record | figures, "; ".join([opening, *(f"{k} {v:.7g}" for k, v in figures.items())])


def main(arguments: list[str] | None = None) -> None:
    modules = pkgutil.iter_modules(benchmarks.__path__)
    parser = argparse.ArgumentParser("python -m benchmarks", description="Time instar and a peer.")
    parser.add_argument(
        "name", choices=[m.name for m in modules if m.name[0] != "_" and not m.ispkg]
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options = parser.parse_args(arguments)
    records, ending = [], {}
    try:
        with output_to_stderr() as own:
            for row in importlib.import_module(f"benchmarks.{options.name}").run():
                record, line = describe(row)
                records.append(record)
                print(line, file=sys.stderr if options.json else own, flush=True)
    except ModuleNotFoundError as error:
        parser.error(f"{options.name} needs {error.name}: pip install -e '.[bench]'")
    except (Exception, KeyboardInterrupt) as error:  # what has been measured is still given
        traceback.print_exc()
        ending = {"error": str(error) or repr(error)}
    if options.json:
        print(json.dumps({"rows": records} | ending))
    if ending:
        sys.exit(1)


if __name__ == "__main__":
    main()
