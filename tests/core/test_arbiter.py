from collections import Counter

import numpy as np

from instar.core.arbiter import Arbiter, Part
from instar.core.signals import Control, Twist, Vector
from instar.core.topics import ALARM, ARBITER, CMD_VEL_RAW, Signals

STOP = Signals({CMD_VEL_RAW: Twist(), ALARM: Vector()})


class Counting:
    """Drives at as many m/s as it has taken steps."""

    steps, time_s = 0, 0.0

    def act(self, time_s, senses):
        self.steps, self.time_s = self.steps + 1, time_s
        return Signals({CMD_VEL_RAW: Twist.planar(self.steps, 0)})


class Alarmed:
    def encode(self, time_s, senses):
        return np.zeros(1)

    def decode(self, response):
        return Signals({CMD_VEL_RAW: Twist.planar(-1, 0), ALARM: Vector(response[0])})


def counting(name, start_s=0, end_s=99, rate_hz=10, **options):
    def claim(controller, _):
        return "it is time" * (start_s <= controller.time_s < end_s)

    return Part(name=name, make=Counting, rate_hz=rate_hz, claim=claim, **options)


def turns(*parts, steps=6):
    arbiter = Arbiter(parts, STOP, 0.1)
    commands = [arbiter.act(step / 10, Signals()) for step in range(steps)]
    return [(c[ARBITER].part, c[CMD_VEL_RAW].linear[0]) for c in commands]


def test_the_first_claim_wins_and_with_none_the_robot_stops():
    assert turns(counting("a", 0.2, 0.3), counting("b", 0.1, 0.5)) == [
        *(("", 0), ("b", 2), ("a", 3)),
        *(("b", 4), ("b", 5), ("", 0)),
    ]


def test_a_slow_parts_commands_hold_between_its_steps():
    assert [speed for _, speed in turns(counting("a", rate_hz=5))] == [1, 1, 2, 2, 3, 3]


def test_a_part_may_start_afresh_or_linger():
    assert turns(counting("a", 0, 0.3), counting("b", afresh=True))[-2:] == [("b", 1), ("b", 2)]
    assert [name for name, _ in turns(counting("a", 0, 0.1, lingers_s=0.25))] == [*"aaa", *[""] * 3]


def test_each_circuit_keeps_its_rate_on_a_jittering_clock():
    rates = {"quick": 20, "slow": 5}
    parts = [
        Part(name=name, make=Alarmed, rate_hz=hz, claim=lambda *_: "", circuit=object)
        for name, hz in rates.items()
    ]
    arbiter, asked = Arbiter(parts, STOP, 0.05), Counter()
    for time_s in np.arange(200) / 20 + np.random.default_rng(0).uniform(-0.01, 0.01, 200):
        asked.update(arbiter.encode(time_s, Signals()).keys())
    assert asked == {"quick": 200, "slow": 50}


def test_an_overruled_part_cannot_move_the_robot_but_its_alarm_passes():
    alarm = Part(name="b", make=Alarmed, rate_hz=10, claim=lambda *_: "alarm", circuit=object)
    arbiter = Arbiter([counting("a"), alarm], STOP, 0.1)
    arbiter.encode(0, Signals())
    assert arbiter.decode({"b": np.ones(1)}) == {
        CMD_VEL_RAW: Twist.planar(1, 0),
        ALARM: Vector(1),
        ARBITER: Control("a", "it is time"),
    }
