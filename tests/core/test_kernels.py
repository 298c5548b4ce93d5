"""The cache of compiled kernels, across starts."""

import sys
from importlib import import_module

import numba
import numpy as np
import pytest

from instar.core import vectors
from instar.core.digests import source_in
from instar.core.kernels import compiled_as_annotated
from instar.core.signals import Vector3
from instar.core.vectors import scaled

KERNEL = """
from instar.core.kernels import compiled
from factor import FACTOR

@compiled()
def scale(x):
    return FACTOR * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports the kernel anew. Gives its answer, and whether it came from the cache."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "factor.py").write_text("FACTOR = 2")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def start():
        source_in.cache_clear()
        scale = import_module("kernel").scale
        answer = scale(7)
        del sys.modules["kernel"], sys.modules["factor"]
        return answer, bool(scale.stats.cache_hits)

    return start


def test_a_change_to_a_neighbouring_file_is_compiled_in(start, tmp_path):
    assert [start(), start()] == [(14, False), (14, True)]
    (tmp_path / "factor.py").write_text("FACTOR = 3")
    assert [start(), start()] == [(21, False), (21, True)]


def test_a_change_to_the_vector_functions_is_compiled_in(start, tmp_path, monkeypatch):
    start()
    (tmp_path / "vectors.txt").write_text("another version")
    monkeypatch.setattr(vectors, "__file__", str(tmp_path / "vectors.txt"))
    assert [start(), start()] == [(14, False), (14, True)]


@pytest.mark.parametrize("ending", ["nbc", "nbi", "seal"])
def test_a_damaged_file_is_rebuilt(start, tmp_path, ending):
    start()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:-9])
    assert [start(), start()] == [(14, False), (14, True)]


def test_where_no_folder_can_be_written_each_start_compiles(start, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file stops root too")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    assert [start(), start()] == [(14, False), (14, False)]


def test_an_annotated_kernel_is_loaded_at_once_and_takes_any_real_numbers():
    @compiled_as_annotated
    def stretched(vector: Vector3, factor: float) -> Vector3:
        return scaled(vector, factor)

    assert len(stretched.signatures) == 1
    assert stretched((1, 0.5, np.float32(2)), 2) == (2.0, 1.0, 4.0)
    assert len(stretched.signatures) == 1
