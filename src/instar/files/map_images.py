"""The pixels of a map's image."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from instar.core.arrays import Bools
from instar.core.errors import InputError
from instar.files.input_files import open_input

LIMIT_PIXELS = 8192 * 8192

# Pillow reads PGM as PPM. Some of its other readers start outside programs.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")


def read_greys(path: Path) -> tuple[NDArray[np.uint8], Bools]:
    """Each pixel's grey level and whether it is fully opaque, shape (rows, cols), top row first."""
    too_big = InputError(
        f"{path} has more than {LIMIT_PIXELS:,} pixels. Crop the map or coarsen its resolution."
    )
    with open_input(path) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        try:
            image = Image.open(file, formats=_FORMATS)
            if image.width * image.height <= LIMIT_PIXELS:
                return _decode(image)
        except Image.DecompressionBombError:
            raise too_big from None
        except UnidentifiedImageError:
            raise InputError(f"{path} is not a PGM or PNG image. Save it as one.") from None
        except (OSError, ValueError, SyntaxError) as error:
            raise InputError(f"{path} is damaged ({error}). Copy or save it again.") from None
    raise too_big


def _decode(image: Image.Image) -> tuple[NDArray[np.uint8], Bools]:
    # Pillow's conversions clip 16-bit grey instead of scaling it.
    if image.mode.startswith("I"):
        wide = np.asarray(image, dtype=np.int32)
        return ((wide + 128) // 257).astype(np.uint8), wide != image.info.get("transparency", -1)
    if image.has_transparency_data:
        image = image.convert("RGBA")
        return np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) == 255
    return np.asarray(image.convert("L")), np.ones((image.height, image.width), dtype=bool)
