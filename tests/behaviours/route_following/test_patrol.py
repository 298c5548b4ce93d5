"""Jobs on routes in a drawn room. Where the robot should be comes from the drawing."""

import math
import shutil

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.route_following import baselines, library
from instar.behaviours.route_following.driving import localiser
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.signals import Twist
from tests.drawn_routes import CORRIDOR, ROOM, Robot, arena_of, teach

NORTH, WEST = math.pi / 2, math.pi
ELL = (4, 4 + 2j, (WEST, 0))
SQUARE = (3, 3 + 2.5j, 2.5j, 0.2j)
BOX = (1.9 - 0.3j, 2.3 + 0.3j)
FRONT_LIDAR = {"robot.lidar.span_deg": 180, "robot.lidar.first_deg": -90, "robot.lidar.beams": 180}
SHORT_LIDAR = {"robot.lidar.range_m": 3.5}
KENYON = {"controller": "kenyon"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routes")
    teach(folder / "ell.npz", ELL, circuit=True)
    teach(folder / "square.npz", SQUARE, circuit=True)
    return folder


@pytest.fixture
def ell(folder):
    return folder / "ell.npz"


@pytest.mark.parametrize("controller", ["kenyon", "keyframes"])
def test_it_starts_facing_away_and_ends_on_the_taught_heading(ell, controller):
    robot = Robot(ell, (0.2 - 0.2j, 3.0), changes={"controller": controller}).run()
    assert robot.said == ["starting", "following", "arrived"]
    assert robot.job.part == "succeeded"
    assert robot.is_at(4 + 2j, WEST)


@pytest.mark.parametrize("start", [(3 + 3.5j, 0), (2.5, 0), (-0.9 - 0.9j, 0)])
def test_off_the_mark_it_stays_still_and_fails(ell, start):
    robot = Robot(ell, start, changes=KENYON).run()
    assert (robot.moved, robot.job.part) == (False, "failed")
    assert "does not look like the route's start" in robot.job.message


def test_a_drive_without_a_job_goes_once_the_robot_is_put_on_the_mark(ell):
    robot = Robot(ell, (3 + 3.5j, 0)).run()
    robot.pose = Pose(0j, -1.0)
    assert robot.run(lambda: robot.job.part == "succeeded").is_at(4 + 2j, WEST)


def test_it_joins_in_the_middle_and_goes_on_from_there(ell):
    robot = Robot(ell, (2.6 + 0.2j, 3.0), changes=KENYON | {"job.start": "anywhere"}).run()
    assert robot.is_at(4 + 2j, WEST)
    assert robot.path_m.real.min() > 2.4


@pytest.mark.parametrize(
    ("room", "start", "changes", "why"),
    [
        (ROOM, (1 + 3.5j, 0), {"job.start": "anywhere"}, "Nothing here looks like"),
        (CORRIDOR, (2, 0), {"job.start": "anywhere"}, "Several places"),
        (CORRIDOR, (0, NORTH), {}, "Several places or headings"),
    ],
)
def test_unless_one_place_fits_it_stays_still_and_says_so(tmp_path, room, start, changes, why):
    robot = Robot(teach(tmp_path / "m.npz", (4,), room), start, room, changes).run()
    robot.run(lambda: False, limit_s=4)
    assert (robot.moved, robot.job.part) == (False, "failed")
    assert why in robot.job.message


def test_in_a_bare_corridor_the_circuit_does_not_spoil_exact_odometry(tmp_path):
    exact = KENYON | {"robot.odometry_drift": 0}
    route = teach(tmp_path / "m.npz", (8,), CORRIDOR, exact, circuit=True)
    robot = Robot(route, (0.1j, 0.2), CORRIDOR, exact).run()
    assert (robot.job.part, robot.is_at(8, 0)) == ("succeeded", True)


def test_after_a_long_way_with_nothing_to_count_it_does_not_claim_to_have_arrived(tmp_path):
    room, fast = ((-10 - 0.7j, 45 + 0.7j),), {"control.speed_m_s": 0.5, "rate_hz": 2}
    robot = Robot(teach(tmp_path / "m.npz", (32,), room), room=room, changes=fast).run()
    assert robot.pose.place_m.real > 30
    assert (robot.job.part, "too little to be sure" in robot.job.message) == ("failed", True)


def hall(*centres_m):
    """Its side walls are out of a short lidar's range."""
    corner = (-1.5 + 1j, -0.5 + 2j)
    return (
        (-1.5 - 12j, 15 + 12j),
        corner,
        *((at - 0.3 - 0.3j, at + 0.3 + 0.3j) for at in centres_m),
    )


TAUGHT_HALL = hall(3 + 1.5j, 6 - 2.5j, 9 + 2.5j, 14.2 + 1.5j)
OTHER_BOXES = [x + side for x in (5, 6.3, 7.6, 8.9) for side in (1.3j, 0.5 - 1.2j)]


def test_it_crosses_open_floor_on_which_all_the_furniture_has_changed(tmp_path):
    route = teach(tmp_path / "m.npz", (14,), TAUGHT_HALL, SHORT_LIDAR)
    robot = Robot(route, room=hall(3 + 1.5j, 14.2 + 1.5j, *OTHER_BOXES), changes=SHORT_LIDAR).run()
    assert (robot.job.part, robot.is_at(14, 0), "lost" in robot.said) == ("succeeded", True, False)


def test_carried_to_other_furniture_on_open_floor_it_soon_stops(tmp_path):
    route = teach(tmp_path / "m.npz", (14,), TAUGHT_HALL, SHORT_LIDAR)
    room = hall(3 + 1.5j, *(at + 7j for at in OTHER_BOXES))
    robot = Robot(route, room=room, changes=SHORT_LIDAR | {"control.lost_wait_s": 1})
    robot.run(lambda: robot.pose.place_m.real > 4)
    robot.pose = Pose(5 + 7j, 0)
    assert (robot.run().job.part, robot.said[-1]) == ("failed", "lost")
    assert abs(robot.pose.place_m - (5 + 7j)) < 3


def test_a_memory_that_takes_new_furniture_for_old_does_not_lead_it_off(tmp_path, monkeypatch):
    def mistaken(follower):
        among_new_boxes = 7 < follower.localiser.pose.place_m.real < 10
        return np.array([0, 0.5, 0, 0.5]) if among_new_boxes else sound(follower)

    sound = baselines.keyframes
    monkeypatch.setattr(baselines, "keyframes", mistaken)
    route = teach(tmp_path / "m.npz", (14,), TAUGHT_HALL, SHORT_LIDAR)
    robot = Robot(route, room=hall(3 + 1.5j, 14.2 + 1.5j, *OTHER_BOXES), changes=SHORT_LIDAR).run()
    assert (robot.job.part, abs(robot.path_m.imag).max() < 0.5) == ("succeeded", True)


@pytest.mark.parametrize("overconfident", [False, True])
def test_at_an_end_among_changed_furniture_it_does_not_claim_to_have_arrived(
    tmp_path, monkeypatch, overconfident
):
    if overconfident:
        monkeypatch.setattr(localiser.PoseFilter, "spread_m", 0.05)
    route = teach(tmp_path / "m.npz", (11,), TAUGHT_HALL, SHORT_LIDAR)
    robot = Robot(route, room=hall(3 + 1.5j, *OTHER_BOXES), changes=SHORT_LIDAR).run()
    assert robot.pose.place_m.real > 10.5
    assert (robot.job.part, "too little to be sure" in robot.job.message) == ("failed", True)


def test_where_the_end_looks_wrong_it_does_not_claim_to_have_arrived(ell):
    robot = Robot(ell, changes={"control.lost_wait_s": 1})
    robot.run(lambda: robot.pose.place_m.imag > 1.7)
    robot.pose = Pose(0.5 + 3.2j, 0.5)
    assert (robot.run().job.part, robot.said[-1]) == ("failed", "lost")


def test_it_goes_back_and_stands_ready_on_the_mark(ell):
    robot = Robot(ell, (4 + 2j, WEST), changes=KENYON | {"job.direction": "back"}).run()
    assert (robot.job.part, robot.is_at(0, 0)) == ("succeeded", True)
    assert abs(robot.path_m - 4).min() < 0.4  # by the corner


def test_it_does_not_go_back_from_the_start_nor_with_a_lidar_that_sees_only_ahead(ell, tmp_path):
    assert not Robot(ell, changes={"job.direction": "back"}).run().moved
    route = teach(tmp_path / "m.npz", ELL, changes=FRONT_LIDAR)
    assert Robot(route, changes=FRONT_LIDAR).run().is_at(4 + 2j, WEST)
    robot = Robot(route, (4 + 2j, WEST), changes=FRONT_LIDAR | {"job.direction": "back"}).run()
    assert (robot.moved, robot.job.part) == (False, "failed")
    assert "never seen the way back" in robot.job.message


@pytest.mark.parametrize(
    ("direction", "start", "end", "turns"),
    [("forward", (0, 0), (0.2j, -NORTH), 2), ("back", (0.2j, 1), (0, 0), -2)],
)
def test_it_drives_laps_of_a_closed_route(folder, direction, start, end, turns):
    job = {"job.route": "square", "job.laps": 2, "job.direction": direction}
    robot = Robot(folder, start, changes=KENYON | job | {"control.speed_m_s": 0.5}).run()
    round_rad = np.unwrap(np.angle(robot.path_m - (1.5 + 1.25j)))
    assert (round_rad[-1] - round_rad[0]) / math.tau == pytest.approx(turns, abs=0.05)
    assert robot.said == ["starting", "following", "arrived"]
    assert (robot.job.values["lap"], robot.is_at(*end)) == (2, True)


@pytest.mark.parametrize(("longest_s", "waits_s"), [(60, [3, 2.5]), (1, [1, 1]), (0, [])])
def test_it_waits_where_and_as_the_teacher_did_and_says_so(tmp_path, longest_s, waits_s):
    route = teach(tmp_path / "m.npz", (1.5, (NORTH, 3), (-1, 2.5), 2.2, (0, 1), 3))
    robot, stands = Robot(route, changes={"control.longest_pause_s": longest_s}), {}
    while robot.control.job.under_way and robot.time_s < 60:
        robot.step()
        if number := robot.job.values["pause"]:
            assert robot.is_at(1.5, (NORTH, -1)[number - 1])
            assert (robot.commands[-1], robot.job.part) == (Twist(), "running")
            assert f"pause {number} of 2" in robot.job.message
            stands[number] = stands.get(number, 0) + 0.2
    assert list(stands.values()) == pytest.approx(waits_s, abs=0.3)
    assert robot.job.part == "succeeded"


def test_after_a_detour_by_joystick_it_rejoins_ahead_and_counts_the_pause_it_missed(tmp_path):
    robot = Robot(teach(tmp_path / "m.npz", (2, (0, 3), 5)), room=(*ROOM, BOX))
    robot.run(lambda: robot.job.part == "blocked")
    robot.push(1.3 - 0.9j, 3 - 0.9j)
    robot.poses.clear()
    assert robot.run().is_at(5, 0)
    assert robot.path_m.real.min() > 2.8
    assert (robot.job.part, robot.job.values["pauses_missed"]) == ("succeeded", 1)


def test_carried_ahead_it_stops_finds_its_place_and_goes_on(ell):
    robot = Robot(ell, changes=KENYON)
    robot.run(lambda: robot.pose.place_m.real > 0.8)
    robot.pose = Pose(4 + 0.1j, 2.0)
    assert robot.run().is_at(4 + 2j, WEST)
    assert (robot.job.part, "lost" in robot.said) == ("succeeded", True)


def test_a_lost_robot_holds_its_job_up_for_a_while_and_then_fails(ell):
    robot = Robot(ell, changes=KENYON | {"control.lost_wait_s": 3})
    robot.run(lambda: robot.pose.place_m.real > 0.8)
    robot.pose = Pose(0.5 + 3.5j, 0)
    lost_s = robot.run(lambda: robot.said[-1] == "lost").time_s
    assert (robot.job.part, robot.job.values["confidence"]) == ("blocked", 0)
    assert robot.run().job.part == "failed"
    assert robot.time_s - lost_s == pytest.approx(3, abs=0.5)


def test_odometry_that_is_reset_on_the_way_does_not_mislead_it(ell):
    robot = Robot(ell, changes=KENYON)
    robot.run(lambda: robot.pose.place_m.real > 0.8)
    robot.wheels = robot.wheels.then(Pose(-0.8 + 0j, 1.5))
    assert robot.run().is_at(4 + 2j, WEST)
    assert "lost" not in robot.said


def test_if_allowed_it_goes_round_a_box(ell):
    robot = Robot(ell, room=(*ROOM, BOX), changes=KENYON | {"control.detour_m": 1}).run()
    assert (robot.job.part, robot.is_at(4 + 2j, WEST)) == ("succeeded", True)
    assert min(robot.arena.clearance_m(p.real, p.imag) for p in robot.path_m) > 0.2
    assert robot.path_m.imag.min() > -1


@pytest.mark.parametrize(
    ("box", "detour_m"), [(BOX, 0), (BOX, 0.4), ((1.9 - 1.7j, 2.3 + 0.9j), 1.2)]
)
def test_without_leave_or_room_it_waits_at_the_box_until_it_has_gone(ell, box, detour_m):
    robot = Robot(ell, room=(*ROOM, box), changes={"control.detour_m": detour_m}).run(limit_s=12)
    assert (robot.job.part, robot.commands[-1]) == ("blocked", Twist())
    assert abs(robot.path_m.imag).max() < 0.25
    robot.arena = arena_of(*ROOM)
    assert robot.run().job.part == "succeeded"


def test_a_new_speed_holds_at_once_and_the_robot_keeps_its_place(ell):
    robot = Robot(ell, changes=KENYON)
    robot.run(lambda: robot.pose.place_m.real > 1.5)
    assert robot.commands[-1].linear[0] > 0.25
    robot.control.retune(scenarios.override(robot.settings, {"control.speed_m_s": 0.21}))
    robot.commands.clear()
    assert robot.run().is_at(4 + 2j, WEST)
    assert 0.2 < max(command.linear[0] for command in robot.commands) <= 0.21
    assert robot.said == ["starting", "following", "arrived"]


def test_of_several_routes_none_is_driven_until_one_is_named(folder):
    robot = Robot(folder, changes=KENYON).run()
    assert (robot.moved, robot.job.part, "job.route" in robot.job.message) == (
        False,
        "failed",
        True,
    )


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"job.route": "sqare"}, "Did you mean 'square'"),
        ({"job.route": "ell", "job.laps": 2}, "needs a closed route"),
        ({"job.route": "ell", "model": None}, "give that as --model"),
        ({"job.route": "ell", "controller": "odometry"}, "no physical robot"),
    ],
)
def test_a_job_that_cannot_be_done_is_refused(folder, changes, named):
    with pytest.raises(InputError, match=named):
        Robot(folder, changes=changes)


