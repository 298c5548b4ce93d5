"""What a turning camera expects to see, and what has come in front of that."""

import numpy as np
from scipy import fft, ndimage

from instar.core.arrays import Bools, Floats
from instar.core.geometry import cross, rotation
from instar.senses.lens import Lens

_COARSE_CELLS = 48  # across the image's shorter side
_ROUNDS = 4  # of Gauss-Newton at each scale
_SLACK_PX = 0.5  # of misalignment, which an edge must not pass off as motion
_SURROUND_PX = 9
_FADING = 0.01  # a frame: the share by which a target that has stopped joins the backdrop


class Backdrop:
    """The last frame less its target. The camera is taken to turn, with all but prey far away.

    The backdrop is remembered behind the target, because prey on a collision course holds still
    against it: the difference of two frames would lose it just when pursuit succeeds.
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
        """Leave these pixels of the latest frame out of the backdrop."""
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
        guesses = np.eye(3), rotation(cross(np.eye(3)[0], self._lens.directions(shifted)))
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
