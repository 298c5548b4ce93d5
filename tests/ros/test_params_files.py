import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.files.validation import flat
from instar.ros import graph, params_files
from instar.ros.parameters import to_parameters, to_setting

CAP = "{ros__parameters: {robot.max_speed_m_s: 0.05}}"


@pytest.fixture
def read(tmp_path):
    def read(text, namespace=""):
        (tmp_path / "params.yaml").write_text(text)
        return params_files.read(tmp_path / "params.yaml", graph.NODES, namespace)

    return read


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}: {CAP}" for name in ("/**", "safety", "/lab/safety", "lab/safety", "/*/safety")),
        f"/**/safety: {CAP}",
        f"/lab: {{safety: {CAP}}}",
        "/**: {ros__parameters: {robot: {max_speed_m_s: 5e-2}}}",
        f"safety: {CAP}\n/**: {CAP.replace('0.05', '1')}",
    ],
)
def test_each_way_to_name_a_node_and_a_key_gives_the_same(read, text):
    assert read(text, "lab") == {"robot.max_speed_m_s": 0.05}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"/other_robot/safety: {CAP}", "has nothing for instar's nodes"),
        ("robot: {max_speed_m_s: 0.05}", "no params file"),
        ("safety: {ros_parameters: {seed: 1}}", "no params file"),
        (f"safety: {CAP}\ncontroller: {CAP.replace('0.05', '1')}", "both 0.05 and 1"),
    ],
)
def test_a_file_that_would_be_ignored_or_is_ambiguous_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_other_nodes_and_a_dumps_arming_are_left_out_with_a_warning(read, caplog):
    text = f"controler: {CAP}\n/safety: {{ros__parameters: {{arm: true, seed: 4}}}}"
    assert read(text) == {"seed": 4}
    assert "controler" in caplog.text
    assert "arm" in caplog.text


@given(st.sampled_from(scenarios.names()), st.sampled_from(["crazyflie", "diff_drive", "pan_tilt"]))
def test_settings_come_back_from_their_parameters(scenario, robot):
    settings = scenarios.load(scenario, {"robot": robot})
    parameters = yaml.safe_load(yaml.safe_dump(to_parameters(flat(settings))))
    del parameters["behaviour"]
    changes = {key: to_setting(value) for key, value in parameters.items()}
    assert scenarios.load(settings.behaviour, changes) == settings


def test_the_command_line_takes_ros_arguments_and_its_own_flags_win(instar):
    (instar.folder / "p.yaml").write_text(
        "/**: {ros__parameters: {use_sim_time: true, seed: 1, duration_s: 9, robot.radius_m: 0.15}}"
    )
    ros = ("--ros-args", "--params-file", "p.yaml", "-p", "duration_s:=0.5")
    own = ("--direct", "--seed=2", "--robot=turtlebot4", "--controller=threshold", "--out=run")
    summary = instar.json("run", "wall_following", *own, *ros)
    assert (summary["seed"], summary["sim_time_s"]) == (2, 0.5)
    assert scenarios.load(instar.folder / "run" / "scenario.yaml").robot.radius_m == 0.15
    assert "Did you mean 'seed'" in instar.refusal("run", "wall_following", "-p", "sead:=3")
    assert "--set seed=3" in instar.refusal("run", "wall_following", "seed:=3")
