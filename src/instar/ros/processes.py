"""Running a graph without `ros2 launch`, which the ROS wheels lack.

Each node is forked from multiprocessing's fork server, with which it shares what that has
imported. That halves a run's time to start and its memory.
"""

import gc
import json
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from importlib import import_module
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess

from setproctitle import setproctitle

from instar.core.interrupts import INTERRUPTS, catching_interrupts
from instar.core.settings import Scenario
from instar.files.run_folder import RunFolder
from instar.ros import SUPERVISOR_VARIABLE, graph, isolation
from instar.ros.supervisor import Supervisor
from instar.ros.terminal import STANDARD_OUTPUTS

_LOOK_EVERY_S = 0.01
_CAUGHT = (*INTERRUPTS, signal.SIGTSTP)  # by the supervisor
_FOR_EVERY_NODE = (
    *("instar.ros.graph_node", "instar.ros.node_main", "rclpy.experimental.events_executor"),
    *("diagnostic_msgs.msg", "nav_msgs.msg", "sensor_msgs.msg", "visualization_msgs.msg"),
    *("bs4", "rosidl_generator_py"),  # or each loads these as it reads a file, and makes a topic
)
_log = logging.getLogger(__name__)


def run(
    settings: Scenario, folder: RunFolder, *, realtime: bool, gui: bool, foxglove_port: int = 0
) -> None:
    """Run one simulated episode, in a ROS domain of its own."""
    with closing(isolation.PrivateDomain()) as domain:
        _log.info(domain.how_to_attach())
        mode = graph.Mode(realtime=realtime, gui=gui, foxglove_port=foxglove_port)
        run_graph(settings, mode, folder, domain.environment())


def run_graph(
    settings: Scenario,
    mode: graph.Mode,
    folder: RunFolder,
    environment: Mapping[str, str],
    namespace: str = "",
    outputs: Sequence[int] = STANDARD_OUTPUTS,
) -> None:
    """Run the nodes until one ends. Ctrl-C ends them early, with all their files."""
    launches, nodes = graph.launches(settings, mode, folder), Processes(namespace)
    with (
        catching_interrupts() as interrupted,
        closing(Supervisor(nodes, launches, mode, environment, outputs)) as supervisor,
    ):
        try:
            nodes.run(launches, supervisor, interrupted)
        finally:
            supervisor.conclude(folder)
    if failure := supervisor.failure(folder):
        raise failure


def run_node(launch: graph.Launch, environment: Mapping[str, str], namespace: str) -> int | None:
    """Run one node on the wall clock, until it ends or Ctrl-C. The result is its status."""
    nodes = Processes(namespace)
    with catching_interrupts() as interrupted:
        supervisor = Supervisor(nodes, [launch], graph.Mode(realtime=True), environment)
        nodes.run([launch], supervisor, interrupted)
    return nodes.status(launch.module)


class Processes:
    """The supervisor's `Launcher`."""

    def __init__(self, namespace: str) -> None:
        self._namespace = namespace
        self._nodes: dict[str, BaseProcess] = {}
        self._context = multiprocessing.get_context("forkserver")
        ours = [name for name in sys.modules if name.startswith("instar.") and "__" not in name]
        self._context.set_forkserver_preload(["instar.ros.fork_server", *ours, *_FOR_EVERY_NODE])
        os.environ["PYTHONSAFEPATH"] = "1"  # or the server would import from the working folder
        resource_tracker.ensure_running()  # now, since its start unblocks signals

    def run(
        self, launches: Sequence[graph.Launch], supervisor: Supervisor, interrupted: threading.Event
    ) -> None:
        try:
            for launch in launches:
                self.start(launch.module, launch, supervisor.environment)
            while supervisor.check(interrupted=interrupted.is_set()):
                time.sleep(_LOOK_EVERY_S)
        finally:  # after an error of our own too, the nodes end in good order
            while supervisor.check(interrupted=True):
                time.sleep(_LOOK_EVERY_S)

    def start(self, name: str, launch: graph.Launch, environment: Mapping[str, str]) -> None:
        arguments = command_line(launch, self._namespace)
        node = self._context.Process(target=_become, args=(arguments, dict(environment)))
        # The server inherits this mask. It must outlive these signals, to say how each node ends.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _CAUGHT)
        try:
            node.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self._nodes[name] = node

    def status(self, name: str) -> int | None:
        return self._nodes[name].exitcode if name in self._nodes else 0

    def send_signal(self, name: str, number: int) -> None:
        if self.status(name) is None and (pid := self._nodes[name].pid):
            with suppress(ProcessLookupError):
                os.kill(pid, number)


def command_line(launch: graph.Launch, namespace: str) -> list[str]:
    """A node's `sys.argv`."""
    arguments = [f"instar.ros.nodes.{launch.module}", "--ros-args"]
    for key, value in launch.parameters.items():
        arguments += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    for ours, theirs in (("__ns", "/" + namespace.strip("/")), *launch.remappings):
        arguments += ["-r", f"{ours}:={theirs}"]
    return arguments


def _become(arguments: list[str], environment: dict[str, str]) -> None:
    gc.freeze()  # or the collector would write to every shared page, and so copy it
    gc.enable()
    os.setsid()  # so that Ctrl-C comes from the supervisor alone
    for number in _CAUGHT:
        signal.signal(number, signal.SIG_DFL)
    if SUPERVISOR_VARIABLE in environment:
        threading.Thread(target=_end_with_the_supervisor, daemon=True).start()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _CAUGHT)
    setproctitle(arguments[0])  # for ps and pkill
    os.dup2(2, 1)
    isolation.adopt(environment)
    sys.argv = arguments
    import_module(arguments[0]).main()


def _end_with_the_supervisor() -> None:
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)
