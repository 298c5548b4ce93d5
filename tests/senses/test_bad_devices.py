"""Whatever a camera, a gas sensor or a microcontroller sends is read, or refused."""

import math
from contextlib import suppress
from io import BytesIO
from types import SimpleNamespace as Message

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from instar.core.errors import InputError
from instar.core.robot import Olfaction, Robot, Serial
from instar.core.topics import ODOUR, WIND
from instar.senses import air_sensors, images
from instar.senses.air_sensors import LineReader
from instar.senses.lens import Lens
from instar.senses.spotting import KINDS, Spotter, Target
from instar.wire import messages
from tests.hostile import numbers

ENCODINGS = ["rgb8", "bgra16", "mono8", "bayer_rggb8", "yuyv", "uyvy", "nv12", "nv24", "32FC1", ""]
sizes = st.sampled_from([0, 1, 2, 17, 32, 2**32 - 1])


def scene(shift):
    """A red spot on a grey texture."""
    frame = np.random.default_rng(0).integers(0, 255, (8, 8, 1), np.uint8)
    frame = frame.repeat(4, 0).repeat(4, 1).repeat(3, 2)
    frame[10:13, 10 + shift : 13 + shift] = (255, 0, 0)
    return frame


def look(lens, kind, frames):
    spotter = Spotter(lens, Target(kind=kind))
    for frame in frames:
        assert math.isfinite(sum(vars(spotter.spot(frame)).values()))


@given(sizes, sizes, st.sampled_from([0, 17, 128, 256]), st.sampled_from(ENCODINGS), st.data())
def test_any_image_is_read_or_refused(width, height, step, encoding, data):
    pixels = np.resize(scene(0), data.draw(st.sampled_from([0, 100, 4096, 30_000])))
    image = Message(
        width=width, height=height, step=step, encoding=encoding, is_bigendian=0, data=pixels
    )
    with suppress(InputError):
        frame = images.frame_of(image)
        look(Lens.with_view(width, height, 60), data.draw(st.sampled_from(KINDS)), [frame] * 2)


@given(st.sampled_from(["PNG", "JPEG"]), st.dictionaries(st.integers(0, 200), st.integers(0, 255)))
def test_a_damaged_compressed_image_is_read_or_refused(kind, damage):
    Image.fromarray(scene(0)).save(file := BytesIO(), kind)
    data = np.frombuffer(file.getvalue(), np.uint8).copy()
    data[list(damage)] = list(damage.values())
    with suppress(InputError):
        images.decompressed(Message(format=kind, data=data))


@given(
    st.dictionaries(st.sampled_from([0, 2, 4, 5]), numbers, max_size=2),
    st.lists(numbers, max_size=9),
    st.sampled_from([0, 0, 2**32 - 1]),
    st.sampled_from(KINDS),
)
def test_any_calibration_gives_a_finite_bearing_or_is_refused(changes, distortion, offset, kind):
    k = np.array([30.0, 0, 15.5, 0, 30, 15.5, 0, 0, 1])
    k[list(changes)] = list(changes.values())
    roi = Message(width=0, height=0, x_offset=offset, y_offset=0)
    layout = {"width": 32, "height": 32, "binning_x": 0, "binning_y": 0, "roi": roi}
    info = Message(k=k, d=np.array(distortion), distortion_model="plumb_bob", **layout)
    with suppress(InputError):
        look(images.lens_of(info), kind, map(scene, (0, 4, 8)))


@given(st.sampled_from(["ppm", "ppb", "ohm", "volt"]), st.tuples(*[numbers | st.floats(0)] * 4))
def test_any_gas_reading_is_sent_on_or_refused(unit, values):
    fields = dict(zip(("raw", "raw_air", "calib_a", "calib_b"), values, strict=True))
    reading = Message(raw_units={"volt": 1, "ppm": 3, "ppb": 4, "ohm": 5}[unit], mpn=50, **fields)
    with suppress(InputError):
        level = air_sensors.concentration(reading, Olfaction(gas_unit=unit))
        messages.serialise(ODOUR, air_sensors.odour(Robot(), [level]), 0)


@given(numbers, numbers, st.booleans())
def test_any_wind_reading_is_sent_on(speed, angle, squared):
    olfaction = Olfaction(wind_direction="from", wind_speed_squared=squared)
    reading = Message(wind_speed=speed, wind_direction=angle)
    messages.serialise(WIND, air_sensors.wind(reading, olfaction), 0)


@given(st.lists(st.binary(max_size=9) | numbers.map(lambda n: b"\n%r,%r\n" % (n, n))))
def test_any_bytes_on_a_serial_line_give_finite_readings_or_none(chunks):
    serial = Serial(columns=("wind_x", "odour_left"), scales=(1e15, 1e15))
    reader = LineReader(Robot(serial=serial))
    for signals in (signals for chunk in chunks for signals in reader.feed(chunk)):
        assert math.isfinite(signals[WIND].x + signals[ODOUR].concentrations[0])
