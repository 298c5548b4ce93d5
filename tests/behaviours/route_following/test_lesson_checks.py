"""Lessons that cannot be trusted, from drives in a rectangular room whose scans have a formula."""

import json
import math
import resource
from dataclasses import replace

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.behaviours.route_following.teaching import odometry_log
from instar.behaviours.route_following.teaching.lesson import Lesson
from instar.behaviours.route_following.teaching.lesson_bag import read_lesson
from instar.behaviours.route_following.teaching.lesson_checks import assess, lesson_doubts
from instar.core.errors import InputError
from instar.core.geometry import Pose, facing
from instar.core.robot import Lidar
from instar.core.signals import Odometry, Twist
from instar.core.topics import ODOM, SCAN
from instar.files.bag_writer import BagWriter
from instar.wire import messages
from tests.support import scan_of

SETTINGS = scenarios.load("route_following")
STEP_S = 0.2
ROOM_M, CORRIDOR_M = (-1.5, 4.5, -1.2, 3.4), (-99, 99, -1, 1.2)  # west, east, south and north
PASSING = {"recognised": 0.9, "offset_m": 0.23, "offset_left_m": 0.16}


def drive(*legs):
    """Each leg is a speed, a rate of turn and a duration."""
    poses = [Pose()]
    for speed_m_s, turn_rad_s, duration_s in legs:
        for _ in range(round(duration_s / STEP_S)):
            poses.append(poses[-1].after(Twist.planar(speed_m_s, turn_rad_s), STEP_S))
    return poses


# 2 m east, a quarter turn from 4 s to 6 s, a pause until 9 s, and 2 m north until 13 s.
CORNER = drive((0.5, 0, 4), (0, math.pi / 4, 2), (0, 0, 3), (0.5, 0, 4))
STRAIGHT = drive((0.5, 0, 8))


def scan_at(pose, walls_m=ROOM_M, span_rad=math.tau, seed=0):
    rays = np.exp(1j * (pose.yaw_rad + span_rad * (np.arange(180) / 180 - 0.5) + 1e-9))
    to_x = (np.where(rays.real > 0, walls_m[1], walls_m[0]) - pose.place_m.real) / rays.real
    to_y = (np.where(rays.imag > 0, walls_m[3], walls_m[2]) - pose.place_m.imag) / rays.imag
    ranges_m = np.minimum(to_x, to_y) + np.random.default_rng(seed).normal(0, 0.01, 180)
    return scan_of(np.where(ranges_m < 5, ranges_m, np.inf), -span_rad / 2, span_rad / 180)


def record(folder, poses=CORNER, told=None, seen=None, walls_m=ROOM_M, late_s=None, **options):
    """`told` and `seen` spoil the odometry's pose and the scan at a time. None is no message."""
    bag = BagWriter(folder / "bag", SETTINGS, mode="physical", transport="ros", **options)
    for step, pose in enumerate(poses):
        time_s, scan = round(step * STEP_S, 1), scan_at(pose, walls_m, seed=step)
        time_ns = 10**12 + round((time_s + (late_s(step) if late_s else 0)) * 1e9)
        if at := told(time_s, pose) if told else pose:
            odometry = Odometry((at.place_m.real, at.place_m.imag, 0), facing(at.yaw_rad), Twist())
            bag.write(ODOM, messages.serialise(ODOM, odometry, time_ns), time_ns)
        if scan := seen(time_s, scan) if seen else scan:
            bag.write(SCAN, messages.serialise(SCAN, scan, time_ns), time_ns)
        bag.flush()
    bag.close()
    return folder / "bag"


def doubts_of(bag):
    return " ".join(read_lesson(bag, SETTINGS).doubts)


def at(time_s, poses=CORNER):
    return poses[round(time_s / STEP_S)]


def shifted(after_s, by_m):
    return lambda t, pose: Pose(pose.place_m + by_m * (t > after_s), pose.yaw_rad)


