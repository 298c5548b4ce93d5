import numpy as np
import pytest

from instar.behaviours.route_following.driving.display import TOPICS, RouteDisplay
from instar.core.geometry import Pose
from instar.core.palette import GREEN, ORANGE, VERMILION, hexadecimal
from instar.core.topics import ROUTE_PATH, ROUTE_PLACE
from instar.lab.replay import alike
from instar.wire import messages

EAST_M = 0.1 * np.arange(20_000) + 0j


def test_the_route_is_laid_from_where_the_odometry_has_the_robot():
    """It is 0.2 m left of the route's 3 m mark, and faces north by its odometry."""
    sent = RouteDisplay().signals(0, EAST_M[:101], 30, Pose(3 + 0.2j), Pose(5 + 5j, np.pi / 2), 1)
    assert sent[ROUTE_PATH].places_m[[0, -1]] == pytest.approx([5.2 + 2j, 5.2 + 12j])
    assert sent[ROUTE_PLACE].markers[0].points_m[0, :2] == pytest.approx([5.2, 5])


@pytest.mark.parametrize("count", [1, 2, 300, 301, 20_000])
def test_a_route_of_any_length_is_short_whole_and_fine_near_the_robot(count):
    for stride in (0, count // 2, count - 1):
        sent = RouteDisplay().signals(0, EAST_M[:count], stride, Pose(), Pose(), 1)
        along_m = sent[ROUTE_PATH].places_m.real
        assert len(along_m) <= 151
        assert along_m[[0, -1]] == pytest.approx([0, 0.1 * (count - 1)])
        near = abs(along_m - 0.1 * stride) < 4.5
        assert (np.diff(along_m)[near[1:] | near[:-1]] < 0.31).all()


def test_a_robot_that_stands_says_only_that_its_confidence_has_changed():
    display = RouteDisplay()
    sent = [
        display.signals(step / 5, EAST_M, 7, Pose(0.7), Pose(), 1 - step / 500)
        for step in range(500)
    ]
    assert sum(ROUTE_PATH in signals for signals in sent) == 1
    balls = [signals[ROUTE_PLACE].markers[0] for signals in sent if signals]
    assert [hexadecimal(ball.colour) for ball in balls] == [GREEN, ORANGE, VERMILION]


def test_a_drifting_robot_sends_little_and_replay_finds_it_alike():
    display, size_bytes = RouteDisplay(), 0
    for step in range(600):
        along_m = 0.03 * step
        odometry = Pose(1.05 * along_m, 0.02 * along_m)
        sent = display.signals(step / 10, EAST_M, round(10 * along_m), Pose(along_m), odometry, 1)
        for topic, signal in sent.items():
            size_bytes += len(data := messages.serialise(topic, signal, 0))
            assert alike(signal, messages.deserialise(topic, data))
    assert size_bytes / 60 < 3500  # a second


def test_a_jump_is_shown_at_once_and_is_a_difference():
    display = RouteDisplay()
    before = display.signals(0, EAST_M, 0, Pose(), Pose(), 1)
    after = display.signals(0.5, EAST_M, 0, Pose(), Pose(1j), 1)
    assert not any(alike(before[topic], after[topic]) for topic in TOPICS)


def test_nothing_is_laid_from_a_pose_that_is_not_a_number():
    assert not RouteDisplay().signals(0, EAST_M, 0, Pose(), Pose(np.nan), 1)
