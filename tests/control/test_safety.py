"""The safety machine on a fake clock."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from instar.control.safety import (
    Command,
    EmergencyStop,
    Enable,
    Idle,
    NewLimits,
    Notice,
    Now,
    OtherCommand,
    Reading,
    SafetyMachine,
    State,
)
from instar.core.robot import Robot
from instar.core.signals import HEAD_JOINTS, Joints, Odometry, Scan, Twist
from instar.core.topics import JOINT_STATES, ODOM, SCAN, WIND
from tests.support import scan_of

ROBOT = Robot(resume_after_s=0.3)
FOUR_BEAMS = scan_of([0] * 4)
GO, STOP = Twist.planar(0.3, 0.1), Twist()


def odometry(x_m):
    return Odometry((x_m, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), Twist())


class Bench:
    """A machine whose lidar sees a far ring, and whose odometry runs with the clock."""

    def __init__(self, *, armed=True, needed=(SCAN, ODOM), robot=ROBOT):
        self.machine = SafetyMachine(robot, 0.1, needed, armed=armed, realtime=True)
        self.time_s, self.sent = 100.0, []

    def give(self, event):
        orders = self.machine.handle(Now(self.time_s, self.time_s), event)
        self.sent += [orders.send] if orders.send else []
        return orders

    def scan(self, range_m=3.0, **header):
        ranges_m = np.full(4, range_m + self.time_s / 1e4, np.float32)
        return Reading(SCAN, replace(FOUR_BEAMS, ranges_m=ranges_m, **header), self.time_s)

    def odometry(self, x_m=None):
        return Reading(ODOM, odometry(self.time_s if x_m is None else x_m), self.time_s)

    def run(self, steps, *, scan=True, command=GO):
        """What the robot is sent meanwhile."""
        self.sent = []
        for _ in range(steps):
            self.time_s += 0.1
            self.give(self.odometry())
            if scan:
                self.give(self.scan())
            self.give(Command(command) if command else Notice.TICK)
        return self.sent


@pytest.fixture
def driving():
    bench = Bench()
    bench.run(2)
    bench.give(Notice.CHECK_PASSED)
    assert bench.run(5)[-1] == GO
    assert bench.machine.state is State.DRIVING
    return bench


def test_nothing_is_sent_before_the_start_check_has_passed():
    bench = Bench()
    assert bench.run(10) == []
    assert bench.machine.status.part == "checking"


def test_unarmed_it_shows_what_it_would_send_and_sends_not_even_a_stop():
    bench = Bench(armed=False)
    bench.give(Notice.CHECK_PASSED)
    assert bench.run(5) == []
    assert bench.give(Command(GO)).show == GO
    assert bench.machine.status.part == "unarmed"
    assert bench.give(EmergencyStop(True)).send is bench.give(Notice.SHUTDOWN).send is None


def test_a_job_that_ends_sends_one_stop_and_then_nothing_whatever_the_sensors_do(driving):
    assert driving.give(Idle(True)).send == STOP
    assert driving.run(5) == driving.run(5, scan=False) == driving.run(5, command=None) == []
    assert (driving.machine.status.part, driving.machine.health.ok) == ("idle", True)
    assert driving.give(Idle(False)).send is None
    assert driving.run(5)[-1] == GO
    driving.give(Idle(True))
    assert driving.give(Notice.SHUTDOWN).send is None


def test_a_job_that_ends_while_a_person_drives_sends_no_stop(driving):
    driving.give(OtherCommand("joystick", GO))
    assert driving.give(Idle(True)).send is None


def test_between_jobs_another_node_drives_until_it_sends_a_stop(driving):
    driving.give(Idle(True))
    assert driving.give(OtherCommand("nav2", GO)).send is None
    assert (driving.machine.state, driving.machine.health.ok) == (State.YIELDING, True)
    driving.give(OtherCommand("nav2", STOP))
    assert driving.machine.state is State.IDLE


def test_the_emergency_stop_works_between_jobs(driving):
    driving.give(Idle(True))
    assert driving.give(EmergencyStop(True)).send == STOP
    assert driving.give(EmergencyStop(False)).send is None


def test_one_lost_scan_is_forgiven_and_three_are_not(driving):
    assert driving.run(2, scan=False) == [GO, GO]
    assert driving.run(1, scan=False)[-1] == STOP
    assert driving.machine.reason == "scan is silent"
    assert driving.run(5)[-1] == GO


def test_a_silent_controller_stops_the_robot(driving):
    assert set(driving.run(4, command=None)) == {STOP}
    assert driving.machine.state is State.WAITING


def test_a_machine_that_was_held_up_blames_no_sensor(driving):
    driving.time_s += 5
    assert driving.give(Notice.TICK).send == STOP
    assert driving.machine.reason == "the safety node was held up"
    assert driving.run(15)[-1] == GO


@pytest.mark.parametrize(
    ("field", "value", "named"),
    [
        ("range_max_m", -1, "range_max is -1"),
        ("range_max_m", 0.2, "range_max is 0.2"),  # it ends inside the robot
        ("range_max_m", math.nan, "range_max is nan"),
        ("range_min_m", 4, "range_min is 4"),
        ("angle_increment_rad", 1e-30, "angle_increment is 1e-30"),
        ("angle_increment_rad", 90, "angle_increment is 90"),
        ("angle_min_rad", -180, "angle_min is -180"),
    ],
)
def test_a_senseless_header_stops_the_robot_at_once_and_is_named(driving, field, value, named):
    assert driving.give(driving.scan(**{field: np.float32(value)})).send == STOP
    assert driving.machine.reason == f"scan has a header that makes no sense: {named}"
    assert driving.run(5)[-1] == GO


@pytest.mark.parametrize("range_max_m", [0, math.inf])
def test_a_driver_need_not_state_its_longest_range(driving, range_max_m):
    driving.give(driving.scan(range_max_m=np.float32(range_max_m)))
    assert driving.machine.state is State.DRIVING


@pytest.mark.parametrize(("late_s", "named"), [(4, "3 s old"), (-4, "3 s ahead")])
def test_a_scan_from_another_time_stops_the_robot(driving, late_s, named):
    assert driving.give(replace(driving.scan(), stamp_s=driving.time_s - late_s)).send == STOP
    assert named in driving.machine.reason


def test_odometry_that_is_not_finite_stops_the_robot(driving):
    assert driving.give(driving.odometry(math.nan)).send == STOP
    assert driving.machine.reason == "odom is not finite"


def test_odometry_that_nothing_needs_may_be_silent_but_may_not_lie():
    bench = Bench(needed=(SCAN,))
    bench.give(Notice.CHECK_PASSED)
    bench.run(2)
    for _ in range(30):
        bench.time_s += 0.1
        bench.give(bench.scan())
        bench.give(Command(GO))
    assert bench.sent[-1] == GO
    assert bench.give(bench.odometry(math.inf)).send == STOP
    assert "--remap odom:=unused" in bench.machine.reason


def test_it_yields_with_one_stop_and_takes_the_robot_back(driving):
    assert driving.give(OtherCommand("joystick", GO)).send == STOP
    assert driving.run(2) == []
    assert driving.machine.reason == "instar yields to joystick"
    assert driving.run(6)[-1] == GO


def test_the_later_of_the_emergency_stop_and_disabling_decides_whether_stops_are_sent(driving):
    driving.give(EmergencyStop(True))
    assert driving.give(Enable(False)).send == STOP
    assert driving.run(3) == []
    driving.give(EmergencyStop(True))
    assert set(driving.run(3)) == {STOP}
    driving.give(Enable(True))
    assert set(driving.run(3)) == {STOP}
    driving.give(EmergencyStop(False))
    assert driving.run(5)[-1] == GO


def test_disabled_it_ends_in_silence_and_nothing_revives_it(driving):
    driving.give(Enable(False))
    assert driving.give(Notice.SHUTDOWN).send is None
    assert driving.give(Enable(True)).send is None
    assert driving.run(5) == []


def test_a_head_moves_only_while_its_own_joints_report():
    bench = Bench(needed=(JOINT_STATES,))
    bench.give(Notice.CHECK_PASSED)
    moved = []
    for names in 2 * [HEAD_JOINTS] + 5 * [("left_wheel", "right_wheel")]:
        bench.time_s += 0.1
        bench.give(Reading(JOINT_STATES, Joints(names, (0.0, 0.0)), bench.time_s))
        moved.append(isinstance(bench.give(Command(Joints(HEAD_JOINTS, (0.5, 0.0)))).send, Joints))
    assert moved[:2] == [True, True]
    assert moved[-2:] == [False, False]


class Witness:
    """The manual's conditions for motion, kept apart from the machine."""

    def __init__(self, armed):
        self.allowed = {"armed": armed, "checked": False, "scan": False, "odom": False}
        self.heard_s = {"scan": [], "odom": [], "command": []}
        self.other_s = -math.inf

    def allows(self, time_s):
        return (
            all(self.allowed.values())
            and time_s - self.other_s >= ROBOT.resume_after_s
            and self._fresh("scan", "scan", time_s)
            and self._fresh("odom", "odom", time_s)
            and self._fresh("command", "scan", time_s)
        )

    def _fresh(self, name, pace, time_s):
        period_s = max([0.1, *(min(b - a, 1) for a, b in pairwise(self.heard_s[pace]))])
        return self.heard_s[name] and time_s - self.heard_s[name][-1] <= 2.2 * period_s + 1e-9


