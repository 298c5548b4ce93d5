import cmath
import math
from datetime import datetime, timedelta, timezone
from functools import reduce
from operator import xor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.importers.anemometer import read_wind

ROWS = 40
WIND = np.array([complex(1.5 + n % 7 / 10, 0.6 - n % 5 / 4) for n in range(ROWS)])
START = datetime(2024, 5, 3, 23, 59, 58)  # so that each log passes midnight


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("wind") / "w.csv"

    def read(text, rate_hz=20, **chosen):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_wind(path, rate_hz, chosen.items())

    return read


def log(header, line, step_s=0.1):
    """`line` writes one row from its moment, the seconds so far, and the wind."""
    moments = (START + timedelta(seconds=n * step_s) for n in range(ROWS))
    rows = (line(at, n * step_s, WIND[n]) for n, at in enumerate(moments))
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


def clocked(header, clock, step_s=0.1):
    return log(
        f"{header},u,v", lambda at, s, w: f"{clock(at, s)},{w.real:.2f},{w.imag:.2f}", step_s
    )


def epoch(at):
    return at.replace(tzinfo=timezone.utc).timestamp()


def serial(at):
    return (at - datetime(1899, 12, 30)) / timedelta(days=1)


def bearing(wind):
    return math.degrees(math.atan2(-wind.real, -wind.imag)) % 360


def is_the_wind(record, step_s=0.1, rows=slice(None)):
    np.testing.assert_allclose(record.times_s, (np.arange(ROWS) * step_s)[rows], atol=2e-4)
    np.testing.assert_allclose(record.velocities_m_s, WIND[rows], atol=0.02)


CLOCKS = {
    "Time (s)": lambda at, s: f"{s:.1f}",
    "time_ms": lambda at, s: round(1000 * s),
    "millis": lambda at, s: round(1000 * s + 77),
    "t / min": lambda at, s: s / 60,
    "epoch": lambda at, s: f"{epoch(at):.2f}",
    "timestamp": lambda at, s: round(1000 * epoch(at)),
    "%time": lambda at, s: round(1000 * epoch(at)) * 10**6,
    "secs,nsecs": lambda at, s: f"{int(epoch(at))},{1000 * at.microsecond}",
    "TIMESTAMP": lambda at, s: f"{serial(at):.10f}",
    "Time stamp": lambda at, s: at if at.microsecond else f"{serial(at):.10f}",
    "date_time": lambda at, s: at.isoformat(" "),
    "stamp": lambda at, s: at.isoformat() + "Z",
    "DateTime": lambda at, s: (at + timedelta(hours=s > 1)).isoformat() + f"+0{1 + (s > 1)}:00",
    "Date,Time": lambda at, s: f"{at:%Y-%m-%d,%H:%M:%S.%f}",
    "Datum,Uhrzeit": lambda at, s: f"{at:%d.%m.%Y,%H:%M:%S.%f}",
    "date,time": lambda at, s: f"{at:%m/%d/%y,%I:%M:%S.%f %p}",
    "Time,Date": lambda at, s: f"{at:%H:%M:%S.%f,%d %b %Y}",
    "DATE,TIME": lambda at, s: f"{int(serial(at))},{serial(at) % 1:.11f}",
    "when": lambda at, s: f"{at:%H:%M:%S.%f}",
    "Timestamp": lambda at, s: f"{at:%M:%S.%f}"[:7],
    "utc": lambda at, s: f"{at:%Y%m%dT%H%M%S.%f}",
    "year,month,day,hour,min,sec": lambda at, s: f"{at:%Y,%m,%d,%H,%M,%S.%f}",
}


@pytest.mark.parametrize("header", CLOCKS)
def test_every_clock_gives_the_same_times_without_a_warning(read, caplog, header):
    is_the_wind(read(clocked(header, CLOCKS[header])))
    assert not caplog.text


@pytest.mark.parametrize("step_s", [1, 60, 600])
def test_a_slow_logs_serials_are_days(read, step_s):
    is_the_wind(read(clocked("time", lambda at, s: f"{serial(at):.10f}", step_s)), step_s)


def test_seconds_of_the_day_are_not_taken_for_a_serial(read):
    is_the_wind(read(clocked("time", lambda at, s: f"{45_415 + s:.1f}")))


@pytest.mark.parametrize("first", [0, 6])
def test_rows_that_share_a_stamp_are_spread_over_it(read, caplog, first):
    header, *rows = clocked("time", lambda at, s: f"{at:%Y-%m-%d %H:%M:%S}").splitlines()
    times_s = read("\n".join([header, *rows[first:-3]])).times_s
    np.testing.assert_allclose(np.diff(times_s), 0.1, atol=1e-6)
    assert "spread" in caplog.text


def test_a_log_with_its_newest_row_first_is_played_forwards(read):
    header, *rows = clocked("time", lambda at, s: s).splitlines()
    is_the_wind(read("\n".join([header, *rows[::-1], ""])))


def scaled(header, per_m_s, unit=""):
    return log(
        header,
        lambda at, s, w: f"{s:.1f},{w.real * per_m_s:.3f}{unit},{w.imag * per_m_s:.3f}{unit}",
    )


