import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.importers.tracks import read_tracks

ROWS = 60
ANGLES = np.arange(ROWS) * 0.03
HELIX = np.column_stack([2 + 0.2 * np.cos(ANGLES), 1 + 0.2 * np.sin(ANGLES), 1 + ANGLES / 30])
MOTIVE = (
    "Format Version,1.23,Take Name,a,Export Frame Rate,100.000000,Length Units,Millimeters\n\n"
    ",Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker,Marker,Marker\n"
    ",Name,fly,fly,fly,fly,fly,fly,dot,dot,dot\n,ID,1,1,1,1,1,1,2,2,2\n"
    ",,Rotation,Rotation,Rotation,Position,Position,Position,Position,Position,Position\n"
    "Frame,Time (Seconds),X,Y,Z,X,Y,Z,X,Y,Z"
)
DEEPLABCUT = (
    "scorer,net,net,net,net,net,net\nbodyparts,corner,corner,corner,head,head,head\n"
    "coords,x,y,likelihood,x,y,likelihood"
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tracks") / "t.csv"

    def read(text, **chosen):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_tracks(path, chosen.items())

    return read


def flight(header, line, places=HELIX):
    return "\n".join([header, *(line(n, *place) for n, place in enumerate(places))]) + "\n"


def motive_row(n, x, y, z):
    return f"{n},{n / 100},0,0,0,{1000 * x},{1000 * z},{-1000 * y},{n},0,0"


def braid_row(n, x, y, z, clock=True):
    return f"7,{5000 + n},{1714730400 + n / 100 if clock else ''},{x},{y},{z},0.1,0.1,0,1e-6"


BRAID = flight("obj_id,frame,timestamp,x,y,z,xvel,yvel,zvel,P00", braid_row)
EXPORTS = {
    "units": flight(
        "Time (s),X (mm),Y (cm),Z (m)", lambda n, x, y, z: f"{n / 100},{1000 * x},{100 * y},{z}"
    ),
    "Braid": BRAID,
    "Braid, packed": gzip.compress(BRAID.encode()),
    "Braid, with a clock that starts late": flight(
        BRAID.partition("\n")[0], lambda n, *place: braid_row(n, *place, clock=n > 9)
    ),
    "frames": flight("z,y,x,frame", lambda n, x, y, z: f"{z},{y},{x},{n}"),
    "DeepLabCut in 3-D": flight(
        "scorer,net,net,net\nbodyparts,a,a,a\ncoords,x,y,z", lambda n, x, y, z: f"{n},{x},{y},{z}"
    ),
    "Motive": flight(MOTIVE, motive_row),
    "TUM": flight(
        "# ground truth\n# timestamp tx ty tz qx qy qz qw",
        lambda n, x, y, z: f"{1714730400 + n / 100} {x} {y} {z} 0 0 0 1",
    ),
    "TUM, bare": flight("", lambda n, x, y, z: f"{n / 100} {x} {y} {z} 0 0 0 1"),
    "EuRoC": flight(
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_x [], v_RS_R_x [m s^-1]",
        lambda n, x, y, z: f"{1403715524 * 10**9 + n * 10**7},{x},{y},{z},0,0",
    ),
    "rostopic": flight(
        "%time,field.header.frame_id,field.pose.position.x,field.pose.position.y,"
        "field.pose.position.z,field.pose.orientation.x",
        lambda n, x, y, z: f"{1403715524 * 10**9 + n * 10**7},world,{x},{y},{z},0",
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_each_trackers_export_gives_the_same_flight(read, name):
    (track,) = read(EXPORTS[name])
    np.testing.assert_allclose(track.places_m, HELIX, atol=1e-9)
    np.testing.assert_allclose(track.times_s, np.arange(ROWS) / 100, atol=1e-5)


def test_a_braid_archive_opens_and_another_zip_file_is_explained(read, tmp_path):
    for name in ("kalman_estimates.csv.gz", "xl/workbook.xml"):
        with zipfile.ZipFile(tmp_path / f"{name[0]}.braidz", "w") as archive:
            archive.writestr(name, EXPORTS["Braid, packed"])
    assert len(read_tracks(tmp_path / "k.braidz")[0].times_s) == ROWS
    with pytest.raises(InputError, match="Save it as CSV"):
        read_tracks(tmp_path / "x.braidz")


@pytest.mark.parametrize("packing", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
@pytest.mark.parametrize("lost", [b"", bytes(20)], ids=["cut out", "zeroed"])
def test_a_damaged_archive_is_refused(read, packing, lost):
    with zipfile.ZipFile(file := io.BytesIO(), "w", packing) as archive:
        archive.writestr("kalman_estimates.csv", BRAID)
    with pytest.raises(InputError, match="is a damaged archive"):
        read(file.getvalue()[:100] + lost + file.getvalue()[120:])


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_times_too_small_to_divide_by_count_as_zero(read):
    with pytest.raises(InputError, match="the time must be later"):
        read(flight("t,x,y,z", lambda n, x, y, z: f"{n}e-320,{x},{y},{z}"))


def test_a_flat_track_is_level_and_says_so(read, caplog):
    (track,) = read(flight("time,x,y", lambda n, x, y, z: f"{n},{x},{y}"))
    np.testing.assert_array_equal(track.places_m, HELIX * (1, 1, 0))
    assert "no z" in caplog.text


def test_deeplabcut_follows_a_part_that_moves_and_drops_unlikely_places(read, caplog):
    text = flight(
        DEEPLABCUT, lambda n, x, y, z: f"{n},5,{5 + n % 2 / 99},1,{x},{y},{0.1 if n == 7 else 0.9}"
    )
    (track,) = read(text)
    np.testing.assert_array_equal(track.places_m, np.delete(HELIX, 7, axis=0) * (1, 1, 0))
    assert "'head' is followed" in caplog.text
    assert read(text, part="Corner")[0].places_m[0].tolist() == [5, 5, 0]
    with pytest.raises(InputError, match="Did you mean 'head'"):
        read(text, part="haed")


def test_a_motive_marker_can_be_chosen(read):
    assert read(EXPORTS["Motive"], part="dot")[0].length_m == pytest.approx((ROWS - 1) / 1000)


@pytest.mark.parametrize("name", ["traj_id", "Track ID", "particle", "fly", "animal_no"])
def test_flights_are_told_apart(read, name):
    tracks = read(
        flight(f"{name},t,x,y,z", lambda n, x, y, z: f"{n // 30},{n + n // 30 * 900},{x},{y},{z}")
    )
    assert [(len(track.times_s), track.times_s[-1]) for track in tracks] == [(30, 29), (30, 29)]


def test_flights_are_told_apart_by_trial_and_by_fly_together(read):
    text = flight(
        "trial,id,t,x,y,z", lambda n, x, y, z: f"{n // 30},{n % 2},{n % 30 // 2},{x},{y},{z}"
    )
    assert [len(track.times_s) for track in read(text)] == [15] * 4


def test_flights_under_an_unknown_name_earn_a_warning_and_a_setting_parts_them(read, caplog):
    text = flight("vol,t,x,y,z", lambda n, x, y, z: f"{n // 30},{n + n // 30 * 900},{x},{y},{z}")
    assert len(read(text)) == 1
    assert "a pause of up to 901 s" in caplog.text
    assert len(read(text, track="vol")) == 2


@pytest.mark.parametrize("lost", ["0,0,0", "-1,-1,-1", "9999,9999,9999", ",,", "NaN,NaN,NaN"])
@pytest.mark.parametrize("rows", [(20, 21), (0, 1), tuple(range(10, 50))])
def test_a_lost_marker_is_bridged(read, caplog, lost, rows):
    (track,) = read(
        flight("t,x,y,z", lambda n, x, y, z: f"{n},{lost if n in rows else f'{x},{y},{z}'}")
    )
    np.testing.assert_array_equal(track.places_m, np.delete(HELIX, rows, axis=0))
    assert f"bridged {len(rows)} rows, from line {rows[0] + 2}" in caplog.text


@pytest.mark.parametrize("row", [0, 30])
def test_a_flight_through_the_origin_is_kept_whole(read, caplog, row):
    (track,) = read(flight("t,x,y,z", lambda n, x, y, z: f"{n},{x},{y},{z}", HELIX - HELIX[row]))
    assert len(track.times_s) == ROWS
    assert not caplog.text


def test_a_swap_of_two_bodies_earns_a_warning(read, caplog):
    read(flight("t,x,y,z", lambda n, x, y, z: f"{n},{x + (n > 30)},{y},{z}"))
    assert "leaps in 1 row, on line 33" in caplog.text


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("track,t,x,y,z\n1,0,0,0,0\n2,0,1,1,1\n1,0,1,0,0\n", "line 4.*prey.columns.track"),
        ("t,head_x,head_y,tail_x,tail_y\n0,1,2,3,4\n1,2,3,4,5\n", "'head_x', 'tail_x'"),
        ("t,a,b\n0,1,2\n1,2,3\n", "need the columns x and y"),
        ("t,x,y\n0,1,2\n1,1,2\n", "no track moves"),
    ],
)
def test_a_fault_is_named(read, text, named):
    with pytest.raises(InputError, match=named):
        read(text)


@settings(max_examples=150)
@given(
    header=st.sampled_from(["t,x,y", "id,frame,x,y", "frame,t,x,y,z", DEEPLABCUT, ""]),
    cells=st.lists(st.sampled_from(["0", "1", "2", "3.5", "-1", "", "nan", "a", "1e308"])),
)
@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_any_cells_give_tracks_that_move_or_a_message_that_names_the_file(read, header, cells):
    width = header.rpartition("\n")[2].count(",") + 1 if header else 4
    rows = (",".join(cells[at : at + width]) for at in range(0, len(cells), width))
    try:
        tracks = read("\n".join([header, *rows]))
        outcome = all(0 < t.length_m < np.inf and (np.diff(t.times_s) > 0).all() for t in tracks)
    except InputError as error:
        outcome = "t.csv" in str(error)
    assert outcome