def happen(kind, bench, witness, draw):
    """One event of this kind, for the machine and for its witness."""
    allowed, now_s = witness.allowed, bench.time_s
    if kind in witness.heard_s:
        sane = allowed[kind] = draw.random() > 0.06
        witness.heard_s[kind].append(now_s)
        if kind == "odom":
            return bench.odometry(None if sane else draw.choice([math.nan, math.inf]))
        if kind == "command":
            return Command(GO if sane else Twist.planar(math.nan, 0))
        if sane:
            return bench.scan(draw.choice([3.0, 3.0, 0.21]))
        return draw.choice([bench.scan(math.nan), bench.scan(range_max_m=np.float32(-1))])
    if kind == "other":
        witness.other_s = now_s
        return OtherCommand("joystick", GO)
    if kind == "enable":
        if (enabled := draw.random() < 0.6) and not allowed.get("enabled", True):
            witness.other_s = -math.inf
        allowed["enabled"] = enabled
        return Enable(enabled)
    if kind == "emergency":
        allowed["released"] = draw.random() < 0.6
        return EmergencyStop(not allowed["released"])
    if kind == "job":
        allowed["working"] = draw.random() < 0.6
        return Idle(not allowed["working"])
    if kind == "checked":
        allowed["checked"] = True
        return Notice.CHECK_PASSED
    if kind == "end":
        allowed["running"] = False
        return Notice.SHUTDOWN
    return Notice.TICK


