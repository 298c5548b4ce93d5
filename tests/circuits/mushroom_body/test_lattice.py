import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from instar.circuits.mushroom_body.cell import REST_MV
from instar.circuits.mushroom_body.lattice import Lattice


def plain_lattice(lattice, inputs, steps):
    """Eqs. 1-5 as the paper lays them out: each cell's output, through a 3x3 template."""
    side, dt = lattice.side, 0.08
    template = lattice.lateral.reshape(side, side, 8)
    shifts = [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)]
    drive = (35 * inputs @ lattice.afferent).reshape(side, side)
    v = np.full((side, side), np.roots([0.04, 5.1, 154]).min())
    u, y, rise = -0.1 * v, np.zeros_like(v), np.zeros_like(v)
    outputs, spikes = [], []
    for _ in range(steps):
        lateral = sum(np.roll(template[..., k] * y, s, (0, 1)) for k, s in enumerate(shifts))
        v, u = (
            v + dt * (-v + 0.04 * v**2 + 6 * v + 154 - u + lateral + drive),
            u + dt * (-u - 0.002 * v + 0.98 * u),
        )
        y, rise = y + dt * (rise - y) / 20, rise - dt * rise / 20
        fired = v >= 30
        v, u, rise = np.where(fired, -55, v), u + 6 * fired, rise + 10 * np.e * fired
        outputs.append(y.ravel())
        spikes.append(fired.ravel())
    return np.array(outputs), np.array(spikes)


def unconnected():
    return Lattice(np.ones((1, 9)), np.zeros((9, 8)))


@given(
    side=st.integers(3, 7),
    inputs=st.lists(st.floats(0, 1.5), min_size=1, max_size=5).map(np.array),
    steps=st.integers(10, 250),
    dale=st.booleans(),
    seed=st.integers(0, 2**32 - 1),
)
def test_compiled_lattice_equals_plain_numpy(side, inputs, steps, dale, seed):
    lattice = Lattice.random(side, len(inputs), np.random.default_rng(seed), dale=dale)
    window = lattice.run(inputs, steps)
    outputs, spikes = plain_lattice(lattice, inputs, steps)
    np.testing.assert_array_equal(window.counts, spikes.sum(axis=0))
    np.testing.assert_allclose(window.output, outputs[9::10], atol=1e-9)
    step, cell = np.nonzero(spikes)
    assert set(zip(*np.nonzero(window.raster), strict=True)) == set(
        zip(step * 8 // 100, cell, strict=True)
    )


@pytest.mark.parametrize("dale", [False, True])
def test_full_size_lattice_fires_like_plain_numpy(dale):
    lattice = Lattice.random(16, 4, np.random.default_rng(1), dale=dale)
    inputs = np.array([0.6, 1.4, 1.0, 0.9])
    expected = plain_lattice(lattice, inputs, 1000)[1].sum()
    assert lattice.run(inputs, 1000).counts.sum() == pytest.approx(expected, rel=1e-3)


def test_lattice_without_input_stays_silent():
    window = Lattice.random(4, 2, np.random.default_rng(0), dale=True).run(np.zeros(2), 1000)
    assert window.raster.shape == (80, 16)
    assert not window.raster.any()


@pytest.mark.parametrize("current", [17.5, 35.0, 52.5])
def test_lone_cell_fires_as_an_adaptive_solver_says(current):
    def slope(_, x):
        return [0.04 * x[0] ** 2 + 5 * x[0] + 154 - x[1] + current, 0.02 * (-0.1 * x[0] - x[1])]

    def peak(_, x):
        return x[0] - 30

    peak.terminal = True
    time_ms, state, spikes = 0.0, [REST_MV, -0.1 * REST_MV], 0
    while (leg := solve_ivp(slope, (time_ms, 400), state, events=peak, rtol=1e-6)).status == 1:
        time_ms, state, spikes = leg.t[-1], [-55, leg.y[1, -1] + 6], spikes + 1
    counts = unconnected().run(np.array([current / 35]), 5000).counts
    assert counts[0] == pytest.approx(spikes, rel=0.05, abs=1)


def test_membrane_follows_an_adaptive_solver_before_the_first_spike():
    def slope(_, x):
        return [0.04 * x[0] ** 2 + 5 * x[0] + 154 - x[1] + 17.5, 0.02 * (-0.1 * x[0] - x[1])]

    time_ms = 0.08 * np.arange(1, 38)  # later, Euler steps lag behind the upstroke
    solved = solve_ivp(slope, (0, 4), [REST_MV, -0.1 * REST_MV], t_eval=time_ms, rtol=1e-8)
    membrane = unconnected().membrane_mv(np.array([0.5]), len(time_ms))
    np.testing.assert_allclose(membrane[:, 0], solved.y[0], atol=0.3)


def test_each_membrane_is_reset_in_the_steps_where_plain_numpy_spikes():
    lattice, inputs = Lattice.random(4, 3, np.random.default_rng(0), dale=True), np.ones(3)
    spikes = plain_lattice(lattice, inputs, 250)[1]
    assert spikes.any()
    np.testing.assert_array_equal(lattice.membrane_mv(inputs, 250) == -55, spikes)


def test_output_is_a_sum_of_alpha_functions():
    inputs = np.array([0.5])
    spike_ms = 0.08 * (1 + np.flatnonzero(plain_lattice(unconnected(), inputs, 1000)[1][:, 0]))
    since = np.maximum(0.8 * np.arange(1, 101)[:, None] - spike_ms, 0) / 20
    expected = (10 * since * np.exp(1 - since)).sum(axis=1)
    assert len(spike_ms) > 1
    np.testing.assert_allclose(unconnected().run(inputs, 1000).output[:, 0], expected, rtol=0.01)


def test_a_window_owes_nothing_to_the_one_before():
    lattice = Lattice.random(6, 2, np.random.default_rng(0), dale=True)
    first = lattice.run(np.array([1.0, 0.5]), 400)
    lattice.run(np.array([1.5, 1.5]), 400)
    np.testing.assert_array_equal(lattice.run(np.array([1.0, 0.5]), 400).output, first.output)


def test_weights_follow_the_papers_counts():
    lattice = Lattice.random(8, 100, np.random.default_rng(0), dale=True)
    assert lattice.lateral.size == 512
    assert np.abs(lattice.lateral).max() <= 0.5
    assert (lattice.lateral > 0).all(axis=1).sum() == 48
    assert (lattice.lateral < 0).all(axis=1).sum() == 16
    assert lattice.afferent.mean() == pytest.approx(0.25, abs=0.02)


def test_wrong_number_of_inputs_is_refused():
    with pytest.raises(ValueError, match="Expected 1 inputs"):
        unconnected().run(np.ones(2), 10)
