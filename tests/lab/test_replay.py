import pytest

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.signals import Health, Joints, Twist
from instar.core.topics import CMD_VEL_RAW, JOB_EVENTS, REQUEST, RESPONSE
from instar.files.bag_writer import BagWriter
from instar.lab.replay import alike
from instar.lab.start_circuits import start_backend
from instar.wire import messages
from tests.support import episode, read_bag


@pytest.mark.parametrize("name", behaviours.names())
def test_a_behaviours_own_bag_replays_without_a_difference(instar, runs, name):
    result = instar.json("replay", runs(name))
    assert result["differences"] == 0
    assert result["commands"] == len(read_bag(runs(name) / "bag")["/cmd_vel_raw"])


def test_steps_whose_answer_came_late_or_never_still_count(instar):
    """The fly's receptors draw noise for each request, and its circuit remembers each one."""
    settings = scenarios.load("odour_tracking", {"duration_s": 40})
    behaviour, circuit = behaviours.find("odour_tracking"), start_backend(settings)[""]
    fly = behaviour.controller(settings)
    bag = BagWriter(instar.folder / "bag", settings, mode="realtime", transport="ros")
    for step, signals in enumerate(episode("odour_tracking", {"duration_s": 40})[1]):
        sent = {topic: signals[topic] for topic in behaviour.sensors(settings)}
        sent[REQUEST] = fly.encode(step / 10, sent)
        if step % 4 > 0:
            sent[RESPONSE] = circuit.infer(sent[REQUEST]).response
        if step % 4 > 1:
            sent[CMD_VEL_RAW] = fly.decode(sent[RESPONSE])[CMD_VEL_RAW]
        for topic, value in reversed(sent.items()):
            bag.write(topic, messages.serialise(topic, value, step * 10**8), step * 10**8)
    bag.close()
    replayed = instar.json("replay", "bag")
    assert (replayed["commands"], replayed["differences"]) == (200, 0)


def test_another_controller_differs_and_shows_where(instar, runs):
    result = instar.json("replay", runs("pursuit"), "--controller", "pure_pursuit")
    assert result["differences"] > 10
    first = result["first_differences"][0]
    assert first["recorded"] != first["replayed"]


def test_a_bag_without_the_sensors_is_refused(instar, runs, data):
    assert "scan" in instar.refusal("replay", runs("pursuit"), "--behaviour", "wall_following")
    talker = data / "bags" / "rosbag2_talker_mcap"
    assert "scan" in instar.refusal("replay", talker, "--behaviour", "wall_following")


def test_a_turtlebots_bag_replays_through_wall_following(instar, data):
    result = instar.json(
        "replay", data / "bags" / "tb3_gazebo_humble", "--robot", "turtlebot3_burger"
    )
    assert (result["messages"], result["commands"], result["differences"]) == (100, 100, None)


def test_a_model_learned_from_a_demonstration_follows_the_wall_elsewhere(instar):
    instar.run(
        "run", "wall_following", "--controller=threshold", "--duration=300", "--direct", "--out=a"
    )
    assert "Try it" in instar.run("train", "wall_following", "a/bag", "--out", "m.npz")[0]
    changes = {"model": instar.folder / "m.npz", "world.map": "l_room", "duration_s": 100}
    metrics, _ = episode("wall_following", changes)
    assert metrics["success"]
    assert metrics["cells_visited"] > 18


def test_another_processors_rounding_is_no_difference():
    turn = Twist.planar(0.5143296209288652, 0)
    assert alike(turn, Twist.planar(0.5143296209288655, 1e-17))
    assert not alike(turn, Twist.planar(0.51433, 0))
    assert not alike(turn, Twist.planar(0.5143296209288652, 1e-6))
    head = Joints(("pan", "tilt"), (0.1, 0.2))
    assert alike(head, Joints(("pan", "tilt"), (0.1 + 1e-16, 0.2)))
    assert not alike(head, Joints(("tilt", "pan"), (0.1, 0.2)))
    assert not alike(head, Joints((), ()))


def test_an_alarm_that_differs_is_listed(instar, runs):
    jumpy = ("--set=control.air_scale=0.1", "--set=control.dodge_from_m_s=9")  # it stays put
    said, _ = instar.run("replay", runs("room_escape"), *jumpy)
    assert "alarm" in said


def test_a_job_that_starts_with_no_number_is_refused(instar):
    settings = scenarios.load("wall_following", {"controller": "threshold"})
    bag = BagWriter(instar.folder / "bag", settings, mode="realtime", transport="ros")
    bag.write(JOB_EVENTS, messages.serialise(JOB_EVENTS, Health("start", True, ""), 0), 0)
    bag.close()
    assert "no job's number" in instar.refusal("replay", "bag")
