"""Another program gives jobs to a drive of `instar sim`."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from instar.behaviours import scenarios, wall_following
from instar.core.errors import InputError
from instar.lab.report import report_run
from instar.ros import graph, processes
from tests.command_line import CommandLine
from tests.driving import BURGER, ROOT
from tests.jobs import DIAGNOSTICS, Dispatcher, moves, status
from tests.support import read_bag

BASELINE = {"controller": "threshold"}


def waiting(ros, changes=BASELINE, behaviour="wall_following", **mode):
    ros.simulator(behaviour, {"robot": BURGER, "seed": 11})
    jobs = Dispatcher(ros.user())
    mode = {"arm": True, "use_sim_time": True, "wait": True} | mode
    return ros.drive(behaviour, BURGER, changes, **mode), jobs


def ends_with_one_stop(commands):
    return [moves(command) for command in commands[-2:]] == [True, False]


def test_job_after_job_beside_another_driver_and_all_of_it_replays(ros, instar):
    nav = ros.user("nav")
    nav.drives(0, 0.125)
    drive, jobs = waiting(ros, {})
    user, idle_since = jobs.user, 0
    jobs.hears("idle")
    assert "No job is running" in jobs.is_refused("cancel")
    for ending in ("succeeded", "cancelled", "succeeded"):
        nav.drives(0, 0.125)
        assert not jobs.commands(idle_since)
        assert "Another node is driving: nav" in jobs.is_refused()
        nav.does("stop")
        jobs.sets("job.limit_s", 1.5 if ending == "succeeded" else 0)
        since = user.mark()
        jobs.starts()
        user.gets("cmd_vel", moves)
        assert "A job is running" in jobs.is_refused()
        if ending == "cancelled":
            user.hears_more("scan", 25)
            assert user.calls("cancel")["success"]
        result = jobs.hears("succeeded", "failed", "cancelled")
        assert result["state"] == ending
        assert ends_with_one_stop(jobs.commands(since))
        idle_since = user.mark()
    progress = [status(message)["elapsed_s"] for message in user.messages("job", since)]
    assert progress == pytest.approx([0, 1, 1.5], abs=0.11)

    late = ros.user("late")
    late.listens(DIAGNOSTICS, "job", latched=True)
    assert status(late.gets("job", since=0)) == result
    drive.terminate()
    assert not jobs.commands(idle_since)

    summary, run = drive.folder.read_summary(), drive.folder.path
    assert summary["job"] == result
    assert summary["outcome"].endswith("Of 3 jobs: 2 succeeded, 0 failed, 1 cancelled.")
    replayed = instar.json("replay", run)
    assert replayed["differences"] == 0
    assert [job["state"] for job in replayed["jobs"]] == ["succeeded", "cancelled", "succeeded"]
    assert replayed["jobs"][-1] == result
    shorter = instar.json("replay", run, "--set=job.limit_s=2")
    assert "job" in {difference["topic"] for difference in shorter["first_differences"]}
    report_run(drive.folder)
    page = drive.folder.report.read_text()
    assert re.search(r'id="outcome">\s*Job 3 succeeded', page)
    assert "job 2: cancelled" in page


def test_start_is_refused_with_its_reason_and_a_held_job_is_blocked(ros, instar):
    drive, jobs = waiting(ros)
    user = jobs.user
    user.listens(DIAGNOSTICS, "/diagnostics")
    jobs.hears("idle")
    user.calls("emergency_stop")
    assert "emergency stop" in jobs.is_refused()
    user.calls("emergency_release")
    user.calls("enable", data=False)
    assert "disabled" in jobs.is_refused()
    user.calls("enable", data=True)
    assert not user.does("set", "controller", "job.limit_s", -1.0)["success"]

    jobs.sets("job.limit_s", 3)
    jobs.starts()
    user.gets("cmd_vel", moves)
    user.calls("emergency_stop")
    assert "emergency stop" in jobs.hears("blocked")["reason"]
    warned = user.gets("/diagnostics", lambda said: said.status[0].name == "job").status[0]
    assert (warned.level, warned.message.split(":")[0]) == (1, "blocked")
    assert "emergency stop" in jobs.hears("failed")["reason"]
    drive.terminate()
    assert instar.json("replay", drive.folder.path)["differences"] == 0


def test_a_job_whose_lidar_dies_still_ends_and_the_next_is_refused(ros, instar):
    robot, jobs = ros.robot(BURGER), Dispatcher(ros.user())
    drive = ros.follow_walls(BURGER, {"job.limit_s": 3}, arm=True, wait=True)
    jobs.hears("idle")
    assert not robot.heard("command")
    jobs.starts()
    robot.moves()
    robot.order("mute")
    assert "scan is silent" in jobs.hears("failed")["reason"]
    assert "scan is silent" in jobs.is_refused()
    since = robot.mark()
    robot.lets_pass(5)
    assert not robot.heard("command", since)
    drive.terminate()
    replayed = instar.json("replay", drive.folder.path)
    assert (replayed["differences"], replayed["jobs"][0]["state"]) == (0, "failed")


def test_the_first_job_moves_only_after_the_trial_stops(ros):
    robot, jobs = ros.robot(BURGER), Dispatcher(ros.user())
    drive = ros.follow_walls(BURGER, arm=True, wait=True)
    jobs.hears("idle")
    with drive.frozen("backstop"):
        jobs.starts()
        assert "being checked" in jobs.hears("blocked")["reason"]
        assert not any(map(moves, jobs.commands(0)))
    robot.moves()
    ros.kill(drive.nodes["safety"])
    robot.stops()


def test_a_model_that_was_replaced_is_refused(ros, tmp_path):
    model = shutil.copy(f"{wall_following.__path__[0]}/model.npz", tmp_path / "model.npz")
    _, jobs = waiting(ros, {"model": str(model), "backend": "cpu"})
    jobs.hears("idle")
    model.write_bytes(model.read_bytes() + b"\0")
    assert "has changed" in jobs.is_refused()
    model.unlink()
    assert "model.npz" in jobs.is_refused()


def test_without_the_flags_it_drives_at_once_and_can_be_cancelled_and_started(ros):
    drive, jobs = waiting(ros, wait=False)
    jobs.user.gets("cmd_vel", moves)
    jobs.user.hears_more("scan", 3)
    since = jobs.user.mark()
    jobs.user.hears_more("scan", 3)
    assert jobs.user.calls("cancel")["success"]
    assert ends_with_one_stop(jobs.commands(since))
    jobs.starts()
    jobs.user.gets("cmd_vel", moves)
    drive.terminate()
    assert drive.folder.read_summary()["outcome"].startswith("Job 1 cancelled: The run ended")


def test_without_the_flags_a_result_is_told_and_the_drive_goes_on(ros):
    drive, jobs = waiting(ros, {}, "route_following", wait=False)
    assert "no --model" in jobs.hears("failed")["reason"]
    jobs.sees_safety("driving")
    assert len(jobs.commands(jobs.user.mark(), scans=10)) > 5
    drive.terminate()
    assert re.match("There is no --model.* The robot drove", drive.folder.read_summary()["outcome"])


def test_until_done_waits_out_the_emergency_stop_and_ends_with_one_stop(ros):
    drive, jobs = waiting(ros, BASELINE | {"job.limit_s": 1}, wait=False, until_done=True)
    jobs.user.calls("emergency_stop")
    ros.tells("The job waits. The emergency stop holds")
    jobs.user.calls("emergency_release")
    assert not drive.ends()
    assert ends_with_one_stop(jobs.commands(0))
    assert drive.folder.read_summary()["job"]["state"] == "succeeded"


def test_a_drive_that_ends_with_its_job_takes_no_second_one(ros):
    _, jobs = waiting(ros, until_done=True)
    jobs.hears("idle")
    jobs.starts()
    assert jobs.user.calls("cancel")["success"]
    assert "The drive is ending" in jobs.is_refused()


def test_teaching_says_when_to_start_and_how_far_and_nothing_else(ros):
    ros.simulator("route_following", {"robot": BURGER, "world.start": [2, 1.5, 0]})
    said, user = len(ros.said), ros.user()
    drive = ros.drive("route_following", BURGER, use_sim_time=True, teach=True)
    ros.tells("Start driving")
    user.drives(0.2, 0.3)
    ros.clock.sleep(6)
    assert "only watches" in user.calls("start")["message"]
    drive.terminate()
    lines = [line for line in ros.said[said:].splitlines() if not line.startswith("Backend")]
    assert lines[1:] == ["You have driven 1 m."]
    assert drive.folder.read_summary()["job"] is None


def test_a_lesson_that_a_full_disk_cut_short_makes_no_model(tmp_path, monkeypatch):
    def fill_the_disk(settings, mode, folder, *_):
        folder.write_summary({"outcome": "", "recording": {"fault": "No space left on device"}})

    monkeypatch.setattr(processes, "run_graph", fill_the_disk)
    monkeypatch.setattr("tests.command_line._starts_processes", lambda _: False)
    lesson = ("drive", "route_following", f"--robot={BURGER}", "--teach=route.npz")
    assert "only the start of the drive" in CommandLine(tmp_path).run(*lesson, status=2)[1]
    assert not (tmp_path / "route.npz").exists()


def test_a_limited_bag_replays_from_its_first_whole_job_with_the_settings_of_then(ros, instar):
    drive, jobs = waiting(ros, max_bag_mb=1.0)
    jobs.hears("idle")
    jobs.sets("control.speed_m_s", 0.1)
    jobs.sets("job.limit_s", 4)
    while jobs.number < 3 or (drive.folder.bag / "bag_0.mcap").exists():
        jobs.starts()
        jobs.hears("succeeded", "failed")
    drive.terminate()
    assert drive.folder.read_summary()["recording"]["dropped_s"] > 0
    assert sum(file.stat().st_size for file in drive.folder.bag.iterdir()) < 1e6
    assert read_bag(drive.folder.bag)["/map"]
    replayed = instar.json("replay", drive.folder.path)
    assert (replayed["differences"], replayed["jobs"][-1]["number"]) == (0, jobs.number)
    assert "oldest part was dropped" in replayed["warnings"][0]


@pytest.mark.parametrize(
    ("mode", "cause"),
    [
        ({"max_bag_mb": 0.5}, "1 to 10"),
        ({"max_bag_mb": float("nan")}, "1 to 10"),
        ({"record": False, "max_bag_mb": 5}, "nothing recorded"),
        ({"record": False, "record_images": True}, "nothing recorded"),
        *(({"teach": True, key: 1}, "--teach") for key in ("wait", "until_done", "max_bag_mb")),
        ({"teach": True, "record": False}, "--teach"),
        ({"physical": False, "wait": True}, "Only a drive"),
    ],
)
def test_flags_that_contradict_each_other_are_refused(mode, cause):
    with pytest.raises(InputError, match=cause):
        graph.Mode(**{"physical": True} | mode)


def test_the_guides_script_gets_the_result_and_so_does_the_exit_status(harness):
    script = ROOT / "examples" / "run_job.py"
    assert script.read_text() in (ROOT / "docs" / "guides" / "ros.md").read_text()
    harness.robot(BURGER)
    flags = ("--arm", "--wait", "--until-done", "--no-record", "--json", "--out=run")
    drive = harness.follow_walls(BURGER, *flags, "--set=job.limit_s=1")
    done = subprocess.run(
        [sys.executable, script], env=harness.environment, capture_output=True, timeout=120
    )
    summary = drive.result()
    assert (done.returncode, summary["job"]["state"]) == (0, "succeeded"), done.stderr
    assert done.stdout.decode().splitlines()[-1].startswith("succeeded")
    assert summary["outcome"] in drive.said
    left = {path.name for path in (harness.folder / "run").iterdir()}
    assert left == {"scenario.yaml", "summary.json"}


def test_a_job_that_fails_gives_status_3(harness, instar):
    harness.robot(BURGER)
    flags = (f"--robot={BURGER}", "--until-done", "--duration=20")
    drive = harness.instar("drive", "route_following", *flags, "--backend=cpu", "--out=run")
    assert "Job 1 failed: There is no --model" in drive.ends(3)
    assert json.loads((harness.folder / "run/summary.json").read_text())["job"]["state"] == "failed"
    assert scenarios.load(harness.folder / "run/scenario.yaml").job.limit_s == 20
    assert "only one" in instar.refusal("drive", "wall_following", *flags, "--set=job.limit_s=5")
