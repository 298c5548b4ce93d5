"""Between a camera's pixels and directions in its frame: x forward, y left, z up."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError

_UNDISTORTING_ROUNDS = 20
_LEAST_FOCAL_PX, _LARGEST = 1e-3, 1e9


@dataclass(frozen=True)
class Lens:
    """A pinhole with plumb_bob or rational_polynomial distortion, as in sensor_msgs/CameraInfo.

    A pixel is (column, row), and the centre of the top left one is (0, 0).
    """

    width: int
    height: int
    focal_px: tuple[float, float]
    centre_px: tuple[float, float]
    distortion: tuple[float, ...] = ()  # k1, k2, t1, t2, k3, k4, k5, k6; those left out are zero

    def __post_init__(self) -> None:
        numbers = (*self.focal_px, *self.centre_px, *self.distortion)
        too_small = min(*self.focal_px, self.width, self.height) < _LEAST_FOCAL_PX
        if too_small or not sum(map(abs, numbers)) < _LARGEST:
            raise InputError(
                "The camera is not calibrated: it gives no usable K or size. "
                "Calibrate it, or give its horizontal field of view as robot.camera.fov_deg."
            )
        if any(self.distortion[8:]):
            raise InputError(f"A lens has up to 8 coefficients, not {len(self.distortion)}.")

    @classmethod
    def with_view(cls, width: int, height: int, fov_deg: float) -> "Lens":
        """An ideal lens with square pixels and this horizontal field of view."""
        focal_px = width / 2 / math.tan(math.radians(fov_deg) / 2)
        return cls(width, height, (focal_px, focal_px), ((width - 1) / 2, (height - 1) / 2))

    def pixels(self, directions: Floats) -> Floats:
        """Where directions of shape (3, ...) are seen, shape (2, ...). Those behind are far off."""
        ahead = np.maximum(directions[0], 1e-3)
        x, y = -directions[1] / ahead, -directions[2] / ahead
        if any(self.distortion):
            scale, shift_x, shift_y = self._bending(x, y)
            x, y = x * scale + shift_x, y * scale + shift_y
        (focal_x, focal_y), (centre_x, centre_y) = self.focal_px, self.centre_px
        return np.stack([focal_x * x + centre_x, focal_y * y + centre_y])

    def directions(self, pixels: Floats) -> Floats:
        """The unit direction of pixels of shape (2, ...), shape (3, ...)."""
        x = bent_x = (pixels[0] - self.centre_px[0]) / self.focal_px[0]
        y = bent_y = (pixels[1] - self.centre_px[1]) / self.focal_px[1]
        for _ in range(_UNDISTORTING_ROUNDS if any(self.distortion) else 0):
            scale, shift_x, shift_y = self._bending(x, y)
            x, y = (bent_x - shift_x) / scale, (bent_y - shift_y) / scale
        return np.stack([np.ones_like(x), -x, -y]) / np.sqrt(1 + x * x + y * y)

    @cached_property
    def rays(self) -> Floats:
        """Every pixel's direction, shape (3, height, width)."""
        return self.directions(np.indices((self.height, self.width), np.float64)[::-1])

    def _bending(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        k1, k2, t1, t2, k3, k4, k5, k6 = (*self.distortion, *[0] * 8)[:8]
        r2 = x * x + y * y
        return (
            (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6))),
            2 * t1 * x * y + t2 * (r2 + 2 * x * x),
            2 * t2 * x * y + t1 * (r2 + 2 * y * y),
        )