@pytest.mark.parametrize(
    "text",
    [
        scaled("Time (s),U (m/s),V (m/s)", 1),
        scaled("time,u,v\ns,cm/s,cm/s", 100),
        scaled("time,u,v\n[s],[mm s^-1],[mm s^-1]", 1000),
        scaled("time,wind_x_kmh,wind_y_kmh", 3.6),
        scaled("time,Ux_Avg [knots],Uy_Avg [knots]", 3600 / 1852),
        scaled("# Units: ft/min\ntime,u,v", 60 / 0.3048),
        scaled("time,u,v", 1 / 0.44704, " mph"),
        scaled("Mast 2\n\n,Wind,Wind\ntime,east,north", 1),
        scaled("# time u [cm/s] v [cm/s]", 100).replace(",", " "),
        log(
            "T,v,site,u,timestamp", lambda at, s, w: f"{21 + s % 0.3:.1f},{w.imag},a,{w.real},{at}"
        ),
        log("time,speed,direction", lambda at, s, w: f"{s},{abs(w):.2f},{bearing(w):.0f}"),
        log(
            "time,Gust speed,WindSpeed (km/h),WindDir [rad]",
            lambda at, s, w: f"{s},9,{3.6 * abs(w)},{math.radians(bearing(w))}",
        ),
    ],
    ids=lambda text: text[:40],
)
def test_units_and_layouts_give_the_same_wind_without_a_warning(read, caplog, text):
    is_the_wind(read(text))
    assert not caplog.text


def test_compass_points_and_a_calm_are_directions_too(read, caplog):
    record = read("time,ws,wd\n0,2,W\n1,0,\n2,2,N\n3,1,SE\n")
    expected = [2, 0, -2j, cmath.rect(1, math.radians(135))]
    np.testing.assert_allclose(record.velocities_m_s, expected, atol=1e-12)
    assert not caplog.text


@pytest.mark.parametrize(
    "cells", ["-99.50,-99.50", "-9999,-9999", "99.99,0.5", "0.5,6999", "NAN,", "ERR,#DIV/0!"]
)
def test_an_error_code_is_a_gap_that_is_said_once(read, caplog, cells):
    lines = scaled("time,u,v", 1).splitlines()
    lines[11] = f"1.0,{cells}"
    is_the_wind(read("\n".join(lines)), rows=np.arange(ROWS) != 10)
    assert ["bridged 1 row, on line 12" in message for message in caplog.messages] == [True]


def test_99_is_a_reading_in_centimetres_and_a_code_in_knots(read):
    assert len(read("t,u_cm_s,v_cm_s\n0,95,1\n1,99,1\n2,103,1\n").times_s) == 3
    assert len(read("t,speed_kt,dir\n0,5,99\n1,99.9,90\n2,6,999\n3,6,80\n").times_s) == 2


def framed(body, checksum=None):
    return f"\x02{body}\x03{checksum or f'{reduce(xor, body.encode()):02X}'}\r"


CAPTURES = {
    "WindSonic": lambda at, s, w: framed(f"Q,{bearing(w):03.0f},{abs(w):06.2f},M,00,", "1A"),
    "in knots": lambda at, s, w: framed(f"Q,{bearing(w):03.0f},{abs(w) * 1.94384:06.2f},N,00,"),
    "U north, V west": lambda at, s, w: framed(f"Q,{w.imag:+07.2f},{-w.real:+07.2f},M,00,"),
    "WindMaster": lambda at, s, w: framed(
        f"Q,{w.imag:+07.2f},{-w.real:+07.2f},+000.10,M,+021.50,0B,"
    ),
    "NMEA": lambda at, s, w: f"$IIMWV,{bearing(w):03.0f},R,{abs(w):06.2f},M,A*00",
    "TriSonica": lambda at, s, w: f"S  09.99 D  111 U {w.real: 06.2f} V {w.imag: 06.2f} T  21.40",
    "polar tags": lambda at, s, w: f"S: 9.9,S2: {abs(w):.2f},D: {bearing(w):.0f},MD: 12",
}


@pytest.mark.parametrize("name", CAPTURES)
def test_a_serial_capture_is_read_with_or_without_a_terminals_times(read, caplog, name):
    is_the_wind(read(log("", lambda at, s, w: f"[{at}] {CAPTURES[name](at, s, w)}")))
    assert not caplog.text
    is_the_wind(read(log("", CAPTURES[name]), rate_hz=4), step_s=0.25)
    assert "wind.rate_hz, 4 a second" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "noise"), [("utf-16", ""), ("utf-16-be", ""), ("latin-1", "\xf8\x81\x00\x07\n")]
)
def test_a_capture_may_be_in_utf_16_or_start_with_line_noise(read, encoding, noise):
    is_the_wind(read((noise + log("", CAPTURES["in knots"])).encode(encoding), rate_hz=10))


