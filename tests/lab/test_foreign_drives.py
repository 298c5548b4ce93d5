"""What the commands make of a bag that another program recorded."""

import csv

import numpy as np
import pytest
from PIL import Image

from instar.importers.bags.reading import Bag
from instar.lab.report.playback import read_playback
from instar.lab.report.story import tell
from instar.lab.sources import with_its_robot
from tests.foreign import drive


def drawn(path, **changes):
    bag = Bag(path)
    return tell(read_playback(*with_its_robot(bag, changes))), bag.warnings


@pytest.mark.parametrize("mount", [{}, {"yaw_deg": 180}, {"yaw_deg": 90, "roll_deg": 180}])
def test_a_report_draws_the_wall_where_it_was_however_the_lidar_is_mounted(tmp_path, mount):
    data, warnings = drawn(drive(tmp_path / "bag", odom="/tf", cmd_vel="/drive/cmd", **mount))
    assert np.reshape(data["layers"][0]["v"], (-1, 3))[:, 1] == pytest.approx(0.4, abs=0.03)
    assert len(data["robot"]["v"]) == len(data["commands"][0]["v"]) == 60
    assert not warnings


def test_a_report_names_the_turn_that_a_robot_with_a_reversed_sign_makes(tmp_path):
    bag = drive(tmp_path / "bag")
    for sign, words in ((1, "turn left"), (-1, "turn right")):
        assert words in drawn(bag, **{"robot.turn_sign": sign})[0]["decisions"][-1]["v"][0]


def test_a_report_says_what_it_could_not_draw_and_takes_the_fix(instar):
    drive(instar.folder / "bag", scans=("/front/scan", "/rear/scan"), odom=None)
    no_path, no_scan = instar.json("report", "bag", "--out=a.html")["warnings"]
    assert "no path" in no_path
    assert "--set robot.topics.scan=NAME" in no_scan
    assert "shows no scan" in (instar.folder / "a.html").read_text()
    fixed = instar.json(
        "report", "bag", "--robot=turtlebot3_burger", "--set=robot.topics.scan=rear/scan"
    )
    assert fixed["warnings"] == [no_path]
    assert "only robot.* settings" in instar.refusal("report", "bag", "--set=seed=1")


def test_a_replay_saves_its_commands_beside_the_recorded_ones(instar):
    drive(instar.folder / "a.bag", "noetic", wall_m=0.26, yaw_deg=180, scans=("/a", "/b"))
    words = ("replay", "a.bag", "--controller=threshold")
    assert "Choose from /a, /b" in instar.refusal(*words)
    assert instar.json(*words, "--set=robot.topics.scan=/a", "--out=r")["commands"] == 60
    rows = list(csv.DictReader((instar.folder / "r" / "commands.csv").read_text().splitlines()))
    table = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    assert table["time_s"] == pytest.approx(np.arange(60) / 5)
    assert (table["turn_rad_s"] < 0).all()  # away from a wall that is too near on the left
    assert (table["forward_m_s"] > 0).all()
    assert table["recorded_turn_rad_s"].tolist() == [0.5, 0, 0, 0, 0] * 12
    assert (table["recorded_forward_m_s"] == table["measured_forward_m_s"]).all()
    assert Image.open(instar.folder / "r" / "commands.png").width > 500


def test_a_replay_of_a_run_saves_commands_that_equal_the_recorded_ones(instar, runs):
    instar.run("replay", runs("pursuit"), "--out=r")
    table = np.genfromtxt(instar.folder / "r" / "commands.csv", delimiter=",", names=True)
    assert table["pitch_rad_s"].any()
    for axis in ("forward_m_s", "turn_rad_s", "pitch_rad_s"):
        assert table[axis] == pytest.approx(table[f"recorded_{axis}"], abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "wrong_side"),
    [((), True), (("--set=control.side=right",), False), (("--set=robot.lidar.yaw_deg=0",), False)],
)
def test_training_says_when_the_wall_was_on_the_other_side(instar, changes, wrong_side):
    drive(instar.folder / "bag", wall_m=-0.4, yaw_deg=180)
    out, err = instar.run("train", "wall_following", "bag", "--set=training.side=4", *changes)
    assert ("The wall was on the right" in err) == wrong_side
    assert "A class is missing" in err
    assert "UserWarning" not in err
    assert "Try it" not in out
