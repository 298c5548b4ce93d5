import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from instar.backends import Backend
from instar.circuits.gain_field.circuit import HEAD_RAD, VISUAL_RAD, GainField, tuning
from instar.core.errors import InputError
from instar.papers.dragonfly.experiments import dense_motor

FIELDS = [GainField(1.0, -1.0), GainField(4.0, 1.0)]
requests = arrays(np.float64, 4, elements=st.floats(-np.pi / 4, np.pi / 4))


def turn(field, request):
    return field.float_form().infer(request).response


def test_a_cell_peaks_at_its_angle_and_its_neighbours_are_one_width_off():
    responses = tuning(np.radians([6.0]), VISUAL_RAD)[0]
    assert responses[10:13] == pytest.approx(np.exp([-0.5, 0, -0.5]))


@pytest.mark.parametrize("field", FIELDS)
def test_the_factorised_circuit_equals_the_dense_one(field):
    asked = np.random.default_rng(0).uniform(-0.6, 0.6, (5, 4))
    cells = np.array([0, 157, 199, 220, 262, 440])
    factorised = [np.outer(*field.motor(request)).ravel()[cells] for request in asked]
    np.testing.assert_allclose(factorised, dense_motor(field, asked, cells), rtol=1e-9)


@given(requests, st.floats(1, 6), st.sampled_from([-1.0, 1.0]))
def test_the_decoded_turn_is_the_weighted_sum_of_the_angles(request, visual_gain, head_gain):
    wanted = visual_gain * request[:2] + head_gain * request[2:]
    decoded = turn(GainField(visual_gain, head_gain), request)
    assert np.degrees(decoded) == pytest.approx(np.degrees(wanted), abs=0.2 * visual_gain)


def test_an_angle_beyond_the_grid_reads_as_its_edge():
    assert np.degrees(turn(FIELDS[0], np.array([3.0, -3.0, 0, 0]))) == pytest.approx(
        (60, -60), abs=4
    )


@pytest.fixture(scope="module")
def form():
    return FIELDS[1].chip_form()


@given(arrays(np.float64, 4, elements=st.floats(-2, 2)))
def test_the_chips_input_spells_the_logarithm_of_each_tuned_cell(form, angles_rad):
    first, *later = form.present(angles_rad)
    counts = (first.reshape(-1, 4) > 0) @ [1, 2, 4, 8]
    tuned = np.concatenate([tuning(angles_rad[:2], VISUAL_RAD), tuning(angles_rad[2:], HEAD_RAD)])
    assert 2.4 * (counts / 15 - 1) == pytest.approx(np.log(tuned).clip(-2.4).ravel(), abs=0.0801)
    assert not np.any(later)


def test_a_request_of_the_wrong_length_is_refused(form):
    with Backend(form, "emulator") as chip, pytest.raises(InputError, match="3 values, not 4"):
        chip.infer(np.zeros(3))


# The chip rounds each product to four levels, and the gains multiply that error. These requests
# measure 0.87 degrees RMS and 2.32 at most for x - y, and 2.02 and 5.24 for 4 x + y.
@pytest.mark.parametrize(
    ("field", "rms_deg", "most_deg"), [(FIELDS[0], 0.9, 2.5), (FIELDS[1], 2.1, 5.5)]
)
def test_the_chip_form_is_near_the_float_form_and_forgets_each_request(field, rms_deg, most_deg):
    asked = np.random.default_rng(1).uniform(-0.8, 0.8, (100, 4))
    with Backend(field, "emulator") as chip:
        answers = np.array([chip.infer(request).response for request in asked])
        again = chip.infer(asked[3]).response
    errors_deg = np.degrees(answers - [turn(field, request) for request in asked])
    assert np.sqrt(np.mean(errors_deg**2)) < rms_deg
    assert np.abs(errors_deg).max() < most_deg
    assert again == pytest.approx(answers[3])
