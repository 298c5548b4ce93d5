import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.files import models
from instar.files.models import Provenance, load_model, save_model, sha256_of

PROVENANCE = Provenance("instar train escape", 7, "ab" * 32)
RECORD = json.dumps(
    {"format_version": 1, "behaviour": "escape", "provenance": {"command": "", "seed": 0}}
)
ARRAYS = {"weights": np.arange(6, dtype=np.int8).reshape(2, 3), "side": np.array(["left", "right"])}


@pytest.fixture
def path(tmp_path):
    save_model(tmp_path / "model.npz", "escape", ARRAYS, PROVENANCE)
    return tmp_path / "model.npz"


def test_a_model_comes_back_as_it_was_saved(path):
    model = load_model(path, "escape")
    assert (model.path, model.provenance) == (path, PROVENANCE)
    np.testing.assert_equal(model.arrays, ARRAYS)
    assert model.array("weights", (None, 3)).dtype == np.int8


def test_numpy_alone_opens_a_model(path):
    with np.load(path, allow_pickle=False) as archive:
        np.testing.assert_array_equal(archive["weights"], ARRAYS["weights"])
        assert json.loads(archive["__instar__"].item())["format_version"] == 1


def test_the_same_model_gives_the_same_bytes(path, monkeypatch):
    monkeypatch.setattr("time.time", lambda: 2e9)
    save_model(path.with_name("again"), "escape", dict(reversed(ARRAYS.items())), PROVENANCE)
    assert path.with_name("again").read_bytes() == path.read_bytes()


def test_a_numpy_seed_and_an_undecodable_command_are_stored(tmp_path):
    save_model(tmp_path / "m", "escape", {}, Provenance("train \udce9", np.int64(3), None))
    assert load_model(tmp_path / "m", "escape").provenance == Provenance("train ?", 3, None)


def test_an_existing_model_is_kept(path):
    with pytest.raises(InputError, match="already exists"):
        save_model(path, "pursuit", {}, PROVENANCE)
    assert load_model(path, "escape").provenance == PROVENANCE


def test_a_model_for_another_behaviour_is_named(path):
    with pytest.raises(InputError, match="a model for escape, not for pursuit"):
        load_model(path, "pursuit")


@pytest.mark.parametrize(
    ("name", "shape", "message"),
    [
        ("bias", (2,), "no array 'bias'"),
        ("gain", (None, 2), r"shape \(2,\), not \(any, 2\)"),
        ("gain", (3,), r"shape \(2,\), not \(3,\)"),
        ("gain", (2,), "NaN or infinity"),
    ],
)
def test_an_unusable_array_is_refused(tmp_path, name, shape, message):
    save_model(tmp_path / "m", "escape", {"gain": np.array([1, np.nan])}, PROVENANCE)
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "m", "escape").array(name, shape)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"weights": np.ones(2)}, "not an instar model"),
        ({"__instar__": "[]"}, "not an instar model"),
        ({"__instar__": '{"format_version": 2}'}, "upgrade instar"),
        ({"__instar__": np.array([{}], dtype=object)}, "Object arrays cannot be loaded"),
        ({"__instar__": RECORD, "gain": np.array([1j])}, "holds complex128"),
    ],
)
def test_a_foreign_newer_or_pickled_archive_is_refused(tmp_path, members, message):
    np.savez(tmp_path / "m.npz", **members)
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "m.npz", "escape")


@pytest.mark.parametrize(("descr", "shape"), [("<f8", (10**12,)), (("<f8",), (1,))])
def test_an_array_that_declares_what_it_cannot_hold_is_refused(path, descr, shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": descr, "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("huge.npy", header.getvalue())
    with pytest.raises(InputError, match="is damaged"):
        load_model(path, "escape")


def test_the_limit_counts_inflated_bytes(tmp_path, monkeypatch):
    save_model(tmp_path / "m", "escape", {"zeros": np.zeros(2**18)}, PROVENANCE)
    monkeypatch.setattr(models, "LIMIT_BYTES", 2**20)
    with pytest.raises(InputError, match="take 2 MiB, over the limit of 1 MiB"):
        load_model(tmp_path / "m", "escape")


@given(place=st.floats(0, 0.999), flip=st.integers(1, 255), cut=st.booleans())
def test_damage_never_gives_wrong_weights(tmp_path_factory, place, flip, cut):
    path = tmp_path_factory.mktemp("damaged") / "model.npz"
    save_model(path, "escape", ARRAYS, PROVENANCE)
    raw = bytearray(path.read_bytes())
    index = int(place * len(raw))
    raw[index] ^= flip
    path.write_bytes(raw[:index] if cut else raw)
    try:
        outcome = (load_model(path, "escape").array("weights", (2, 3)) == ARRAYS["weights"]).all()
    except InputError as error:
        outcome = "model.npz" in str(error)
    assert outcome


def test_the_hash_matches_the_published_test_vector(tmp_path):
    (tmp_path / "abc").write_bytes(b"abc")
    digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert sha256_of(tmp_path / "abc") == digest
