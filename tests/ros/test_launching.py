"""What the launch files start, as plain data: through `launch` itself, or else its stand-in."""

import json
import logging
import os
import runpy
import signal
import subprocess
import sys
from contextlib import closing
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace

import pytest

from instar.behaviours import scenarios
from instar.core.errors import InputError, InstarError
from instar.ros import graph, processes
from tests import stand_in_launch
from tests.driving import BURGER, ROOT

UNARMED = {"robot": BURGER, "controller": "threshold"}
ARMED = UNARMED | {"arm": "true"}
STAND_INS = stand_in_launch.LAUNCH_ROS
if not (find_spec("launch") and find_spec("launch").origin):  # ours is a folder with no origin
    STAND_INS += stand_in_launch.LAUNCH


class Ros2Launch:
    """One `ros2 launch`. A node's process id is its name."""

    def __init__(self, folder):
        self.out, self.nodes, self._ended = folder / "run", {}, set()
        self.signals, self.late, self._callbacks = [], [], []
        self._launch, self._actions = map(import_module, ("launch", "launch.actions"))
        self.visit = import_module("launch.utilities").visit_all_entities_and_collect_futures
        self.context = self._launch.LaunchContext()
        later = self._callbacks.append
        self.context._set_asyncio_loop(
            SimpleNamespace(call_soon=later, call_later=lambda _, callback: later(callback))
        )

    def start(self, file, given, bringup=None, how="included"):
        """Its nodes by name. It is in a bringup if that has arguments or other configurations."""
        path = str(ROOT / "launch" / f"{file}.launch.py")
        if file != "world":
            self.context.launch_configurations["out"] = str(self.out)
        source = import_module("launch.launch_description_sources").PythonLaunchDescriptionSource
        ours = self._actions.IncludeLaunchDescription(source(path), launch_arguments=given.items())
        if how == "pasted in":
            ours = runpy.run_path(path)["generate_launch_description"]()
        self.context.launch_configurations.update(bringup or {})
        root = self._launch.LaunchDescription([self._bringup(ours) if bringup else ours])
        event = object() if how == "by a timer" else SimpleNamespace(launch_description=root)
        self.context.extend_locals({"event": event, "started": self.nodes})
        self.visit(ours if how == "by a timer" else root, self.context)
        return self.nodes

    def _bringup(self, entity):
        description = self._launch.LaunchDescription([entity])
        source = self._launch.LaunchDescriptionSource(description, "bringup.launch.py")
        return self._actions.IncludeLaunchDescription(source, launch_arguments=[])

    @property
    def settings(self):
        return scenarios.load(self.out / "scenario.yaml")

    def spin(self):
        self._callbacks.pop()()

    def exits(self, name, status):
        """The actions that follow."""
        self._ended.add(name)
        return self.nodes[name].on_exit(SimpleNamespace(returncode=status), self.context)

    def close(self):
        for name in self.nodes.keys() - self._ended - {"simulator"}:
            self.exits(name, 0)


@pytest.fixture
def launch(monkeypatch, tmp_path):
    def start_late(command, **options):
        launch.late.append(SimpleNamespace(command=command, poll=lambda: 0, **options))
        return launch.late[-1]

    for name in STAND_INS:
        monkeypatch.setitem(sys.modules, name, stand_in_launch)
    monkeypatch.setattr(import_module("launch.logging"), "get_logger", logging.getLogger, False)
    monkeypatch.setattr(os, "kill", lambda *sent: launch.signals.append(sent))
    monkeypatch.setattr(os, "killpg", lambda _, number: launch.signals.append(("group", number)))
    late = SimpleNamespace(**vars(subprocess) | {"Popen": start_late})
    monkeypatch.setattr(import_module("instar.ros.launching"), "subprocess", late)
    with closing(Ros2Launch(tmp_path)) as launch:
        yield launch
    for name in ("launching", "launch_arguments"):  # which have imported the stand-ins
        del sys.modules[f"instar.ros.{name}"], vars(sys.modules["instar.ros"])[name]


def parameters(node):
    (values,) = node.parameters
    return values


@pytest.mark.parametrize(("given", "moves"), [(ARMED, True), (UNARMED, False)])
def test_the_nodes_that_it_starts_move_a_robot_only_if_armed(ros, launch, given, moves):
    robot = ros.robot("diff_drive", "--namespace=lab")
    nodes = launch.start("robot", given | {"robot": "diff_drive", "namespace": "lab"})
    for name, node in nodes.items():
        data = graph.Launch(name, parameters(node), tuple(node.remappings))
        ros.start(processes.command_line(data, node.namespace))
    robot.lets_pass(30)
    assert (robot.heard("state")[-1]["driven_m"] > 0.1) == moves
    assert ("Would send" in ros.said) != moves


