"""Simulated runs over ROS: their nodes on a fake clock, and then as real processes."""

import json
import os
import shutil
import signal
from collections import Counter
from contextlib import closing
from itertools import cycle

import pytest
from mcap.reader import make_reader

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.topics import RESPONSE
from instar.ros import graph
from instar.ros.isolation import PrivateDomain
from tests.driving import frozen
from tests.lab.test_faults import EVERY_FAULT
from tests.support import alive, episode, nodes_of, read_bag, wait_until

pytest.importorskip("rclpy")

RUN = ("run", "wall_following", "--backend", "cpu")
# As the leader of a process group, like a shell's job, and with a thread that a fork would lose.
AS_A_JOB = (
    "import os, threading, time, instar.cli; os.setsid();"
    "threading.Thread(target=time.sleep, args=[300], daemon=True).start(); instar.cli.main()"
)


def finished(ros, scenario, changes, **mode):
    run = ros.run(scenarios.load(scenario, changes), graph.Mode(**mode))
    assert not run.ends()
    return run.folder


@pytest.mark.parametrize("name", behaviours.names())
def test_each_behaviour_gives_the_same_metrics_and_commands_over_ros(ros, name):
    changes = {"duration_s": min(5, 200 / scenarios.load(name).rate_hz), "seed": 1}
    folder, (metrics, steps) = finished(ros, name, changes), episode(name, changes)
    summary = folder.read_summary()
    assert (summary["transport"], summary["backend"]["used"]) == ("ros", "emulator")
    assert summary["metrics"] == metrics
    direct = [sent for step in steps for topic, sent in step.items() if topic.name == "cmd_vel"]
    twists = [message.twist for _, message in read_bag(folder.bag)["/cmd_vel"]]
    assert [(t.linear.x, t.angular.z) for t in twists] == [
        (twist.linear[0], twist.angular[2]) for twist in direct
    ]


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("drone_pursuit", {"lesion": "scrambled", "duration_s": 3}),
        ("room_escape", {"predator.wait_s": 5}),
    ],
)
def test_ros_direct_and_replay_agree_on_a_faulty_run(ros, instar, name, more):
    changes = EVERY_FAULT | more
    folder, (metrics, steps) = finished(ros, name, changes), episode(name, changes)
    assert folder.read_summary()["metrics"] == metrics
    answered = sum(RESPONSE in step for step in steps)
    assert len(read_bag(folder.bag)["/cmd_vel"]) == answered < 0.8 * len(steps)
    replayed = instar.json("replay", folder.path)
    assert (replayed["commands"], replayed["differences"]) == (answered, 0)


def test_on_the_wall_clock_the_world_goes_on_and_counts_each_missed_deadline(ros):
    settings = scenarios.load("wall_following", {"backend": "cpu", "duration_s": 5})
    run = ros.run(settings, graph.Mode(realtime=True))
    ros.tells("Running")
    began_s = ros.clock.monotonic()
    ros.clock.sleep(2.02)
    with run.frozen("controller", "safety"):
        ros.clock.sleep(1)
    ros.wait_until(lambda: run.nodes["world"].stopping)
    assert ros.clock.monotonic() - began_s == pytest.approx(5, abs=0.15)
    assert not run.ends()
    summary = run.folder.read_summary()
    assert summary["missed_deadlines"] == pytest.approx(10, abs=1)
    assert summary["metrics"]["distance_m"] > 0.3
    reports = Counter(m.status[0].name for _, m in read_bag(run.folder.bag)["/diagnostics"])
    assert all(reports[name] >= 4 for name in run.nodes)  # one a second


def test_a_recorder_that_lost_messages_says_what_the_bag_lacks(ros, monkeypatch):
    from instar.ros.nodes.recorder import RecorderNode

    record, lost = RecorderNode._record, cycle([False, False, True])

    def lossy(node, topic, data):
        if not (topic.name == "scan" and next(lost)):
            record(node, topic, data)

    monkeypatch.setattr(RecorderNode, "_record", lossy)
    folder = finished(ros, "wall_following", {"backend": "cpu", "duration_s": 3})
    assert len(read_bag(folder.bag)["/scan"]) == 20
    assert "the bag lacks 10 messages, of scan." in ros.said


