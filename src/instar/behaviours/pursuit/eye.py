"""The simulated eyes: an ideal one, and a camera."""

import math
from collections import deque

from instar.behaviours.pursuit.settings import Settings
from instar.core.arrays import Floats
from instar.core.frames import unit
from instar.core.seeds import stream
from instar.core.signals import Vector
from instar.senses.spotting import UNSEEN, Spotter, Target
from instar.sim.camera import Camera

_PREY_COLOUR = (0.45, 0.03, 0.03)


class Eye:
    """A bearing with a field of view, noise and latency. Until that has passed, the first view."""

    def __init__(self, settings: Settings) -> None:
        self._rng = stream(settings.seed, "eye")
        self._edge = math.cos(math.radians(settings.eye.half_view_deg))
        self._noise_rad = math.radians(settings.eye.noise_deg)
        self._views: deque[Floats] = deque(maxlen=_views_in_transit(settings))

    def look(self, head: Floats, place_m: Floats, prey_m: Floats) -> Vector:
        """One step's reading, from the head's frame and place."""
        self._views.append(unit((prey_m - place_m).dot(head)))
        bearing = self._views[0]
        if bearing[0] < self._edge:
            return UNSEEN
        return Vector(*unit(bearing + self._noise_rad * self._rng.standard_normal(3)).tolist())


class CameraEye:
    """Rendered frames, read as a real camera's are, and as late as the ideal eye's bearings."""

    def __init__(self, settings: Settings, prey_radius_m: float) -> None:
        eye = settings.eye
        self._camera = Camera(
            pixels=eye.pixels,
            half_view_rad=math.radians(eye.half_view_deg),
            ball_radius_m=prey_radius_m,
            ball_colour=_PREY_COLOUR,
            noise=eye.pixel_noise,
            rng=stream(settings.seed, "camera"),
        )
        self._spotter = Spotter(self._camera.lens, Target(kind=eye.kind, colour=_PREY_COLOUR))
        self._bearings: deque[Vector] = deque(maxlen=_views_in_transit(settings))

    def look(self, head: Floats, place_m: Floats, prey_m: Floats) -> Vector:
        """One step's reading, from the head's frame and place."""
        if not self._bearings:
            # One frame shows no motion, so the flyer has seen the view before the prey came.
            self._spotter.spot(self._camera.frame(head, -head[:, 0]))
        self._bearings.append(self._spotter.spot(self._camera.frame(head, prey_m - place_m)))
        return self._bearings[0]


def make_eye(settings: Settings, prey_radius_m: float) -> Eye | CameraEye:
    return Eye(settings) if settings.eye.kind == "ideal" else CameraEye(settings, prey_radius_m)


def _views_in_transit(settings: Settings) -> int:
    return 1 + round(settings.eye.latency_s * settings.rate_hz)
