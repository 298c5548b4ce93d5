"""Jobs in the control step, with no ROS."""

import json
import math
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar import behaviours
from instar.behaviours import scenarios
from instar.control.control_step import ControlStep
from instar.control.job import Job
from instar.core.jobs import ENDINGS, Goal, Progress
from instar.core.signals import Health, Twist
from instar.core.topics import CMD_VEL_RAW, JOB, ODOM, SCAN, Signals
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_backend
from tests.support import read_bag, wall_at

GOAL = Goal("It was not found", limit_s=5)
FOUND, STUCK = Progress("succeeded", "Found."), Progress("blocked", "Stuck.")


def outcome(scenario, changes):
    """The job's result, where the odometry ended, and the world's score."""
    settings = scenarios.load(scenario, changes)
    with closing(Loop(settings, start_backend(settings))) as loop:
        while not loop.robot.over:
            step = loop.step()
        reports = loop.final_reports()
    job, metrics = reports["controller"].values["job"], reports["world"].values["metrics"]
    return json.loads(json.dumps(job)), step[ODOM].position_m[:2], metrics


ROUTE = {"route.length_m": 6, "controller": "keyframes"}


def test_a_route_succeeds_at_its_end():
    job, _, metrics = outcome("route_following", ROUTE)
    assert (job["state"], metrics["stopped_at_goal"]) == ("succeeded", True)
    assert job["along_m"] == pytest.approx(metrics["route_m"], rel=0.1)


def test_a_robot_that_is_carried_off_its_route_fails_as_lost():
    job, *_ = outcome("route_following", ROUTE | {"route.length_m": 15, "route.trouble": "carried"})
    assert job["state"] == "failed"
    assert "lost" in job["reason"]


def test_a_route_that_stays_blocked_fails_and_says_so():
    job, *_ = outcome("route_following", ROUTE | {"route.trouble": "blocked"})
    assert job["state"] == "failed"
    assert "blocked" in job["reason"]
    assert 0 < job["along_m"] < job["route_m"]


@pytest.mark.parametrize(
    ("scenario", "changes", "key"),
    [
        ("odour_tracking", {"controller": "adaptive_threshold"}, "source"),
        ("leak_search", {"controller": "thresholds"}, "leak"),
    ],
)
def test_a_search_gives_the_place_where_the_robot_has_stopped_at_the_source(scenario, changes, key):
    job, place_m, metrics = outcome(scenario, changes)
    assert (job["state"], metrics["success"], job[key]["frame"]) == ("succeeded", True, "odom")
    assert math.dist(job[key]["position"], place_m) < 0.4


@pytest.mark.parametrize(
    ("scenario", "changes", "reason"),
    [
        ("odour_tracking", {"plume.strength": 0}, "The odour's source was not found in 3 s."),
        ("leak_search", {"leak.enabled": False}, "No leak was found in 3 s."),
    ],
)
def test_a_search_in_clean_air_fails_and_stops_when_its_time_is_up(scenario, changes, reason):
    job, *_ = outcome(scenario, changes | {"job.limit_s": 3, "duration_s": 4})
    assert (job["state"], job["reason"]) == ("failed", reason)
    assert not {"leak", "source"} & job.keys()


@pytest.mark.parametrize("name", behaviours.names())
def test_every_behaviour_leaves_its_job_in_the_bag_and_the_summary(runs, name):
    job = json.loads((runs(name) / "summary.json").read_text())["job"]
    said = [message.status[0] for _, message in read_bag(runs(name) / "bag")["/job"]]
    assert said[0].name == "running"
    assert (said[-1].name, said[-1].message) == (job["state"], job["reason"])
    assert job["state"] in ENDINGS


class Walls:
    """A control step beside a wall, with a behaviour that knows nothing of jobs."""

    def __init__(self, **changes):
        self.settings = scenarios.load("wall_following", {"controller": "threshold"} | changes)
        self.control = ControlStep(behaviours.find("wall_following"), self.settings, idle=True)
        self.time_s = 0.0

    def moves(self):
        self.time_s += 0.1
        self.made = self.control.run(self.time_s, Signals({SCAN: wall_at(0.4, 1.57)}), {})
        return self.made[CMD_VEL_RAW] != Twist()

    def handle(self, event, **values):
        self.control.handle(Health(event, True, "", values))


def test_it_moves_only_between_a_start_and_an_end():
    walls = Walls()
    assert not walls.moves()
    walls.handle("start", number=1)
    assert walls.moves()
    walls.handle("cancel")
    assert not walls.moves()
    assert walls.control.job.state == "cancelled"


def test_a_new_goal_is_for_the_next_job():
    walls = Walls()
    walls.handle("start", number=1)
    walls.control.retune(scenarios.override(walls.settings, {"job.limit_s": 0.5}))
    assert all(walls.moves() for _ in range(20))
    walls.handle("cancel")
    walls.handle("start", number=2)
    assert [walls.moves() for _ in range(6)] == [True] * 5 + [False]
    assert walls.made[JOB].part == "succeeded"
    assert walls.control.job.tally()["jobs"] == {"succeeded": 1, "failed": 0, "cancelled": 1}


def test_a_job_whose_controller_takes_no_steps_fails():
    walls = Walls(**{"job.limit_s": 1})
    walls.handle("start", number=1)
    walls.handle("time is up")
    assert walls.control.job.state == "failed"


def test_a_job_is_blocked_while_its_circuit_gives_no_usable_answer():
    control, states = Walls(controller="mushroom_body").control, []
    control.handle(Health("start", True, "", {"number": 1}))
    for time_s, response in enumerate([np.zeros(0), np.eye(4)[0]]):
        control.encode(time_s, Signals({SCAN: wall_at(0.4, 1.57)}))
        states.append(control.decode({"": response})[JOB].part)
    assert states == ["blocked", "running"]


def test_with_no_goal_a_borrowed_controllers_result_does_not_end_the_job():
    job = Job(None, 0)
    job.step(0, FOUND)
    assert job.state == "running"


def test_with_no_goal_a_robot_that_is_held_when_the_time_is_up_has_failed():
    job = Job(None, 1)
    job.hindrance = "scan is silent"
    job.run_out_of_time()
    assert job.state == "failed"
    assert "scan is silent" in job.status.message


def test_a_drive_that_was_given_no_job_goes_on_past_its_result_and_the_goals_limit():
    job = Job(GOAL, 0)
    job.step(0, Progress("failed", "Lost."))
    assert (job.state, job.active) == ("failed", True)
    job.step(100, STUCK)
    assert (job.state, job.active) == ("blocked", True)


ACTS = st.sampled_from(["start", "cancel", "hold", "release", None, FOUND, STUCK])


@given(st.lists(st.tuples(ACTS, st.floats(0, 3)), max_size=40))
def test_each_started_job_ends_once_within_its_time_and_keeps_its_result(acts):
    job, time_s, results, first_s = Job(GOAL, 0, idle=True), 0.0, {}, {}
    for act, wait_s in acts:
        time_s += wait_s
        if act == "start":
            if not job.under_way:
                job.start(job.number + 1, 0)
        elif act == "cancel":
            job.cancel()
        elif act in ("hold", "release"):
            job.hindrance = "held" * (act == "hold")
        elif job.active:
            job.step(time_s, act)
            assert not job.active or time_s - first_s.setdefault(job.number, time_s) < 5
        assert job.active == (job.state in ("running", "blocked"))
        if job.number in results or job.state in ENDINGS:
            assert results.setdefault(job.number, job.status) == job.status
    job.close()
    assert sum(job.tally()["jobs"].values()) == job.number
