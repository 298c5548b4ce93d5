import numpy as np
import pytest

from instar.behaviours.route_following.driving.lost_detector import LostDetector


def lost_after_m(familiarities, places=None):
    """With 5 cm between them."""
    doubt = LostDetector()
    for step, familiarity in enumerate(familiarities):
        doubt.add(familiarity, places[step] if places else 0, 0.05)
        if doubt.share > 1:
            return step * 0.05
    return None


def test_strange_views_soon_mean_lost_but_someone_passing_does_not():
    assert 1 < lost_after_m([-1] * 60) < 2
    assert lost_after_m(([1.5] * 30 + [-1] * 5) * 10) is None


def test_middling_views_mean_lost_only_if_they_come_all_at_once():
    assert lost_after_m([1.7] + [0.4] * 100) < 3
    assert lost_after_m([*np.linspace(1.7, 0.4, 10), *[0.4] * 100]) is None
    assert lost_after_m([1.7] + [0.4] * 100, places=[0] + [1] * 100) is None  # other cells answer


def test_only_new_doubt_is_discounted():
    doubt = LostDetector()
    doubt.raise_to(0.5)
    doubt.add(-0.7, 0, 0.9)  # another half
    doubt.discount(0.2)
    assert doubt.share == pytest.approx(0.6)
