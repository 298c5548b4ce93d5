"""`python -m benchmarks NAME [--json]`."""

import argparse
import importlib
import json
import os
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict

import benchmarks


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Divert the descriptor as well, since peers start compilers that write to it."""
    own = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(own, 1)
        os.close(own)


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
    try:
        with output_to_stderr():
            rows = importlib.import_module(f"benchmarks.{options.name}").run()
    except ModuleNotFoundError as error:
        parser.error(f"{options.name} needs {error.name}: pip install -e '.[bench]'")

    records = []
    for row in rows:
        record, line = describe(row)
        records.append(record)
        print(line, file=sys.stderr if options.json else sys.stdout)
    if options.json:
        print(json.dumps({"rows": records}))


if __name__ == "__main__":
    main()