def reset(after_s):
    return lambda t, pose: pose.since(at(after_s)) if t > after_s else pose


def turned(after_s, by_rad):
    about = Pose(at(after_s).place_m, at(after_s).yaw_rad + by_rad)

    def told(t, pose):
        return pose.since(at(after_s)).since(Pose().since(about)) if t > after_s else pose

    return told


def frozen(from_s, until_s):
    return lambda t, pose: at(from_s) if from_s < t < until_s else pose


def ranges(change):
    return lambda _, scan: replace(scan, ranges_m=change(scan.ranges_m).astype(np.float32))


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"told": lambda t, pose: Pose(1.05 * pose.place_m, pose.yaw_rad + 0.01 * t)},
        {"told": lambda t, pose: None if 2 < t < 2.7 else pose},
        {"told": lambda t, pose: Pose(complex(math.nan)) if t == 3 else pose},
        {"told": lambda t, pose: None if 6.2 < t < 8.8 else pose},
        {"seen": lambda t, scan: None if t % 1 else scan},
        {"late_s": lambda step: 0.18 * (2 - step % 3)},
        {"poses": STRAIGHT, "walls_m": CORRIDOR_M},
    ],
    ids=["exact", "drift", "loss", "one NaN", "quiet pause", "slow lidar", "bursts", "corridor"],
)
def test_the_usual_flaws_of_a_real_recording_raise_no_doubt(tmp_path, faults):
    assert not doubts_of(record(tmp_path, **faults))


def test_someone_who_walks_past_in_a_pause_raises_no_doubt(tmp_path):
    def seen(t, scan):
        hidden = (abs(np.arange(180) - 50 * (t - 6)) < 15) & (6 < t < 9)
        return replace(scan, ranges_m=np.where(hidden, np.float32(0.6), scan.ranges_m))

    assert not doubts_of(record(tmp_path, seen=seen))


def test_a_drive_in_gazebo_raises_no_doubt(data):
    assert not doubts_of(data / "bags" / "tb3_gazebo_humble")


@pytest.mark.parametrize(
    ("faults", "named"),
    [
        ({"told": reset(1)}, r"jumps by 0.4 m after 1.0 s, and the scans show no such move"),
        ({"told": reset(7)}, r"jumps by 2.0 m and 1.6 rad after 7.0 s"),
        ({"told": shifted(7, 0.2j)}, r"jumps by 0.2 m after 7.0 s"),
        ({"told": shifted(2, 1e4)}, r"jumps by 10000.1 m after 2.0 s"),
        ({"told": turned(2, 0.3)}, r"jumps by 0.3 rad after 2.0 s"),
        ({"told": turned(7, 3)}, r"jumps by 3.0 rad after 7.0 s"),
        ({"told": lambda t, pose: Pose() if t == 7 else pose}, r"jumps by 2.0 m .* after 6.8 s"),
        ({"told": lambda t, p: None if 6 < t < 9 else reset(7)(t, p)}, r"for 3.0 s after 6.0 s"),
        ({"told": frozen(10, 99)}, r"freezes after (9|10)\.\d s, .* a move of 1.5 m"),
        ({"told": frozen(0, 99)}, r"freezes after 0.\d s"),
        ({"poses": STRAIGHT, "walls_m": CORRIDOR_M, "told": shifted(2, 2)}, r"jumps by 2.1 m"),
        ({"late_s": lambda step: -5 * (step > 30)}, r"clock goes back after 6.0 s"),
        ({"told": lambda *_: Pose(complex(math.nan))}, "no odometry with a finite pose"),
        ({"told": lambda *_: None}, "lacks what a route needs: it has no 'odom'"),
        ({"seen": lambda *_: None}, "lacks what a route needs: it has no 'scan'"),
        ({"seen": ranges(lambda ranges_m: ranges_m[:0])}, "no usable scan"),
    ],
)
def test_a_lesson_whose_shape_is_surely_wrong_is_refused(tmp_path, faults, named):
    with pytest.raises(InputError, match=named):
        doubts_of(record(tmp_path, **faults))


