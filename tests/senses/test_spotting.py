from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from instar.core.errors import InputError
from instar.senses.lens import Lens
from instar.senses.spotting import UNSEEN, Spotter, Target

LENS = Lens(160, 120, (150.0, 140.0), (83.0, 57.0))
BENT = Lens(160, 120, (150.0, 140.0), (83.0, 57.0), (-0.3, 0.1, 0.002, -0.003, 0.01))
ROWS, COLUMNS = np.indices((120, 160))
GREY = np.full((120, 160, 3), 150.0)


def painted(image, column, row, radius_px=3.0, colour=(200, 20, 20)):
    cover = np.clip(radius_px + 0.5 - np.hypot(COLUMNS - column, ROWS - row), 0, 1)[..., None]
    return image + cover * (np.array(colour) - image)


def landscape(turn_deg=(0, 0, 0), lens=LENS):
    """Waves of brightness over all directions, seen by a camera that has turned."""
    waves = np.random.default_rng(0).normal(0, 15, (40, 3))
    waves = Rotation.from_rotvec(turn_deg, degrees=True).inv().apply(waves)
    return GREY + 6 * np.sin(np.tensordot(waves, lens.rays, 1) + 1).sum(axis=0)[..., None]


def spotted(images, lens=LENS, **target):
    spotter = Spotter(lens, Target(**target))
    return [spotter.spot(np.rint(image).clip(0, 255).astype(np.uint8)) for image in images]


def pixel(bearing):
    return 83 - 150 * bearing.y / bearing.x, 57 - 140 * bearing.z / bearing.x


def test_distortion_follows_the_plumb_bob_equations():
    # x = 0.4 and y = -0.3 in the optical frame, so that r^2 = 0.25.
    radial = 1 - 0.3 / 4 + 0.1 / 16 + 0.01 / 64
    x = 0.4 * radial + 2 * 0.002 * -0.12 - 0.003 * (0.25 + 0.32)
    y = -0.3 * radial + 0.002 * (0.25 + 0.18) + 2 * -0.003 * -0.12
    place, direction = (83 + 150 * x, 57 + 140 * y), np.array([1, -0.4, 0.3]) / np.sqrt(1.25)
    assert BENT.pixels(direction) == pytest.approx(place)
    assert astuple(spotted([painted(GREY, *place)], BENT)[0]) == pytest.approx(direction, abs=2e-3)


@given(st.floats(0, 159), st.floats(0, 119))
def test_undistorting_undoes_distorting(column, row):
    place = np.array([column, row])
    assert BENT.pixels(BENT.directions(place)) == pytest.approx(place, abs=1e-3)


@given(st.floats(10, 150), st.floats(10, 110), st.floats(0.4, 1.2))
def test_a_coloured_spot_is_placed_to_a_third_of_a_pixel_in_any_light(column, row, light):
    (bearing,) = spotted([light * painted(GREY, column, row)])
    assert pixel(bearing) == pytest.approx((column, row), abs=1 / 3)
    assert np.linalg.norm(astuple(bearing)) == pytest.approx(1)


def test_other_colours_large_patches_and_specks_are_not_prey():
    scene = painted(painted(GREY, 40, 60, radius_px=38), 120, 20, colour=(20, 20, 200))
    scene = painted(scene, 140, 60, radius_px=0.5)
    empty, found = spotted([scene, painted(scene, 120, 100)], min_size_deg=1)
    assert empty == UNSEEN
    assert pixel(found) == pytest.approx((120, 100), abs=0.25)


def test_it_stays_with_its_target_when_a_larger_one_appears():
    first = painted(GREY, 40, 60)
    _, second = spotted([first, painted(first, 120, 60, radius_px=5)])
    assert pixel(second) == pytest.approx((40, 60), abs=0.25)


@pytest.mark.parametrize("lens", [LENS, BENT])
@pytest.mark.parametrize("turn_deg", [(0, 0, 0), (0, -5, 9), (4, 2, -3)])
def test_the_cameras_own_turn_and_exposure_are_not_motion(lens, turn_deg):
    images = [landscape(lens=lens), landscape(turn_deg, lens) + 20]
    assert spotted(images, lens, kind="motion") == [UNSEEN, UNSEEN]


@pytest.mark.parametrize("shade", [0, 255])
@pytest.mark.parametrize("scene", [landscape, lambda _: GREY], ids=["landscape", "blank wall"])
def test_a_moving_spot_is_found_at_its_new_place(scene, shade):
    places = [(50 + 14 * step, 80 - 9 * step) for step in range(4)]
    images = [
        painted(scene((step, 2 * step, 3 * step)), *place, colour=[shade] * 3)[..., 0]
        for step, place in enumerate(places)
    ]
    found = [pixel(bearing) for bearing in spotted(images, kind="motion")[1:]]
    np.testing.assert_allclose(found, places[1:], atol=0.6)


def test_a_spot_that_stops_is_held_for_a_time_and_then_joins_the_backdrop():
    images = [GREY] + 300 * [painted(GREY, 60, 70, colour=(0, 0, 0))]
    found = spotted(images, kind="motion")
    assert pixel(found[60]) == pytest.approx((60, 70), abs=0.6)
    assert found[-1] == UNSEEN


def test_a_large_moving_patch_is_not_prey():
    images = [painted(GREY, column, 60, 45, (0, 0, 0)) for column in (70, 80)]
    assert spotted(images, kind="motion")[1] == UNSEEN


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Lens(160, 120, (0, 0), (0, 0)), "not calibrated"),
        (lambda: spotted([GREY[:60]]), "160x60, but the calibration is for 160x120"),
        (lambda: spotted([GREY[..., 0]]), "grey image"),
        (lambda: Target(kind="color"), "Did you mean 'colour'"),
        (lambda: Target(colour=(0, 0, 0)), "no hue"),
        (lambda: Target(contrast=20), "between 0 and 1"),
        (lambda: Target(min_size_deg=30), "less than max_size_deg"),
    ],
)
def test_what_cannot_work_is_named(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