@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("in knots", framed("Q,999,999.99,N,04,")),
        ("in knots", framed("Q,010,002.00,N,01,")),
        ("in knots", framed("Q,010,072.00,N,00,", "FF")),
        ("U north, V west", framed("Q,,,M,04,")),
        ("TriSonica", "S -99.50 D -99.50 U -99.50 V -99.50"),
    ],
)
def test_a_failed_reading_in_a_capture_keeps_its_place_in_time(read, caplog, name, bad):
    lines = log("", CAPTURES[name]).split("\n")
    lines[10] = bad
    is_the_wind(read("\n".join(["1.63,M,0", *lines]), rate_hz=10), rows=np.arange(ROWS) != 10)
    assert "1 lines are no whole reading" in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("u,v\n1,2\n2,3\n", "wind.rate_hz, 20 a second"),
        ("5,1.5,2\n6,-1,0\n", "column 1 as time, 2 as u, 3 as v"),
        ("time,u,v\n0,46,18\n1,47,21\n", "a mean of 50 m/s is a storm"),
        ("time,u,v\n0,1,1\n100,2,1\n", "puts the rows 100 s apart"),
        ("time,u (cm/s),v\n0,1,1\n1,2,1\n", "'v' in m/s"),
        ("time,sensor,u,v\n0,a,1,1\n1,b,2,1\n2,a,1,1\n", "'sensor' is ignored"),
        ("aika,u,v\n" + "".join(f"{n},1,1\n" for n in range(10)), "'aika' is ignored"),
        ("time,gps_time,u,v\n0,7,1,1\n1,9,2,1\n", "'gps_time' is ignored"),
        ("time,u,v,vx,vy\n0,1,1,0,0\n1,2,1,0,0\n", "'vx' might be meant"),
        ("t,u,v\n0,1,1\n1,1,1\n2,1,1\n90,1,1\n", "a pause of up to 88 s"),
    ],
)
def test_a_doubtful_guess_earns_a_warning(read, caplog, text, said):
    read(text)
    assert said in caplog.text


@pytest.mark.parametrize(
    ("text", "chosen", "named"),
    [
        ("t,ux,uy\n0,1,1\n2,1,1\n1,1,1\n", {}, "line 4: the time must be later"),
        ("t,ux,uy\n0,146,1\n1,152,1\n", {}, "line 2: no wind is this fast.*cm/s"),
        ("t,speed\n0,1\n1,2\n", {}, "needs the columns u and v, or speed and direction"),
        ("t,u,v\ns,mV,mV\n0,1,1\n1,2,1\n", {}, "in the unit 'mV'"),
        ("t,u (m/s),v\ns,cm/s,cm/s\n0,1,1\n1,2,1\n", {}, "'m/s and cm/s'"),
        ("t,u1,v1,u2,v2\n0,1,1,1,1\n1,2,1,1,1\n", {}, "'u1', 'u2'.*wind.columns.u"),
        ("t,u,v\n10:00:00,1,1\nnoon,2,1\n", {}, "line 3: 'noon' in 't' is no date or time"),
        ("t,u,v\n0,1,1\n1,about 2,1\n", {}, "line 3.*'about 2'"),
        ("t,u,v\n0,1,1\n1,2,1\n", {"u": "w"}, "no column 'w', which wind.columns.u names"),
        ("t,u,v\n0,1,1\n1,2,1\n", {"sped": "u"}, "Did you mean 'speed'"),
    ],
)
def test_a_fault_is_named(read, text, chosen, named):
    with pytest.raises(InputError, match=named):
        read(text, **chosen)


def test_a_setting_names_columns_and_their_units(read, caplog):
    text = log("n,a,b,u,v", lambda at, s, w: f"{1000 * s:.0f},{100 * w.real},{100 * w.imag},0,0")
    is_the_wind(read(text, time="1 [ms]", u="a [cm/s]", v="B [cm/s]"))
    assert not caplog.text


@settings(max_examples=40)
@given(
    start=st.datetimes(datetime(1995, 1, 1), datetime(2060, 1, 1)),
    step_s=st.sampled_from([0.05, 1, 900, 7200]),
    form=st.sampled_from(["%Y-%m-%dT", "%d/%m/%Y ", "%m/%d/%Y ", "%d-%b-%y "]),
)
def test_dates_in_either_order_give_even_steps(read, start, step_s, form):
    moments = (start + timedelta(seconds=n * step_s) for n in range(ROWS))
    text = "time,u,v\n" + "".join(f"{at:{form}%H:%M:%S.%f},1,2\n" for at in moments)
    np.testing.assert_allclose(np.diff(read(text).times_s), step_s, atol=1e-5)


@settings(max_examples=150)
@given(
    header=st.sampled_from(["t,u,v", "date,time,u,v", "ws,wd", "hh,mm,u,v", ""]),
    pieces=st.lists(st.sampled_from([*"0129,,,,\n\n.:- /", "nan", "1e308", "2024-", "1,1,1\n"])),
)
@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_any_text_gives_rising_times_or_a_message_that_names_the_file(read, header, pieces):
    try:
        record = read(f"{header}\n{''.join(pieces)}")
        outcome = (np.diff(record.times_s) > 0).all() and np.isfinite(record.velocities_m_s).all()
    except InputError as error:
        outcome = "w.csv" in str(error)
    assert outcome