@pytest.mark.parametrize(
    ("state", "bringup", "statuses"),
    [("succeeded", None, []), ("failed", None, [3]), ("failed", {"model": "burger"}, [])],
)
def test_a_launch_of_its_own_ends_with_the_jobs_status(
    launch, monkeypatch, state, bringup, statuses
):
    exits = []
    monkeypatch.setattr("atexit.register", lambda _, status: exits.append(status))
    given = {"wait": "true", "until_done": "true", "max_bag_mb": "50"}
    for node in launch.start("robot", ARMED | given, bringup).values():
        assert [parameters(node)[name] for name in given] == [True, True, 50.0]
    (launch.out / "summary.json").write_text(json.dumps({"outcome": "", "job": {"state": state}}))
    launch.close()
    assert exits == statuses


def test_a_simulation_has_a_domain_of_its_own_and_its_end_ends_the_launch(launch, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "0")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    nodes = launch.start("sim", {"seed": "3", "realtime": "true"})
    assert set(nodes) == {"world", "controller", "inference", "safety", "recorder"}
    assert {node.env["ROS_AUTOMATIC_DISCOVERY_RANGE"] for node in nodes.values()} == {"LOCALHOST"}
    (domain,) = {node.env["ROS_DOMAIN_ID"] for node in nodes.values()}
    assert (domain != "0", launch.settings.seed) == (True, 3)
    assert all(parameters(node)["realtime"] for node in nodes.values())
    *earlier, (last,) = (launch.exits(name, 0) for name in nodes)
    assert not any(earlier)
    assert type(last).__name__ == "Shutdown"


def test_a_failed_check_ends_instars_nodes_with_the_recorder_last_and_no_others(launch):
    launch.start("robot", ARMED, {"model": "burger"})
    follow = launch.exits("safety", 2)
    assert set(launch.signals) == {("backstop", signal.SIGTERM), ("controller", signal.SIGTERM)}
    follow += launch.exits("backstop", 0) + launch.exits("controller", 0)
    assert launch.signals[2:] == [("recorder", signal.SIGTERM)]
    assert not follow + launch.exits("recorder", 0) + launch.late


def test_ctrl_z_ends_an_armed_drive_and_resumes_the_bringups_drivers(launch):
    launch.start("robot", ARMED)
    launch.spin()
    assert not launch.signals
    signal.getsignal(signal.SIGTSTP)(signal.SIGTSTP, None)
    launch.spin()
    ended = {(name, signal.SIGTERM) for name in ("safety", "backstop", "controller")}
    assert set(launch.signals) == {*ended, ("group", signal.SIGCONT)}


def test_after_safety_and_backstop_are_killed_a_new_one_stops_the_bringups_robot(ros, launch):
    remap = ("cmd_vel", "diff_drive_controller/cmd_vel")
    launch.start("robot", ARMED, {"ros_namespace": "/lab", "ros_remaps": [remap]})
    launch.exits("backstop", -9)
    assert not launch.late
    launch.exits("safety", -9)
    (backstop,) = launch.late
    assert backstop.start_new_session
    assert "INSTAR_SUPERVISOR_PID" not in backstop.env  # or it would end with the launch
    robot = ros.robot("diff_drive", "--namespace=lab")
    ros.start(backstop.command[2:])
    robot.stops()


@pytest.mark.parametrize("how", ["included", "by a timer"])
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"robot": "turtlebot3"}, "Did you mean 'turtlebot3_burger'"),
        ({}, "Name the robot's profile"),
        (ARMED | {"namespace": "my-lab"}, "not a ROS namespace"),
        (ARMED | {"set": "seed='"}, "No closing quotation"),
        (ARMED | {"max_bag_mb": "1 GB"}, "max_bag_mb must be a number"),
        (ARMED | {"max_bag_mb": "5", "record": "false"}, "nothing recorded"),
        (ARMED | {"arm": "yes"}, "arm must be true or false"),
    ],
)
def test_a_bad_argument_is_logged_and_not_raised_into_a_bringup(launch, caplog, given, cause, how):
    assert not launch.start("robot", given, {"model": "burger"}, how)
    assert cause in caplog.text


@pytest.mark.parametrize("how", ["included", "by a timer"])
@pytest.mark.parametrize("passed", [True, False])
def test_a_bringups_arm_and_network_count_only_if_the_include_passes_them(
    launch, caplog, passed, how
):
    theirs = {"arm": "true", "network": "true"}
    nodes = launch.start("robot", UNARMED | theirs if passed else UNARMED, theirs, how)
    assert {parameters(node)["arm"] for node in nodes.values()} == {passed}
    assert ("backstop" in nodes) == passed
    reach = {node.env["ROS_AUTOMATIC_DISCOVERY_RANGE"] for node in nodes.values()}
    assert reach == {"SUBNET" if passed else "LOCALHOST"}
    assert ("arm:=true is left out" in caplog.text) != passed