@pytest.mark.parametrize(
    ("faults", "named"),
    [
        (
            {"poses": STRAIGHT, "walls_m": CORRIDOR_M, "told": shifted(2, 0.6)},
            "jumps by 0.7 m after 2.0 s, and the scans cannot tell",
        ),
        (
            {"told": lambda t, pose: Pose(complex(math.nan)) if 1 < t < 3 else pose},
            "missing or not finite for 2.0 s after 1.0 s",
        ),
        ({"seen": lambda t, scan: scan_at(at(1)) if 1 < t < 3 else scan}, "the lidar stuck"),
        ({"seen": lambda *_: scan_at(Pose())}, "The scans stay the same"),
        (
            {"seen": ranges(lambda r: np.roll(r[::-1], 1))},
            "Try --set robot.lidar.upside_down=true,",
        ),
        ({"seen": ranges(lambda r: np.roll(r, 90))}, "180, and put that in the profile"),
        ({"seen": ranges(lambda r: np.roll(r, -45))}, "Try --set robot.lidar.yaw_deg=90,"),
        (
            {"seen": ranges(lambda r: np.roll(r[::-1], 46))},
            "upside_down=true --set robot.lidar.yaw_deg=90,",
        ),
        (
            {"seen": lambda t, _: scan_of(np.random.default_rng(int(t * 5)).uniform(1, 5, 90))},
            "Most scans do not match",
        ),
        ({"told": lambda _, p: Pose(2 * p.place_m, p.yaw_rad)}, "counts 2.0 m for each metre"),
        ({"seen": lambda t, scan: scan if t <= 10 else None}, "lacks the last 1.5 m"),
        ({"seen": lambda t, scan: scan if t >= 3 else None}, "lacks the first 1.5 m"),
        ({"seen": lambda t, scan: None if 1 < t < 3 else scan}, "After 1.0 s there is no scan for"),
        ({"told": lambda t, pose: pose if t < 8 else None}, "odometry ends before the scans"),
        ({"told": lambda t, pose: pose if t > 3 else None}, "odometry begins only after the scans"),
        ({"poses": CORNER + CORNER[-1:] * 9, "max_bytes": 130_000}, "oldest part is gone"),
    ],
)
def test_a_lesson_that_may_be_wrong_is_doubted(tmp_path, faults, named):
    assert named in doubts_of(record(tmp_path, **faults))


def test_a_truncated_bag_is_doubted(tmp_path):
    file = record(tmp_path) / "bag_0.mcap"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert "cut short or unfinished" in doubts_of(file.parent)


