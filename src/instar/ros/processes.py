"""Starts a node as a fork of this process, with which it shares what both have imported.

That halves a run's time to start and its memory. ROS itself is loaded only after the fork.
"""

import gc
import json
import multiprocessing
import os
import signal
import sys
from collections.abc import Mapping
from importlib import import_module
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import instar.wire.messages  # noqa: F401 - every node needs it, and it is large
from instar.core.interrupts import INTERRUPTS
from instar.ros import isolation
from instar.ros.graph import Launch

_THREADS = Path("/proc/self/task")
_CAUGHT = (*INTERRUPTS, signal.SIGTSTP)  # by the supervisor


def command_line(launch: Launch, namespace: str) -> list[str]:
    """A node's `sys.argv`."""
    arguments = [f"instar.ros.nodes.{launch.module}", "--ros-args"]
    for key, value in launch.parameters.items():
        arguments += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    for ours, theirs in (("__ns", "/" + namespace.strip("/")), *launch.remappings):
        arguments += ["-r", f"{ours}:={theirs}"]
    return arguments


def start(launch: Launch, namespace: str, environment: Mapping[str, str]) -> BaseProcess:
    # A fork would inherit another thread's locks without the thread that frees them.
    alone = _THREADS.is_dir() and len(list(_THREADS.iterdir())) == 1
    context: Any = multiprocessing.get_context("fork" if alone else "spawn")
    node = context.Process(
        target=_become, args=(command_line(launch, namespace), dict(environment))
    )
    gc.freeze()  # or the fork's collector would write to every shared page, and so copy it
    # Held back until the node has dropped our handlers, which would swallow them.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _CAUGHT)
    try:
        node.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return node


def _become(arguments: list[str], environment: dict[str, str]) -> None:
    from setproctitle import setproctitle

    os.setsid()  # so that Ctrl-C comes from the supervisor alone
    for number in _CAUGHT:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _CAUGHT)
    setproctitle(arguments[0])  # for ps and pkill
    os.dup2(2, 1)
    isolation.adopt(environment)
    sys.argv = arguments
    import_module(arguments[0]).main()