def test_a_folder_must_hold_routes_with_names_of_their_own_and_not_too_many(ell, tmp_path):
    (tmp_path / "._ell.npz").write_bytes(b"from a Mac")
    with pytest.raises(InputError, match=r"has no \.npz"):
        library.read_library(tmp_path)
    shutil.copy(ell, tmp_path / "2.npz")
    assert Robot(tmp_path, changes={"job.route": 2}).run(limit_s=1).moved
    twin = shutil.copy(ell, tmp_path / "2.NPZ")
    with pytest.raises(InputError, match="two routes called '2'"):
        library.read_library(tmp_path)
    twin.unlink()
    for number in range(64):
        shutil.copy(ell, tmp_path / f"copy{number}.npz")
    with pytest.raises(InputError, match="holds too much"):
        library.read_library(tmp_path)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return teach(tmp_path_factory.mktemp("old") / "m.npz", ELL, circuit=True, scans=False)


def test_a_model_without_scans_drives_its_route_and_asks_to_be_taught_again(old, caplog):
    robot = Robot(old, (0.15j, 0.3), changes=KENYON).run()
    assert robot.job.part == "succeeded"
    assert abs(robot.pose.place_m - (4 + 2j)) < 0.2
    assert "Teach it again" in caplog.text


@pytest.mark.parametrize("start", [(0, WEST), (3 + 3.5j, 0), (5.5 + 1j, 1)])
def test_a_model_without_scans_stays_still_where_the_view_is_strange(old, start):
    robot = Robot(old, start, changes=KENYON).run()
    assert (robot.moved, robot.said[-1]) == (False, "lost")


@pytest.mark.parametrize(
    "changes",
    [
        {"controller": "keyframes"},
        {"job.direction": "back"},
        {"job.start": "anywhere"},
        {"job.laps": 2},
    ],
)
def test_a_model_without_scans_refuses_what_needs_them(old, changes):
    with pytest.raises(InputError, match=r"needs the scans.*Teach it again"):
        Robot(old, changes=KENYON | changes)


def test_pauses_can_be_switched_off_and_on_under_way(tmp_path):
    robot = Robot(teach(tmp_path / "m.npz", (1, (0, 9), 2, (0, 3), 3.5, (0, 3), 4.5)))

    def set_longest(pause_s):
        changes = {"control.longest_pause_s": pause_s}
        robot.control.retune(scenarios.override(robot.settings, changes))

    robot.run(lambda: robot.job.values.get("pause"))
    set_longest(0)
    robot.run(lambda: robot.pose.place_m.real > 2.5, limit_s=8)
    set_longest(1)
    assert robot.run(lambda: robot.job.values["pause"]).is_at(3.5, 0)
    assert (robot.job.values["pause"], robot.job.values["pauses_missed"]) == (3, 0)
