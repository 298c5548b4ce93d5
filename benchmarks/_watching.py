"""Watching the memory of a run's nodes from outside."""

import ctypes
import json
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from typing import Any

import psutil

from instar import behaviours
from instar.core.composite import Composite
from tests.support import nodes_of

_PR_SET_CHILD_SUBREAPER = 36
# Settings under which an episode goes on for its whole duration.
LASTING: dict[str, dict[str, object]] = {
    "escape": {"predator.attacks": 9999, "predator.speed_m_s": 0.3, "predator.angle_deg": 180},
    "leak_search": {"leak.enabled": False},
    "odour_tracking": {"plume.strength": 0},
    "pursuit": {"prey.capture_radius_m": 1e-9},
    "route_following": {"control.speed_m_s": 0.001},
    "sentry": {},
    "wall_following": {},
}


def single_behaviours() -> list[str]:
    return [name for name in behaviours.names() if not isinstance(behaviours.find(name), Composite)]


def chosen_behaviours() -> list[str]:
    """Those that the variable BEHAVIOURS names, or else all that have one circuit."""
    return os.environ.get("BEHAVIOURS", "").split() or single_behaviours()


def run_command(*command: str, **options: Any) -> str:
    """Its standard output. If it fails, the error holds what it said."""
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{shlex.join(command)} ended with {done.returncode}:\n{done.stderr}")
    return done.stdout


def descendants_cpu_s() -> float:
    """The CPU time of all that this process has started since the first call. It waits for them.

    A command does not wait for its fork server, so this process adopts that, and counts its nodes.
    """
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
    psutil.wait_procs(psutil.Process().children())
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def watch_run(
    scenario: str, changes: dict[str, object], *flags: str
) -> tuple[dict[str, Any], dict[str, float]]:
    """The run's summary, and each node's resident memory near the end over that a fifth in."""
    sizes: defaultdict[str, list[int]] = defaultdict(list)
    arguments = [scenario, *flags, *(f"--set={key}={value}" for key, value in changes.items())]
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, "-m", "instar", "run", *arguments, "--json", f"--out={out}"]
        with psutil.Popen(command, stdout=subprocess.PIPE, stderr=errors) as run:
            while run.poll() is None:
                with suppress(psutil.Error, IndexError):
                    for name, node in nodes_of(run).items():
                        sizes[name].append(node.memory_info().rss)
                time.sleep(0.5)
            if run.returncode:
                errors.seek(0)
                raise RuntimeError(f"{shlex.join(command)} failed:\n{errors.read()}")
            summary = json.load(run.stdout)
    # The last samples are left out, since drawing the picture loads matplotlib.
    return summary, {
        node: rss[len(rss) * 9 // 10] / rss[len(rss) // 5] for node, rss in sizes.items()
    }
