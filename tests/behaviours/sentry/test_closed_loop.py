from collections import Counter

import pytest

from instar.behaviours import scenarios
from instar.core.topics import ARBITER
from tests.support import episode

SEED = {"seed": 1006}
CIRCUITS = {"cercal": 20, "gain_field": 20, "antennal_lobe": 5, "mushroom_body": 5}


def test_four_circuits_at_their_own_rates_pass_the_four_stages():
    metrics, steps = episode("sentry", SEED)
    assert metrics["success"]
    assert set(CIRCUITS) <= {signals[ARBITER].part for signals in steps}
    sent = Counter(topic.name for signals in steps[:200] for topic in signals)
    assert {name: sent[f"inference/{name}/request"] / 10 for name in CIRCUITS} == CIRCUITS


@pytest.mark.parametrize(
    ("circuit", "stage"), [("cercal", "dodged"), ("gain_field", "intercepted")]
)
def test_a_frozen_circuit_fails_its_own_stage_only(circuit, stage):
    changes = {"lesion": "frozen", "lesioned": circuit, "duration_s": 100}
    metrics, _ = episode("sentry", SEED | changes)
    assert {key for key in ("patrolled", "dodged", "intercepted") if not metrics[key]} == {stage}


def test_the_shipped_profile_is_the_scenarios_robot():
    changes = {"robot": "sentry_rover", "robot.camera.fitted": True}
    assert scenarios.load("sentry", changes) == scenarios.load("sentry")


def test_the_four_fit_one_chip_together(instar):
    fit = instar.json("inspect", "sentry")
    assert fit["fits"]
    assert set(fit["circuits"]) == set(CIRCUITS)
    assert fit["cores"] == sum(own["cores"] for own in fit["circuits"].values())
