"""Momentum on a staggered grid.

Arrays are flat. A cell holds the velocity on its lower face along each axis, `along` is the stride
to the next cell in a velocity's own direction, and `across` the stride in the other.
"""

import math

from instar.core.arrays import Bools, Floats, Ints
from instar.core.kernels import compiled


@compiled(inline="always")
def _upwind(far: float, near: float, beyond: float) -> float:
    """The value that crosses from `near` to `beyond`, with van Leer's limiter."""
    behind, ahead = near - far, beyond - near
    return near + (behind * ahead / (behind + ahead) if behind * ahead > 0 else 0.0)


@compiled(inline="always")
def _carried(u: Floats, face: int, stride: int, speed: float) -> float:
    """The momentum that `speed` carries from this face to the next."""
    if speed > 0:
        return speed * _upwind(u[face - stride], u[face], u[face + stride])
    return speed * _upwind(u[face + 2 * stride], u[face + stride], u[face])


@compiled()
def accelerate(
    rate: Floats,
    u: Floats,
    v: Floats,
    viscosity: Floats,
    fluid: Bools,
    faces: Ints,
    along: int,
    across: int,
    cell_m: float,
    drag: float,
) -> None:
    """Write du/dt, less the pressure's part, at `faces`.

    Walls drag by `drag` u|u|. If that is NaN they allow no slip, and move as the `u` inside them.
    """
    for face in faces:
        gain = 0.0
        for low, sign in ((face - along, 1.0), (face, -1.0)):
            shear = viscosity[low] * (u[low + along] - u[low]) / cell_m
            gain += sign * (_carried(u, low, along, (u[low] + u[low + along]) / 2) - shear)
        here = (viscosity[face] + viscosity[face - along]) / 2
        for low, other, sign in ((face - across, face - across, 1.0), (face, face + across, -1.0)):
            speed = (v[low + across] + v[low + across - along]) / 2
            if fluid[other] or fluid[other - along]:
                there = (viscosity[other] + viscosity[other - along]) / 2
                shear = (here + there) / 2 * (u[low + across] - u[low]) / cell_m
                gain += sign * (_carried(u, low, across, speed) - shear)
                continue
            gain += min(sign * speed, 0.0) * u[face]  # through an outlet
            if math.isnan(drag):
                gain += 2 * here * (u[other] - u[face]) / cell_m
            else:
                gain -= drag * u[face] * abs(u[face])
        rate[face] = gain / cell_m
