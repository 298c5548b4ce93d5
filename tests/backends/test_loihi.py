"""The `loihi` backend, through nengo-loihi's hardware interface, over a stand-in for the SDK."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OPENING = """
import numpy as np, nxsdk, instar
from instar import Backend
from tests.emulation import learner
requests = np.random.default_rng(0).uniform(-1, 1, (8, 1))
"""


@pytest.fixture
def with_sdk(instar):
    def run(how, code, steps=0):
        instar.environment = {
            "PYTHONPATH": f"{ROOT / 'tests' / 'stand_in_chip'}:{ROOT}",
            "STAND_IN_CHIP": how,
            "STAND_IN_STEPS": str(steps),
        }
        return instar.python("import instar.backends.chip" + OPENING + code)[0]

    return run


def test_every_shipped_circuit_streams_through_one_run_and_answers_as_emulated(with_sdk):
    code = """
from instar.behaviours import find, scenarios
from tests.support import SINGLE
for name in SINGLE:
    form = find(name).circuit(scenarios.load(name)).chip_form()
    with Backend(form, "loihi", chip_deadline_s=60) as chip, Backend(form, "emulator") as emulated:
        ours, theirs = ([b.infer(r).response for r in form.requests()] for b in (chip, emulated))
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    assert np.ptp(ours, axis=0).any()
assert len(nxsdk.runs) == len(SINGLE), nxsdk.runs
assert len({port for _, port in nxsdk.runs}) > 1
"""
    with_sdk("works", code)


def test_the_chip_learns_takes_weights_and_leaves_them_to_the_emulator_when_it_dies(with_sdk):
    code = """
with Backend(learner(), "loihi", chip_deadline_s=60) as chip, Backend(learner(), "emulator") as b:
    for _ in range(2):
        ours, theirs = ([each.infer(r).response for r in requests] for each in (chip, b))
        np.testing.assert_allclose(ours, theirs, atol=1e-6)
        assert np.any(learned := chip.weights()[0])
        for each in (chip, b):
            each.set_weights([learned])

nxsdk.HOW = "dies"
with Backend(learner(), "auto", chip_deadline_s=60) as auto, Backend(learner(), "emulator") as b:
    for request in requests[:4]:
        auto.infer(request), b.infer(request)
    assert auto.used == "loihi"
    assert not auto.infer(requests[4]).response.size
    assert auto.used == "emulator" and "closed its connection" in auto.reason
    assert auto.weights()[0].any()
    assert auto.infer(requests[5]).response == b.infer(requests[5]).response
"""
    with_sdk("works", code, steps=110)


def test_an_sdk_that_imports_only_in_part_is_named_and_emulation_goes_on(with_sdk):
    code = """
for name in ("auto", "emulator", "reference"):
    with Backend(learner(), name) as backend:
        print(backend.used, backend.reason, backend.infer([0.5]).spikes > 0)
try:
    Backend(learner(), "loihi")
except instar.InstarError as error:
    print(error)
"""
    auto, emulator, reference, loihi = with_sdk("partial", code).splitlines()
    assert (emulator, reference) == ("emulator as requested True", "reference as requested True")
    assert auto.startswith("emulator")
    assert all("does not import (ModuleNotFoundError" in said for said in (auto, loihi))
