"""A route's model file: the route's shape, and the Kenyon cells' weights."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instar.behaviours.route_following.route import INPUTS, LONGEST_M, OUTPUTS, STRIDE_M, Route
from instar.circuits.kenyon_memory.circuit import CELLS, KenyonMemory
from instar.core.errors import InputError
from instar.files.models import load_model

_LEVELS_A_STEP = 8  # weights are stored to 5 bits, to keep a route small
_MOST_STEPS = 127 // _LEVELS_A_STEP


def blank(route: Route) -> KenyonMemory:
    return KenyonMemory.blank(INPUTS, len(route.places_m), OUTPUTS)


def as_stored(memory: KenyonMemory) -> KenyonMemory:
    steps = np.rint(memory.levels / _LEVELS_A_STEP).clip(-_MOST_STEPS, _MOST_STEPS)
    return replace(memory, levels=(steps * _LEVELS_A_STEP).astype(np.int8))


def load(path: Path) -> tuple[Route, KenyonMemory]:
    model = load_model(path, "route_following")
    strides_cm, levels = (
        model.numbers("strides_cm", None, 2),
        model.numbers("levels", OUTPUTS, CELLS),
    )
    if not 0 < len(strides_cm) <= LONGEST_M / STRIDE_M + 1 or abs(levels).max() > 127:
        raise InputError(
            f"{path} holds no route. Make it again with `instar train route_following`."
        )
    route = Route(np.r_[0, np.cumsum(strides_cm @ [1, 1j])] / 100)
    return route, replace(blank(route), levels=levels.T.astype(np.int8))


def arrays(route: Route, memory: KenyonMemory) -> dict[str, NDArray[Any]]:
    """What a model file holds."""
    strides_cm = np.diff(np.round(100 * route.path_m))
    return {
        "strides_cm": np.column_stack([strides_cm.real, strides_cm.imag]).astype(np.int8),
        "levels": np.ascontiguousarray(memory.levels.T),
    }