def test_in_10000_sequences_it_moves_only_when_it_may_and_always_leaves_with_a_stop():
    kinds = {"scan": 8, "odom": 8, "command": 12, "tick": 6, "checked": 2, "end": 0.2}
    kinds |= {"other": 0.7, "enable": 1, "emergency": 1, "job": 1}
    steering, exits, motions = (State.DRIVING, State.BLOCKED), Counter(), 0
    for seed in range(10_000):
        draw = random.Random(seed)
        bench, witness = Bench(armed=(armed := draw.random() < 0.9)), Witness(armed)
        start = draw.sample(["scan", "odom", "checked", "command"], draw.choice([4, 4, 4, 2]))
        sequence = start + draw.choices([*kinds], kinds.values(), k=16)
        waits_s = draw.choices([0.001, 0.03, 0.25, 1.0], [20, 20, 1, 0.3], k=len(sequence))
        for kind, wait_s in zip(sequence, waits_s, strict=True):
            bench.time_s += wait_s
            before, was_idle = bench.machine.state, not witness.allowed.get("working", True)
            sent = bench.give(happen(kind, bench, witness, draw)).send
            assert armed or sent is None, seed
            if was_idle and kind != "job" and witness.allowed.get("released", True):
                assert sent is None, seed
            if bench.sent and bench.sent[-1] != STOP:  # the robot keeps to its last command
                assert witness.allows(bench.time_s), seed
                motions += 1
            if armed and before in steering and bench.machine.state not in steering:
                assert sent == STOP, seed
                exits[bench.machine.state] += 1
    assert motions > 20_000
    assert set(exits) == set(State) - {*steering, State.CHECKING, State.UNARMED}
    assert min(exits.values()) > 100


