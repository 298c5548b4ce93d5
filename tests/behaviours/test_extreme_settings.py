"""A setting is refused, or the episode runs."""

from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.files.validation import flat
from instar.lab.loop import Loop

SIZES = [5e-324, 1e-15, 1e-6, 1e-3, 0.01, 0.1, 1, 2, 10, 20, 100, 180, 1000, 1e6, 1e15, 1e308]
SEARCH = {"controller": "thresholds", "leak.head_start_s": 0}
BASELINES = {
    "wall_following": {"controller": "threshold"},
    "escape": {"controller": "logistic"},
    "room_escape": {"controller": "logistic"},
    "pursuit": {"controller": "proportional_navigation"},
    "drone_pursuit": {"controller": "proportional_navigation"},
    "odour_tracking": {"controller": "adaptive_threshold"},
    "route_following": {"controller": "odometry", "route.length_m": 3},
    "leak_search": SEARCH,
    "sentry": SEARCH,
}


def with_first_accepted(scenario, key, values):
    for value in values:
        with suppress(InputError):
            return scenarios.override(scenario, {key: value})
    return scenario


@pytest.mark.parametrize("name", BASELINES)
@settings(max_examples=8)
@given(data=st.data())
def test_the_least_and_the_greatest_accepted_numbers_run(name, data):
    scenario = scenarios.load(name, BASELINES[name])
    # Each new flow of air takes seconds to compute.
    keys = [k for k, v in flat(scenario).items() if type(v) is float and not k.startswith("air.")]
    ends = st.sampled_from([SIZES, SIZES[::-1], [0, *SIZES]])
    for key, values in data.draw(st.lists(st.tuples(st.sampled_from(keys), ends), max_size=5)):
        scenario = with_first_accepted(scenario, key, values)
    with suppress(InputError), closing(Loop(scenario, None)) as loop:
        for _ in range(5):
            if not loop.robot.over:
                loop.step()
        loop.final_reports()


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("odour_tracking", "plume.strength", 1e200),
        ("odour_tracking", "control.faintest", 1e-320),
        ("wall_following", "world.start", [0, 1e200, 0]),
        ("escape", "predator.speed_m_s", [1e-320, 1]),
    ],
)
def test_a_number_that_would_overflow_is_refused_by_name(name, key, value):
    with pytest.raises(InputError, match=key):
        scenarios.load(name, {key: value})


def test_a_lesson_with_a_blind_lidar_is_refused():
    scenario = scenarios.load("route_following", {"robot.lidar.range_m": 0.01})
    with pytest.raises(InputError, match="sees nothing"):
        Loop(scenario, None)
