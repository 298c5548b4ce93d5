"""Running episodes on Dask: on this computer's cores, or on a cluster's scheduler."""

import logging
import os
import threading
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from instar.backends import Rack, chip_command, own_circuit
from instar.behaviours import scenarios
from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.interrupts import catching_interrupts
from instar.core.settings import Scenario
from instar.core.topics import channel
from instar.files.input_files import silence_readers
from instar.files.summary import summarise
from instar.lab.loop import Loop
from instar.lab.start_circuits import seeds_circuits, start_backend
from instar.lab.sweep.episodes import Plan

_IN_FLIGHT = 2000  # enough to feed a large cluster, without a million tasks in the scheduler
_kept = threading.local()


def run(
    plan: Plan,
    keys: Sequence[tuple[int, int]],
    jobs: int,
    scheduler: str | None,
    *,
    requests: bool = False,
) -> Generator[tuple[int, int, dict[str, Any]], None, None]:
    """Each (cell, seed) with its summary or its `error`, in the order in which they end."""
    values = [cell.settings.model_dump(mode="json") for cell in plan.cells]
    one = partial(episode, requests=requests)
    if not scheduler and min(jobs, len(keys)) <= 1:
        try:
            yield from ((cell, seed, one(values[cell], seed)) for cell, seed in keys)
        finally:
            _let_go()
        return
    chip_python = os.environ.get(chip_command.VARIABLE)  # a cluster's workers have not inherited it
    from distributed import as_completed

    with _client(min(jobs, len(keys)), scheduler) as client:
        waiting, pending, owners = enumerate(keys), as_completed(), {}

        def submit(count: int) -> None:
            for order, (cell, seed) in islice(waiting, count):
                # In order, so that a worker can keep its circuit from one episode to the next.
                future = client.submit(
                    one, values[cell], seed, chip_python, pure=False, priority=-order
                )
                owners[future.key] = (cell, seed)
                pending.add(future)

        submit(_IN_FLIGHT)
        for future in pending:
            submit(1)
            with catching_interrupts() as interrupted:  # or Dask may print a traceback
                try:
                    result = future.result()
                except Exception as error:  # it killed its workers, or they lack instar
                    result = {"error": f"{type(error).__name__}: {error}"}
            if interrupted.is_set():
                raise KeyboardInterrupt
            yield *owners.pop(future.key), result


@contextmanager
def _client(jobs: int, scheduler: str | None) -> Iterator[Any]:
    from distributed import Client, LocalCluster

    logging.getLogger("distributed").setLevel(logging.ERROR)  # its import sets it to INFO
    with ExitStack() as stack:
        if scheduler:
            try:
                client = Client(scheduler, timeout=10)
            except (OSError, ValueError) as error:
                raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None
            if not client.nthreads():
                logging.getLogger(__name__).warning("Waiting for the scheduler's first worker.")
        else:
            cluster = LocalCluster(
                n_workers=jobs,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
            client = Client(stack.enter_context(cluster))
        yield stack.enter_context(client)


def episode(
    values: dict[str, Any], seed: int, chip_python: str | None = None, *, requests: bool = False
) -> dict[str, Any]:
    """One direct episode's summary, or the `error` that ended it.

    With `requests`, it has those of its circuits too, each with its response.
    """
    silence_readers()
    try:
        if getattr(_kept, "key", None) != (values, chip_python) or _kept.seeded:
            with chip_command.borrowed(chip_python):
                _keep(values, seed)
            _kept.key = values, chip_python
        settings: Scenario = _kept.settings.model_copy(update={"seed": seed})
        backend: Rack | None = _kept.backend
        if backend:
            backend.restart(seed)
        with closing(Loop(settings, backend)) as loop:
            asked = _run_to_the_end(loop, backend if backend and requests else ())
            summary = summarise(settings.model_dump(), "direct", loop.final_reports())
        return summary | {"requests": asked} if backend and requests else summary
    except Exception as error:
        _let_go()
        return {"error": f"{type(error).__name__}: {error}"}


def _run_to_the_end(loop: Loop, circuits: Iterable[str]) -> dict[str, Floats]:
    """These circuits' `request` and `response` of each step, or with several NAME/request."""
    rows: dict[str, list[Floats]] = {}
    channels = [channel(name) for name in circuits]
    while not loop.robot.over:
        signals = loop.step()
        for request, response, _ in channels:
            for topic in (request, response) if len(signals.get(response, ())) else ():
                rows.setdefault(topic.name.removeprefix("inference/"), []).append(signals[topic])
    return {name: np.array(own) for name, own in rows.items()}


def _let_go() -> None:
    backend, _kept.backend, _kept.key = getattr(_kept, "backend", None), None, None
    if backend:
        backend.close()


def _keep(values: dict[str, Any], seed: int) -> None:
    _let_go()
    _kept.settings = settings = scenarios.from_values(values, Path("sweep"))
    own_circuit.allow(settings.circuit)  # the sweep has checked it, where it was started
    _kept.seeded = seeds_circuits(settings)
    if _kept.seeded:
        _kept.settings = settings.model_copy(update={"seed": seed})
    _kept.backend = start_backend(_kept.settings)
