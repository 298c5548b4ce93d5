"""A warm start of the emulator through instar's cache of kernels, against `njit(cache=True)`."""

import os
import statistics
import sys
import tempfile

from benchmarks import Row
from benchmarks._watching import run_command

ROUNDS = 7
START = """
import sys, time, psutil
from numba.core.caching import FunctionCache
from instar.core import kernels
if sys.argv[1] == "numba":
    kernels._SealedCache = FunctionCache  # which is all that cache=True does
from instar import Backend, behaviours
from instar.behaviours import scenarios
Backend(behaviours.find("wall_following").circuit(scenarios.load("wall_following")), "emulator")
print(time.process_time(), psutil.Process().memory_info().rss / 1e6)
"""


def run() -> list[Row]:
    """CPU seconds and resident memory of a whole process, as medians of rounds taken in turn."""
    with tempfile.TemporaryDirectory() as folder:

        def start(cache: str) -> list[float]:
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/{cache}"}
            said = run_command(sys.executable, "-c", START, cache, env=environment)
            return [float(word) for word in said.split()]

        _, *rounds = [start("instar") + start("numba") for _ in range(1 + ROUNDS)]  # one fills them
    ours_s, ours_mb, peer_s, peer_mb = map(statistics.median, zip(*rounds, strict=True))
    gains_s = [theirs_s - own_s for own_s, _, theirs_s, _ in rounds]
    extras = {"least_gain_s": min(gains_s), "greatest_gain_s": max(gains_s)}
    extras |= {"ours_mb": ours_mb, "peer_mb": peer_mb}
    return [Row("warm_start", ours_s, "numba's own cache", peer_s, extras)]