def test_a_bag_that_outgrew_its_room_is_doubted(tmp_path):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, usual[1]))
    try:
        bag = record(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "only the start of the drive" in doubts_of(bag)


@pytest.mark.parametrize(("speed_m_s", "named"), [(1, "over 2000 m"), (0, "over eight hours")])
def test_an_endless_drive_is_refused_before_its_end(monkeypatch, speed_m_s, named):
    monkeypatch.setattr(odometry_log, "_MOST_POSES", 3000)
    endless = ((t, t, Odometry((speed_m_s * t, 0, 0), facing(0), Twist())) for t in range(10**12))
    with pytest.raises(InputError, match=named):
        odometry_log.OdometryLog.of(endless)


def lesson_of(poses, blind=lambda x_m: False, **view):
    nothing = scan_of(np.full(180, np.inf))
    scans = (nothing if blind(pose.place_m.real) else scan_at(pose, **view) for pose in poses)
    return Lesson.of(Lidar(), zip(np.arange(len(poses)) * STEP_S, poses, scans, strict=True))


@pytest.mark.parametrize(
    ("blind", "named"),
    [
        (lambda x_m: x_m < 1, "too little at the route's start"),
        (lambda x_m: x_m > 19, "too little at the route's end"),
        (lambda x_m: 3.7 < x_m < 15.7, "almost nothing for 12 m, from 4 m"),
        (lambda x_m: x_m > 2, "too little along most of the route"),
    ],
)
def test_a_view_with_too_little_in_it_is_doubted(blind, named):
    lesson = lesson_of(drive((1.25, 0, 16)), blind, walls_m=CORRIDOR_M)
    (doubt,) = lesson_doubts(lesson, PASSING)
    assert named in doubt


@pytest.mark.parametrize("score", [{"recognised": 0.6}, {"offset_left_m": 0.228}])
def test_a_circuit_near_chance_is_doubted(score):
    (doubt,) = lesson_doubts(lesson_of(CORNER), PASSING | score)
    assert "learned little" in doubt


@pytest.mark.parametrize(
    ("span_rad", "back_s", "doubted"), [(math.pi, 3, True), (math.pi, 0.6, False), (6.28, 3, False)]
)
def test_reversing_far_needs_a_lidar_that_sees_all_round(span_rad, back_s, doubted):
    lesson = lesson_of(drive((0.5, 0, 4), (-0.5, 0, back_s)), span_rad=span_rad)
    doubts = list(lesson_doubts(lesson, PASSING))
    assert ["reversed for 1.5 m, from 2.0 m" in doubt for doubt in doubts] == [True] * doubted


def test_a_bare_corridor_is_a_fair_lesson():
    lesson = lesson_of(STRAIGHT, walls_m=CORRIDOR_M)
    found = assess(lesson.route, PASSING, doubted=any(lesson_doubts(lesson, PASSING)))
    assert found.verdict == "fair"
    assert "For 4 m, from 0 m along" in found.reasons[1]


def test_a_circle_can_be_driven_in_laps():
    found = assess(lesson_of(drive((0.5, 0.5, 4 * math.pi))).route, PASSING, doubted=False)
    assert found.facts["closed"]
    assert "can be driven in laps" in " ".join(found.reasons)


@pytest.mark.parametrize("range_m", [3.5, 8])
def test_a_simulated_lesson_in_the_house_is_good(range_m):
    changes = {"robot.lidar.range_m": range_m, "route.length_m": [8, 8]}
    lesson = teacher_of(scenarios.override(SETTINGS, changes)).lesson
    assert not list(lesson_doubts(lesson, PASSING))
    assert assess(lesson.route, PASSING, doubted=False).verdict == "good"


def test_training_says_how_good_a_lesson_is(tmp_path, instar):
    out, said = instar.run("train", "route_following", str(record(tmp_path)), "--json")
    lesson = json.loads(out)["lesson"]
    assert (lesson["verdict"], lesson["closed"]) == ("good", False)
    assert lesson["pauses"] == [{"along_m": 2.0, "wait_s": 3.0}]
    for words in ("lesson is good", "4.0 m long", "3 s at 2.0 m", "0.7 or more passes", "Try it"):
        assert words in said


def test_a_doubt_takes_the_place_of_the_invitation_to_try_it(tmp_path, instar):
    (record(tmp_path) / "metadata.yaml").unlink()
    out, warned = instar.run("train", "route_following", "bag")
    assert "The lesson is doubtful" in out
    assert "Try it" not in out
    assert "cut short or unfinished" in warned


def test_a_drive_whose_recording_was_never_finished_makes_no_model(instar, monkeypatch):
    monkeypatch.setattr("instar.ros.require", lambda *_: None)
    monkeypatch.setattr("instar.ros.processes.run_graph", lambda *_: None)
    monkeypatch.setattr("tests.command_line._starts_processes", lambda _: False)
    lesson = ("drive", "route_following", "--robot=turtlebot4", "--teach=route.npz")
    assert "was not finished, so no model is made" in instar.run(*lesson, status=2)[1]
