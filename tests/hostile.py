"""Readings and answers that a broken driver might send."""

import math

import numpy as np
from hypothesis import strategies as st

from instar.core.signals import HEAD_JOINTS, Imu, Joints, Odometry, Odour, Scan, Twist, Vector

_ORDINARY = [0.0, 1.0, -1.0, 0.3, 5e-324, 1e-160, 300.0, -300.0, 1e9, -1e9]
_EXTREME = [math.nan, math.inf, -math.inf, 1e308, -1e308, 3e38, 1e14, -1e14]
finite = st.sampled_from(_ORDINARY)
numbers = st.sampled_from(_ORDINARY + _EXTREME)


@st.composite
def arrays(draw, sizes, kind=np.float64):
    with np.errstate(over="ignore"):
        values = np.array(draw(st.lists(numbers, min_size=1, max_size=3)), kind)
    return np.resize(values, draw(st.sampled_from(sizes)))


@st.composite
def scans(draw):
    """With a header that makes sense."""
    ranges = draw(arrays([0, 1, 2, 3, 7, 361, 2000], np.float32))
    span_rad = draw(st.sampled_from([0.3, math.tau, -math.tau, 12.0]))
    limits_m = draw(st.sampled_from([(0.0, 0.01), (0.1, 5.0), (0.0, math.inf), (0.0, 3e38)]))
    header = (draw(st.sampled_from([0.0, -math.pi, 6.0])), span_rad / max(len(ranges), 1))
    return Scan(ranges, *map(np.float32, (*header, *limits_m)))


@st.composite
def odours(draw):
    levels = draw(arrays([1, 2, 3, 1000], np.float32))
    places_m = draw(arrays([3 * len(levels)], np.float32)).reshape(-1, 3)
    return Odour(places_m if draw(st.booleans()) else np.zeros_like(places_m), levels)


def twists(number):
    return st.builds(Twist, st.tuples(*[number] * 3), st.tuples(*[number] * 3))


def odometry(number):
    return st.builds(Odometry, st.tuples(*[number] * 3), st.tuples(*[number] * 4), twists(number))


READINGS = {
    Scan: scans(),
    Odour: odours(),
    Odometry: odometry(finite),
    Vector: st.builds(Vector, numbers, numbers, numbers) | st.builds(Vector, finite, finite),
    Imu: st.builds(Imu, st.tuples(numbers, numbers, numbers)),
    Joints: st.builds(
        Joints,
        st.sampled_from([(), HEAD_JOINTS[:1], HEAD_JOINTS, HEAD_JOINTS * 2]),
        st.lists(numbers, max_size=3).map(tuple),
    ),
}
rows = arrays([0, 1, 2, 3, 4, 5, 100])
