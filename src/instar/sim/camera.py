"""A colour camera, drawn by PyBullet's TinyRenderer: a ball against a distant mottled backdrop."""

import math
import weakref
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image
from scipy import ndimage

from instar.core import vectors
from instar.core.signals import Vector3
from instar.senses.lens import Lens
from instar.senses.spotting import Frame
from instar.sim.physics import Physics

_BACKDROP_M = 50.0
_NEAREST_M = 0.002
_TEXELS = 512
_SHADE, _LIGHT = np.array((70, 115, 70)), np.array((205, 225, 245))  # foliage and sky


class Camera:
    """The backdrop travels with the camera, as a far one seems to, so it shows no parallax.

    The scene has an engine of its own, which keeps it out of the window and the robot out of it.
    """

    def __init__(
        self,
        *,
        pixels: int,
        half_view_rad: float,
        ball_radius_m: float,
        ball_colour: Vector3,
        noise: float,
        rng: np.random.Generator,
    ) -> None:
        self._pixels, self._noise, self._rng = pixels, noise, rng
        self._scene = scene = Physics(1.0, longest_step_s=1.0)
        weakref.finalize(self, scene.close)
        scene.removeBody(scene.floor)
        _add_backdrop(scene, rng)
        look = scene.createVisualShape(
            scene.GEOM_SPHERE, ball_radius_m, rgbaColor=(*ball_colour, 1)
        )
        self._ball = scene.createMultiBody(0, -1, look)
        self._projection = scene.computeProjectionMatrixFOV(
            math.degrees(2 * half_view_rad), 1, _NEAREST_M, 2 * _BACKDROP_M
        )
        focal_px = pixels / 2 / math.tan(half_view_rad)
        # TinyRenderer samples each pixel at its bottom left corner.
        self.lens = Lens(pixels, pixels, (focal_px, focal_px), (pixels / 2, pixels / 2 - 1))

    def frame(self, head: vectors.Frame, ball_m: Vector3) -> Frame:
        """The view along the x axis of `head`, with the ball this far off on the world's axes."""
        scene = self._scene
        scene.resetBasePositionAndOrientation(self._ball, ball_m, (0, 0, 0, 1))
        _, _, rgba, _, _ = scene.getCameraImage(
            self._pixels,
            self._pixels,
            scene.computeViewMatrix((0, 0, 0), head[0], head[2]),
            self._projection,
            lightAmbientCoeff=1.0,
            lightDiffuseCoeff=0.0,
            lightSpecularCoeff=0.0,
            renderer=scene.ER_TINY_RENDERER,
            flags=scene.ER_NO_SEGMENTATION_MASK,
        )
        rgb = np.reshape(rgba, (self._pixels, self._pixels, 4))[..., :3]
        noise = 255 * self._noise * self._rng.standard_normal(rgb.shape, np.float32)
        return np.rint(rgb + noise).clip(0, 255).astype(np.uint8)


def _add_backdrop(scene: Physics, rng: np.random.Generator) -> None:
    """The inside of a cube. Each face is a grid of tiles, and has the whole texture."""
    ticks = np.linspace(-1, 1, 9)
    count = len(ticks)
    vertices: list[list[float]] = []
    uvs, indices = [], []
    for axis, side in product(range(3), (1, -1)):
        for row, column in product(range(count - 1), repeat=2):
            a = len(vertices) + row * count + column
            indices += [a, a + 1, a + count, a + 1, a + count + 1, a + count][::side]
        for u, v in product(ticks, ticks):
            vertices.append((_BACKDROP_M * np.roll((side, u, v), axis)).tolist())
            uvs.append((0.5 + 0.499 * u, 0.5 + 0.499 * v))
    normals = (-np.array(vertices) / _BACKDROP_M).tolist()
    look = scene.createVisualShape(
        scene.GEOM_MESH, vertices=vertices, indices=indices, uvs=uvs, normals=normals
    )
    with TemporaryDirectory() as folder:  # PyBullet takes a texture only from a file
        path = Path(folder) / "backdrop.png"
        Image.fromarray(_mottle(rng)).save(path, compress_level=0)
        texture = scene.loadTexture(str(path))
    # Askew, because a vertex exactly abeam of the camera costs TinyRenderer seconds a frame.
    body = scene.createMultiBody(0, -1, look, (0, 0, 0), (0.1, 0.3, 0.3, 0.9))
    scene.changeVisualShape(body, -1, textureUniqueId=texture, rgbaColor=(1, 1, 1, 1))


def _mottle(rng: np.random.Generator) -> Frame:
    white = np.fft.fft2(rng.standard_normal((_TEXELS, _TEXELS)))
    scales = [np.fft.ifft2(ndimage.fourier_gaussian(white, texels)).real for texels in (5, 20)]
    light = 0.5 + 0.5 * np.tanh(sum(scale / scale.std() for scale in scales) / 2)
    return (_SHADE + light[..., None] * (_LIGHT - _SHADE)).astype(np.uint8)
