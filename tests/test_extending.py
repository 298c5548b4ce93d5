"""Users' own policies and behaviours."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from instar import behaviours, make_env
from tests.support import episode, read_bag


@pytest.mark.parametrize("name", [*behaviours.names(), "plume_benchmark", "drone_pursuit"])
def test_each_world_passes_gymnasiums_checks(name):
    check_env(make_env(name), skip_render_check=True)


def test_a_policy_meets_the_same_episode_as_a_controller_with_that_seed():
    env, info = make_env("escape"), {}
    env.reset(seed=7)
    while "metrics" not in info:
        _, reward, ended, _, info = env.step(np.zeros(3))
    assert (reward, ended) == (0, True)
    assert info["metrics"] == episode("escape", {"controller": "none", "seed": 7})[0]


def test_a_policy_that_works_is_rewarded():
    env, info = make_env("escape", {"predator.angle_deg": 180}), {}
    seen, _ = env.reset(seed=1)
    before, jumped = seen["cerci/left"][0], False
    while "metrics" not in info:
        jump = not jumped and seen["cerci/left"][0] - before > 0.006
        before, jumped = seen["cerci/left"][0], jumped or jump
        seen, reward, _, _, info = env.step(np.array([0.4, 0, 0.4]) * jump)
    assert reward == 1


@pytest.fixture
def moth(shared, monkeypatch):
    """The example package is installed, for this process and for those that it starts."""

    def install(folder):
        source = shutil.copytree(Path(__file__).parents[1] / "examples" / "moth", folder / "source")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index"]
        subprocess.run(
            [*pip, "--no-build-isolation", "--target", folder / "site", source], check=True
        )

    site = shared("moth", install) / "site"
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    yield
    behaviours.find.cache_clear()


@pytest.mark.usefixtures("moth")
def test_an_installed_package_adds_a_behaviour_that_runs_over_ros(instar, tmp_path):
    pytest.importorskip("rclpy")
    summary = instar.json("run", "phototaxis", "--out", "run")
    assert (summary["transport"], summary["backend"]["used"]) == ("ros", "emulator")
    assert summary["metrics"]["success"]
    assert read_bag(tmp_path / "run" / "bag")["/light"]
    page = (tmp_path / "run" / "report.html").read_text()
    assert all(f'"{own}"' in page for own in ("light", "moth", "towards the light", "Left eye"))
    assert instar.json("replay", "run")["differences"] == 0


@pytest.mark.usefixtures("moth")
def test_an_installed_package_adds_a_behaviour_of_several_parts(instar, tmp_path):
    summary = instar.json("run", "phototaxis", "--direct")
    resting = instar.json("run", "resting_moth", "--direct", "--out", "resting")
    assert resting["metrics"]["success"]
    assert resting["sim_time_s"] > summary["sim_time_s"] + 1
    bag = read_bag(tmp_path / "resting" / "bag")
    assert {message.status[0].name for _, message in bag["/arbiter"]} == {"rest", "eyes"}
    assert len(bag["/inference/eyes/request"]) == (len(bag["/light"]) + 1) // 2


@pytest.mark.usefixtures("moth")
def test_an_installed_behaviour_takes_lesions_and_faults(instar):
    harm = ("--set", "lesion=frozen", "--set", "faults.dropped=0.5", "--duration", 20)
    harmed = instar.json("run", "phototaxis", "--direct", *harm)
    assert not harmed["metrics"]["success"]
    assert 70 < harmed["inference"]["calls"] < 130
