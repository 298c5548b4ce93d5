"""The nodes that the launch files start. It needs a full ROS install."""

import atexit
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import LogInfo, Shutdown
from launch.events.process import ProcessExited
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from instar.core.settings import Scenario
from instar.files.run_folder import RunFolder
from instar.ros import graph
from instar.ros.launch_arguments import Arguments
from instar.ros.processes import command_line
from instar.ros.supervisor import Supervisor, job_status
from instar.ros.terminal import SUSPENDED

_LOOK_EVERY_S = 0.05


def node(
    launch: graph.Launch, namespace: str, environment: dict[str, str], on_exit: Any = None
) -> Node:
    return Node(
        package="instar_bringup",
        executable=launch.module,
        namespace=namespace,
        parameters=[
            {k: ParameterValue(v, value_type=type(v)) for k, v in launch.parameters.items()}
        ],
        remappings=list(launch.remappings),
        env=environment,
        output="screen",
        sigterm_timeout="15",  # time to close the bag
        on_exit=on_exit,
    )


def nodes(
    given: Arguments,
    settings: Scenario,
    mode: graph.Mode,
    environment: dict[str, str],
) -> list[Action]:
    """The graph's nodes, under a supervisor.

    The end of a simulation ends the whole launch. On a robot, other people's nodes run on.
    """
    folder = RunFolder.create(Path(given["out"]) if given["out"] else None, settings)
    launcher = _Launcher(given, graph.launches(settings, mode, folder), mode, environment, folder)
    return [LogInfo(msg=f"Results go to {folder.path}"), *launcher.actions.values()]


class _Launcher:
    """The supervisor's `Launcher`, in the event loop of `ros2 launch`."""

    def __init__(
        self,
        given: Arguments,
        launches: Sequence[graph.Launch],
        mode: graph.Mode,
        environment: dict[str, str],
        folder: RunFolder,
    ) -> None:
        self._given, self._folder, self._mode = given, folder, mode
        self._statuses: dict[str, int] = {}
        self._late: dict[str, subprocess.Popen[bytes]] = {}
        self._supervisor = Supervisor(self, launches, mode, environment)
        environment, namespace = self._supervisor.environment, given["namespace"]
        self.actions = {
            each.module: node(each, namespace, environment, partial(self._on_exit, each.module))
            for each in launches
        }
        given.context.asyncio_loop.call_soon(self._look)

    def status(self, name: str) -> int | None:
        return self._late[name].poll() if name in self._late else self._statuses.get(name)

    def send_signal(self, name: str, number: int) -> None:
        if name in self._late:
            self._late[name].send_signal(number)
        elif name not in self._statuses and (started := self.actions[name].process_details):
            with suppress(ProcessLookupError):
                os.kill(started["pid"], number)

    def start(self, name: str, launch: graph.Launch, environment: Mapping[str, str]) -> None:
        """Not as an action, since launch starts none after Ctrl-C."""
        launch = replace(launch, remappings=(*self._given.remappings, *launch.remappings))
        command = [sys.executable, "-m", *command_line(launch, self._given.whole_namespace)]
        self._late[name] = subprocess.Popen(command, env=environment, start_new_session=True)

    def _look(self) -> None:
        if len(self._statuses) == len(self.actions):
            return
        self._supervisor.check()
        if self._supervisor.why_ended == SUSPENDED:
            os.killpg(0, signal.SIGCONT)  # a bringup's own drivers must run, to take the stop
        self._given.context.asyncio_loop.call_later(_LOOK_EVERY_S, self._look)

    def _on_exit(self, name: str, event: ProcessExited, _: LaunchContext) -> list[Action]:
        self._statuses[name] = event.returncode
        self._supervisor.check()
        if len(self._statuses) < len(self.actions):
            return []
        self._conclude()
        if not (watch := self._supervisor.watch):
            return [Shutdown(reason="the simulation has ended")]
        if watch.terminal.hung_up:
            signal.raise_signal(signal.SIGHUP)  # it was held back only until now
        if not self._given.in_a_bringup and (status := job_status(self._mode, self._folder)):
            atexit.register(os._exit, status)  # launch itself knows no status but 0 and 1
        return []

    def _conclude(self) -> None:
        log, folder = get_logger("instar"), self._folder
        try:
            self._supervisor.conclude(folder)
            if folder.summary.exists():
                report = f" Its report: {folder.report}" if folder.report.exists() else ""
                log.info(folder.read_summary()["outcome"] + report)
        except Exception as error:  # or launch would end a bringup's other nodes
            log.error(f"The results in {folder.path} could not be completed: {error}")
        self._supervisor.close()
