"""Starts a run's nodes as processes, and ends them all however the run ends."""

import json
import logging
import os
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from multiprocessing.process import BaseProcess

from instar.core.errors import InstarError
from instar.core.interrupts import catching_interrupts
from instar.core.settings import Scenario
from instar.files.atomic import write_new
from instar.files.run_folder import RunFolder
from instar.ros import IMAGES_VARIABLE, LOCKSTEP_VARIABLE, SUPERVISOR_VARIABLE, graph, processes
from instar.ros.drive_watch import DriveWatch, unwatched
from instar.ros.isolation import PrivateDomain
from instar.ros.terminal import STANDARD_OUTPUTS, Terminal

GRACE_S = 10.0
_RESCUE_S = 30.0  # a new backstop must start and find the robot first
_log = logging.getLogger(__name__)

Nodes = dict[str, BaseProcess]


class NodeError(InstarError):
    """A node ended before the run did, or hung, and so has no status."""

    def __init__(self, name: str, status: int | None, folder: RunFolder) -> None:
        if status is None:
            how = "hung"
        else:
            how = f"was killed ({signal.strsignal(-status)})" if status < 0 else "ended early"
        super().__init__(
            f"The {name} node {how}, so the run was stopped. What it left is in {folder.path}."
        )
        self.exit_code = 2 if status == 2 else 1


def run(
    settings: Scenario, folder: RunFolder, *, realtime: bool, gui: bool, foxglove_port: int = 0
) -> None:
    """Run one simulated episode, in a ROS domain of its own."""
    with closing(PrivateDomain()) as domain:
        _log.info(domain.how_to_attach())
        mode = graph.Mode(realtime=realtime, gui=gui, foxglove_port=foxglove_port)
        supervise(settings, mode, folder, domain.environment())


def supervise(
    settings: Scenario,
    mode: graph.Mode,
    folder: RunFolder,
    environment: dict[str, str],
    namespace: str = "",
    outputs: Sequence[int] = STANDARD_OUTPUTS,
) -> None:
    """Run the graph until a node ends. Ctrl-C ends it early, with all its files.

    An armed drive also ends when one of `outputs`, which are file descriptors, is closed.
    """
    nodes: Nodes = {}
    rescuers: Nodes = {}
    environment = supervised(environment, mode)
    launches = graph.launches(settings, mode, folder)
    watch: DriveWatch | None = None

    def rescue(launch: graph.Launch) -> None:
        rescuers[launch.module] = processes.start(launch, namespace, unwatched(environment))

    def pause() -> None:
        time.sleep(0.01)
        if watch:
            watch.check({name: node.exitcode for name, node in nodes.items()})

    with catching_interrupts() as interrupted, ExitStack() as stack:
        if mode.physical:
            terminal = Terminal(armed=mode.arm, outputs=outputs)
            watch = DriveWatch(launches, terminal, lambda name: nodes[name].kill(), rescue)
            environment |= stack.enter_context(closing(watch)).variables
        first_out = None
        try:
            for launch in launches:
                nodes[launch.module] = processes.start(launch, namespace, environment)
            while not (first_out or interrupted.is_set() or (watch and watch.why_ended)):
                pause()
                first_out = next((n for n in nodes if nodes[n].exitcode is not None), None)
        finally:
            stuck = _end({name: node for name, node in nodes.items() if name != "recorder"}, pause)
            _wait(rescuers, _RESCUE_S, pause)
            # The recorder goes last, so that it hears the others out.
            stuck += _end({name: node for name, node in nodes.items() if name == "recorder"}, pause)
            conclude(folder, watch.why_ended if watch else "")
    if watch and watch.killed and first_out in (None, *watch.killed):
        raise NodeError(watch.killed[-1], None, folder)
    if first_out is None:
        return
    # A node that fails says its last word first, and another may be quicker to exit.
    # One that hangs only on its way out has been named, and does not spoil a finished run.
    failed = [n for n in nodes if nodes[n].exitcode not in (0, -signal.SIGTERM) and n not in stuck]
    if nodes[first_out].exitcode:
        failed.insert(0, first_out)
    if not folder.summary.exists() or folder.read_summary()["status"] != "finished":
        failed += [*stuck, first_out]
    if failed:
        raise NodeError(failed[0], nodes[failed[0]].exitcode or 0, folder)


def conclude(folder: RunFolder, why_ended: str) -> None:
    """What is left to do once every node has ended."""
    from instar.importers.bags.reading import repair  # only now, or every node would inherit them
    from instar.lab.report import report_run

    repair(folder.bag)
    if why_ended and folder.summary.exists():  # the terminal that was told may be gone
        summary, amended = folder.read_summary(), folder.summary.with_suffix(".partial")
        summary["outcome"] += f" The drive ended because {why_ended}."
        write_new(amended, json.dumps(summary, indent=2) + "\n")
        amended.replace(folder.summary)
    report_run(folder)


def supervised(environment: Mapping[str, str], mode: graph.Mode) -> dict[str, str]:
    """The environment of a node that this process starts, and that must not outlive it."""
    ours = {SUPERVISOR_VARIABLE: str(os.getpid())}
    if not (mode.realtime or mode.physical):
        ours[LOCKSTEP_VARIABLE] = "1"
    if mode.record_images:
        ours[IMAGES_VARIABLE] = "1"
    # Idle BLAS threads spin, and would starve the other nodes.
    return {"OPENBLAS_NUM_THREADS": "1", **environment, **ours}


def _end(nodes: Nodes, pause: Callable[[], None]) -> list[str]:
    for node in nodes.values():
        node.terminate()
    return _wait(nodes, GRACE_S, pause)


def _wait(nodes: Nodes, patience_s: float, pause: Callable[[], None]) -> list[str]:
    """The nodes that had to be killed."""
    deadline = time.monotonic() + patience_s
    while time.monotonic() < deadline and any(node.is_alive() for node in nodes.values()):
        pause()
    stuck = [name for name, node in nodes.items() if node.is_alive()]
    for name in stuck:
        _log.warning("The %s node does not respond, and is being killed.", name)
        nodes[name].kill()
        nodes[name].join()
    pause()  # so that the last to end is seen
    return stuck
