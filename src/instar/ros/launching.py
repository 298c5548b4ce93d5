"""The nodes that the launch files start. It needs a full ROS install."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import LogInfo, Shutdown
from launch.events.process import ProcessExited, ShutdownProcess
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from instar.core.settings import Scenario
from instar.files.run_folder import RunFolder
from instar.ros import graph
from instar.ros.drive_watch import DriveWatch, unwatched
from instar.ros.launch_arguments import Arguments
from instar.ros.processes import command_line
from instar.ros.supervisor import conclude, supervised
from instar.ros.terminal import SUSPENDED, Terminal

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
    """The graph's nodes, of which the first to end ends the rest.

    The end of a simulation ends the whole launch. On a robot, other people's nodes run on.
    """
    folder = RunFolder.create(Path(given["out"]) if given["out"] else None, settings)
    launches = graph.launches(settings, mode, folder)
    environment = supervised(environment, mode)  # on SIGTERM, ros2 launch dies and tells no node
    context, statuses = given.context, dict[str, int]()

    def kill(module: str) -> None:
        with suppress(ProcessLookupError):
            os.kill(ours[module].process_details["pid"], signal.SIGKILL)

    def rescue(launch: graph.Launch) -> None:
        """Not as an action, since launch starts none after Ctrl-C."""
        launch = replace(launch, remappings=(*given.remappings, *launch.remappings))
        command = [sys.executable, "-m", *command_line(launch, given.whole_namespace)]
        subprocess.Popen(command, env=unwatched(environment), start_new_session=True)

    def end_ours() -> None:
        context.emit_event_sync(ShutdownProcess(process_matcher=[*ours.values()].__contains__))

    def look(watch: DriveWatch) -> None:
        if len(statuses) == len(launches):
            return
        watch.check(statuses)
        if watch.why_ended == SUSPENDED:
            os.killpg(0, signal.SIGCONT)  # a bringup's own drivers must run, to take the stop
        if watch.why_ended:
            end_ours()
        context.asyncio_loop.call_later(_LOOK_EVERY_S, look, watch)

    def ended(module: str, event: ProcessExited, _: LaunchContext) -> list[Action]:
        statuses[module] = event.returncode
        if watch:
            watch.check(statuses)
            end_ours()
        if len(statuses) == len(launches):
            _conclude(folder, watch)
        elif not watch:
            return [Shutdown(reason=f"the {module} node ended")]
        return []

    watch = None
    if mode.physical:
        watch = DriveWatch(launches, Terminal(armed=mode.arm), kill, rescue)
        environment |= watch.variables
        context.asyncio_loop.call_soon(look, watch)
    ours = {
        each.module: node(each, given["namespace"], environment, partial(ended, each.module))
        for each in launches
    }
    return [LogInfo(msg=f"Results go to {folder.path}"), *ours.values()]


def _conclude(folder: RunFolder, watch: DriveWatch | None) -> None:
    log = get_logger("instar")
    try:
        conclude(folder, watch.why_ended if watch else "")
        if folder.summary.exists():
            log.info(f"{folder.read_summary()['outcome']} Its report: {folder.report}")
    except Exception as error:  # or launch would end a bringup's other nodes
        log.error(f"The results in {folder.path} could not be completed: {error}")
    if watch:
        watch.close()
        if watch.terminal.hung_up:
            signal.raise_signal(signal.SIGHUP)  # it was held back only until now