SINGLES = st.floats(width=32).map(np.float32)
RANGES = st.lists(st.floats(0, 1, width=32) | st.floats(width=32), max_size=40)
LAYOUTS = st.tuples(
    *(
        st.sampled_from(usual).map(np.float32) | SINGLES
        for usual in ([0, -3.14], [0, 1e-4, 0.02, -0.15, 6.2], [0, 0.1], [0, 5, math.inf])
    )
) | st.just(tuple(map(np.float32, (-0.4, 0.02, 0, 5))))
NUMBERS = st.floats(-2, 2) | st.floats()
VECTORS = st.tuples(NUMBERS, NUMBERS, NUMBERS)
TWISTS = st.builds(Twist, VECTORS, VECTORS) | st.builds(Twist.planar, NUMBERS, NUMBERS)
JOINTS = st.builds(Joints, st.just(HEAD_JOINTS), st.lists(NUMBERS, max_size=3).map(tuple))
STAMPS = st.floats(0, 3) | st.floats(0, 2**31)
SCANS = st.builds(lambda r, layout: Scan(np.array(r, np.float32), *layout), RANGES, LAYOUTS)
POSES = st.builds(Odometry, VECTORS, st.tuples(*[NUMBERS] * 4), st.just(Twist()) | TWISTS)
SIZES = st.sampled_from([0, 5e-324, 1e-9, 1e-6, 1e-3, 0.01, 0.3, 2, 20, 100, 1e3, 1e6, 1e308])


@st.composite
def robots(draw):
    """Each number is as extreme as validation lets it be."""
    accepted = {}
    keys = ("radius_m", "max_speed_m_s", "max_turn_rad_s", "max_acceleration_m_s2", "stop_margin_m")
    changes = [{key: draw(SIZES)} for key in keys]
    changes += [{"kind": draw(st.sampled_from(["wheeled", "drone"]))}]
    changes += [{"lidar": {draw(st.sampled_from(["x_m", "yaw_deg", "blind_m"])): draw(SIZES)}}]
    for change in changes:
        try:
            Robot(**accepted | change)
        except ValidationError:
            continue
        accepted |= change
    return Robot(**accepted)


EVENTS = st.one_of(
    st.builds(Reading, st.just(SCAN), SCANS, STAMPS),
    st.builds(Reading, st.just(SCAN), SCANS, st.just(0.0)),
    st.builds(Reading, st.just(ODOM), POSES, STAMPS),
    st.builds(Reading, st.sampled_from([JOINT_STATES, WIND]), JOINTS, STAMPS),
    st.builds(Command, TWISTS | JOINTS),
    st.builds(Command, st.just(GO)),
    st.builds(OtherCommand, st.just("other"), st.none() | TWISTS),
    st.builds(NewLimits, robots()),
)


@settings(max_examples=200)
@given(robots(), st.lists(st.tuples(EVENTS, st.integers(1, 3), STAMPS | st.none()), max_size=12))
def test_no_message_and_no_accepted_profile_crashes_it_or_breaks_a_limit(robot, events):
    machine = SafetyMachine.in_lockstep(robot, 0.1, (SCAN,))
    robot_s = steady_s = 0.0
    for event, repeats, jump_s in events:
        robot = event.robot if isinstance(event, NewLimits) else robot
        robot_s = robot_s if jump_s is None else jump_s
        for _ in range(repeats):
            robot_s, steady_s = robot_s + 0.1, steady_s + 4
            sent = machine.handle(Now(robot_s, steady_s), event).send
            if isinstance(event, Command) and isinstance(sent, Twist):
                assert math.hypot(*sent.linear) <= robot.max_speed_m_s * 1.000001
                assert math.hypot(*sent.angular) <= robot.max_turn_rad_s * 1.000001
            elif isinstance(sent, Joints):
                assert all(abs(angle_rad) <= math.pi for angle_rad in sent.positions_rad)
