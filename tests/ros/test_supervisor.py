"""The order in which nodes end, and who is blamed, on a fake clock."""

import json
import signal
from contextlib import closing
from types import SimpleNamespace

import pytest

from instar.files.run_folder import RunFolder
from instar.ros import SUPERVISOR_VARIABLE, graph, supervisor

SIMULATED = ("world", "safety", "controller", "inference", "recorder")
ARMED = ("safety", "backstop", "controller", "recorder")


class Nodes:
    """A launcher whose nodes obey SIGTERM, unless they are `deaf`."""

    def __init__(self, monkeypatch, folder, names=SIMULATED, **mode):
        self.statuses, self.signals, self.deaf = dict.fromkeys(names), [], set()
        self.now_s, self.folder = 0.0, RunFolder(folder)
        monkeypatch.setattr(supervisor, "time", SimpleNamespace(monotonic=lambda: self.now_s))
        launches = [graph.Launch(name, {}, ()) for name in names]
        self.supervisor = supervisor.Supervisor(self, launches, graph.Mode(**mode), {}, outputs=())

    def status(self, name):
        return self.statuses[name]

    def send_signal(self, name, number):
        self.signals.append((name, number))
        if number == signal.SIGKILL or name not in self.deaf:
            self.statuses[name] = -number if number == signal.SIGKILL else 0

    def start(self, name, launch, environment):
        self.statuses[name], self.late = None, (launch, environment)

    def still_run_after(self, seconds, **options):
        for _ in range(seconds * 10):
            self.now_s += 0.1
            running = self.supervisor.check(**options)
        return running

    def failure(self, status):
        self.folder.summary.write_text(json.dumps({"format": 1, "status": status}))
        return self.supervisor.failure(self.folder)


@pytest.fixture
def nodes(monkeypatch, tmp_path):
    return Nodes(monkeypatch, tmp_path)


def test_nodes_are_left_alone_until_ctrl_c_and_then_the_recorder_ends_last(nodes):
    assert nodes.still_run_after(60)
    assert not nodes.signals
    nodes.deaf = {"world"}
    assert nodes.still_run_after(2, interrupted=True)
    assert nodes.signals == [(name, signal.SIGTERM) for name in SIMULATED[:-1]]
    nodes.statuses["world"] = 0
    assert not nodes.still_run_after(1)
    assert nodes.signals[4:] == [("recorder", signal.SIGTERM)]
    assert not nodes.failure("interrupted")


@pytest.mark.parametrize("victim", SIMULATED)
@pytest.mark.parametrize(
    ("status", "how", "exit_code"), [(-9, "was killed", 1), (0, "ended", 1), (2, "ended", 2)]
)
def test_a_node_that_ends_early_ends_the_run_and_is_named(nodes, victim, status, how, exit_code):
    nodes.statuses[victim] = status
    assert not nodes.still_run_after(1)
    failure = nodes.failure("interrupted")
    assert f"The {victim} node {how}" in str(failure)
    assert failure.exit_code == exit_code


def test_the_node_that_failed_is_named_though_another_was_quicker_to_exit(nodes):
    nodes.statuses["world"], nodes.deaf = 0, {"inference"}
    nodes.still_run_after(1)
    nodes.statuses["inference"] = 2
    nodes.still_run_after(1)
    assert "The inference node ended early" in str(nodes.failure("interrupted"))


def test_a_node_that_hangs_on_its_way_out_is_killed_and_does_not_cost_the_result(nodes, caplog):
    nodes.statuses["world"], nodes.deaf = 0, {"safety"}
    assert nodes.still_run_after(9)
    assert not nodes.still_run_after(2)
    assert nodes.signals[-2:] == [("safety", signal.SIGKILL), ("recorder", signal.SIGTERM)]
    assert "The safety node does not respond" in caplog.text
    assert not nodes.failure("finished")
    assert "The safety node" in str(nodes.failure("interrupted"))


def test_a_second_backstop_has_time_to_stop_the_robot_and_is_recorded(monkeypatch, tmp_path):
    nodes = Nodes(monkeypatch, tmp_path, ARMED, physical=True, arm=True)
    with closing(nodes.supervisor):
        nodes.statuses |= {"safety": -9, "backstop": -9}
        assert nodes.still_run_after(25)
        assert nodes.signals == [("controller", signal.SIGTERM)]
        launch, environment = nodes.late
        assert (launch.module, launch.parameters) == ("backstop", {"rescue": True})
        assert SUPERVISOR_VARIABLE not in environment  # or it would end with the supervisor
        nodes.statuses[supervisor.RESCUER] = 0
        assert not nodes.still_run_after(1)
    assert "The safety node was killed" in str(nodes.failure("finished"))