def test_each_run_gets_a_local_domain_that_is_not_the_users(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    domains = [PrivateDomain() for _ in range(60)]
    for domain in domains:
        with closing(domain):
            assert "ROS_STATIC_PEERS" not in domain.environment()
            assert domain.environment()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert len({domain.number for domain in domains} - {0, 7}) == 60


def test_real_processes_give_the_same_metrics_and_messages_as_a_direct_run(instar):
    short = (*RUN, "--duration", 10, "--seed", 3)
    (instar.folder / "random.py").write_text("raise SystemExit('a file of the user was run')")
    program = instar.folder / "bin" / "command.py"  # as pip installs it
    program.parent.mkdir()
    program.write_text("from instar.cli import main\nif __name__ == '__main__':\n    main()")
    process = instar.start(*short, "--json", "--out", "over: ROS #1", program=[program])
    out, err = process.communicate(timeout=300)
    assert process.returncode == 0, err
    first, direct = json.loads(out), instar.json(*short, "--direct", "--out", "direct")
    assert (first["transport"], direct["transport"]) == ("ros", "direct")
    assert first["metrics"] == direct["metrics"]
    assert first["metrics"]["distance_m"] > 1

    def stamps(folder):
        with (instar.folder / folder / "bag" / "bag_0.mcap").open("rb") as file:
            return sorted(
                (channel.topic, message.log_time)
                for _, channel, message in make_reader(file).iter_messages()
                if channel.topic != "/diagnostics"
            )

    assert stamps("over: ROS #1") == stamps("direct")
    assert len(read_bag(instar.folder / "over: ROS #1" / "bag")["/scan"]) == 100


def test_real_processes_run_several_circuits_like_a_direct_run(instar):
    summary = instar.json("run", "sentry", "--duration", 3, "--seed", 1)
    assert (summary["transport"], summary["backend"]["used"]) == ("ros", "emulator")
    assert summary["metrics"] == episode("sentry", {"duration_s": 3, "seed": 1})[0]


@pytest.fixture
def running(instar):
    """A long run, once it is under way, and its nodes."""
    process = instar.start(*RUN, "--duration", 9000, "--out", "run", program=("-c", AS_A_JOB))
    bag = instar.folder / "run" / "bag" / "bag_0.mcap"
    wait_until(lambda: bag.exists() and bag.stat().st_size > 100_000)
    yield process, nodes_of(process)
    process.kill()


def test_ctrl_c_leaves_a_bag_a_summary_and_no_process(instar, running):
    process, nodes = running
    assert set(nodes) == {"world", "controller", "inference", "safety", "recorder"}
    fork_server = nodes["world"].parent()
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):  # it must outlive each
        os.killpg(process.pid, number)
    out, err = process.communicate(timeout=60)
    assert process.returncode == 130, err
    assert "interrupted" in out
    assert "fell behind" not in err
    assert not any(map(alive, nodes.values()))
    wait_until(lambda: not alive(fork_server))
    summary = json.loads((instar.folder / "run" / "summary.json").read_text())
    scans = read_bag(instar.folder / "run" / "bag")["/scan"]
    assert len(scans) == pytest.approx(summary["sim_time_s"] * 10, abs=1)


def test_a_dead_recorder_ends_the_run_and_is_named_and_its_bag_is_repaired(instar, running):
    process, nodes = running
    nodes["recorder"].kill()
    _, err = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "The recorder node was killed" in err
    assert not any(map(alive, nodes.values()))
    assert read_bag(instar.folder / "run" / "bag")["/scan"]


def test_nodes_do_not_outlive_a_killed_supervisor_and_a_cut_bag_still_opens(instar, running):
    process, nodes = running
    with frozen(*nodes.values()):
        shutil.copytree(instar.folder / "run", instar.folder / "cut")  # as if all were killed
    process.kill()
    wait_until(lambda: not any(map(alive, nodes.values())))
    assert read_bag(instar.folder / "run" / "bag")["/scan"]

    exported = instar.json("export", "cut/bag")
    assert exported["topics"]["/scan"] > 10
    assert "cut short" in exported["warnings"][0]
    instar.run("report", "cut/bag", "--out", "r.html")
    assert "cut off" in (instar.folder / "r.html").read_text()
    replayed = instar.json("replay", "cut")
    assert replayed["differences"] == 0 < replayed["commands"]
