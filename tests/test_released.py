"""What users stored with each release, as that release wrote it, in the folder `released`."""

import csv
import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest
import yaml

import instar as api
from instar.behaviours import scenarios

STORED = Path(__file__).with_name("released")
# Its steering failed if the latency was 20 ms off, and has been corrected since.
OLD_PURSUIT = STORED / "522855b/runs/pursuit"


def each(pattern, but=None):
    found = sorted(set(STORED.glob(f"*/{pattern}")) - {but})
    assert found
    return pytest.mark.parametrize("path", found, ids=lambda path: str(path.relative_to(STORED)))


def holds(now, stored):
    """Whether every stored value is still there, beside any new ones."""
    if isinstance(stored, dict):
        return all(key in now and holds(now[key], value) for key, value in stored.items())
    return now == stored


def summary_of(run):
    return json.loads((run / "summary.json").read_text())


@each("runs/*")
def test_a_bag_opens_whole(path):
    about = yaml.safe_load((path / "bag" / "metadata.yaml").read_text())
    listed = about["rosbag2_bagfile_information"]["topics_with_message_count"]
    counts = {entry["topic_metadata"]["name"]: entry["message_count"] for entry in listed}
    tables = api.read_bag(path / "bag")
    assert set(counts) <= set(tables)
    assert len(tables["/cmd_vel"]["twist.angular.z"]) == counts["/cmd_vel"] > 0


@each("runs/*", but=OLD_PURSUIT)
def test_a_bag_replays_on_the_emulator(instar, path):
    replayed = instar.json("replay", path / "bag", "--backend", "emulator")
    assert replayed["commands"] == summary_of(path)["inference"]["calls"]
    assert replayed["differences"] == 0


def test_the_old_pursuit_bag_replays_to_the_corrected_commands(instar):
    replayed = instar.json("replay", OLD_PURSUIT / "bag", "--backend", "emulator")
    assert replayed["commands"] == replayed["differences"] == 20
    first = replayed["first_differences"]
    turns = {step["time_s"]: step["replayed"].get("angular") for step in first}
    assert turns[0] == pytest.approx([0, 6.451117, 10.781267])
    assert turns[0.045] == pytest.approx([0, 11.268227, 5.562438])


@each("runs/*")
def test_a_scenario_keeps_its_settings_and_gives_its_summary_again(instar, path):
    scenario, stored = path / "scenario.yaml", summary_of(path)
    settings = scenarios.load(scenario).model_dump(mode="json")
    assert holds(settings, yaml.safe_load(scenario.read_text()))
    again = instar.json("run", scenario, "--direct")
    assert set(stored) <= set(again)
    assert {key: again["metrics"][key] for key in stored["metrics"]} == pytest.approx(
        stored["metrics"]
    )


@each("models/*")
def test_a_model_runs_on_the_emulator(instar, path):
    summary = instar.json("run", path.stem, "--model", path, "--direct", "--duration", 1)
    assert summary["backend"]["used"] == "emulator"
    assert summary["inference"]["spikes"] > 0


@each("robots/*")
def test_a_robot_profile_keeps_its_settings(path):
    robot = scenarios.load("wall_following", {"robot": str(path)}).robot
    assert holds({"format": 1} | robot.model_dump(mode="json"), yaml.safe_load(path.read_text()))


@each("sweep")
def test_a_sweep_goes_on_with_its_episodes(instar, path):
    def episodes(folder):
        return list(csv.DictReader((folder / "episodes.csv").read_text().splitlines()))

    folder = shutil.copytree(path, instar.folder / "sweep")
    words = ("--episodes", 3, "--duration", 1, "--controller", "threshold", "--jobs", 1)
    instar.run("sweep", "wall_following", *words, "--out", "sweep")
    *kept, new = episodes(folder)
    assert all(holds(*pair) for pair in zip(kept, episodes(path), strict=True))
    assert new["seed"] == "2"


@pytest.mark.parametrize(
    ("module", "names"),
    {
        "instar": "Backend ChipForm InstarError MushroomBodyClassifier check_fit export_nir"
        " make_env read_bag serve",
        "instar.backends.parts": "cells spike_lines",
        "instar.core.circuits": "ChipForm Inference Stateless",
        "instar.core.contracts": "Baseline Behaviour Controller Metrics World",
        "instar.core.drawing": "Drawing Labels Look Patch",
        "instar.core.palette": "BLUE ORANGE rgb",
        "instar.core.settings": "Scenario",
        "instar.core.signals": "Health Imu Joints Marker Odometry Odour Scan Scene Twist Vector",
        "instar.core.topics": "CMD_VEL CMD_VEL_RAW GROUND_TRUTH SCAN Signals Topic Topics",
        "instar.sim.physics": "Physics",
        "instar.sim.rover": "Rover",
    }.items(),
)
def test_public_names_are_where_they_were(module, names):
    assert all(hasattr(import_module(module), name) for name in names.split())
