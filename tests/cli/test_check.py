from pathlib import Path

import pytest

from instar.core.errors import InputError
from instar.files.shipped import ARENAS, ROBOTS, SCENARIOS
from instar.lab.checks import KINDS, check, guess_kind
from tests.foreign import drive
from tests.graphs import wall_rule

TABLES = {
    "wind": ["time,u,v\n0,3,4\n1,0,1\n", "wind_x,wind_y\n1,2\n3,4\n", "Q,229,002.74,M,00,\n" * 2],
    "tracks": ["t,x,y\n0,1,2\n1,2,3\n", "frame,x,y,vx,vy\n0,1,2,0,0\n1,2,3,0,0\n"],
    "airflow": ["x,y,u,v\n0,0,1,0\n1,0,1,0\n"],
    "training": ["1.5,0.6,Move-Forward\n0.7,0.6,Sharp-Right-Turn\n"],
    "spikes": ["type,spike_time\nORN,0.1\nPN,2.2\n"],
    "table": ["a,b\n1,2\n3,4\n"],
}
SHIPPED = {
    "map": ARENAS / "l_room.yaml",
    "robot": ROBOTS / "turtlebot4.yaml",
    "scenario": SCENARIOS / "room_escape.yaml",
    "model": Path(__file__).parents[1] / "released/522855b/models/escape.npz",
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_recognised_and_read(tmp_path, kind):
    made = {"bag": drive, "nir": wall_rule}
    paths = [made[kind](tmp_path / f"made.{kind}".removesuffix(".bag"))] if kind in made else []
    paths += [SHIPPED[kind]] if kind in SHIPPED else []
    for number, text in enumerate(TABLES.get(kind, ())):
        paths.append(tmp_path / f"{number}.txt")
        paths[-1].write_text(text)
    assert {guess_kind(path) for path in paths} == {kind}
    for path in paths:
        facts = check(path, kind, {})
        assert facts["kind"] == kind
        if kind in TABLES:
            assert facts["rows"] == 2


def test_wind_is_summed_up_and_each_assumption_is_said_once(instar):
    (instar.folder / "w.csv").write_text("a,b\n300,400\n-9999,0\n0,100\n")
    words = ("check", "w.csv", "--as=wind", "--set=wind.rate_hz=4")
    words += ("--set=wind.columns={u: 'a [cm/s]', v: 'b [cm/s]'}",)
    facts = instar.json(*words)
    assert (facts["rows"], facts["duration_s"], facts["mean_speed_m_s"]) == (2, 0.5, 3)
    assert len(facts["warnings"]) == 2
    said = "".join(instar.run(*words))
    assert said.count("wind.rate_hz, 4 a second") == said.count("bridged 1 row") == 1


def test_a_bag_is_summed_up_with_its_mount_and_its_topics(instar):
    facts = instar.json("check", drive(instar.folder / "a.bag", "noetic", odom="/tf", yaw_deg=180))
    assert (facts["rows"], facts["duration_s"], facts["warnings"]) == (182, 11.81, [])
    assert abs(facts["lidar"]["yaw_deg"]) == 180
    assert {t["topic"]: t["read_as"] for t in facts["topics"]}["/tf"] == "odom"


def test_tracks_are_counted_and_measured(tmp_path):
    (tmp_path / "t.csv").write_text("k,t,x,y\n1,0,0,0\n1,1,3,4\n2,0,1,1\n2,2,1,2\n")
    facts = check(tmp_path / "t.csv", "tracks", {"prey.columns.track": "k"})
    assert (facts["tracks"], facts["rows"], facts["duration_s"], facts["length_m"]) == (2, 4, 3, 6)


def test_a_setting_that_changes_nothing_is_refused():
    with pytest.raises(InputError, match="seed does not change how a file is read as map"):
        check(SHIPPED["map"], "map", {"seed": 1})
    with pytest.raises(InputError, match="Did you mean 'tracks'"):
        check(SHIPPED["map"], "track", {})


def test_a_run_over_ros_says_once_what_it_bridged(instar):
    pytest.importorskip("rclpy")
    (instar.folder / "w.csv").write_text("t,p,q\n0,1,0\n1,99.99,0\n2,1.2,0.1\n")
    columns = ("--set=wind.columns.u=p", "--set=wind.columns.v=q")
    said = instar.run("run", "odour_tracking", "--duration=1", "--set=wind.file=w.csv", *columns)
    assert "".join(said).count("bridged 1 row") == 1
