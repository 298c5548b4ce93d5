"""Whatever another node sends is read, or refused with InputError."""

import struct
from contextlib import suppress
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.core import topics
from instar.core.errors import InputError
from instar.core.signals import Control, Imu, Joints, Odour, Point, Transform, Twist, Vector
from instar.wire import codecs, messages
from tests.wire.test_messages import SAMPLES

READABLE = {topic: signal for topic, signal in SAMPLES.items() if topic is not topics.CLOCK} | {
    topics.ODOUR: Odour(np.eye(2, 3, dtype=np.float32), np.ones(2, np.float32)),
    topics.TF: [Transform("odom", "base_link", (1, 2, 3), (0, 0, 0, 1))],
    topics.TF_STATIC: [Transform("base_link", "laser", (1, 2, 3), (0, 0, 0, 1))],
    topics.PLAIN_CMD_VEL: Twist.planar(0.1, 0.2),
    topics.HEAD_COMMANDS: Joints((), (0.1, 0.2)),
    topics.JOINT_STATES: Joints(("head_pan", "head_tilt"), (0.1, 0.2)),
    topics.ROBOT_DESCRIPTION: "<robot/>",
    topics.ARBITER: Control("escape", "alarm"),
    topics.LEAK: Point(1, 2),
    topics.WIND: Vector(1, 2, 3),
    topics.IMU: Imu((1, 2, 3)),
}
every_topic = pytest.mark.parametrize("topic", READABLE, ids=lambda topic: topic.name)


def written(topic):
    return messages.serialise(topic, READABLE[topic], 5)


def rewritten(message):
    return bytes(codecs.TYPES.serialize_cdr(message, message.__msgtype__))


def read_or_refuse(topic, data):
    stamp_ns = messages.stamp_of(topic, data)
    assert messages.stamp_of(topics.WIND, messages.serialise(topics.WIND, Vector(), stamp_ns)) == (
        stamp_ns
    )
    with suppress(InputError):
        if (signal := messages.deserialise(topic, data)) is not None:
            messages.serialise(topic, signal, stamp_ns)


def test_every_codec_that_reads_is_tried():
    reading = {codec for codec in codecs.CODECS.values() if codec.read}
    assert set(map(codecs.codec_of, READABLE)) == reading


@every_topic
@settings(max_examples=25)
@given(start=st.sampled_from([b"", b"\0\0\0\0", b"\0\1\0\0"]), rest=st.binary(max_size=200))
def test_any_bytes_are_read_or_refused(topic, start, rest):
    read_or_refuse(topic, start + rest)


@every_topic
def test_a_message_that_is_cut_short_is_refused(topic):
    data = written(topic)
    for length in range(len(data)):
        messages.stamp_of(topic, data[:length])
        with pytest.raises(InputError):
            messages.deserialise(topic, data[:length])


@every_topic
def test_a_message_with_any_word_overwritten_is_read_or_refused(topic):
    data = written(topic)
    for start in range(0, len(data), 4):
        for word in (0, 1, 9, 0xB0B0, 0x7F7FFFFF, 0x7F800001, 0x7FFFFFFF, 0xFFFFFFFF):
            read_or_refuse(topic, data[:start] + struct.pack("<I", word) + data[start + 4 :])


def leaves(message):
    for field in fields(message):
        value = getattr(message, field.name)
        if not (field.name.isupper() or field.name.startswith("_")):
            yield message, field.name
            for part in value if isinstance(value, list) else [value]:
                yield from leaves(part) if is_dataclass(part) else ()


def in_place_of(value):
    if isinstance(value, np.ndarray | list):
        return st.sampled_from([value[:0], value[:-1], value[::-1][:1]])
    return {
        bool: st.booleans(),
        int: st.sampled_from([0, 1, 2, 8, 9, 127, 2**31 - 1, 2**32 - 1]),
        float: st.floats(width=32) | st.floats(),
        str: st.sampled_from(["", "x", "mono8", "32FC1", "instar/", "{", "[" * 5000, "9" * 5000]),
    }.get(type(value), st.just(value))


@every_topic
@settings(max_examples=30)
@given(data=st.data())
def test_any_values_in_the_fields_are_read_or_refused(topic, data):
    message = messages.decode(topic, written(topic))
    for owner, name in data.draw(st.lists(st.sampled_from(list(leaves(message))), max_size=4)):
        setattr(owner, name, data.draw(in_place_of(getattr(owner, name))))
    try:
        sent = rewritten(message)
    except (struct.error, OverflowError, messages.SerdeError):  # the field cannot hold the value
        return
    read_or_refuse(topic, sent)


@every_topic
def test_a_message_of_another_type_is_refused(topic):
    with pytest.raises(InputError, match="not a standard"):
        messages.from_message(topic, codecs.new("std_msgs/Empty"))


def test_a_status_in_latin_1_is_refused():
    data = written(topics.DIAGNOSTICS).replace(b"stopped", "at 40°C".encode("latin-1"))
    with pytest.raises(InputError, match="utf-8"):
        messages.deserialise(topics.DIAGNOSTICS, data)


def test_a_status_under_our_name_must_hold_json():
    array = messages.decode(topics.DIAGNOSTICS, written(topics.DIAGNOSTICS))
    array.status[0].values[0].value = "two"
    with pytest.raises(InputError, match="not JSON"):
        messages.deserialise(topics.DIAGNOSTICS, rewritten(array))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"width": 0}, "no points"),
        ({"width": 3}, "do not hold"),
        ({"width": 2**31, "height": 2**31, "point_step": 0, "row_step": 0}, "do not hold"),
        ({"fields": []}, "has no x"),
        ({"fields": [codecs.new("sensor_msgs/PointField", "x", 0, 0, 1)]}, "datatype 0"),
    ],
)
def test_a_bad_odour_cloud_is_refused_with_the_cause(changes, cause):
    cloud = messages.decode(topics.ODOUR, written(topics.ODOUR))
    vars(cloud).update(changes)
    with pytest.raises(InputError, match=cause):
        messages.deserialise(topics.ODOUR, rewritten(cloud))


@pytest.mark.parametrize("circuit", ["", "escape"])
def test_a_raster_and_a_row_of_numbers_are_not_taken_for_each_other(circuit):
    channel = topics.channel(circuit)
    for topic, other in ((channel.response, topics.SPIKES), (channel.spikes, topics.REQUEST)):
        with pytest.raises(InputError):
            messages.deserialise(topic, written(other))
