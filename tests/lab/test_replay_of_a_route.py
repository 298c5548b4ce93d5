"""What a controller sends for viewers is replayed too."""

import json
from dataclasses import asdict

import pytest

from instar.behaviours import scenarios
from instar.core import topics
from instar.core.signals import Way
from instar.files.bag_writer import BagWriter
from instar.importers.bags.reading import Bag
from instar.importers.bags.source import Source
from instar.lab.replay import replay
from instar.wire import messages

KNOWN = {topic.rooted: topic for topic in vars(topics).values() if isinstance(topic, topics.Topic)}


@pytest.fixture
def replayed(runs, tmp_path):
    """A short run, each of whose messages is changed, or left out if the change gives None."""

    def after(change):
        bag = Bag(runs("route_following") / "bag")
        settings = scenarios.from_values(bag.about["settings"], bag.path)
        copy = BagWriter(tmp_path / "bag", settings, mode="lockstep", transport="direct")
        for record in bag.records():
            if data := change(topic := KNOWN[record.channel.name], record):
                copy.write(topic, data, record.time_ns)
        copy.close()
        assert all(bag.counts[topic.rooted] for topic in topics.FOR_VIEWERS)
        return replay(Source(Bag(tmp_path / "bag")), settings, {})

    return after


def test_a_bag_from_before_routes_were_shown_has_no_differences(replayed):
    result = replayed(lambda topic, record: None if topic in topics.FOR_VIEWERS else record.data)
    assert result.differences == 0


def test_a_route_that_lies_elsewhere_is_a_difference_that_json_can_hold(replayed):
    def shifted(topic, record):
        if topic is not topics.ROUTE_PATH:
            return record.data
        way = messages.deserialise(topic, record.data)
        return messages.serialise(topic, Way(way.places_m + 0.001), record.time_ns)

    shown = json.loads(json.dumps(asdict(replayed(shifted))))["first_differences"]
    assert {difference["topic"] for difference in shown} == {"route"}
