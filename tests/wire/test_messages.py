import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from instar.core import topics
from instar.core.signals import Health, Marker, Odometry, Scene, Twist, Vector, Way
from instar.wire import codecs, messages
from tests.support import scan_of

stamps = st.integers(0, 2 * 10**18)
SAMPLES = {
    topics.SCAN: scan_of([1.0, 2.5, 3.0]),
    topics.ODOM: Odometry((1.0, 2.0, 3.0), (0.0, 0.6, 0.0, 0.8), Twist.planar(0.1, 0.2)),
    topics.CMD_VEL: Twist((1.0, 2.0, 3.0), (4.0, 5.0, 6.0)),
    topics.REQUEST: np.array([0.1, 0.2]),
    topics.SPIKES: np.eye(3, 5, dtype=bool),
    topics.DIAGNOSTICS: Health("safety", False, "stopped", {"stops": 2}),
    topics.MARKERS: Scene((Marker("walls", "lines", np.eye(2, 3), 0.1, (1, 0, 0)),)),
    topics.ROUTE_PATH: Way(np.array([0, 1 + 2j])),
    topics.CLOCK: None,
}


@pytest.mark.parametrize("topic", SAMPLES, ids=lambda topic: topic.name)
def test_rclpy_reads_our_bytes_and_writes_ones_that_mean_the_same(topic):
    serialization = pytest.importorskip("rclpy.serialization")
    from instar.ros.signal_node import message_class

    ours = messages.serialise(topic, SAMPLES[topic], 3_000_000_007)
    theirs = serialization.serialize_message(
        serialization.deserialize_message(ours, message_class(topic))
    )
    assert messages.stamp_of(topic, theirs) == 3_000_000_007
    if topic not in (topics.MARKERS, topics.CLOCK):
        assert repr(messages.deserialise(topic, theirs)) == repr(SAMPLES[topic])


@given(arrays(np.float32, st.integers(1, 50)), stamps)
def test_a_scan_crosses_the_wire_bit_for_bit(ranges, stamp_ns):
    data = messages.serialise(topics.SCAN, scan_of(ranges), stamp_ns)
    assert messages.deserialise(topics.SCAN, data).ranges_m.tobytes() == ranges.tobytes()
    assert messages.stamp_of(topics.SCAN, data) == stamp_ns


numbers = st.floats(allow_nan=False)
triples = st.tuples(numbers, numbers, numbers)
SIGNALS = {
    topics.WIND: st.builds(Vector, numbers, numbers, numbers),
    topics.CMD_VEL: st.builds(Twist, triples, triples),
    topics.RESPONSE: arrays(np.float64, st.integers(0, 40), elements=numbers),
    topics.SPIKES: arrays(np.bool_, st.tuples(st.integers(1, 9), st.integers(1, 9))),
}


@pytest.mark.parametrize("topic", SIGNALS, ids=lambda topic: topic.name)
@given(data=st.data(), stamp_ns=stamps)
def test_what_is_written_is_read_back(topic, data, stamp_ns):
    signal = data.draw(SIGNALS[topic])
    written = messages.serialise(topic, signal, stamp_ns)
    assert np.array_equal(messages.deserialise(topic, written), signal)
    assert messages.stamp_of(topic, written) == stamp_ns


@given(arrays(complex, st.integers(0, 20)), stamps)
def test_a_way_crosses_the_wire_bit_for_bit(places_m, stamp_ns):
    data = messages.serialise(topics.ROUTE_PATH, Way(places_m), stamp_ns)
    assert messages.deserialise(topics.ROUTE_PATH, data).places_m.tobytes() == places_m.tobytes()
    assert messages.stamp_of(topics.ROUTE_PATH, data) == stamp_ns


def test_each_pose_of_a_path_faces_the_way_to_drive():
    data = messages.serialise(topics.ROUTE_PATH, Way(np.array([0, 1, 1 + 1j])), 0)
    poses = messages.decode(topics.ROUTE_PATH, data).poses
    assert {stamped.header.frame_id for stamped in poses} == {"odom"}
    assert [p.pose.orientation.z for p in poses] == pytest.approx([0, 0.5**0.5, 0.5**0.5])


@given(st.text("abc_/", max_size=20), triples, st.booleans())
def test_another_frame_or_byte_order_is_read_all_the_same(frame, xyz, little_endian):
    kind = messages.type_name(topics.WIND)
    message = codecs.TYPES.deserialize_cdr(messages.serialise(topics.WIND, Vector(*xyz), 0), kind)
    message.header.frame_id = frame
    data = bytes(codecs.TYPES.serialize_cdr(message, kind, little_endian=little_endian))
    assert messages.deserialise(topics.WIND, data) == Vector(*xyz)


def test_an_empty_list_of_markers_has_no_stamp():
    assert messages.stamp_of(topics.MARKERS, messages.serialise(topics.MARKERS, Scene(()), 5)) == 0
