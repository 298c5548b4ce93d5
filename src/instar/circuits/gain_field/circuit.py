"""The gain-field circuit: where the prey is on the eye, times where the head points.

Loihi cannot multiply, but it can add logarithms. In the chip form, each tuned cell sends the
logarithm of its response as a binary number. Each pair of cells drives a few memoryless gain cells
with staggered thresholds, and the number of those that fire is the product, rounded. The motor
cells do not fire: their potentials are read.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numba.extending import register_jitable

from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe, Inference, Stateless
from instar.core.kernels import compiled

CELLS = 21  # in each population, for each axis
VISUAL_RAD = np.radians(np.linspace(-60, 60, CELLS))
HEAD_RAD = np.radians(np.linspace(-90, 90, CELLS))
LEVELS = 4  # gain cells for each pair
BITS = 4
STEPS = 3  # to the chip, to the gain cells, to the motor cells
_FLOOR = 2.4  # a response below exp(-_FLOOR) is sent as silence
_REACH = 2  # cells to either side of the nearest; those beyond respond less than that
_PER_COUNT = _FLOOR / (2**BITS - 1)
_MOTOR_WEIGHT = 0.02  # which keeps a motor cell under its threshold

_PAIRS = CELLS * CELLS
_LINES = 4 * CELLS * BITS
POPULATIONS = {
    "Gain cells for left and right": _PAIRS * LEVELS,
    "Gain cells for up and down": _PAIRS * LEVELS,
    "Motor cells, read without firing": 2 * CELLS,
}
_BINARY = 2 ** np.arange(BITS)
_PREFERRED_RAD = np.array([VISUAL_RAD, VISUAL_RAD, HEAD_RAD, HEAD_RAD])  # in the request's order


@register_jitable
def width(preferred_rad: Floats) -> float:
    """A population's tuning width, which is its grid's spacing."""
    return float(preferred_rad[1] - preferred_rad[0])


@register_jitable
def log_tuning(angle_rad: float, preferred_rad: Floats, cells: int | slice) -> Floats:
    """The logarithm of some cells' Gaussian responses. The population's edges saturate."""
    held_rad = min(max(angle_rad, preferred_rad[0]), preferred_rad[-1])
    return -0.5 * ((preferred_rad[cells] - held_rad) / width(preferred_rad)) ** 2


def tuning(angles_rad: Floats, preferred_rad: Floats) -> Floats:
    """The response of each cell to each angle, shape (angles, cells)."""
    return np.exp([log_tuning(angle_rad, preferred_rad, slice(None)) for angle_rad in angles_rad])


@dataclass(frozen=True)
class GainField:
    """Decodes the turn `visual_gain * x + head_gain * y`.

    A request is the retinal angle x and then the head angle y, each as azimuth and elevation. The
    response is the turn in azimuth and elevation. Gaussians factorise, so each axis has a circuit
    of its own: 2 x 21^3 weights, where the poster's dense form has 441^3.
    """

    visual_gain: float
    head_gain: float

    @cached_property
    def motor_rad(self) -> Floats:
        """The motor cells' preferred turns, which span every sum so that no edge biases it."""
        reach = abs(self.visual_gain) * VISUAL_RAD[-1] + abs(self.head_gain) * HEAD_RAD[-1]
        return np.linspace(-reach, reach, CELLS)

    @cached_property
    def weights(self) -> Floats:
        """W[i, j, k], from visual cell i with head cell j to motor cell k."""
        turns = self.visual_gain * VISUAL_RAD[:, None] + self.head_gain * HEAD_RAD
        widths = self.visual_gain * width(VISUAL_RAD), self.head_gain * width(HEAD_RAD)
        variance = widths[0] ** 2 + widths[1] ** 2 + width(self.motor_rad) ** 2
        return np.exp(-((turns[..., None] - self.motor_rad) ** 2) / (2 * variance))

    def motor(self, request: Floats) -> Floats:
        """The motor cells' activity, shape (axes, cells)."""
        visual, head = tuning(request[:2], VISUAL_RAD), tuning(request[2:], HEAD_RAD)
        products = visual[:, :, None] * head[:, None, :]
        return products.reshape(2, -1) @ self.weights.reshape(-1, CELLS)

    def decode(self, motor: Floats) -> Floats:
        """The population's centre of mass."""
        return motor @ self.motor_rad / motor.sum(axis=1)

    @property
    def request_size(self) -> int:
        return 4

    def float_form(self) -> Stateless:
        return Stateless(lambda request: Inference(self.decode(self.motor(request))))

    def chip_form(self) -> ChipForm:
        """The tuning curves and the centre of mass are on the host; all between is on the chip."""
        return ChipRecipe(
            wire=_wire,
            weights=(self.weights,),
            steps=STEPS,
            examples=np.random.default_rng(0).uniform(-1, 1, (8, 4)),
            present=_rates,
            read=partial(_centres_of_mass, self.motor_rad),
        )


