"""Runs `instar` once for each line of arguments on standard input, without paying for imports.

The command and its nodes are forks of this process. Each prints its role and process id.
"""

import json
import os
import pkgutil
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from instar import behaviours, cli
from instar.backends import Backend
from instar.behaviours import scenarios
from instar.ros import nodes, supervisor

_ANNOUNCEMENTS = os.dup(1)


def _fork(role: str, arguments: list[str], main: Callable[[], None]) -> int:
    if pid := os.fork():
        return pid
    status = 1
    try:
        os.setsid()
        for number in (signal.SIGCHLD, signal.SIGHUP, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        os.write(_ANNOUNCEMENTS, f"{role} {os.getpid()}\n".encode())
        sys.argv = [role, *arguments]
        main()
        status = 0
    except SystemExit as end:
        status = int(end.code or 0)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(status)


class _Forked:
    """As much of Popen as the supervisor uses, for a command whose fourth word is a module."""

    def __init__(self, command: list[str], env: dict[str, str], **_: Any) -> None:
        def main() -> None:
            os.environ.clear()
            os.environ.update(env)
            sys.modules[command[3]].main()

        self.pid = _fork(command[3].rpartition(".")[2], command[4:], main)
        self.returncode: int | None = None

    def poll(self) -> int | None:
        if self.returncode is None and (ended := os.waitpid(self.pid, os.WNOHANG))[0]:
            self.returncode = os.waitstatus_to_exitcode(ended[1])
        return self.returncode

    def wait(self, timeout_s: float = 60.0) -> None:
        deadline = time.monotonic() + timeout_s
        while self.poll() is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(str(self.pid), timeout_s)
            time.sleep(0.01)

    def kill(self) -> None:
        os.kill(self.pid, signal.SIGKILL)

    def terminate(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGTERM)


def serve() -> None:
    os.dup2(2, 1)
    for module in pkgutil.iter_modules(nodes.__path__, f"{nodes.__name__}."):
        import_module(module.name)
    settings = scenarios.load("wall_following", {"backend": "cpu"})
    Backend.of(behaviours.find(settings.behaviour).circuit(settings), settings).close()
    supervisor.subprocess = SimpleNamespace(**vars(subprocess) | {"Popen": _Forked})
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that ended commands leave no zombies
    for line in sys.stdin:
        _fork("supervisor", json.loads(line), cli.main)


if __name__ == "__main__":
    serve()
