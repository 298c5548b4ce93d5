from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from instar.files.cache import cached


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "instar"


def maker(value):
    return Mock(return_value={"weights": np.array([value])})


def test_each_key_is_made_once(folder):
    found = [cached(key, maker(n))["weights"][0] for n, key in enumerate([b"a", b"b", b"a", b"b"])]
    assert found == [0, 1, 0, 1]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(place=st.floats(0, 1, exclude_max=True), cut=st.booleans())
def test_a_file_that_is_damaged_anywhere_is_made_again(folder, place, cut):
    cached(b"a", maker(5))
    (file,) = folder.iterdir()
    data = bytearray(file.read_bytes())
    at = int(place * len(data))
    data[at] ^= 1
    file.write_bytes(data[:at] if cut else data)
    make = maker(5)
    assert [cached(b"a", make)["weights"][0] for _ in range(2)] == [5, 5]
    assert make.call_count == 1


def test_another_keys_file_is_not_trusted(folder):
    cached(b"a", maker(1))
    (folder / "61.build").rename(folder / "62.build")
    assert cached(b"b", maker(2))["weights"] == [2]


def test_a_folder_that_cannot_be_written_earns_a_warning(folder, caplog):
    folder.write_text("a file in its place")
    assert cached(b"a", maker(1))["weights"] == [1]
    assert "XDG_CACHE_HOME" in caplog.text
