from dataclasses import astuple

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.pursuit.eye import make_eye
from instar.core.errors import InputError
from instar.core.vectors import IDENTITY, looking, scaled, to_frame
from tests.support import episode

KINDS = ["colour", "motion"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_turning_camera_gives_the_true_bearing_six_steps_late(kind):
    eye = make_eye(scenarios.load("pursuit", {"eye.kind": kind}), 0.005)
    seen, true = [], []
    for step in range(16):
        head_rad, line = (0.06 * step, -0.03 * step), looking(0.4 - 0.02 * step, 0.2)[0]
        eye.show(IDENTITY, head_rad, scaled(line, 0.4))
        seen.append(astuple(eye.read()))
        true.append(to_frame(looking(*head_rad), line))
    errors_deg = np.degrees(np.linalg.norm(np.subtract(seen[6:], true[:-6]), axis=1))
    assert errors_deg.max() < np.degrees(np.tan(np.radians(60)) / 128)  # one pixel


@pytest.mark.parametrize("kind", KINDS)
def test_prey_is_captured_from_rendered_frames(kind):
    metrics, _ = episode("pursuit", {"eye.kind": kind, "backend": "cpu", "duration_s": 1})
    assert metrics["success"]


def test_a_view_too_wide_for_a_flat_image_is_refused():
    with pytest.raises(InputError, match="at most 80"):
        scenarios.load("pursuit", {"eye.kind": "colour", "eye.half_view_deg": 90})
