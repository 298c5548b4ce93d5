"""Incompressible flow in the plane, by projection on a staggered grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.kernels import compiled

MARGIN = 3  # solid cells round the grid, so that no stencil leaves it
_COURANT = 0.6
_MIXING_M = 1.25  # eddies grow no further with the distance from a wall


@dataclass(frozen=True, kw_only=True)
class Fluid:
    """By default a room's turbulent air, with Chen and Xu's zero-equation eddy viscosity."""

    viscosity_m2_s: float = 0.002
    mixing: float = 0.03874  # times the speed and the distance from a wall
    wall_drag: float | None = 0.004  # None for no slip


ROOM_AIR = Fluid()


class Flow:
    """Air at rest in the `fluid` cells of a grid, indexed [y, x], with a solid `MARGIN`.

    Attributes:
        velocities_m_s: Shape (2, y, x): along x on each cell's left face, and along y on its
            lower one. Those on and in walls stay as they are set, which makes an inlet or a lid.
        outlets: The same shape: the wall faces that are open, at zero pressure.
    """

    def __init__(self, fluid: Bools, cell_m: float) -> None:
        self.fluid, self.cell_m = fluid, cell_m
        self.velocities_m_s: Floats = np.zeros((2, *fluid.shape))
        self.outlets: Bools = np.zeros((2, *fluid.shape), bool)
        before = np.array([np.roll(fluid, 1, axis) for axis in (1, 0)])
        self._inner = before & fluid
        # On each wall face, the sign of a velocity that comes out of the wall.
        self.inwards: Ints = fluid.astype(np.int64) - before

    def settle(
        self,
        duration_s: float,
        kind: Fluid = ROOM_AIR,
        progress: Callable[[float], object] = lambda _: None,
    ) -> Complexes:
        """The mean velocity at the cells' centres, x + iy, over the second half of the time."""
        strides, shape = (1, self.fluid.shape[1]), self.fluid.shape
        flat, fluid = self.velocities_m_s.reshape(2, -1), self.fluid.ravel()
        faces = [np.flatnonzero(inner) for inner in self._inner]
        to_wall = ndimage.distance_transform_edt(self.fluid) - 0.5
        mixing_m = kind.mixing * np.clip(to_wall * self.cell_m, 0, _MIXING_M).ravel()
        drag = math.nan if kind.wall_drag is None else kind.wall_drag
        project, rates = self._projection(), np.zeros_like(flat)
        total, time_s, averaged_s = np.zeros(fluid.size, complex), 0.0, 0.0
        project()
        while time_s < duration_s:
            centres = self._centres().ravel()
            viscosity = kind.viscosity_m2_s + mixing_m * abs(centres)
            fastest = max((abs(centres.real) + abs(centres.imag)).max(), abs(flat).max(), 1e-6)
            step_s = self.cell_m / (fastest / _COURANT + 4 * viscosity.max() / self.cell_m)
            for own, other in ((0, 1), (1, 0)):
                velocities, layout = (flat[own], flat[other]), (strides[own], strides[other])
                _accelerate(
                    rates[own],
                    *velocities,
                    viscosity,
                    fluid,
                    faces[own],
                    *layout,
                    self.cell_m,
                    drag,
                )
            flat += step_s * rates
            project()
            time_s += step_s
            if time_s > duration_s / 2:
                total += step_s * centres
                averaged_s += step_s
            progress(time_s / duration_s)
        return (total / averaged_s).reshape(shape)

    def _centres(self) -> Complexes:
        u, v = self.velocities_m_s
        return self.fluid * (u + np.roll(u, -1, 1) + 1j * (v + np.roll(v, -1, 0))) / 2

    def _projection(self) -> Callable[[], None]:
        """What makes the velocities conserve air. Its matrix is factorised once."""
        size, width = self.fluid.size, self.fluid.shape[1]
        differences = [sparse.eye(size, k=stride) - sparse.eye(size) for stride in (1, width)]
        divergence = sparse.hstack(differences, "csr")[np.flatnonzero(self.fluid)]
        free = np.flatnonzero(self._inner | self.outlets)
        gradient = divergence[:, free].T.tocsr()
        # The small diagonal fixes the pressure's level in a room with no outlet.
        laplacian = gradient.T @ gradient + 1e-10 * sparse.eye(gradient.shape[1])
        solve = splu(laplacian.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve
        flat, outlets = self.velocities_m_s.ravel(), np.flatnonzero(self.outlets)
        inwards = self.inwards.ravel()[outlets]
        upstream = outlets + inwards * np.where(outlets < size, 1, width)

        def project() -> None:
            flat[outlets] = inwards * np.minimum(inwards * flat[upstream], 0)
            flat[free] -= gradient @ solve(divergence @ flat, "T")  # symmetric, and quicker so

        return project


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
def _accelerate(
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

    Arrays are flat. A cell holds the velocity on its lower face along each axis, `along` is the
    stride to the next cell in a velocity's own direction, and `across` the stride in the other.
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
