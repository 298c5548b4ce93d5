"""The simulated eyes: an ideal one, and a camera."""

import math
from collections import deque

from instar.behaviours.pursuit.settings import Settings
from instar.core.kernels import compiled_as_annotated
from instar.core.seeds import normal_vectors, stream
from instar.core.signals import Vector, Vector3
from instar.core.vectors import Angles, Frame, looking, mounted, plus, scaled, to_frame, unit

_PREY_COLOUR = (0.45, 0.03, 0.03)


class Eye:
    """A bearing with a field of view, noise and latency. Until that has passed, the first view."""

    def __init__(self, settings: Settings, step_s: float) -> None:
        """It is shown a view every `step_s`, which may be more often than it is read."""
        eye = settings.eye
        self._noise = normal_vectors(stream(settings.seed, "eye"))
        self._link = stream(settings.seed, "frames")
        self._edge = math.cos(math.radians(eye.half_view_deg))
        self._noise_rad, self._dropped = math.radians(eye.noise_deg), eye.dropped
        latency_s = max(0.0, eye.latency_s + eye.latency_spread_s * self._link.uniform(-1, 1))
        self._views: deque[tuple[Frame, Angles, Vector3]] = deque(
            maxlen=1 + round(latency_s / step_s)
        )

    def show(self, body: Frame, head_rad: Angles, offset_m: Vector3) -> None:
        """The body's frame, the head's angles, and the prey's offset on the world's axes."""
        self._views.append((body, head_rad, offset_m))

    def read(self) -> Vector | None:
        """None if the frame is dropped."""
        if self._dropped and self._link.random() < self._dropped:
            return None
        return self._bearing(*self._views[0])

    def _bearing(self, body: Frame, head_rad: Angles, offset_m: Vector3) -> Vector:
        bearing = _on_eye(body, head_rad, offset_m)
        if bearing[0] < self._edge:
            return Vector()  # unseen
        return Vector(*unit(plus(bearing, next(self._noise), self._noise_rad)))


@compiled_as_annotated
def _on_eye(body: Frame, head_rad: Angles, offset_m: Vector3) -> Vector3:
    return unit(to_frame(looking(*head_rad), to_frame(body, offset_m)))


class CameraEye(Eye):
    """Rendered frames, read as a real camera's are."""

    def __init__(self, settings: Settings, step_s: float) -> None:
        from instar.senses.spotting import Spotter, Target  # SciPy is slow to load
        from instar.sim.camera import Camera

        super().__init__(settings, step_s)
        eye = settings.eye
        self._camera = Camera(
            pixels=eye.pixels,
            half_view_rad=math.radians(eye.half_view_deg),
            ball_radius_m=settings.prey.radius_m,
            ball_colour=_PREY_COLOUR,
            noise=eye.pixel_noise,
            rng=stream(settings.seed, "camera"),
        )
        self._spotter = Spotter(self._camera.lens, Target(kind=eye.kind, colour=_PREY_COLOUR))
        self._latest: tuple[Vector3, Vector] | None = None

    def _bearing(self, body: Frame, head_rad: Angles, offset_m: Vector3) -> Vector:
        head = mounted(body, looking(*head_rad))
        if self._latest is None:
            # One frame shows no motion, so the flyer has seen the view before the prey came.
            self._spotter.spot(self._camera.frame(head, scaled(head[0], -1)))
        if self._latest is None or self._latest[0] is not offset_m:  # the first view repeats
            self._latest = offset_m, self._spotter.spot(self._camera.frame(head, offset_m))
        return self._latest[1]


def make_eye(settings: Settings, step_s: float) -> Eye:
    return (Eye if settings.eye.kind == "ideal" else CameraEye)(settings, step_s)
