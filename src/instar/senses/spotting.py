"""From a camera's frames to the bearing of one small target."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from instar.core.arrays import Floats
from instar.core.errors import InputError, suggest
from instar.core.geometry import unit
from instar.core.signals import Vector, Vector3
from instar.senses.background_model import Backdrop
from instar.senses.lens import Lens

Frame = NDArray[np.uint8]  # (height, width, 3) of red, green and blue, or (height, width) of grey

UNSEEN = Vector(0.0, 0.0, 0.0)
KINDS = ("colour", "motion")
_DARKEST = 60  # the sum of a pixel's channels below which its colour is noise
_JOINING_PX = 3  # a square of this side round each pixel joins a patch's fragments
_LOYALTY_RAD = 0.1  # a patch this far from the last sighting counts half


@dataclass(frozen=True, kw_only=True)
class Target:
    """What counts as prey.

    Attributes:
        kind: `colour` or `motion`.
        colour: Red, green and blue, on any scale.
        tolerance: How far a pixel's shares of red, green and blue may lie from the colour's.
        contrast: The least change of brightness that is motion, as a share of full scale.
        min_size_deg, max_size_deg: Limits on the longer of a patch's width and height.
    """

    kind: str = "colour"
    colour: Vector3 = (1.0, 0.0, 0.0)
    tolerance: float = 0.25
    contrast: float = 0.05
    min_size_deg: float = 0.0
    max_size_deg: float = 25.0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"There is no target '{self.kind}'. {suggest(self.kind, KINDS)}")
        for name in ("tolerance", "contrast"):
            if not 0 < getattr(self, name) < 1:
                raise InputError(f"{name} is {getattr(self, name)}, and must be between 0 and 1.")
        if not 0 <= self.min_size_deg < self.max_size_deg:
            raise InputError("min_size_deg must be at least 0, and less than max_size_deg.")
        if self.kind == "colour" and not np.ptp(self.colour) > 0.1 * max(self.colour):
            raise InputError("Black, grey and white have no hue. Name a colour, or use motion.")


class Spotter:
    """Give it each frame in turn. Of several targets it favours the strong and the last seen."""

    def __init__(self, lens: Lens, target: Target) -> None:
        if min(lens.width, lens.height) < 16:
            raise InputError("An image must be at least 16 pixels wide and high.")
        self.lens = lens
        self._target = target
        self._backdrop = Backdrop(lens) if target.kind == "motion" else None
        self._last: Floats | None = None

    def spot(self, frame: Frame) -> Vector:
        """The unit bearing, with x along the optical axis, y left and z up; or `UNSEEN`."""
        lens, backdrop = self.lens, self._backdrop
        if frame.shape[:2] != (lens.height, lens.width):
            raise InputError(
                f"The image is {frame.shape[1]}x{frame.shape[0]}, but the calibration is for "
                f"{lens.width}x{lens.height}. Calibrate the camera at the size it sends."
            )
        if backdrop:
            grey = frame @ np.full(3, 1 / 3) if frame.ndim == 3 else frame
            weights = backdrop.novelty(grey / 255) - self._target.contrast
            self._last = None if self._last is None else self._last @ backdrop.turn
        else:
            weights = self._likeness(frame)
        patches, _ = ndimage.label(ndimage.maximum_filter(weights > 0, _JOINING_PX))
        best = max(self._candidates(weights, patches), default=None, key=lambda found: found[0])
        if best is None:
            self._last = None
            return UNSEEN
        _, number, self._last = best
        if backdrop:
            backdrop.keep_behind(patches == number)
        return Vector(*self._last.tolist())

    def _likeness(self, frame: Frame) -> Floats:
        """Positive for pixels of the colour, however brightly they are lit."""
        if frame.ndim != 3:
            raise InputError("A grey image has no colours. Send colour, or look for motion.")
        channels = np.ascontiguousarray(frame.transpose(2, 0, 1), np.float32)
        total = channels.sum(axis=0)
        wanted = np.array(self._target.colour, np.float32)[:, None, None] / sum(self._target.colour)
        distance = np.sqrt(((channels / np.maximum(total, 1) - wanted) ** 2).sum(axis=0))
        return (total >= _DARKEST) * (self._target.tolerance - distance)

    def _candidates(
        self, weights: Floats, patches: NDArray[np.int32]
    ) -> list[tuple[float, int, Floats]]:
        """The merit, number and bearing of each patch that is of the right size."""
        found = []
        for number, box in enumerate(ndimage.find_objects(patches), 1):
            inside = (patches[box] == number) & (weights[box] > 0)
            rows, columns = np.nonzero(inside)
            size_deg = self._size_deg(rows + box[0].start, columns + box[1].start)
            if self._target.min_size_deg <= size_deg <= self._target.max_size_deg:
                rays = self.lens.rays[:, box[0], box[1]][:, inside]
                # A pixel far from the axis covers less of the view, by the cube of the cosine.
                bearing = unit(rays @ (weights[box][inside] * rays[0] ** 3))
                away_rad = 0.0 if self._last is None else math.dist(bearing, self._last)
                merit = weights[box][inside].sum() / (1 + (away_rad / _LOYALTY_RAD) ** 2)
                found.append((float(merit), number, bearing))
        return found

    def _size_deg(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> float:
        left, right = columns.min() - 0.5, columns.max() + 0.5
        top, bottom = rows.min() - 0.5, rows.max() + 0.5
        column, row = (left + right) / 2, (top + bottom) / 2
        ends = np.array([[left, column, right, column], [row, top, row, bottom]])
        rays = self.lens.directions(ends)
        return math.degrees(math.acos(min(1.0, *(rays[:, :2] * rays[:, 2:]).sum(axis=0))))
