"""When a run's nodes end, in which order, and who is to blame: for `instar` and `ros2 launch`."""

import json
import logging
import os
import signal
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Protocol

from instar.core.errors import InstarError
from instar.files.atomic import write_new
from instar.files.run_folder import RunFolder
from instar.ros import IMAGES_VARIABLE, LOCKSTEP_VARIABLE, SUPERVISOR_VARIABLE, graph
from instar.ros.drive_watch import DriveWatch, unwatched
from instar.ros.terminal import STANDARD_OUTPUTS, Terminal

GRACE_S = 10.0
RESCUER = "second backstop"
JOB_FAILED = 3  # an exit status
_RESCUE_S = 30.0  # a new backstop must start and find the robot first
_log = logging.getLogger(__name__)


class Launcher(Protocol):
    """What has started the nodes. It knows each by the name of its module."""

    def status(self, name: str) -> int | None:
        """Its exit status, or minus the signal that killed it; None while it runs."""

    def send_signal(self, name: str, number: int) -> None:
        """Nothing happens if it has ended."""

    def start(self, name: str, launch: graph.Launch, environment: Mapping[str, str]) -> None:
        """One more node, even after Ctrl-C."""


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


class Supervisor:
    """The first node to end ends the rest, and so does Ctrl-C. The recorder goes last.

    Start the `launches` with its `environment`, and call `check` many times a second. An armed
    drive also ends when one of `outputs`, which are file descriptors, is closed.
    """

    def __init__(
        self,
        launcher: Launcher,
        launches: Sequence[graph.Launch],
        mode: graph.Mode,
        environment: Mapping[str, str],
        outputs: Sequence[int] = STANDARD_OUTPUTS,
    ) -> None:
        self._launcher = launcher
        self._statuses: dict[str, int | None] = {launch.module: None for launch in launches}
        self.environment = supervised(environment, mode)
        self.watch: DriveWatch | None = None
        if mode.physical:
            terminal = Terminal(armed=mode.arm, outputs=outputs)
            self.watch = DriveWatch(launches, terminal, self._kill, self._rescue)
            self.environment |= self.watch.variables
        self._interrupted = False
        self._first_out: str | None = None
        self._stuck: list[str] = []  # those that had to be killed at the end
        self._stages = self._life()

    @property
    def why_ended(self) -> str:
        """A reason that no node knows, if there is one."""
        return self.watch.why_ended if self.watch else ""

    def check(self, *, interrupted: bool = False) -> bool:
        """Whether any node still runs."""
        self._interrupted |= interrupted
        self._statuses = {name: self._launcher.status(name) for name in self._statuses}
        try:
            if self.watch:
                self.watch.check(self._statuses)
        finally:  # whatever fails, the nodes are told to end
            running = next(self._stages, False)
        return running

    def _life(self) -> Iterator[bool]:
        """It yields until the next `check`."""
        while not (self._interrupted or self.why_ended):
            ended = (name for name, status in self._statuses.items() if status is not None)
            if first_out := next(ended, None):
                self._first_out = first_out
                break
            yield True
        yield from self._end(self._running(self._statuses.keys() - {"recorder", RESCUER}))
        yield from self._wait({RESCUER}, _RESCUE_S)
        yield from self._end(self._running({"recorder"}))  # so it has heard the others out

    def _running(self, names: Collection[str]) -> list[str]:
        return [name for name, status in self._statuses.items() if name in names and status is None]

    def _end(self, names: Collection[str]) -> Iterator[bool]:
        for name in names:
            self._launcher.send_signal(name, signal.SIGTERM)
        yield from self._wait(names, GRACE_S)

    def _wait(self, names: Collection[str], patience_s: float) -> Iterator[bool]:
        deadline = time.monotonic() + patience_s
        while self._running(names) and time.monotonic() < deadline:
            yield True
        for name in self._running(names):
            _log.warning("The %s node does not respond, and is being killed.", name)
            self._stuck.append(name)
            self._kill(name)
        while self._running(names):
            yield True

    def _kill(self, name: str) -> None:
        self._launcher.send_signal(name, signal.SIGKILL)

    def _rescue(self, backstop: graph.Launch) -> None:
        self._launcher.start(RESCUER, backstop, unwatched(self.environment))
        self._statuses[RESCUER] = None

    def conclude(self, folder: RunFolder) -> None:
        """What is left to do once every node has ended."""
        from instar.importers.bags.reading import repair  # not before, or nodes would have it
        from instar.lab.report import report_run

        folder.release_room()  # in case the recorder was killed
        repair(folder.bag)
        if self.why_ended and folder.summary.exists():  # the terminal that was told may be gone
            summary, amended = folder.read_summary(), folder.summary.with_suffix(".partial")
            summary["outcome"] += f" The drive ended because {self.why_ended}."
            write_new(amended, json.dumps(summary, indent=2) + "\n")
            amended.replace(folder.summary)
        report_run(folder)

    def failure(self, folder: RunFolder) -> NodeError | None:
        """Once it has concluded: the node that spoilt the run, if one did."""
        first_out, hung = self._first_out, self.watch.killed if self.watch else []
        if hung and first_out in (None, *hung):
            return NodeError(hung[-1], None, folder)
        if first_out is None:
            return None
        # A node that fails gives its final report first, and another may be quicker to exit.
        # One that hangs only on its way out has been named, and does not spoil a finished run.
        statuses = {name: status for name, status in self._statuses.items() if name != RESCUER}
        stuck = [name for name in self._stuck if name in statuses]
        failed = [n for n in statuses if statuses[n] not in (0, -signal.SIGTERM) and n not in stuck]
        if statuses[first_out]:
            failed.insert(0, first_out)
        if not folder.summary.exists() or folder.read_summary()["status"] != "finished":
            failed += [*stuck, first_out]
        return NodeError(failed[0], statuses[failed[0]] or 0, folder) if failed else None

    def close(self) -> None:
        if self.watch:
            self.watch.close()


def job_status(mode: graph.Mode, folder: RunFolder) -> int:
    """A drive's exit status: 0, unless it was to end with its job and that did not succeed."""
    job = folder.read_summary()["job"] if folder.summary.exists() else None
    return JOB_FAILED if mode.until_done and not (job and job["state"] == "succeeded") else 0


def supervised(environment: Mapping[str, str], mode: graph.Mode) -> dict[str, str]:
    """The environment of a node that this process starts, and that must not outlive it."""
    ours = {SUPERVISOR_VARIABLE: str(os.getpid())}
    if not (mode.realtime or mode.physical):
        ours[LOCKSTEP_VARIABLE] = "1"
    if mode.record_images:
        ours[IMAGES_VARIABLE] = "1"
    # Idle BLAS threads spin, and would starve the other nodes.
    return {"OPENBLAS_NUM_THREADS": "1", **environment, **ours}
