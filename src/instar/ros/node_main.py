"""A node's life, from start to an orderly end."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from threading import Event
from typing import Any, TypeVar

import rclpy
from rclpy.signals import SignalHandlerOptions

from instar.core.errors import InstarError
from instar.core.interrupts import catching_interrupts
from instar.files.input_files import silence_readers
from instar.ros import LOCKSTEP_VARIABLE, SUPERVISOR_VARIABLE
from instar.ros.heartbeats import Heartbeat
from instar.ros.isolation import settle_discovery
from instar.ros.real_time import avoid_shared_memory, before_ordinary_processes, cores_awake
from instar.ros.signal_node import SignalNode, log_through

N = TypeVar("N", bound=SignalNode)
_log = logging.getLogger(__name__)


def _executor() -> Any:
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:  # before Jazzy's 2025 patch releases
        return rclpy.executors.SingleThreadedExecutor()
    return EventsExecutor()


def spin_node(
    make_node: Callable[[], N], *, shared_memory: bool = False, files_checked: bool = True
) -> N:
    """Run a node until the episode ends, a signal arrives or its supervisor dies.

    With `files_checked`, a supervisor has read the user's files, and given their warnings.
    """
    log_through(None)
    logging.getLogger("instar").setLevel(logging.INFO)
    os.environ.setdefault("RCUTILS_CONSOLE_OUTPUT_FORMAT", "{message}")
    settle_discovery()
    if not (shared_memory or LOCKSTEP_VARIABLE in os.environ):
        avoid_shared_memory()
    if files_checked and SUPERVISOR_VARIABLE in os.environ:
        silence_readers()
    # rclpy's own handlers would close the context before a last stop could be published.
    # A supervisor tells every node to end, and must not kill one that is ending by itself.
    with catching_interrupts(ignore_later=SUPERVISOR_VARIABLE in os.environ) as interrupted:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        try:
            node = make_node()
            if node.armed:  # Ctrl-Z reaches it under ros2 launch, and would leave the robot moving
                signal.signal(signal.SIGTSTP, lambda *_: interrupted.set())
            _spin(node, interrupted)
            if node.failure:
                _log.error("Error: %s", node.failure)  # while it can still reach /rosout
            node.destroy_node()
        except InstarError as error:
            _log.error("Error: %s", error)
            sys.exit(error.exit_code)
        finally:
            log_through(None)
            rclpy.utilities.try_shutdown()
    if node.failure:
        sys.exit(node.failure.exit_code)
    return node


def _spin(node: SignalNode, interrupted: Event) -> None:
    parent, executor = os.environ.get(SUPERVISOR_VARIABLE), _executor()
    if parent and multiprocessing.parent_process():  # the fork server stands between them
        parent = str(os.getppid())
    executor.add_node(node)
    gc.freeze()  # or a full collection walks every library, in the middle of a step
    spin = partial(executor.spin_once, timeout_sec=0.02)
    try:
        with ExitStack() as requests:
            heartbeat = requests.enter_context(closing(Heartbeat(node.role)))
            if node.urgent:
                requests.enter_context(before_ordinary_processes())
                requests.enter_context(cores_awake())
            while not (node.stopping or interrupted.is_set()):
                spin()
                heartbeat.beat()
                node.stopping |= parent not in (None, str(os.getppid()))
    finally:
        node.stopping = True
        node.finish(spin)
    executor.shutdown()