def _wire(motor_weights: Floats) -> tuple[Any, Any, Any]:
    import nengo
    from scipy import sparse

    from instar.backends.parts import memoryless, spike_lines

    each, every = np.eye(CELLS), np.ones((CELLS, 1))
    visual, head = (np.kron(np.kron(*pair), _BINARY) for pair in ((each, every), (every, each)))
    none = np.zeros_like(visual)
    # Lines are in the request's order; gain cells by axis, pair and level.
    afferent = np.block([[visual, none, head, none], [none, visual, none, head]])
    afferent = np.repeat(afferent * _PER_COUNT, LEVELS, axis=0)
    thresholds = 2 * _FLOOR + np.log((np.arange(LEVELS) + 0.5) / LEVELS)
    efferent = np.repeat(motor_weights.reshape(_PAIRS, CELLS).T, LEVELS, axis=1)
    efferent = np.kron(np.eye(2), efferent * (efferent > 0.01) * _MOTOR_WEIGHT)

    with nengo.Network(label="gain field", seed=0) as network:
        rates, lines = spike_lines(network, _LINES)
        gain = memoryless(np.tile(thresholds, 2 * _PAIRS))
        motor = memoryless(np.ones(2 * CELLS))
        for source, target, weights in ((lines, gain, afferent), (gain, motor, efferent)):
            transform = nengo.Sparse(weights.shape, init=sparse.csr_matrix(weights * CHIP_STEP_S))
            nengo.Connection(source.neurons, target.neurons, transform=transform, synapse=None)
        return network, rates, nengo.Probe(motor.neurons, "voltage")


def _rates(request: Floats) -> Floats:
    """The logarithm of each cell's `tuning`, as a spike in the first step for each set bit."""
    rates = np.zeros((STEPS, _LINES))
    eye_x, eye_y, head_x, head_y = request.tolist()
    _encode(eye_x, eye_y, head_x, head_y, rates)
    return rates


# An array that numba returns costs more than all this arithmetic.
@compiled("void(f8, f8, f8, f8, f8[:, ::1])", error_model="numpy", _nrt=False)
def _encode(eye_x: float, eye_y: float, head_x: float, head_y: float, rates: Floats) -> None:
    for row, angle_rad in enumerate((eye_x, eye_y, head_x, head_y)):
        grid_rad = _PREFERRED_RAD[row]
        held_rad = min(max(angle_rad, grid_rad[0]), grid_rad[-1])
        nearest = round((held_rad - grid_rad[0]) / width(grid_rad))
        for cell in range(max(nearest - _REACH, 0), min(nearest + _REACH + 1, CELLS)):
            above_floor = _FLOOR + float(log_tuning(angle_rad, grid_rad, cell))
            count = round(above_floor / _PER_COUNT) if above_floor > 0 else 0
            for bit in range(BITS if count else 0):
                rates[0, (row * CELLS + cell) * BITS + bit] = (count >> bit & 1) / CHIP_STEP_S


@register_jitable(error_model="numpy")
def _centre_of_mass(motor_rad: Floats, motor: Floats) -> float:
    mass = moment = 0.0
    for cell in range(CELLS):
        mass += motor[cell]
        moment += motor[cell] * motor_rad[cell]
    return moment / mass


@compiled("UniTuple(f8, 2)(f8[::1], f8[:, ::1])", _nrt=False)
def _centres_of_mass(motor_rad: Floats, trace: Floats) -> tuple[float, float]:
    azimuth, elevation = trace[-1, :CELLS], trace[-1, CELLS:]
    return _centre_of_mass(motor_rad, azimuth), _centre_of_mass(motor_rad, elevation)
