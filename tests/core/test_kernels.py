"""The cache of compiled kernels, across starts."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from instar.core.kernels import compiled
from factor import FACTOR

@compiled()
def scale(x):
    return FACTOR * x

print(scale(7), sum(scale.stats.cache_hits.values()))
"""


@pytest.fixture
def start(tmp_path):
    """Gives the kernel's answer, and whether it came from the cache."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "factor.py").write_text("FACTOR = 2")

    def start():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        out = subprocess.check_output(
            [sys.executable, "-B", tmp_path / "kernel.py"], env=environment
        )
        answer, hits = map(int, out.split())
        return answer, bool(hits)

    assert start() == (14, False)
    return start


def test_a_change_to_a_neighbouring_file_is_compiled_in(start, tmp_path):
    assert start() == (14, True)
    (tmp_path / "factor.py").write_text("FACTOR = 3")
    assert [start(), start()] == [(21, False), (21, True)]


@pytest.mark.parametrize("ending", ["nbc", "nbi", "seal"])
def test_a_damaged_file_is_rebuilt(start, tmp_path, ending):
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:-9])
    assert [start(), start()] == [(14, False), (14, True)]
