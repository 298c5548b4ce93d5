"""What `make gazebo` does before and after Gazebo runs. None of this needs Gazebo."""

import math
import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from benchmarks.gazebo import robot, scoring
from benchmarks.gazebo.__main__ import main, parse, plan, status
from benchmarks.gazebo.log import Log
from benchmarks.gazebo.world import write_world
from instar.behaviours import scenarios
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.core.geometry import Pose, facing
from instar.core.signals import Odometry, Twist
from instar.sim.arena import read_arena
from instar.sim.building import Place


def room(folder, pixels, origin=(0, 0, 0)):
    Image.fromarray(np.array(pixels, np.uint8)).save(folder / "map.png")
    (folder / "map.yaml").write_text(
        f"image: map.png\nresolution: 0.5\norigin: {list(origin)}\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return read_arena(Place(map=folder / "map.yaml"))


@pytest.mark.parametrize("far_m", [0j, 500_000 + 4_000_000j])
def test_the_walls_stand_round_the_robot_as_in_a_rotated_and_shifted_map(tmp_path, far_m):
    # The image's top left pixel is black. A quarter turn makes the image's right the map's north.
    origin = (10 + far_m.real, 20 + far_m.imag, math.pi / 2)
    arena = room(tmp_path, [[0, 255, 255], [255, 255, 255]], origin)
    path = write_world(tmp_path / "world", arena, Pose(9.75 + 20.25j + far_m, 1.0), 0.0)
    world = ElementTree.parse(path)
    x, y, *_, yaw = map(float, world.findtext(".//model[@name='burger']/pose").split())
    mesh = (path.parent / world.findtext(".//collision[@name='walls']//uri")).read_bytes()
    triangles = np.array([row[3:12] for row in struct.iter_unpack("<12fH", mesh[84:])])
    corners = triangles.reshape(-1, 3, 3)
    assert struct.unpack_from("<I", mesh, 80) == (len(corners),)
    places = {tuple(place) for place in (corners[..., :2] - [x, y]).reshape(-1, 2).round(3)}
    outline = [(10, 20), (10, 21.5), (9, 21.5), (9, 20.5), (9.5, 20.5), (9.5, 20)]
    assert places == {(east - 9.75, north - 20.25) for east, north in outline}
    assert yaw == 1
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    # Both sides of 5 m of wall that is 0.5 m high
    assert np.linalg.norm(normals, axis=1).sum() / 2 == pytest.approx(2 * 5 * 0.5)
    assert normals.sum(axis=0) == pytest.approx([0, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("mismatch", "ratio"), [(robot.LESSON_MISMATCH, 1.002), (robot.MISMATCH, 0.996)]
)
def test_the_wheels_are_unequal_and_the_odometry_does_not_know(mismatch, ratio):
    model = ElementTree.fromstring(robot.model(Pose(), mismatch))
    left, right = (
        float(model.findtext(f"link[@name='{side}_wheel']/collision//radius"))
        for side in ("left", "right")
    )
    assert left / right == pytest.approx(ratio, abs=1e-4)
    assert float(model.findtext("plugin/wheel_radius")) == 0.033


@pytest.mark.parametrize(
    ("touches_s", "contacts"), [([], 0), ([1.0], 1), ([20.0, 20.05, 20.1, 40.0], 2), ([99.0], 1)]
)
def test_a_log_is_scored_from_the_first_move_and_every_touch_counts(tmp_path, touches_s, contacts):
    arena = room(tmp_path, [[0] * 40, *[[255] * 40] * 8])  # a wall along y = 4
    settings = scenarios.load("wall_following", {"robot": robot.PROFILE, "duration_s": 60})
    log = Log(touches_s=touches_s)
    for time_s in np.arange(0, 80, 0.02):
        x_m = 1 + 0.2 * max(time_s - 10, 0)
        log.truth.add(time_s, Odometry((x_m, 3.7, 0), facing(0), Twist()))
        log.commanded(Twist.planar(0.2 * (time_s >= 10), 0))
    metrics, _ = scoring.wall_following(log, arena, settings)
    assert metrics["distance_m"] == pytest.approx(12, abs=0.01)
    assert (metrics["following_share"], metrics["contacts"]) == (1, contacts)
    assert status([{"metrics": metrics}]) == (3 if contacts else 0)


def test_each_route_is_taught_once_for_all_its_drives():
    _, *routes = plan(parse(["--behaviour", "route_following", "--map", "offices", "--keyframes"]))
    assert [[(d.task, d.settings.controller) for d in route.drives] for route in routes] == [
        [(task, name) for task in tasks for name in ("kenyon", "keyframes")]
        for tasks in (["repeat", "wrong_start"], ["laps"])
    ]
    for route in routes:
        assert all(teacher_of(d.settings) is teacher_of(route.settings) for d in route.drives)


def test_a_map_with_no_wrong_start_loses_only_that_task(tmp_path, capsys):
    room(tmp_path, [[255] * 8] * 4)
    _, route = plan(
        parse(f"--behaviour route_following --laps 1 --map {tmp_path}/map.yaml".split())
    )
    assert [drive.task for drive in route.drives] == ["repeat"]
    assert "wrong start" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "laps", "success"),
    [
        ({"job.laps": 2}, 2, True),
        ({"job.laps": 2}, 1, False),
        ({"route.trouble": "wrong_start"}, 0, True),
        ({"route.trouble": "wrong_start"}, 0.01, False),
    ],
)
def test_a_log_is_scored_against_the_lesson_for_its_own_task(tmp_path, changes, laps, success):
    def circling(times):
        log = Log()
        for time_s in np.arange(0, 30 * times + 5, 0.05):
            angle_rad = math.tau * min(time_s / 30, times)
            place_m = (2 + math.sin(angle_rad), 2 - math.cos(angle_rad), 0)
            log.truth.add(time_s, Odometry(place_m, facing(angle_rad), Twist()))
            log.commanded(Twist.planar(0.2 * (time_s < 30 * times), 0))
        return log

    settings = scenarios.load("route_following", changes)
    arena = room(tmp_path, [[255] * 8] * 8)
    metrics, _ = scoring.route_following(circling(laps), circling(1), arena, settings)
    assert metrics["success"] == success


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (None, "There is no `gz` on the PATH"),
        ("exit 255", "has no `gz sim` command"),
        ("echo 9.5.0", "No Python has gz.transport"),
    ],
)
def test_a_missing_gazebo_gets_the_command_that_installs_it(
    tmp_path, monkeypatch, capsys, script, cause
):
    (tmp_path / "gz.py").write_text("")  # hides any bindings that this computer has
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    if script:
        (tmp_path / "gz").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "gz").chmod(0o755)
    assert main(["--out", str(tmp_path / "run")]) == 2
    said = capsys.readouterr().err
    assert cause in said
    assert "micromamba create" in said
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--starts 0", "at least 1"),
        ("--behaviour pursuit", "wall_following"),
        ("--behaviour wall_following --route 5", "--route is for route_following"),
        ("--behaviour route_following --duration 5", "--duration is for wall_following"),
        ("--behaviour wall_following --laps 3", "--laps is for route_following"),
        ("--behaviour wall_following --keyframes", "--keyframes is for route_following"),
        ("--baseline", "needs --behaviour wall_following"),
        ("--route 5000", "from 2 to 1900 m"),
        ("--duration -1", "duration_s"),
        ("--map nowhere.yaml", "nowhere.yaml"),
    ],
)
def test_a_bad_argument_is_named_before_gazebo_is_looked_for(monkeypatch, capsys, arguments, cause):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SystemExit, match="2"):
        raise SystemExit(main(arguments.split()))
    assert cause in capsys.readouterr().err
