"""A route's model file: the route's shape, its kept scans, and the Kenyon cells' weights."""

import cmath
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instar.behaviours.route_following.route import LONGEST_M, STRIDE_M, Keyframe, Route
from instar.behaviours.route_following.views import INPUTS, OUTPUTS
from instar.circuits.kenyon_memory.circuit import CELLS, KenyonMemory
from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.files.models import Model, load_model
from instar.senses.scans import FAR_M, Beams, fan

_LEVELS_A_STEP = 8  # weights are stored to 5 bits, to keep a route small
_MOST_STEPS = 127 // _LEVELS_A_STEP
_NO_READING, _NOTHING_IN_RANGE = 0, 2**16 - 1  # among ranges in centimetres
_COLUMNS = 11  # of `_row`
_FARTHEST_MOUNT_M, _FINEST_RAD = 3.0, 1e-6


def blank(route: Route) -> KenyonMemory:
    banks = [KenyonMemory.blank(INPUTS, len(own), OUTPUTS) for own in route.places_by_bank]
    return KenyonMemory.joined(banks)


def as_stored(memory: KenyonMemory) -> KenyonMemory:
    steps = np.rint(memory.levels / _LEVELS_A_STEP).clip(-_MOST_STEPS, _MOST_STEPS)
    return replace(memory, levels=(steps * _LEVELS_A_STEP).astype(np.int8))


def load(path: Path) -> tuple[Route, KenyonMemory]:
    model = load_model(path, "route_following")
    strides_cm, levels = (
        model.numbers("strides_cm", None, 2),
        model.numbers("levels", OUTPUTS, None),
    )
    banks, spare = divmod(levels.shape[1], CELLS)
    if spare or not banks or abs(levels).max() > 127 or abs(strides_cm).max(initial=0) > 127:
        raise _no_route(path)
    route = Route(np.r_[0, np.cumsum(strides_cm @ [1, 1j])] / 100, banks)
    if not 0 < route.length_m <= LONGEST_M + STRIDE_M or banks > len(route.places_m):
        raise _no_route(path)
    if "keyframes" in model.arrays:
        route = replace(route, keyframes=_keyframes(model, route))
    return route, replace(blank(route), levels=levels.T.astype(np.int8))


def arrays(route: Route, memory: KenyonMemory) -> dict[str, NDArray[Any]]:
    """What a model file holds."""
    strides_cm = np.diff(np.round(100 * route.path_m))
    stored = {
        "strides_cm": np.column_stack([strides_cm.real, strides_cm.imag]).astype(np.int8),
        "levels": np.ascontiguousarray(memory.levels.T),
    }
    if not route.keyframes:
        return stored
    ranges_m = np.concatenate([keyframe.beams.ranges_m for keyframe in route.keyframes])
    ranges_cm = np.nan_to_num(np.rint(100 * ranges_m), nan=_NO_READING).clip(max=_NOTHING_IN_RANGE)
    rows = np.array([_row(keyframe) for keyframe in route.keyframes])
    return stored | {"keyframes": rows, "ranges_cm": ranges_cm.astype(np.uint16)}


def _row(keyframe: Keyframe) -> list[float]:
    (place_m, yaw_rad), beams = keyframe.pose, keyframe.beams
    first_rad = cmath.phase(beams.directions[0]) if len(beams.directions) else 0.0
    return [
        *(len(beams.ranges_m), keyframe.stride, place_m.real, place_m.imag, yaw_rad),
        *(keyframe.wait_s, keyframe.reach_m),
        *(beams.origin_m.real, beams.origin_m.imag, first_rad, beams.step_rad),
    ]


def _keyframes(model: Model, route: Route) -> tuple[Keyframe, ...]:
    rows, ranges_cm = model.numbers("keyframes", None, _COLUMNS), model.numbers("ranges_cm", None)
    counts, strides = rows[:, :2].T
    in_order = len(rows) > 1 and (np.diff(strides) >= 0).all() and (counts >= 0).all()
    if not in_order or counts.sum() != len(ranges_cm) or (rows[:, :2] % 1).any():
        raise _no_route(model.path)
    if (strides[0], strides[-1]) != (0, len(route.path_m) - 1):
        raise _no_route(model.path)
    ranges_m = np.where(ranges_cm < _NOTHING_IN_RANGE, ranges_cm / 100, FAR_M)
    ranges_m[ranges_cm <= _NO_READING] = np.nan
    keyframes = tuple(map(_keyframe, rows, np.split(ranges_m, counts.cumsum()[:-1].astype(int))))
    if not all(_is_sound(keyframe, route) for keyframe in keyframes):
        raise _no_route(model.path)
    return keyframes


def _keyframe(row: Floats, ranges_m: Floats) -> Keyframe:
    _, stride, x, y, yaw_rad, wait_s, reach_m, lidar_x, lidar_y, first_rad, step_rad = row.tolist()
    directions = fan(first_rad, step_rad, len(ranges_m))
    beams = Beams(complex(lidar_x, lidar_y), directions, step_rad, ranges_m)
    return Keyframe(int(stride), Pose(complex(x, y), yaw_rad), beams, reach_m, wait_s)


def _is_sound(keyframe: Keyframe, route: Route) -> bool:
    beams = keyframe.beams
    return (
        abs(keyframe.pose.place_m - route.path_m[keyframe.stride]) < 2 * STRIDE_M
        and min(keyframe.wait_s, keyframe.reach_m) >= 0
        and abs(beams.origin_m) < _FARTHEST_MOUNT_M
        and (abs(beams.step_rad) > _FINEST_RAD or not len(beams.ranges_m))
    )


def _no_route(path: Path) -> InputError:
    return InputError(f"{path} holds no route. Make it again with `instar train route_following`.")
