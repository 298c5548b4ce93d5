"""The circuit as the poster prints it, to set against ours."""

import numpy as np

from instar.circuits.gain_field.circuit import GainField
from instar.circuits.gain_field.tuning import CELLS, HEAD_RAD, VISUAL_RAD, tuning, width
from instar.core.arrays import Floats, Ints


def printed_turn(x_rad: Floats, y_rad: Floats, epsilon: float, *, divided: bool = False) -> Floats:
    """The turn on one axis, which should be x - y. Cells tile a flat screen `epsilon` away.

    `divided` supplies the 1 / epsilon that the printed arctangent lacks. The poster gives no grids:
    these have our number of cells, see 60 degrees, and let the motor cells span every difference.
    """
    screen = epsilon * np.tan(VISUAL_RAD[-1]) * np.linspace(-1, 1, CELLS)
    motor = 2 * screen
    image, fovea = (tuning(epsilon * np.tan(angle), screen) for angle in (x_rad, y_rad))
    variance = 2 * width(screen) ** 2 + width(motor) ** 2
    weights = np.exp(-((screen[:, None, None] - screen[:, None] - motor) ** 2) / (2 * variance))
    rates = np.einsum("ni,nj,ijk->nk", image, fovea, weights, optimize=True)
    return np.arctan(rates @ motor / rates.sum(axis=1) / (epsilon if divided else 1))


def sheet(preferred_rad: Floats) -> Floats:
    """Each pair of azimuth and elevation, shape (cells^2, 2)."""
    return np.stack(np.meshgrid(preferred_rad, preferred_rad, indexing="ij"), -1).reshape(-1, 2)


def dense_motor(field: GainField, requests: Floats, cells: Ints) -> Floats:
    """Some motor cells of the circuit whose populations are sheets, shape (requests, cells).

    The weights are made for one motor cell at a time: all 441^3 would take 690 MB.
    """
    visual_rad, head_rad = sheet(VISUAL_RAD), sheet(HEAD_RAD)
    widths = width(VISUAL_RAD), width(HEAD_RAD)
    visual = _gaussian(visual_rad - requests[:, None, :2], widths[0] ** 2)
    head = _gaussian(head_rad - requests[:, None, 2:], widths[1] ** 2)
    turns_rad = field.visual_gain * visual_rad[:, None] + field.head_gain * head_rad
    variance = (field.visual_gain * widths[0]) ** 2 + (field.head_gain * widths[1]) ** 2
    variance += width(field.motor_rad) ** 2
    rates = [
        (visual @ _gaussian(turns_rad - preferred, variance) * head).sum(axis=1)
        for preferred in sheet(field.motor_rad)[cells]
    ]
    return np.stack(rates, axis=1)


def dense_turn(field: GainField, requests: Floats) -> Floats:
    """The centre of mass of the whole motor sheet, shape (requests, 2)."""
    rates = dense_motor(field, requests, np.arange(CELLS**2))
    return rates @ sheet(field.motor_rad) / rates.sum(axis=1, keepdims=True)


def _gaussian(offsets: Floats, variance: float) -> Floats:
    return np.exp((offsets[..., 0] ** 2 + offsets[..., 1] ** 2) / (-2 * variance))
