import json
from pathlib import Path

import pytest
from PIL import Image

from instar import ros
from instar.behaviours import scenarios
from instar.cli import app
from instar.core.errors import InputError

QUICK = ("--backend", "cpu", "--duration", 2)


def test_a_run_leaves_a_scenario_that_repeats_it(instar):
    first = instar.json("run", "wall_following", *QUICK, "--seed", 9, "--direct", "--out", "a")
    assert first["seed"] == 9
    assert first == json.loads((instar.folder / "a" / "summary.json").read_text())
    assert Image.open(instar.folder / "a" / "path.png").width > 400
    assert instar.json("run", "a/scenario.yaml", "--direct")["metrics"] == first["metrics"]


def test_a_run_never_replaces_an_earlier_one(instar):
    (instar.folder / "earlier").mkdir()
    (kept := instar.folder / "earlier" / "summary.json").write_text("mine")
    refusal = instar.refusal("run", "wall_following", "--direct", "--out", "earlier")
    assert "earlier is not empty" in refusal
    assert (list(kept.parent.iterdir()), kept.read_text()) == ([kept], "mine")


def test_a_scenarios_name_stays_text_in_the_report(instar):
    instar.run("run", "wall_following", *QUICK, "--direct", "--set", "name=<i>x", "--out", "a")
    page = (instar.folder / "a" / "report.html").read_text()
    assert "&lt;i&gt;x" in page
    assert "<i>" not in page


def test_without_rclpy_a_run_is_direct_and_says_so(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(ros, "available", lambda: False)
    app(["run", "wall_following", *map(str, QUICK), "--out", str(tmp_path)], standalone_mode=False)
    assert json.loads((tmp_path / "summary.json").read_text())["transport"] == "direct"
    assert "rclpy is missing" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--set", "world.mapp=l_room"], "'world.mapp'. Did you mean 'world.map'"),
        (["--set", "world.start=[5, 1, 0]"], "world.start [5.0, 1.0, 0.0] puts the robot inside"),
        (["--set", "world.map=lost.yaml"], "gone.pgm"),
        (["--backend", "loihi"], "NxSDK"),
        (["--model", "lost.yaml"], "lost.yaml"),
    ],
)
def test_bad_input_is_named_before_anything_is_written(instar, arguments, named):
    (instar.folder / "lost.yaml").write_text(
        "image: gone.pgm\nresolution: 0.05\norigin: [0, 0, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    assert named in instar.refusal("run", "wall_following", "--direct", *arguments)
    assert not (instar.folder / "runs").exists()


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("seed: 1", "behaviour"),
        ("behaviour: wall_folowing", "Did you mean 'wall_following'"),
        ("behaviour: wall_following\nformat: 2", "upgrade instar"),
        ("behaviour: wall_following\nsensor: {noise_m: -1}", "sensor.noise_m cannot be -1"),
        ("behaviour: wall_following\nduration_s: .nan", "duration_s"),
    ],
)
def test_a_wrong_scenario_file_is_named_with_its_fault(tmp_path, text, named):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml.*{named}"):
        scenarios.load(tmp_path / "mine.yaml")


def test_paths_in_a_scenario_are_relative_to_its_file(tmp_path):
    (tmp_path / "mine.yaml").write_text("behaviour: wall_following\nworld: {map: maps/a.yaml}")
    assert scenarios.load(tmp_path / "mine.yaml").world.map == tmp_path / "maps" / "a.yaml"


def test_list_explains_every_setting(instar):
    listed = [scenario["name"] for scenario in instar.json("list")["scenarios"]]
    assert {"escape", "room_escape", "sentry"} <= set(listed)
    for name in listed:
        meanings = {row["key"]: row["meaning"] for row in instar.json("list", name)["settings"]}
        assert "robot.lidar.beams" in meanings
        assert all(meanings.values())


def test_doctor_gives_a_cure_for_what_is_missing(instar):
    checks = {check["name"]: check for check in instar.json("doctor")["checks"]}
    assert checks["Simulation"]["ok"]
    assert not checks["Loihi chip"]["ok"]
    assert "NxSDK" in checks["Loihi chip"]["cure"]


def test_the_version_is_the_projects(instar):
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text()
    name, version = instar.run("--version", process=True)[0].split()
    assert f'name = "{name}"\nversion = "{version}"' in project


@pytest.mark.parametrize("changes", [{"model": "~nobody_here/a"}, {"robot": "~nobody_here/a.yaml"}])
def test_a_path_under_an_unknown_home_is_bad_input(changes):
    with pytest.raises(InputError, match="nobody_here"):
        scenarios.load("wall_following", changes)
