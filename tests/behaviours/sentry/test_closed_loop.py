from collections import Counter

import pytest

from instar.behaviours import scenarios
from instar.behaviours.sentry import visitors
from instar.core.topics import ARBITER
from tests.support import episode

CIRCUITS = {"cercal": 20, "gain_field": 20, "antennal_lobe": 5, "mushroom_body": 5}


def test_four_circuits_at_their_own_rates_pass_the_four_stages():
    metrics, steps = episode("sentry", {"seed": 1006})
    assert metrics["success"]
    assert set(CIRCUITS) <= {signals[ARBITER].part for signals in steps}
    sent = Counter(topic.name for signals in steps[:200] for topic in signals)
    assert {name: sent[f"inference/{name}/request"] / 10 for name in CIRCUITS} == CIRCUITS


@pytest.fixture
def visited(monkeypatch):
    """The stages that a sentry passes if it parks at once, and the target follows the cart."""
    monkeypatch.setattr(visitors, "_TARGET_FROM_S", (14, 15))

    def passed(changes):
        metrics, _ = episode("sentry", {"world.start": [3, 4.5, 0], "duration_s": 24} | changes)
        assert not metrics["contacts"]
        return {stage for stage in ("dodged", "intercepted") if metrics[stage]}

    return passed


def test_it_dodges_and_intercepts_on_most_seeds(visited):
    passes = Counter(stage for seed in range(1, 6) for stage in visited({"seed": seed}))
    assert passes["dodged"] >= 3  # 44 of 50 in the results
    assert passes["intercepted"] >= 4


@pytest.mark.parametrize(("circuit", "left"), [("cercal", "intercepted"), ("gain_field", "dodged")])
def test_a_frozen_circuit_fails_its_own_stage_only(visited, circuit, left):
    assert visited({"seed": 1, "lesion": "frozen", "lesioned": circuit}) == {left}


def test_frozen_cerci_do_not_keep_it_from_its_patrol():
    changes = {"seed": 1006, "lesion": "frozen", "lesioned": "cercal", "duration_s": 100}
    metrics, _ = episode("sentry", changes)
    assert (metrics["patrolled"], metrics["dodged"], metrics["intercepted"]) == (True, False, True)


def test_the_shipped_profile_is_the_scenarios_robot():
    changes = {"robot": "sentry_rover", "robot.camera.fitted": True}
    assert scenarios.load("sentry", changes) == scenarios.load("sentry")


def test_the_four_fit_one_chip_together(instar):
    fit = instar.json("inspect", "sentry")
    assert fit["fits"]
    assert set(fit["circuits"]) == set(CIRCUITS)
    assert fit["cores"] == sum(own["cores"] for own in fit["circuits"].values())
