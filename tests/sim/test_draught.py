from itertools import islice

import numpy as np
import pytest
from scipy.signal import coherence, welch

from instar.sim.draught import draught


@pytest.fixture(scope="module")
def air():
    """Three hours, shape (steps, 2)."""
    office = {"speed_m_s": 0.1, "turbulence": 0.4, "eddy_m": 0.3, "apart_m": 0.15}
    blocks = draught(**office, rate_hz=40, steps=4000, rng=np.random.default_rng(0))
    return np.concatenate(list(islice(blocks, 108)))


def test_it_has_the_asked_speed_and_turbulence(air):
    assert abs(air.mean()) == pytest.approx(0.1, rel=0.03)
    # A log-normal size with a spread of 0.3 has a root mean square of exp(0.09).
    assert [air.real.std(), air.imag.std()] == pytest.approx([0.04 * np.exp(0.09)] * 2, rel=0.06)


def test_small_eddies_follow_kolmogorovs_law(air):
    hz, density = welch(air[:, 0].real, 40, nperseg=800)
    small = (hz > 0.5) & (hz < 10)
    assert np.polyfit(np.log(hz[small]), np.log(density[small]), 1)[0] == pytest.approx(
        -5 / 3, abs=0.05
    )


def test_the_sensors_share_large_eddies_and_not_small_ones(air):
    hz, shared = coherence(*air.real.T, 40, nperseg=4000)
    assert shared[1] > 0.1 > 0.02 > shared[hz > 0.5].mean()
