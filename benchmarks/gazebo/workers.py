"""Each trial in a process of its own, since a process has one ROS domain."""

import logging
import multiprocessing
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from benchmarks.gazebo.install import Gazebo
from benchmarks.gazebo.trials import Trial
from instar.core.errors import InstarError
from instar.core.interrupts import catching_interrupts


def run(
    gazebo: Gazebo, trials: Sequence[Trial], folder: Path, jobs: int
) -> Iterator[dict[str, Any]]:
    """Each result as it comes. One that could not be scored has an `error` and no `metrics`."""
    context, waiting = multiprocessing.get_context("spawn"), list(trials)
    running: dict[Any, tuple[Trial, BaseProcess]] = {}
    with catching_interrupts() as interrupted:
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    trial, (ours, theirs) = waiting.pop(0), context.Pipe(duplex=False)
                    arguments = (gazebo, trial, folder / trial.name, theirs)
                    (process := context.Process(target=_work, args=arguments)).start()
                    running[ours] = trial, process
                    theirs.close()
                ready = wait(list(running), timeout=0.2)
                if interrupted.is_set():
                    raise KeyboardInterrupt
                for pipe in ready:
                    trial, process = running.pop(pipe)
                    results = _received(pipe)
                    process.join()
                    yield from (trial.label | result for result in results)
        finally:
            for _, process in running.values():
                process.terminate()
            for _, process in running.values():
                process.join()


def _received(pipe: Connection) -> list[dict[str, Any]]:
    with pipe:
        try:
            return pipe.recv()
        except EOFError:
            return [{"error": "The episode's process died."}]


def _work(gazebo: Gazebo, trial: Trial, folder: Path, pipe: Connection) -> None:
    with catching_interrupts(ignore_later=True) as interrupted:
        logging.getLogger("instar.files").setLevel(logging.ERROR)  # its warnings have been shown

        def wanted() -> bool:
            return not interrupted.is_set() and multiprocessing.parent_process().is_alive()

        try:
            from benchmarks.gazebo.bridge import private_ros  # only an episode needs rclpy
            from benchmarks.gazebo.episode import Episode

            with private_ros() as ros:
                results = Episode(gazebo, trial, folder, ros, wanted).run()
        except KeyboardInterrupt:
            return
        except (InstarError, OSError) as error:
            results = [{"error": str(error)}]
        pipe.send(results)