def test_a_description_pasted_into_a_bringup_is_not_armed_by_it(launch, caplog):
    assert not parameters(launch.start("robot", {}, ARMED, "pasted in")["safety"])["arm"]
    assert "arm:=true is left out" in caplog.text


def test_a_launch_that_hides_the_include_starts_nothing_and_says_so(launch):
    def visit_by_another_name(node_of_the_tree, context):
        for inner in node_of_the_tree.visit(context) or ():
            visit_by_another_name(inner, context)

    launch.visit = visit_by_another_name
    with pytest.raises(InstarError, match="cannot tell its own arguments"):
        launch.start("robot", ARMED | {"params_file": "slow.yaml"})
    assert not launch.nodes


@pytest.mark.parametrize(
    "clock", [{"use_sim_time": "true"}, {"global_params": [("use_sim_time", True)]}]
)
def test_a_bringups_namespace_and_clock_are_inherited(launch, clock):
    safety = launch.start("robot", UNARMED, {"namespace": "lab"} | clock)["safety"]
    assert (safety.namespace, parameters(safety)["use_sim_time"]) == ("lab", True)


def test_a_bringup_may_name_the_robot_and_the_behaviour_for_an_include(launch):
    launch.start(
        "robot", {}, {"robot": "turtlebot4", "behaviour": "odour_tracking", "set": "seed=7"}
    )
    assert (launch.settings.behaviour, launch.settings.seed) == ("odour_tracking", 7)


def test_a_bringups_parameters_change_settings_and_nothing_else(launch, caplog, tmp_path):
    file = tmp_path / "all.yaml"
    file.write_text(
        "safety: {ros__parameters: {arm: true, robot.radius_m: 0.15}}\n"
        "/**: {ros__parameters: {robot.radius_m: 0.2}}\n"
        "amcl: {ros__parameters: {rate_hz: 1}}"
    )
    theirs = [("enable_stamped_cmd_vel", True), ("robot.max_speed_m_s", 0.05), ("seed", 1)]
    theirs.append(str(file))
    nodes = launch.start("robot", UNARMED | {"seed": "2"}, {"global_params": theirs})
    assert not any(parameters(node)["arm"] or node.inherited for node in nodes.values())
    assert "left out: arm, enable_stamped_cmd_vel." in caplog.text
    settings = launch.settings
    assert (settings.robot.max_speed_m_s, settings.robot.radius_m, settings.seed) == (0.05, 0.15, 2)
    assert settings.rate_hz != 1
    later = launch.context.launch_configurations  # what the bringup's next nodes get
    assert later["global_params"] == theirs
    assert "namespace" not in later


def test_a_misspelt_setting_among_a_bringups_parameters_starts_nothing(launch, caplog):
    assert not launch.start("robot", ARMED, {"global_params": [("robot.max_sped_m_s", 0.05)]})
    assert "max_speed_m_s" in caplog.text


def test_neither_a_bringups_parameter_nor_an_argument_names_the_chips_command(launch, caplog):
    assert not launch.start("robot", ARMED, {"global_params": [("chip_python", "touch ran")]})
    assert "INSTAR_CHIP_PYTHON" in caplog.text
    with pytest.raises(InputError, match="INSTAR_CHIP_PYTHON"):
        launch.start("robot", ARMED | {"chip_python": "touch ran"})


@pytest.mark.parametrize("file", ["robot", "sim", "world"])
def test_an_unknown_argument_is_an_error_that_names_the_nearest(launch, file):
    with pytest.raises(InputError, match="Did you mean 'namespace'"):
        launch.start(file, {"robot": "turtlebot4", "namespce": "lab"})


def test_arguments_win_over_set_and_that_over_the_params_file(launch, tmp_path):
    file = tmp_path / "params.yaml"
    file.write_text("/lab/safety: {ros__parameters: {seed: 1, rate_hz: 5, robot.radius_m: 0.15}}")
    given = {"params_file": str(file), "set": "seed=2 rate_hz=20", "seed": "3", "namespace": "lab"}
    launch.start("robot", ARMED | given)
    settings = launch.settings
    assert (settings.seed, settings.rate_hz, settings.robot.radius_m) == (3, 20, 0.15)


def test_a_bringups_own_arguments_are_not_taken_for_instars(launch):
    theirs = {"model": "burger", "params_file": "nav2.yaml", "robot.max_speed_m_s": "0.05"}
    (simulator,) = launch.start("world", {"seed": "4"}, theirs | {"map": "hall.yaml"}).values()
    settings = {"seed": 4, "robot.max_speed_m_s": 0.05, "scenario": "wall_following"}
    assert parameters(simulator) == settings | {"map": True, "gui": False, "foxglove_port": 0}
