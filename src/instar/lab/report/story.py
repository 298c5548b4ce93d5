"""All that the page and the pictures draw, in a form that JSON can hold."""

import math
from typing import Any

import numpy as np

from instar.core.arrays import Floats
from instar.core.drawing import Drawing
from instar.core.palette import LINES
from instar.core.signals import Twist
from instar.lab.report import layers, panels
from instar.lab.report.layers import Layer
from instar.lab.report.playback import Playback
from instar.lab.report.series import rounded, value_at

Story = dict[str, Any]
_AROUND_M = 3.0  # of a robot that has a lidar and no landmarks
_MOMENTS, _PACE_STEPS = 1000, 200
_EVEN_SHARE = 0.3  # of a playback, that passes at an even rate


def tell(playback: Playback) -> Story:
    robot, world = layers.robot_layer(playback), layers.world_layers(playback)
    drawing, duration_s = playback.drawing, playback.duration_s
    return {
        "duration_s": duration_s,
        "opens_s": _opening_s(playback),
        "pace_s": _pace(robot, world, duration_s),
        "view": _view(robot, world, drawing),
        "colours": LINES,
        "swatches": layers.SWATCHES,
        "robot": robot,
        "layers": world,
        "control": panels.control(playback),
        "decisions": panels.decisions(playback),
        "safety": panels.safety(playback),
        "progress": panels.progress(playback),
        "eye": panels.eye(playback),
        "senses": panels.senses(playback),
        "circuits": panels.circuits(playback),
        "commands": panels.commands(playback),
    }


def _view(robot: Layer, layers: list[Layer], drawing: Drawing) -> dict[str, Any]:
    """Clouds and arrows may drift far away, but walls and bodies belong in view."""
    places_m = [_places_m(robot)]
    for layer in layers:
        if "framed_from" in layer:
            places_m.append(_places_m(layer)[layer["framed_from"] :])
        elif layer["style"] in ("lines", "body") and not layer["on_robot"]:
            places_m.append(_places_m(layer))
    if len(places_m) == 1 and any(layer["style"] == "fan" for layer in layers):
        places_m.append(places_m[0][0] + _AROUND_M * np.array([(-1, -1, 0), (1, 1, 0)]))
    corners_m = np.concatenate(places_m)
    largest_m = max(layer["size_m"] for layer in (robot, *layers) if layer["style"] == "body")
    return {
        "low_m": rounded(corners_m.min(axis=0)),
        "high_m": rounded(corners_m.max(axis=0)),
        "margin_m": 1.2 * largest_m,
        "close_m": 1.5 * robot["size_m"],  # from the middle of the close-up to its edge
        "tilt_rad": math.radians(drawing.tilt_deg),
    }


def _pace(robot: Layer, layers: list[Layer], duration_s: float) -> list[float]:
    """The times to show at even intervals. A playback slows while bodies move fast."""
    times_s = np.linspace(0, duration_s, _MOMENTS)
    bodies = [robot, *(layer for layer in layers if layer["style"] == "body")]
    strides = [np.linalg.norm(np.diff(_track(b, times_s), axis=0), axis=1) for b in bodies]
    moved = np.nan_to_num(strides).sum(axis=0)
    spent = _EVEN_SHARE / len(moved) + (1 - _EVEN_SHARE) * moved / (moved.sum() or 1)
    spent = np.r_[0, spent.cumsum()]
    return rounded(np.interp(np.linspace(0, spent[-1], _PACE_STEPS), spent, times_s))


def _opening_s(playback: Playback) -> float:
    if playback.drawing.opens_on_a_move and (sent := playback.commands):
        for time_ns, command in zip(sent.times_ns, sent.values, strict=True):
            if command != Twist():
                return playback.seconds(time_ns)
    return playback.duration_s


def _places_m(layer: Layer) -> Floats:
    return np.concatenate(layer["v"]).reshape(-1, 9 if layer["style"] == "body" else 3)[:, :3]


def _track(body: Layer, times_s: Floats) -> Floats:
    """Where it is at each time, shape (times, 3); NaN while it is away."""
    return np.array([value_at(body, time_s)[:3] or [np.nan] * 3 for time_s in times_s.tolist()])
