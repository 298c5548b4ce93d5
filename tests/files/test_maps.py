import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from instar.core.errors import InputError
from instar.files.maps import read_map

METADATA = {
    "image": "floor.png",
    "resolution": 0.5,
    "origin": [1, 2, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
GREYS = np.array([[0, 205, 254], [254, 254, 100]], dtype=np.uint8)
PLAIN = Image.fromarray(GREYS)
WIDE = Image.fromarray(GREYS.astype(np.uint16) * 257)
BOTTOM_FIRST = ["..?", "#?."]


def picture(grid):
    marks = np.where(grid.free, ".", np.where(grid.occupied, "#", "?"))
    return ["".join(row) for row in marks]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("maps")


@pytest.fixture(scope="module")
def read(folder):
    def read(pixels=PLAIN, name="floor.png", **changes):
        if isinstance(pixels, bytes):
            (folder / name).write_bytes(pixels)
        else:
            pixels.save(folder / name)
        metadata = METADATA | {"image": name} | changes
        given = {key: value for key, value in metadata.items() if value is not None}
        (folder / "floor.yaml").write_text(yaml.safe_dump(given))
        return read_map(folder / "floor.yaml")

    return read


@pytest.mark.parametrize(
    ("pixels", "name"),
    [
        *[(PLAIN.convert(mode), "floor.png") for mode in ("L", "LA", "RGB", "RGBA", "P")],
        (PLAIN, "floor.pgm"),
        (PLAIN, "floor.bmp"),
        (WIDE, "floor.png"),
        (b"P5 3 2 65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes(), "floor.pgm"),
        (b"P2\n# by hand\n3 2\n100\n0 80 100\n100 100 40\n", "floor.pgm"),
    ],
)
def test_every_kind_of_image_gives_the_same_grid_bottom_row_first(read, pixels, name):
    assert picture(read(pixels, name)) == BOTTOM_FIRST


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"negate": 1}, ["##?", ".##"]),
        ({"negate": True}, ["##?", ".##"]),
        ({"mode": "Scale"}, ["..?", "#.."]),  # 205 scales to 0.02 per cent, which rounds to free.
        ({"mode": "raw", "negate": 1}, ["??#", ".??"]),
        ({"occupied_thresh": 1.0}, BOTTOM_FIRST),  # Thresholds are inclusive.
        ({"occupied_thresh": 0.6}, ["..#", "#?."]),
        ({"resolution": "0.5", "saved_by": "a mapper"}, BOTTOM_FIRST),
    ],
)
def test_cells_are_classed_as_map_server_classes_them(read, changes, expected):
    assert picture(read(**changes)) == expected


def test_colour_is_weighed_as_luma(read):
    yellow_and_blue = np.array([[[255, 255, 0], [0, 0, 255]]], dtype=np.uint8)
    assert picture(read(Image.fromarray(yellow_and_blue))) == [".#"]


@pytest.mark.parametrize(
    ("mode", "expected"), [("trinary", "#??"), ("scale", "#??"), ("raw", "..?")]
)
def test_a_transparent_pixel_is_unknown_except_in_raw_mode(read, mode, expected):
    pixels = np.array([[[0, 255], [0, 254], [255, 0]]], dtype=np.uint8)
    assert picture(read(Image.fromarray(pixels), mode=mode)) == [expected]


def test_a_threshold_that_frees_unknown_grey_is_followed_with_a_warning(read, caplog):
    read()
    assert not caplog.text
    assert picture(read(free_thresh=0.25)) == ["..?", "#.."]
    assert "Set it to 0.196" in caplog.text


@pytest.mark.parametrize(
    "image", ["/home/someone/maps/floor.png", r"C:\maps\Floor.PNG", "../old/floor.png", "floor.jpg"]
)
def test_a_stale_image_path_gives_way_to_the_image_beside_the_file(tmp_path, caplog, image):
    PLAIN.save(tmp_path / "floor.png")
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(METADATA | {"image": image}))
    assert picture(read_map(tmp_path / "m.yaml")) == BOTTOM_FIRST
    assert "Set image: floor.png" in caplog.text


@pytest.mark.parametrize("yaw", ["-nan", "nan", math.nan, "-nan(ind)"])
def test_a_yaw_that_is_no_number_is_zero_with_a_warning(read, caplog, yaw):
    assert read(origin=[-3.2, -2.7, yaw]).origin == (-3.2, -2.7, 0)
    assert "taken as 0" in caplog.text


def test_yaw_turns_the_grid_about_its_origin(read):
    grid = read(origin=[1, 2, math.pi / 2])
    np.testing.assert_allclose(grid.to_world([[0, 0], [4, 0], [0, 6]]), [[1, 2], [1, 4], [-2, 2]])


@given(st.lists(st.floats(-100, 100), min_size=3, max_size=3))
def test_to_cells_undoes_to_world(read, origin):
    grid, cells = read(origin=origin), np.arange(12.0).reshape(2, 3, 2)
    np.testing.assert_allclose(grid.to_cells(grid.to_world(cells)), cells, atol=1e-9)


def test_a_tilde_is_the_home_folder(read, folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    read(image="~/floor.png")
    assert picture(read_map("~/floor.yaml")) == BOTTOM_FIRST


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *[({key: None}, f"'{key}' is missing") for key in METADATA],
        ({"image": "gone.pgm"}, r"key 'image': .*gone\.pgm does not exist"),
        ({"resolution": 0}, "'resolution' cannot be 0"),
        ({"resolution": True}, "'resolution' cannot be True"),
        ({"resolution": "0,05"}, "such as 0.05"),
        ({"origin": [0, 0]}, "three numbers"),
        ({"origin": [0, math.nan, 0]}, "three numbers"),
        ({"occupied_thresh": 65}, "from 0 to 1"),
        ({"free_thresh": 0.9}, "is above 'occupied_thresh'"),
        ({"mode": "binary"}, "trinary, scale or raw"),
        ({"pixels": b"hello"}, "not a PGM or PNG"),
        ({"pixels": b"P5 3 2 255\n\0"}, "is damaged"),
        ({"pixels": b"P5 9000 9000 255\n"}, "more than 67,108,864 pixels"),
        ({"pixels": b"P5 99999 99999 255\n"}, "more than 67,108,864 pixels"),
    ],
)
def test_a_bad_map_is_refused_by_name(read, changes, message):
    with pytest.raises(InputError, match=rf"floor\.yaml.*{message}"):
        read(**changes)


def test_naming_the_image_points_to_the_yaml(tmp_path):
    with pytest.raises(InputError, match="Name the YAML file"):
        read_map(tmp_path / "floor.pgm")


def test_real_maps_are_free_where_white_and_occupied_where_black(data):
    paths = sorted(data.glob("maps/*/*.yaml"))
    assert len(paths) >= 5
    for path in paths:
        grid = read_map(path)
        with Image.open(path.parent / yaml.safe_load(path.read_text())["image"]) as image:
            grey = np.flipud(image.convert("L"))
        assert grid.free[grey >= 254].all()
        assert grid.occupied[grey == 0].all()
        assert not (grid.free & grid.occupied).any()
