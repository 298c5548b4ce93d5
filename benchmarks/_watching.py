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
from typing import Any, NamedTuple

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


class Watched(NamedTuple):
    """A run's summary, and how its processes did from a fifth of the way in to near the end."""

    summary: dict[str, Any]
    growth: dict[str, float]  # each node's resident memory, as a ratio
    cpu_share: float  # of one core, for the command and its nodes


def watch_run(scenario: str, changes: dict[str, object], *flags: str) -> Watched:
    sizes: defaultdict[str, list[int]] = defaultdict(list)
    spent: list[tuple[float, float]] = []  # the time, and the CPU time so far
    arguments = [scenario, *flags, *(f"--set={key}={value}" for key, value in changes.items())]
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, "-m", "instar", "run", *arguments, "--json", f"--out={out}"]
        with psutil.Popen(command, stdout=subprocess.PIPE, stderr=errors) as run:
            while run.poll() is None:
                with suppress(psutil.Error, IndexError):
                    for name, node in (nodes := nodes_of(run)).items():
                        sizes[name].append(node.memory_info().rss)
                    if nodes and len(nodes) == len(sizes):
                        cpu_s = sum(sum(each.cpu_times()[:2]) for each in (run, *nodes.values()))
                        spent.append((time.monotonic(), cpu_s))
                time.sleep(0.5)
            if run.returncode:
                errors.seek(0)
                raise RuntimeError(f"{shlex.join(command)} failed:\n{errors.read()}")
            summary = json.load(run.stdout)
    growth = {node: _ends(rss)[1] / _ends(rss)[0] for node, rss in sizes.items()}
    (began_s, before_s), (ended_s, after_s) = _ends(spent)
    return Watched(summary, growth, (after_s - before_s) / max(ended_s - began_s, 1e-9))


def _ends(samples: list[Any]) -> tuple[Any, Any]:
    """The first are of the start, and the last of the report."""
    return samples[len(samples) // 5], samples[len(samples) * 9 // 10]
