import numpy as np
import pytest

from instar.core.settings import RecordedWind
from instar.sim.wind import WindRecording, share_at


def test_playback_never_jumps_and_keeps_the_speed_at_the_anemometers_height(tmp_path):
    (tmp_path / "w.csv").write_text("t,ux,uy\n0,0,1\n10,0,3\n")
    playback = WindRecording(RecordedWind(file=tmp_path / "w.csv"), 2.0, np.random.default_rng(0))
    wind = playback.at(np.arange(0, 100, 0.1))
    assert abs(np.diff(wind)).max() < 0.021
    assert wind.mean() == pytest.approx(2, abs=0.01)


def test_the_wind_profile_is_continuous_at_the_top_of_the_grass():
    assert share_at(0.0999, 2, 0.1) == pytest.approx(share_at(0.1001, 2, 0.1), rel=0.01)
    assert share_at(0.1, 2, 0.1) == pytest.approx(np.log(2.75) / np.log(161.08), rel=1e-3)
