"""Whole runs, with every node a real rclpy process."""

import json
import os
import signal
import subprocess
from contextlib import closing

import psutil
import pytest
from mcap.reader import make_reader

from instar import behaviours
from instar.ros.isolation import PrivateDomain
from instar.ros.real_time import before_ordinary_processes, cores_awake
from tests.support import alive, episode, nodes_of, read_bag, wait_until

pytest.importorskip("rclpy")

RUN = ("run", "wall_following", "--backend", "cpu")


@pytest.fixture
def running(instar):
    """A long run, once it is under way, and its nodes."""
    process = instar.start(*RUN, "--duration", 9000, "--out", "run")
    bag = instar.folder / "run" / "bag" / "bag_0.mcap"
    wait_until(lambda: bag.exists() and bag.stat().st_size > 100_000)
    yield process, nodes_of(process)
    process.kill()


def test_ros_and_direct_give_the_same_metrics_and_messages(instar):
    short = (*RUN, "--duration", 20, "--seed", 3)
    first = instar.json(*short, "--out", "over: ROS #1")
    second = instar.json(*short)
    direct = instar.json(*short, "--direct", "--out", "direct")
    assert (first["transport"], direct["transport"]) == ("ros", "direct")
    assert first["metrics"] == second["metrics"] == direct["metrics"]
    assert first["metrics"]["distance_m"] > 2

    def stamps(folder):
        with (instar.folder / folder / "bag" / "bag_0.mcap").open("rb") as file:
            return sorted(
                (channel.topic, message.log_time)
                for _, channel, message in make_reader(file).iter_messages()
                if channel.topic != "/diagnostics"
            )

    assert stamps("over: ROS #1") == stamps("direct")
    assert len(read_bag(instar.folder / "over: ROS #1" / "bag")["/scan"]) == 200


@pytest.mark.parametrize("name", sorted(set(behaviours.names()) - {"wall_following"}))
def test_each_other_behaviour_gives_the_same_metrics_over_ros(instar, name):
    summary = instar.json("run", name, "--duration", 4, "--seed", 1)
    assert (summary["transport"], summary["backend"]["used"]) == ("ros", "emulator")
    assert summary["metrics"] == episode(name, {"duration_s": 4, "seed": 1})[0]


def test_realtime_takes_as_long_as_it_simulates(instar):
    summary = instar.json(*RUN, "--duration", 3, "--realtime")
    assert summary["wall_time_s"] > 2.9
    assert summary["missed_deadlines"] is not None
    assert summary["metrics"]["distance_m"] > 0


def test_real_time_priority_is_taken_if_allowed_and_given_back():
    allowed = subprocess.run(["chrt", "--rr", "1", "true"], check=False).returncode == 0
    with before_ordinary_processes():
        assert os.sched_getscheduler(0) == (os.SCHED_RR if allowed else os.SCHED_OTHER)
    assert os.sched_getscheduler(0) == os.SCHED_OTHER


def test_cores_are_asked_to_stay_awake_only_within_the_block(tmp_path):
    def held():
        return str(device) in [file.path for file in psutil.Process().open_files()]

    device = tmp_path / "latency"
    with cores_awake(device):
        assert not device.exists()
    device.write_bytes(b"\xff" * 4)
    with cores_awake(device):
        assert held()
        assert device.read_bytes() == bytes(4)
    assert not held()


def test_ctrl_c_leaves_a_bag_a_summary_and_no_process(instar, running):
    process, nodes = running
    assert set(nodes) == {"world", "controller", "inference", "safety", "recorder"}
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert process.returncode == 130, err
    assert "interrupted" in out
    assert "fell behind" not in err
    assert not any(map(alive, nodes.values()))
    summary = json.loads((instar.folder / "run" / "summary.json").read_text())
    scans = read_bag(instar.folder / "run" / "bag")["/scan"]
    assert len(scans) == pytest.approx(summary["sim_time_s"] * 10, abs=1)


@pytest.mark.parametrize("victim", ["world", "inference", "recorder"])
def test_a_dead_node_ends_the_run_and_is_named(instar, running, victim):
    process, nodes = running
    nodes[victim].kill()
    _, err = process.communicate(timeout=60)
    assert process.returncode == 1
    assert f"The {victim} node was killed" in err
    assert not any(map(alive, nodes.values()))
    assert read_bag(instar.folder / "run" / "bag")["/scan"]


LOSE_EVERY_THIRD_SCAN = """
import importlib, itertools
import instar.cli
from instar.ros import processes

def import_lossy(name):
    module = importlib.import_module(name)
    if name.endswith("recorder"):
        record, lost = module.RecorderNode._record, itertools.cycle([False, False, True])
        module.RecorderNode._record = lambda node, topic, data: (
            topic.name == "scan" and next(lost) or record(node, topic, data)
        )
    return module

processes.import_module = import_lossy
instar.cli.main()
"""


def test_a_recorder_that_lost_messages_says_what_the_bag_lacks(instar):
    instar.environment["OPENBLAS_NUM_THREADS"] = "1"  # only a lone thread forks its nodes
    _, err = instar.python(LOSE_EVERY_THIRD_SCAN, *RUN, "--duration", 3, "--out", "run")
    assert len(read_bag(instar.folder / "run" / "bag")["/scan"]) == 20
    assert "the bag lacks 10 messages, of scan." in err


HANG_ON_THE_WAY_OUT = """
import sys, time
import instar.cli

def hang(frame, event, _):
    if frame.f_code.co_name == "try_shutdown" and sys.argv[0].endswith("safety"):
        time.sleep(300)

sys.setprofile(hang)
instar.cli.main()
"""


def test_a_node_that_hangs_after_its_last_word_does_not_cost_the_result(instar):
    out, err = instar.python(HANG_ON_THE_WAY_OUT, *RUN, "--duration", 1, "--json")
    assert "The safety node does not respond" in err
    assert json.loads(out)["status"] == "finished"


def test_nodes_start_afresh_from_a_program_that_has_threads(instar):
    program = (
        "import threading, time, instar.cli;"
        "threading.Thread(target=time.sleep, args=[300], daemon=True).start(); instar.cli.main()"
    )
    out, _ = instar.python(program, *RUN, "--duration", 1, "--json")
    expected, _ = episode("wall_following", {"backend": "cpu", "duration_s": 1})
    assert json.loads(out)["metrics"] == expected


def test_nodes_do_not_outlive_a_killed_supervisor(instar, running):
    process, nodes = running
    process.kill()
    wait_until(lambda: not any(map(alive, nodes.values())))
    assert read_bag(instar.folder / "run" / "bag")["/scan"]


def test_each_run_gets_a_local_domain_that_is_not_the_users(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    domains = [PrivateDomain() for _ in range(60)]
    for domain in domains:
        with closing(domain):
            assert "ROS_STATIC_PEERS" not in domain.environment()
            assert domain.environment()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert len({domain.number for domain in domains} - {0, 7}) == 60
