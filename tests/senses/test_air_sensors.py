import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.core.robot import Olfaction, Robot
from instar.core.signals import Vector
from instar.core.topics import ODOUR, WIND
from instar.senses import air_sensors
from instar.senses.air_sensors import LineReader

SERIAL = {
    "port": "p",
    "columns": ["skip", "odour_left", "wind_x"],
    "zeros": [0, 10, 0],
    "scales": [1, 2, -1],
}


@given(st.binary(max_size=40), st.integers(1, 30))
def test_good_lines_get_through_noise_however_they_are_cut(noise, chunk):
    reader = LineReader(Robot(serial=SERIAL))
    stream = b"9,9,9\n1, 11, 0.5\r\n?" + noise.replace(b"\n", b"").replace(b"\r", b"")
    stream += b"\n1,nan,2\n1,2\n2;12;1.5\n3 13"
    got = [s for i in range(0, len(stream), chunk) for s in reader.feed(stream[i : i + chunk])]
    assert [(s[ODOUR].concentrations.tolist(), s[WIND]) for s in got] == [
        ([2.0], Vector(-0.5, 0, 0)),
        ([4.0], Vector(-1.5, 0, 0)),
    ]
    assert reader.garbled == 3


@pytest.mark.parametrize(
    ("convention", "expected"),
    [
        ({"wind_direction": "to"}, (0, 4)),
        ({"wind_direction": "from"}, (0, -4)),
        ({"wind_direction": "from", "wind_clockwise": True, "wind_speed_squared": True}, (0, 2)),
    ],
)
def test_each_wind_convention(convention, expected):
    reading = SimpleNamespace(wind_speed=4.0, wind_direction=math.pi / 2)
    air = air_sensors.wind(reading, Olfaction(**convention))
    assert (air.x, air.y) == pytest.approx(expected)


def tgs2620(ohms, mpn=50):
    """As gaden sends it, for ethanol. Its R0 is 3000 ohms."""
    constants = {"raw_air": 63_000.0, "calib_a": 62.32, "calib_b": -0.7155}
    return SimpleNamespace(raw_units=5, raw=ohms, mpn=mpn, **constants)


def test_a_figaro_sensor_reads_its_data_sheets_reference_point_and_zero_in_clean_air():
    def ppm(ohms):
        return air_sensors.concentration(tgs2620(ohms), Olfaction(gas_unit="ohm"))

    assert ppm(3000) == pytest.approx(300, rel=0.1)  # R0 is defined in 300 ppm of ethanol
    assert ppm(6930) == pytest.approx(100, rel=1e-3)
    assert ppm(63_000) == ppm(70_000) == 0
    assert 0 < ppm(62_900) < 0.1
    assert ppm(1e-300) == pytest.approx(1e6)


def test_the_profile_gives_the_ratio_in_air_of_another_sensor():
    reading, olfaction = tgs2620(6930, mpn=0), Olfaction(gas_unit="ohm", air_ratio=21)
    assert air_sensors.concentration(reading, olfaction) == pytest.approx(100, rel=1e-3)
    assert air_sensors.air_ratio(reading, Olfaction(gas_unit="ohm")) is None


def test_another_unit_is_refused():
    with pytest.raises(InputError, match="unit is ohm"):
        air_sensors.concentration(tgs2620(3000), Olfaction(gas_unit="ppm"))
