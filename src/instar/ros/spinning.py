"""A node's life, from start to an orderly end."""

import gc
import logging
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from instar.core.errors import InstarError
from instar.core.interrupts import catching_interrupts
from instar.ros import LOCKSTEP_VARIABLE, SUPERVISOR_VARIABLE
from instar.ros.isolation import RANGE, localhost_only
from instar.ros.priority import before_ordinary_processes, cores_awake
from instar.ros.signal_node import SignalNode
from instar.ros.transport import avoid_shared_memory


def _executor() -> Any:
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:  # before Jazzy's 2025 patch releases
        return rclpy.executors.SingleThreadedExecutor()
    return EventsExecutor()


def spin_node(make_node: Callable[[], SignalNode], *, shared_memory: bool = False) -> None:
    """Run a node until the episode ends, a signal arrives or its supervisor dies."""
    logging.basicConfig(format="%(message)s", force=True)
    logging.getLogger("instar").setLevel(logging.INFO)
    if os.environ.get(RANGE, "LOCALHOST") == "LOCALHOST":
        os.environ.update(localhost_only())
    if not (shared_memory or LOCKSTEP_VARIABLE in os.environ):
        avoid_shared_memory()
    supervisor = os.environ.get(SUPERVISOR_VARIABLE)
    if supervisor:
        logging.getLogger("instar.files.maps").setLevel(logging.ERROR)  # it has warned already
    # rclpy's own handlers would close the context before a last stop could be published.
    with catching_interrupts() as interrupted:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        try:
            node, executor = make_node(), _executor()
            executor.add_node(node)
            gc.freeze()  # or a full collection walks every library, in the middle of a step
            spin = partial(executor.spin_once, timeout_sec=0.02)
            try:
                with ExitStack() as requests:
                    if node.urgent:
                        requests.enter_context(before_ordinary_processes())
                        requests.enter_context(cores_awake())
                    while not (node.stopping or interrupted.is_set()):
                        spin()
                        node.stopping |= supervisor not in (None, str(os.getppid()))
            finally:
                node.stopping = True
                node.finish(spin)
            executor.shutdown()
            node.destroy_node()
            if node.failure:
                raise node.failure
        except InstarError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(error.exit_code)
        finally:
            rclpy.utilities.try_shutdown()
