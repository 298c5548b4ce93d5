import io
from types import SimpleNamespace

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.senses.images import decompressed, frame_of, lens_of
from instar.senses.lens import Lens

RED = [255, 0, 0]
Y, U, V = 81, 90, 240  # red, in ITU-R BT.601


def image(encoding, data, step, width=2, height=2, is_bigendian=0):
    return SimpleNamespace(**locals() | {"data": bytes(data)})


def info(k, d=(), model="", width=640, height=480, binning=0, roi=(0, 0, 0, 0)):
    region = SimpleNamespace(
        **dict(zip(("x_offset", "y_offset", "width", "height"), roi, strict=True))
    )
    return SimpleNamespace(
        k=k,
        d=d,
        distortion_model=model,
        width=width,
        height=height,
        roi=region,
        binning_x=binning,
        binning_y=binning,
    )


@pytest.mark.parametrize(
    ("encoding", "stored", "read"),
    [
        ("rgb8", [1, 2, 3], [1, 2, 3]),
        ("bgr8", [3, 2, 1], [1, 2, 3]),
        ("8UC3", [3, 2, 1], [1, 2, 3]),
        ("rgba8", [1, 2, 3, 4], [1, 2, 3]),
        ("bgra8", [3, 2, 1, 4], [1, 2, 3]),
        ("bgr16", [9, 3, 9, 2, 9, 1], [1, 2, 3]),
        ("mono8", [5], 5),
        ("mono16", [9, 5], 5),
    ],
)
def test_padded_rows_are_read_in_each_plain_encoding(encoding, stored, read):
    row = 3 * stored + [99, 99]
    assert frame_of(image(encoding, 2 * row, len(row), width=3)).tolist() == 2 * [3 * [read]]
    with pytest.raises(InputError, match="bytes in rows"):
        frame_of(image(encoding, 2 * row, len(row), width=3, height=3))


@pytest.mark.parametrize(
    "red",
    [
        image("yuv422_yuy2", 2 * [Y, U, Y, V], 4),
        image("yuyv", 2 * [Y, U, Y, V, 0], 5),
        image("yuv422", 2 * [U, Y, V, Y], 4),
        image("nv12", [Y, Y, Y, Y, U, V], 2),
        image("nv21", [Y, Y, 0, Y, Y, 0, V, U, 0], 3),
        image("nv24", 4 * [Y] + 4 * [U, V], 2),
        image("bayer_rggb8", [255, 0, 0, 0], 2),
        image("bayer_grbg8", [0, 255, 0, 0], 2),
        image("bayer_gbrg8", [0, 0, 255, 0], 2),
        image("bayer_bggr16", [0, 9, 0, 9, 0, 9, 255, 9], 4, is_bigendian=1),
    ],
    ids=lambda red: red.encoding,
)
def test_red_is_red_in_each_packed_encoding(red):
    assert frame_of(red) == pytest.approx(np.array(2 * [2 * [RED]]), abs=1)


@given(
    st.sampled_from(["rgb8", "mono16", "yuyv", "nv21", "nv24", "bayer_rggb8", "32FC1"]),
    *[st.integers(0, 5)] * 2,
    st.integers(0, 16),
    st.binary(max_size=99),
)
def test_any_image_has_its_stated_size_or_is_refused(encoding, width, height, step, data):
    try:
        frame = frame_of(image(encoding, data, step, width, height))
    except InputError:
        return
    assert frame.shape[:2] == (height, width)


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_a_compressed_image_is_read_from_a_padded_buffer_and_refused_if_cut(kind):
    PIL.Image.new("RGB", (32, 16), tuple(RED)).save(file := io.BytesIO(), kind)
    whole = SimpleNamespace(format="rgb8; jpeg compressed bgr8", data=file.getvalue() + bytes(99))
    assert decompressed(whole) == pytest.approx(np.full((16, 32, 3), RED), abs=2)
    with pytest.raises(InputError, match="not a whole JPEG or PNG"):
        decompressed(SimpleNamespace(format="jpeg", data=file.getvalue()[:60]))


def test_a_huge_image_is_refused_before_it_is_read():
    with pytest.raises(InputError, match="20,000,000 pixels"):
        frame_of(image("rgb8", [], 0, 9000, 9000))


def test_a_cropped_and_binned_image_keeps_its_optical_axis():
    k = [500.0, 0.0, 319.5, 0.0, 500.0, 239.5, 0.0, 0.0, 1.0]
    lens = lens_of(info(k, binning=2, roi=(120, 140, 400, 200)))
    assert (lens.width, lens.height) == (200, 100)
    assert (lens.focal_px, lens.centre_px) == ((250, 250), (99.5, 49.5))


def test_a_rational_lens_divides_by_its_last_three_coefficients():
    k, d = [100.0, 0, 0, 0, 100.0, 0, 0, 0, 1], [0.4, 0, 0, 0, 0, 0.8, 0.16, 0.64]
    lens, ray = lens_of(info(k, d, "rational_polynomial")), np.array([1, -0.5, 0])
    pixel = np.array([50 * 1.1 / 1.22, 0])
    assert lens.pixels(ray) == pytest.approx(pixel)
    assert lens.directions(pixel) == pytest.approx(ray / np.linalg.norm(ray))


def test_a_field_of_view_spans_the_images_width():
    ahead, left, up = Lens.with_view(640, 480, 90).directions(np.array([-0.5, 239.5]))
    assert (left / ahead, up) == pytest.approx((1, 0))


def test_a_fisheye_calibration_is_named():
    with pytest.raises(InputError, match="equidistant"):
        lens_of(info([0] * 9, [0.1, 0, 0, 0], "equidistant"))
