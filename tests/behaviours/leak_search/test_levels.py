import numpy as np
import pytest

from instar import Backend, behaviours
from instar.behaviours import scenarios
from instar.behaviours.leak_search.controller import LagCompensator
from instar.circuits.antennal_lobe import levels


def test_the_lobe_tells_levels_apart_over_four_powers_of_ten():
    lobe = behaviours.find("odour_tracking").circuit(scenarios.load("odour_tracking"))
    shares, told = np.tile(levels.sensitivities(lobe.receptors), 2), []
    with Backend(lobe, "emulator") as backend:
        for true in (0, 3, 30, 300, 3000, 30_000):
            counts = levels.receptor_rates_hz(np.array(true)) * shares / 10
            answers = [backend.infer(counts).response for _ in range(30)]
            steady = levels.level(np.array(answers[3:]))
            assert steady.std() <= 0.1 * steady.mean()
            told.append(np.median(steady))
    assert told[:2] == pytest.approx([0, 3], rel=0.5)
    assert np.diff(np.log10(told[1:])) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("fall_s", [1e-3, 2.0, 5.0])
def test_a_sensors_lag_is_learned_and_undone(fall_s):
    times_s = np.arange(300) / 5
    present, reading, compensate, told = (
        1.0 * (times_s % 20 < 10),
        0.0,
        LagCompensator(5.0, 0.004),
        [],
    )
    for time_s, gas in zip(times_s, present, strict=True):
        reading -= np.expm1(-0.2 / (fall_s / 5 if gas else fall_s)) * (gas - reading)
        told.append(compensate(time_s, 0.2, np.full(2, reading))[0])
    settled = (times_s > 20) & (times_s % 10 > 1.2)
    assert np.array(told)[settled] == pytest.approx(present[settled], abs=0.15)
