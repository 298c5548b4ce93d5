"""What a launcher does about nodes that hang, on a fake clock."""

from contextlib import closing
from types import SimpleNamespace

import pytest

from instar.ros import drive_watch, graph, heartbeats
from instar.ros.terminal import Terminal

STOPPERS = ("backstop", "controller", "safety")
ARMED = (*STOPPERS, "inference", "recorder")


class Drive:
    def __init__(self, monkeypatch, names):
        self.now_s, self.statuses, self.killed, self.started = 0.0, {}, [], []
        clock = SimpleNamespace(monotonic=lambda: self.now_s, strftime=lambda _: "noon")
        for module in (drive_watch, heartbeats):
            monkeypatch.setattr(module, "time", clock)
        launches = [graph.Launch(name, {}, ()) for name in names]
        self.watch = drive_watch.DriveWatch(
            launches, Terminal(armed=False, outputs=()), self.killed.append, self.started.append
        )
        for name, value in self.watch.variables.items():
            monkeypatch.setenv(name, value)
        self.nodes = {name: heartbeats.Heartbeat(name) for name in names}

    def runs(self, seconds, silent=()):
        for _ in range(seconds * 10):
            self.now_s += 0.1
            for name in self.nodes.keys() - {*silent, *self.statuses}:
                self.nodes[name].beat()
            self.watch.check(self.statuses)

    def close(self):
        self.watch.close()


@pytest.fixture
def drive(monkeypatch, request):
    with closing(Drive(monkeypatch, getattr(request, "param", ARMED))) as drive:
        yield drive


@pytest.mark.parametrize("name", ARMED)
def test_a_node_is_named_each_time_that_it_hangs_and_comes_back(drive, caplog, name):
    for _ in range(2):
        drive.runs(1)
        drive.runs(2, silent=[name])
    drive.runs(1)
    assert caplog.messages == [f"The {name} node {w} (noon)." for w in ("hangs", "is back")] * 2
    assert not any((drive.killed, drive.started, drive.watch.why_ended))


def test_a_node_that_starts_finishes_or_has_died_does_not_hang(drive, caplog):
    drive.runs(30, silent=ARMED)
    drive.runs(1)
    drive.nodes["recorder"].close()
    drive.statuses["inference"] = -9
    drive.runs(5, silent=["recorder"])
    assert not caplog.messages


def test_a_stall_of_the_whole_computer_blames_no_node(drive, caplog):
    drive.runs(1)
    drive.now_s += 60
    drive.runs(1, silent=ARMED)
    drive.runs(1)
    assert not caplog.messages


@pytest.mark.parametrize("dead", [(), ("safety",), ("controller",), ("backstop", "controller")])
def test_one_fresh_backstop_starts_when_every_stopper_hangs_or_is_dead(drive, dead):
    drive.runs(1)
    drive.statuses |= dict.fromkeys(dead, -9)
    drive.runs(2, silent=STOPPERS)
    assert drive.killed == [name for name in STOPPERS if name not in dead]
    assert drive.started == [graph.Launch("backstop", {"rescue": True}, ())]
    assert "hung" in drive.watch.why_ended


def test_a_fresh_backstop_starts_when_safety_and_backstop_die_though_the_controller_lives(drive):
    drive.statuses["safety"] = -9
    drive.runs(1)
    assert not drive.started
    drive.statuses["backstop"] = -9
    drive.runs(1)
    assert drive.started == [graph.Launch("backstop", {"rescue": True}, ())]


@pytest.mark.parametrize("awake", STOPPERS)
def test_the_drive_goes_on_while_one_node_can_stop_the_robot(drive, awake):
    drive.runs(1)
    drive.runs(5, silent={*ARMED} - {awake})
    assert not any((drive.killed, drive.started, drive.watch.why_ended))


@pytest.mark.parametrize("drive", [("safety", "controller", "recorder")], indirect=True)
def test_an_unarmed_drive_that_hangs_sends_the_robot_nothing(drive, caplog):
    drive.runs(1)
    drive.runs(5, silent=ARMED)
    assert len(caplog.messages) == 3
    assert not any((drive.killed, drive.started))
