"""An outside rclpy node gives jobs to `instar drive --wait`, which steers `instar sim`.

First it teaches a route, and runs twenty jobs on it in one process, while a second node drives
between them. Each result is checked against the simulator's true pose, and then replayed.

Then it times `start` and `cancel`, at random moments, from the call's sending. A step shows by its
request to the circuit. A drive's first motion waits for the trial stops, and has a row of its own.
INSTAR_TRIALS sets fewer trials.
"""

import json
import math
import os
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks import Figures, Row
from benchmarks._watching import run_command
from instar import behaviours
from instar.behaviours import scenarios
from tests.driving import Command, RosHarness, User
from tests.jobs import DIAGNOSTICS, Dispatcher, moves, status
from tests.support import nodes_of

JOBS = 20
PLANS = ("arrive", "cancel", "arrive", "run out of time", "arrive")
WARM_JOBS = len(PLANS)
AT_THE_END_M = 0.3
SLACK_S = 0.05
ROBOT = "--robot=turtlebot3_burger"
_WAITING = (ROBOT, "--use-sim-time", "--arm", "--wait")


def _place_m(user: User) -> tuple[float, float]:
    """Once the robot is at rest."""
    truth = user.gets("ground_truth", lambda truth: abs(truth.twist.twist.linear.x) < 1e-3)
    return truth.pose.pose.position.x, truth.pose.pose.position.y


def _teach(harness: RosHarness, user: User, other: User) -> tuple[float, float]:
    """Where the route ends."""
    lesson = harness.instar("drive", "route_following", ROBOT, "--use-sim-time", "--teach=r.npz")
    lesson.tells("Start driving")
    other.drives(0.2, 0.2)
    lesson.tells("2 m")
    other.does("stop")
    end_m = _place_m(user)
    lesson.terminate()
    lesson.ends()
    return end_m


def _one_job(jobs: Dispatcher, plan: str, end_m: tuple[float, float]) -> tuple[Any, bool, bool]:
    """Its result, whether that is right, and whether it ended with one stop."""
    user = jobs.user
    jobs.sets("job.limit_s", 7 if plan == "run out of time" else 0)
    since = user.mark()
    jobs.starts()
    if plan == "cancel":
        user.gets("cmd_vel", moves)
        time.sleep(random.uniform(0, 3))
        user.calls("cancel")
    result = jobs.hears("succeeded", "failed", "cancelled")
    last_two = [moves(command) for command in jobs.commands(since, scans=2)[-2:]]
    there = math.dist(_place_m(user), end_m) < AT_THE_END_M
    expected = {"arrive": "succeeded", "cancel": "cancelled", "run out of time": "failed"}[plan]
    right = result["state"] == expected and there == (plan == "arrive")
    return result, right, last_two == [True, False]


def _memory_mb(drive: Command) -> dict[str, float]:
    return {name: node.memory_info().rss / 1e6 for name, node in nodes_of(drive).items()}


def _twenty_jobs(harness: RosHarness) -> Figures:
    start = ("--set=world.start=[2, 1.5, 0]", "--set=route.start_error_m=0")
    harness.instar("sim", "route_following", ROBOT, *start)
    jobs, other = Dispatcher(user := harness.user()), harness.user("other")
    user.listens("nav_msgs/Odometry", "ground_truth")
    end_m = _teach(harness, user, other)
    idle_since, counts = user.mark(), Counter[str]()
    other.drives(0, 0.3)
    drive = harness.instar("drive", "route_following", *_WAITING, "--model=r.npz", "--out=run")
    jobs.hears("idle")
    for number in range(JOBS):
        other.drives(0, 0.3)
        user.hears_more("scan", 5)
        counts["refused_while_another_drove"] += "Another node" in jobs.is_refused()
        other.does("stop")
        _place_m(user)
        user.calls("reset")
        counts["commands_while_idle"] += len(jobs.commands(idle_since, scans=3))
        result, right, one_stop = _one_job(jobs, PLANS[number % len(PLANS)], end_m)
        counts.update({"jobs": 1, result["state"]: 1, "right": right, "one_stop": one_stop})
        idle_since = user.mark()
        if number + 1 == WARM_JOBS:
            warm_mb = _memory_mb(drive)
    growth = {f"{name}_growth_mb": mb - warm_mb[name] for name, mb in _memory_mb(drive).items()}
    (late := harness.user("late")).listens(DIAGNOSTICS, "job", latched=True)
    counts["late_listener_right"] = status(late.gets("job", since=0)) == result
    drive.terminate()
    drive.ends()
    counts["commands_while_idle"] += len(jobs.commands(idle_since))
    replay = (sys.executable, "-m", "instar", "replay", str(harness.folder / "run"), "--json")
    replayed = json.loads(run_command(*replay))
    again = {"replayed_jobs": len(replayed["jobs"]), "differences": replayed["differences"]}
    return Figures(
        "jobs in a row", {**counts, **again, **growth, "total_mb": sum(warm_mb.values())}
    )


def _delay_s(user: User, since: int, topic: str, wanted: Callable[[Any], bool] = bool) -> float:
    """From the request to the first such message after it."""
    asked_s = user.heard("asked", since)[0]["at_s"]

    def arrival_s() -> float | None:
        both = zip(user.heard(topic, since), user.messages(topic, since), strict=False)
        return next((e["at_s"] for e, sent in both if e["at_s"] > asked_s and wanted(sent)), None)

    return user.wait_until(arrival_s) - asked_s


def _delays(harness: RosHarness, behaviour: str, trials: int) -> Iterator[Row]:
    harness.instar("sim", behaviour, ROBOT)
    harness.instar("drive", behaviour, *_WAITING)
    jobs, settings = Dispatcher(user := harness.user()), scenarios.load(behaviour)
    request = behaviours.find(behaviour).channels(settings)[0].request.name
    user.listens("sensor_msgs/Image", request)
    jobs.hears("idle")
    steps_s, motions_s, stops_s = [], [], []
    for _ in range(trials):
        time.sleep(random.uniform(0.3, 0.3 + settings.period_s))
        since = user.mark()
        jobs.starts()
        steps_s.append(_delay_s(user, since, request))
        motions_s.append(_delay_s(user, since, "cmd_vel", moves))
        user.gets("cmd_vel", moves)
        time.sleep(random.uniform(0, settings.period_s))
        since = user.mark()
        user.calls("cancel")
        stops_s.append(_delay_s(user, since, "cmd_vel", lambda command: not moves(command)))
    events = {
        "`start` to the first step": steps_s,
        "`cancel` to the stop": stops_s,
        "`start` to motion, first job": motions_s[:1],
        "`start` to motion, later jobs": motions_s[1:],
    }
    for event, delays_s in events.items():
        extras = {"trials": len(delays_s), "median_s": statistics.median(delays_s)}
        bound_s = settings.period_s + SLACK_S
        yield Row(f"{behaviour}: {event}", max(delays_s), "the bound", bound_s, extras)


def run() -> Iterator[Figures | Row]:
    with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
        yield _twenty_jobs(harness)
    for behaviour in ("wall_following", "leak_search"):
        with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
            yield from _delays(harness, behaviour, int(os.environ.get("INSTAR_TRIALS", 50)))
