"""From a camera's frames to the bearing of one small target."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from instar.core.arrays import Bools, Floats
from instar.core.errors import InputError, suggest
from instar.core.geometry import rotation
from instar.core.signals import Vector, Vector3
from instar.senses.lens import Lens

Frame = NDArray[np.uint8]  # (height, width, 3) of red, green and blue, or (height, width) of grey

UNSEEN = Vector(0.0, 0.0, 0.0)
KINDS = ("colour", "motion")
_DARKEST = 60  # the sum of a pixel's channels below which its colour is noise
_JOINING_PX = 3  # a square of this side round each pixel joins a patch's fragments
_LOYALTY_RAD = 0.1  # a patch this far from the last sighting counts half

# Of the background model.
_COARSE_CELLS = 48  # across the image's shorter side
_ROUNDS = 4  # of Gauss-Newton at each scale
_SLACK_PX = 0.5  # of misalignment, which an edge must not pass off as motion
_SURROUND_PX = 9
_FADING = 0.01  # a frame: the share by which a target that has stopped joins the background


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
        self._background = BackgroundModel(lens) if target.kind == "motion" else None
        self._last: Floats | None = None

    def spot(self, frame: Frame) -> Vector:
        """The unit bearing, with x along the optical axis, y left and z up; or `UNSEEN`."""
        lens, background = self.lens, self._background
        if frame.shape[:2] != (lens.height, lens.width):
            raise InputError(
                f"The image is {frame.shape[1]}x{frame.shape[0]}, but the calibration is for "
                f"{lens.width}x{lens.height}. Calibrate the camera at the size it sends."
            )
        if background:
            grey = frame @ np.full(3, 1 / 3) if frame.ndim == 3 else frame
            weights = background.novelty(grey / 255) - self._target.contrast
            self._last = None if self._last is None else self._last @ background.turn
        else:
            weights = self._likeness(frame)
        patches, _ = ndimage.label(ndimage.maximum_filter(weights > 0, _JOINING_PX))
        best = max(self._candidates(weights, patches), default=None, key=lambda found: found[0])
        if best is None:
            self._last = None
            return UNSEEN
        _, number, self._last = best
        if background:
            background.keep_behind(patches == number)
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
                bearing = rays @ (weights[box][inside] * rays[0] ** 3)
                bearing /= np.linalg.norm(bearing)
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


class BackgroundModel:
    """What a turning camera expects to see: the last frame less its target.

    All but prey is taken to be far away. The background is remembered behind the target, because
    prey on a collision course holds still against it: the difference of two frames would lose it
    just when pursuit succeeds.
    """

    def __init__(self, lens: Lens) -> None:
        self._lens = lens
        self._stride = stride = max(1, min(lens.width, lens.height) // _COARSE_CELLS)
        self._rays = lens.rays[:, ::stride, ::stride].reshape(3, -1)
        pixels = lens.pixels(self._rays)
        nudged = [lens.pixels(rotation(1e-5 * axis) @ self._rays) for axis in np.eye(3)]
        self._flow = (np.array(nudged) - pixels) / 1e-5  # (axes, 2, rays), in pixels a radian
        self._known: Floats | None = None
        self._frame = self._expected = np.zeros(0)
        self.turn = np.eye(3)  # the camera's frame, in its frame of one image ago

    def novelty(self, grey: Floats) -> Floats:
        """How far each pixel of a new frame, in 0 to 1, stands out where it did not before."""
        frame = self._frame = self._expected = ndimage.gaussian_filter(grey, 0.8)
        before, self._known = self._known, frame
        if before is None:
            return np.zeros_like(frame)
        self.turn = self._find_turn(before, frame)
        expected = self._sample(before, np.tensordot(self.turn, self._lens.rays, 1))
        change = frame - expected
        thinned = change[:: self._stride, :: self._stride]
        if np.isnan(thinned).all():
            return np.zeros_like(frame)
        exposure = np.nanmedian(thinned)
        expected = self._expected = np.where(np.isnan(change), frame, expected + exposure)
        # Where the target was has changed too, but there it is the old frame that stands out.
        surround = ndimage.uniform_filter(expected, _SURROUND_PX)
        arrived = np.abs(frame - surround) > np.abs(expected - surround)
        down, across = np.gradient(expected)
        return arrived * (np.abs(frame - expected) - _SLACK_PX * np.sqrt(down**2 + across**2))

    def keep_behind(self, target: Bools) -> None:
        """Leave these pixels of the latest frame out of the background."""
        hidden = self._expected + _FADING * (self._frame - self._expected)
        self._known = np.where(target, hidden, self._frame)

    def _sample(self, image: Floats, directions: Floats, stride: int = 1) -> Floats:
        rows_and_columns = self._lens.pixels(directions)[::-1] / stride
        return ndimage.map_coordinates(image, rows_and_columns, order=1, cval=np.nan)

    def _find_turn(self, before: Floats, frame: Floats) -> Floats:
        """Phase correlation gives pan and tilt roughly; robust least squares adds the rest."""
        stride = self._stride
        small_before, small = (
            ndimage.gaussian_filter(ndimage.uniform_filter(image, stride)[::stride, ::stride], 1)
            for image in (before, frame)
        )
        # Against a blank wall the fit would follow the target, and there is nothing to cancel.
        if np.quantile(np.hypot(*np.gradient(small)), 0.8) < 0.002:
            return np.eye(3)
        shifted = np.array(self._lens.centre_px) + stride * _shift(small_before, small)
        guesses = np.eye(3), rotation(np.cross(np.eye(3)[0], self._lens.directions(shifted)))
        fits = [self._refine(guess, small_before, small, stride) for guess in guesses]
        turn, _ = min(fits, key=lambda fit: fit[1])
        return self._refine(turn, before, frame, 1)[0]

    def _refine(
        self, turn: Floats, before: Floats, frame: Floats, stride: int
    ) -> tuple[Floats, float]:
        """A better turn and its typical error, from images that have every `stride`th pixel."""
        every = np.s_[:: self._stride // stride, :: self._stride // stride]
        down, across = (slope[every].ravel() / stride for slope in np.gradient(frame))
        jacobian = self._flow[:, 0] * across + self._flow[:, 1] * down
        for _ in range(_ROUNDS):
            error = frame[every].ravel() - self._sample(before, turn @ self._rays, stride)
            shared = ~np.isnan(error)
            if shared.mean() < 0.25:
                return np.eye(3), np.inf
            error, slopes = error[shared] - np.median(error[shared]), jacobian[:, shared]
            typical = float(np.abs(error).mean()) + 1e-4
            weighted = slopes / (1 + (error / (3 * typical)) ** 2)
            step_rad = np.linalg.solve(weighted @ slopes.T + 1e-6 * np.eye(3), weighted @ error)
            turn = turn @ rotation(step_rad)
        return turn, typical


def _shift(before: Floats, after: Floats) -> Floats:
    """Where the middle of `after` was in `before`, as whole columns and rows from its middle."""
    window = np.outer(*map(np.hanning, after.shape))
    old, new = (fft.rfft2((image - image.mean()) * window) for image in (before, after))
    product = old * new.conj()
    # Whitening stops short of the frequencies that smoothing has emptied.
    phases = product / (np.abs(product) + 1e-3 * np.abs(product).max() + 1e-12)
    peak = np.unravel_index(fft.irfft2(phases, after.shape).argmax(), after.shape)
    size = np.array(after.shape)
    return ((peak + size // 2) % size - size // 2)[::-1]
