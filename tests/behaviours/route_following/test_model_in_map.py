"""The route that a model is scored against."""

from dataclasses import replace

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.route_following.route import Route
from instar.behaviours.route_following.simulation import model_in_map
from instar.behaviours.route_following.simulation.model_in_map import laid, route_of_model
from instar.behaviours.route_following.simulation.teacher import teacher_of

DRIFTING = {"route.length_m": 15, "route.pauses": 1, "robot.odometry_drift": 0.03}


def test_a_route_that_drift_has_bent_is_laid_where_it_was_taught():
    teacher = teacher_of(scenarios.load("route_following", DRIFTING))
    route, start = teacher.lesson.route, teacher.poses[0]
    assert abs(start.places(route.path_m)[-1] - teacher.path_m[-1]) > 0.5
    found = laid(route, teacher.arena, start)
    assert abs(found.path_m[:, None] - teacher.path_m).min(axis=1).max() < 0.08
    for own, true in ((-1, -1), (found.pauses[0].step, teacher.pauses[0].step)):
        shift_m, turn_rad = found.poses[own].since(teacher.poses[true])
        assert abs(shift_m) < 0.05
        assert np.cos(turn_rad) > np.cos(0.03)


def test_a_model_without_scans_gets_the_teachers_route_only_if_it_has_that_shape(monkeypatch):
    settings = scenarios.load("route_following", {"route.length_m": 6})
    teacher = teacher_of(settings)
    same = replace(teacher.lesson.route, keyframes=())
    monkeypatch.setattr(model_in_map, "chosen_route", lambda _: same)
    assert route_of_model(settings).poses == teacher.poses
    monkeypatch.setattr(model_in_map, "chosen_route", lambda _: Route.through(np.array([0j, 2])))
    found = route_of_model(settings)
    assert found.poses[0].sees(found.path_m[-1]) == pytest.approx(2)
    assert "drift and all" in found.caveat
