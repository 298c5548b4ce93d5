"""What every ROS tool expects of a run's nodes."""

import re
import subprocess
import sys

import pytest

from tests.support import wait_until


def test_a_lockstep_run_logs_to_rosout_reports_periodically_and_replays_a_change(harness, instar):
    run = harness.instar("run", "wall_following", "--backend=cpu", "--duration=9000", "--out=run")
    run.tells("export")
    harness.environment["ROS_DOMAIN_ID"] = re.search(r"ROS_DOMAIN_ID=(\d+)", run.said)[1]
    user = harness.user()
    user.listens("rcl_interfaces/Log", "/rosout", latched=True)
    user.listens("diagnostic_msgs/DiagnosticArray", "/diagnostics")
    run.tells("Running wall_following")
    assert "lockstep" in user.calls("enable", data=False)["message"]
    assert user.does("set", "controller", "control.speed_m_s", 0.125)["success"]
    logged = user.gets("/rosout", lambda log: "0.125" in log.msg, since=0)
    assert (logged.name, logged.level) == ("controller", 20)

    def reports(node):
        return sum(array.status[0].name == node for array in user.messages("/diagnostics"))

    nodes = ("world", "controller", "inference", "safety", "recorder")
    wait_until(lambda: min(map(reports, nodes)) >= 4)
    run.terminate()
    run.ends(130)
    assert instar.json("replay", "run")["differences"] == 0


@pytest.mark.parametrize(
    ("node", "parameter", "nearest"),
    [
        ("safety", "robot.max_sped_m_s:=0.1", "robot.max_speed_m_s"),
        ("controller", "realtme:=true", "realtime"),
        ("eye", "color:=blue", "colour"),
    ],
)
def test_a_node_that_is_run_by_hand_refuses_an_unknown_parameter(harness, node, parameter, nearest):
    command = [sys.executable, "-m", f"instar.ros.nodes.{node}", "--ros-args", "-p", parameter]
    command += ["-p", "scenario:=wall_following"] * (node != "eye")
    done = subprocess.run(
        command, env=harness.environment, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 2
    assert f"Did you mean '{nearest}'" in done.stderr
