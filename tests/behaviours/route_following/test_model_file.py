"""What a route's model file holds, and what it must not."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.behaviours import scenarios
from instar.behaviours.route_following import model
from instar.behaviours.route_following.route import Route
from instar.behaviours.route_following.simulation.teacher import Teacher
from instar.core.errors import InputError
from instar.files.models import Provenance, save_model
from tests.drawn_routes import ROOM, Robot, arena_of, poses_of

BURGER = scenarios.load("route_following", {"robot": "turtlebot3_burger"}).robot
ROUTE = Teacher(arena_of(*ROOM), poses_of(2, (1, 3), 4), robot=BURGER, seed=0).lesson.route
ARRAYS = model.arrays(ROUTE, model.blank(ROUTE))


def saved(folder, arrays):
    save_model(folder / "m.npz", "route_following", arrays, Provenance("test", 0))
    return folder / "m.npz"


@pytest.mark.parametrize(("length_m", "contexts"), [(20, (8,)), (90, (12, 12, 12))])
def test_a_model_holds_its_route_and_weights_exactly(tmp_path, length_m, contexts):
    route = Route.through(np.exp(1j * np.linspace(0, 5, 3000)) * length_m / 5 - length_m / 5)
    levels = np.random.default_rng(0).integers(-127, 128, (2048 * len(contexts), 4), np.int8)
    arrays = model.arrays(route, replace(model.blank(route), levels=levels))
    loaded, memory = model.load(saved(tmp_path, arrays))
    np.testing.assert_allclose(loaded.path_m, route.path_m, atol=1e-9)
    np.testing.assert_array_equal(memory.levels, levels)
    assert memory.contexts == contexts


def test_a_long_route_from_an_earlier_release_keeps_its_one_bank_of_32_places(tmp_path):
    arrays = {
        "strides_cm": np.tile(np.int8([10, 0]), (900, 1)),
        "levels": np.zeros((4, 2048), np.int8),
    }
    route, memory = model.load(saved(tmp_path, arrays))
    assert (memory.contexts, route.keyframes) == ((32,), ())


def test_a_model_holds_its_scans_and_pauses(tmp_path):
    loaded, _ = model.load(saved(tmp_path, ARRAYS))
    assert [(round(each.pose.yaw_rad, 1), round(each.wait_s)) for each in loaded.pauses] == [(1, 3)]
    for taught, kept in zip(ROUTE.keyframes, loaded.keyframes, strict=True):
        assert (kept.stride, kept.pose) == (taught.stride, taught.pose)
        np.testing.assert_allclose(kept.beams.points_m, taught.beams.points_m, atol=1e-9)


@pytest.mark.parametrize(
    "spoilt",
    [
        {"levels": np.zeros((4, 2049), np.int8)},
        {"levels": np.zeros((4, 3 * 2048), np.int8)},
        {"strides_cm": np.zeros((0, 2), np.int8)},
        {"ranges_cm": ARRAYS["ranges_cm"][1:]},
        {"keyframes": ARRAYS["keyframes"][::-1]},
        {"keyframes": ARRAYS["keyframes"] * (np.arange(11) != 1)},
        {"keyframes": ARRAYS["keyframes"] + (np.arange(11) == 2)},
    ],
)
def test_arrays_that_are_no_route_are_refused(tmp_path, spoilt):
    with pytest.raises(InputError, match="holds no route"):
        model.load(saved(tmp_path, ARRAYS | spoilt))


@settings(max_examples=25)
@given(st.integers(0, 10), st.sampled_from([0, -1, 0.5, 1e-300, 1e9, -1e300]))
def test_any_number_in_a_keyframe_is_refused_or_harmless(tmp_path_factory, column, value):
    rows = ARRAYS["keyframes"].copy()
    rows[0, column] = value
    try:
        robot = Robot(saved(tmp_path_factory.mktemp("m"), ARRAYS | {"keyframes": rows}))
    except InputError as error:
        assert "holds no route" in str(error)  # noqa: PT017
    else:
        assert np.isfinite(robot.run(limit_s=1).pose.place_m)
