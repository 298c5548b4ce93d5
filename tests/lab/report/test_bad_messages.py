"""A drive's bag holds whatever other nodes sent, and still gets its report."""

import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar import behaviours
from instar.behaviours import scenarios
from instar.core import topics
from instar.core.palette import GREEN, rgb
from instar.core.signals import Health, Marker, Odometry, Point, Scan, Scene, Transform, Twist, Way
from instar.files.bag_writer import BagWriter
from instar.files.run_folder import RunFolder
from instar.lab.report import report_run
from instar.wire import messages
from tests import hostile

numbers = hostile.numbers
KEYS = ["outcome", "metrics", "driven_s", "armed", "backend", "circuits", "sim_time_s"]
SIGNALS = hostile.READINGS | {
    Odometry: hostile.odometry(hostile.finite) | hostile.odometry(numbers),
    Scan: hostile.scans()
    | st.builds(lambda r, h: Scan(r, *h), *(hostile.arrays([n], np.float32) for n in (9, 4))),
    Twist: hostile.twists(numbers),
    Point: st.builds(Point, numbers, numbers),
    Way: st.lists(st.builds(complex, numbers, numbers), max_size=3).map(np.array).map(Way),
    Scene: st.lists(st.builds(complex, numbers, numbers), max_size=2).map(
        lambda places: Scene((Marker.of("place", "spheres", places, 0.2, rgb(GREEN)),))
    ),
    np.ndarray: hostile.rows | st.sampled_from([np.ones((n, n), bool) for n in (0, 1, 5)]),
    list: st.builds(
        lambda pose: [Transform("base_link", "laser", pose.position_m, pose.orientation)],
        hostile.odometry(numbers),
    ),
    Health: st.builds(
        Health,
        st.sampled_from(["world", "safety", "inference"]),
        st.booleans(),
        st.sampled_from(["finished", "stopped"]),
        st.dictionaries(st.sampled_from(KEYS), st.sampled_from([None, "\ud800", 1, [], {"a": 1}])),
    ),
}


def sent_on(topic):
    whole = SIGNALS[topic.kind].map(lambda signal: messages.serialise(topic, signal, 0))
    data = st.one_of(whole, whole, whole.map(lambda data: data[:-5]))
    return st.tuples(st.just(topic), st.lists(data, min_size=1, max_size=3))


@pytest.mark.parametrize(
    "name", ["wall_following", "room_escape", "pursuit", "odour_tracking", "route_following"]
)
@settings(max_examples=4)
@given(data=st.data())
def test_any_messages_give_a_report(name, data):
    scenario = scenarios.load(name, {"route.teacher": False} if "route" in name else {})
    behaviour = behaviours.find(scenario.behaviour)
    heard = [*behaviour.sensors(scenario), *topics.channel(""), topics.ODOM, topics.SCAN]
    heard += [
        topics.CMD_VEL,
        topics.LEAK,
        topics.TF_STATIC,
        topics.DIAGNOSTICS,
        *topics.FOR_VIEWERS,
    ]
    with TemporaryDirectory() as path:
        folder = RunFolder(Path(path))
        bag = BagWriter(folder.bag, scenario, mode="physical", transport="ros")
        for topic, sent in data.draw(st.tuples(*map(sent_on, heard))):
            for number, message in enumerate(sent):
                bag.write(topic, message, 10**9 + number * 10**8)
        bag.close()
        report_run(folder)
        for story in re.findall(r'application/json">(.*?)</script>', folder.report.read_text()):
            json.loads(story, parse_constant=pytest.fail)  # as strictly as a browser
