import numpy as np
import pytest

from instar.papers.dragonfly.experiments import printed_turn, reproduce
from instar.papers.dragonfly.flights import Flight


@pytest.mark.parametrize("epsilon", [0.5, 1.0, 2.0])
def test_the_printed_equations_subtract_tangents_and_keep_epsilon(epsilon):
    x, y = np.radians([20.0, 40.0]), np.radians([0.0, -30.0])
    tangent = np.tan(x) - np.tan(y)
    assert printed_turn(x, y, epsilon) == pytest.approx(np.arctan(epsilon * tangent), abs=1e-3)
    assert printed_turn(x, y, epsilon, divided=True) == pytest.approx(np.arctan(tangent), abs=1e-3)


def test_the_line_of_sight_holds_on_a_collision_course_and_turns_with_circling_prey():
    times_s = 0.005 * np.arange(100)[:, None]
    colliding = Flight(times_s * (2, 1, 0), (1, 0, 0) + times_s * (0, 1, 0), 0.005, True)
    circle_m = np.hstack([np.cos(times_s), np.sin(times_s), 0 * times_s])
    circled = Flight(0 * circle_m, circle_m, 0.005, False)
    assert colliding.sight_rate_deg_s() == pytest.approx(0, abs=1e-3)
    assert circled.sight_rate_deg_s() == pytest.approx(np.degrees(1))


def test_the_corrected_circuit_decodes_better_and_steadies_the_line_of_sight():
    result = reproduce(None, 4)
    rows = {row.name: row.measured for row in result.rows}
    order = [rows[f"decode_{form}_deg"] for form in ("angle", "chip", "tangent", "printed_two")]
    assert order == sorted(order)
    assert rows["dense_gap_deg"] < 1e-9
    assert rows["sight_gain_field_deg_s"] < 0.6 * rows["sight_pure_pursuit_deg_s"]
    assert rows["capture_poster"] < rows["capture_gain_field"] == 1
    assert all(row.paper is None for row in result.rows)
    assert {"tuning", "gain_fields", "decoding", "trajectories"} <= result.figures.keys()
