"""From what camera drivers send to a frame and its lens. Messages are sensor_msgs' own."""

import re
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from instar.core.errors import InputError
from instar.senses.lens import Lens
from instar.senses.spotting import Frame

MOST_PIXELS = 20_000_000
_ALIASES = {
    "8uc1": "mono8",
    "8uc3": "bgr8",
    "8uc4": "bgra8",
    "yuv422": "uyvy",
    "yuv422_yuy2": "yuyv",
}
_PLAIN = re.compile(r"(mono|rgba?|bgra?|bayer_(?:rggb|bggr|gbrg|grbg))(8|16)")
_DISTORTIONS = ("plumb_bob", "rational_polynomial")
# ITU-R BT.601 in video range: red, green and blue from Y - 16, U - 128 and V - 128.
_FROM_YUV = np.array([[1.164, 1.164, 1.164], [0, -0.392, 2.017], [1.596, -0.813, 0]], np.float32)


def frame_of(image: Any) -> Frame:
    """The pixels of an Image."""
    _check_size(image.width, image.height)
    encoding = _ALIASES.get(image.encoding.lower(), image.encoding.lower())
    if plain := _PLAIN.fullmatch(encoding):
        return _plain(image, plain[1], int(plain[2]) // 8)
    if encoding in ("yuyv", "uyvy"):
        pairs = _rows(image, 2 * (image.width + image.width % 2)).reshape(image.height, -1, 4)
        luma = int(encoding == "uyvy")
        y = pairs[..., luma::2].reshape(image.height, -1)[:, : image.width]
        return _from_yuv(y, pairs[..., 1 - luma :: 2].repeat(2, axis=1))
    if encoding in ("nv12", "nv21", "nv24"):
        return _from_yuv(_rows(image, image.width), _chroma_plane(image, encoding))
    raise InputError(
        f"The image's encoding is '{image.encoding}'. Send RGB, BGR, mono or Bayer in 8 or 16 bits,"
        " yuv422, yuv422_yuy2, nv12, nv21, nv24, or a compressed JPEG or PNG."
    )


def decompressed(image: Any) -> Frame:
    """The pixels of a CompressedImage."""
    try:
        with Image.open(BytesIO(bytes(image.data)), formats=("JPEG", "PNG")) as picture:
            _check_size(*picture.size)
            if picture.mode.startswith("I"):
                return (np.asarray(picture) >> 8).astype(np.uint8)
            return np.asarray(picture.convert("L" if picture.mode in ("L", "LA") else "RGB"))
    except (OSError, SyntaxError, Image.DecompressionBombError):
        raise InputError(
            f"The compressed image, of format '{image.format}', is not a whole JPEG or PNG."
        ) from None


def is_calibrated(info: Any) -> bool:
    return bool(info.k[0])


def lens_of(info: Any) -> Lens:
    """The lens of a CameraInfo's images as they are sent, after any cropping and binning."""
    if any(info.d) and info.distortion_model not in _DISTORTIONS:
        raise InputError(
            f"The distortion model is '{info.distortion_model}'."
            f" Calibrate with {' or '.join(_DISTORTIONS)}."
        )
    roi, across, down = info.roi, max(info.binning_x, 1), max(info.binning_y, 1)
    focal_x, _, centre_x, _, focal_y, centre_y, *_ = map(float, info.k)
    return Lens(
        (roi.width or info.width) // across,
        (roi.height or info.height) // down,
        (focal_x / across, focal_y / down),
        (
            (centre_x - roi.x_offset + 0.5) / across - 0.5,
            (centre_y - roi.y_offset + 0.5) / down - 0.5,
        ),
        tuple(info.d),
    )


def _check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MOST_PIXELS:
        raise InputError(f"The image is {width}x{height}. Send 1 to {MOST_PIXELS:,} pixels.")


def _rows(image: Any, used: int, *, start: int = 0, count: int = 0, step: int = 0) -> Frame:
    """The first `used` bytes of each row; by default, of the image's own rows."""
    count, step = count or image.height, step or image.step
    if step < used or len(image.data) < start + count * step:
        raise InputError(
            f"The image's {len(image.data)} bytes in rows of {image.step} are not "
            f"{image.width}x{image.height} pixels of {image.encoding}. Check the camera's driver."
        )
    return np.frombuffer(image.data, np.uint8, count * step, start).reshape(count, step)[:, :used]


def _plain(image: Any, layout: str, size: int) -> Frame:
    depth = len(layout) if layout[:3] in ("rgb", "bgr") else 1
    samples = _rows(image, image.width * depth * size).reshape(image.height, -1, depth, size)
    pixels = samples[..., 0 if image.is_bigendian else -1]  # the high byte
    if depth > 1:
        return pixels[..., [layout.index(channel) for channel in "rgb"]]
    return pixels[..., 0] if layout == "mono" else _demosaiced(pixels[..., 0], layout[-4:])


def _demosaiced(mosaic: Frame, pattern: str) -> Frame:
    """Each square of four pixels gets one colour, which is enough to find a patch."""
    height, width = mosaic.shape
    even = np.pad(mosaic, ((0, height % 2), (0, width % 2)), "reflect")
    planes = [even[n // 2 :: 2, n % 2 :: 2] for n in map(pattern.index, "rgb")]
    return np.stack(planes, axis=-1).repeat(2, axis=0).repeat(2, axis=1)[:height, :width]


def _chroma_plane(image: Any, encoding: str) -> Frame:
    """U and V of each pixel, which follow all the rows of Y."""
    start = image.height * image.step
    if encoding == "nv24":
        both = _rows(image, 2 * image.width, start=start, step=2 * image.step)
        return both.reshape(image.height, -1, 2)
    count = (image.height + 1) // 2
    both = _rows(image, image.width + image.width % 2, start=start, count=count)
    pairs = both.reshape(count, -1, 2)[..., :: -1 if encoding == "nv21" else 1]
    return pairs.repeat(2, axis=0).repeat(2, axis=1)


def _from_yuv(y: NDArray[np.uint8], chroma: NDArray[np.uint8]) -> Frame:
    yuv = np.dstack([y, chroma[: y.shape[0], : y.shape[1]]]) - np.array([16, 128, 128], np.float32)
    return (yuv @ _FROM_YUV + 0.5).clip(0, 255).astype(np.uint8)
