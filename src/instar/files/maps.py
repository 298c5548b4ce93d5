"""Nav2 occupancy maps: a YAML file and the image it names, read by map_server's rules."""

import logging
import math
import os
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, UnidentifiedImageError
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.errors import InputError
from instar.core.signals import Grid
from instar.files.input_files import expand, open_input
from instar.files.yaml import read_yaml

IMAGES = (".pgm", ".png", ".bmp")
LIMIT_PIXELS = 8192 * 8192

_USUAL_UNKNOWN_GREY, _UNKNOWN_GREYS = 205, (100, 230)  # Cartographer's is 128
_DARKER = 30
_NAN = re.compile(r"[-+]?\.?nan(\(ind\))?", re.IGNORECASE)
# Pillow reads PGM as PPM. Some of its other readers start outside programs.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """A grid indexed [y, x], row 0 at the bottom. A cell that is in neither mask is unknown."""

    path: Path
    free: Bools
    occupied: Bools
    resolution_m: float
    origin: tuple[float, float, float]
    unexplored: Bools | None = None  # cells of the unknown grey that are free by the thresholds
    faint_walls: Bools | None = None  # cells darker than that grey, occupied or not

    @property
    def walls(self) -> Bools:
        return self.occupied if self.faint_walls is None else self.occupied | self.faint_walls

    def explored(self) -> "OccupancyMap":
        """With the unknown grey unknown."""
        if self.unexplored is None:
            return self
        return replace(self, free=self.free & ~self.unexplored, unexplored=None)

    def to_world(self, cells_xy: ArrayLike) -> Floats:
        """Metres in the map frame, shape (..., 2). The first cell spans (0, 0) to (1, 1)."""
        metres = np.asarray(cells_xy, dtype=float) * self.resolution_m
        return metres @ self._rotation().T + self.origin[:2]

    def to_cells(self, xy: ArrayLike) -> Floats:
        """The inverse of `to_world`, shape (..., 2). Its floor is the cell's (column, row)."""
        metres = np.asarray(xy, dtype=float) - self.origin[:2]
        return metres @ self._rotation() / self.resolution_m

    def cell_at(self, x: float, y: float) -> tuple[int, int] | None:
        """The row and the column of one place; None if it is off the map."""
        column, row = map(math.floor, self.to_cells((x, y)))
        rows, columns = self.free.shape
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None

    def centres_m(self, cells: Bools) -> Complexes:
        """Those of the marked cells, x + iy, row by row."""
        return self.to_world(np.argwhere(cells)[:, ::-1] + 0.5) @ [1, 1j]

    def cells_at(self, places_m: Complexes) -> tuple[Ints, Ints]:
        """The rows and the columns of places on the map, as an index."""
        cells = self.to_cells(np.stack([places_m.real, places_m.imag], axis=-1)).astype(int)
        return cells[..., 1], cells[..., 0]

    def as_signal(self) -> Grid:
        cells = np.select([self.free, self.occupied], [np.int8(0), np.int8(100)], np.int8(-1))
        return Grid(cells, self.resolution_m, self.origin)

    def _rotation(self) -> Floats:
        cos, sin = np.cos(self.origin[2]), np.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])


def _not_a_switch(value: Any) -> Any:
    return None if isinstance(value, bool) else value


_Number = Annotated[float, BeforeValidator(_not_a_switch)]


class _Metadata(BaseModel):
    """Each description finishes the sentence "Set it to ..."."""

    model_config = ConfigDict(allow_inf_nan=False)

    image: str = Field(min_length=1, description="the name of the map's PGM or PNG file")
    resolution: _Number = Field(gt=0, description="a cell's side in metres, such as 0.05")
    origin: tuple[_Number, _Number, _Number] = Field(description="three numbers, [x, y, yaw]")
    negate: int = Field(description="0, or 1 if white means occupied")
    occupied_thresh: _Number = Field(ge=0, le=1, description="a number from 0 to 1, such as 0.65")
    free_thresh: _Number = Field(ge=0, le=1, description="a number from 0 to 1, such as 0.196")
    mode: Annotated[
        Literal["trinary", "scale", "raw"], BeforeValidator(lambda mode: str(mode).lower())
    ] = Field(default="trinary", description="trinary, scale or raw")


def read_map(path: Path | str) -> OccupancyMap:
    """Load a map from its YAML file."""
    path = expand(path)
    metadata = _read_metadata(path)
    try:
        grey, opaque = _read_greys(_image_path(path, metadata.image))
    except InputError as error:
        raise InputError(f"{path}, key 'image': {error}") from None
    grey, known = grey[::-1], opaque[::-1] | (metadata.mode == "raw")
    percent = _percent_by_grey(metadata)
    free, occupied = (percent == 0)[grey] & known, (percent == 100)[grey] & known
    grid = OccupancyMap(path, free, occupied, metadata.resolution, metadata.origin)
    if metadata.mode == "raw":
        return grid
    return _with_shades(grid, np.where(known, 255 - grey if metadata.negate else grey, 255))


def _with_shades(grid: OccupancyMap, grey: NDArray[np.uint8]) -> OccupancyMap:
    """What the image shows, whatever the thresholds make of it. White is open floor."""
    rim = np.bincount(np.r_[grey[0], grey[-1], grey[:, 0], grey[:, -1]], minlength=256)
    lowest, highest = _UNKNOWN_GREYS
    level = lowest + int(rim[lowest:highest].argmax())
    level = level if 4 * rim[level - 2 : level + 3].sum() > rim.sum() else _USUAL_UNKNOWN_GREY
    unexplored = grid.free & (grey >= level - 2) & (grey <= level + 2)
    cells = np.count_nonzero(unexplored)
    if (grey[unexplored] == level).any() and cells < np.count_nonzero(grid.free):
        _log.warning(
            "%s: free_thresh makes %d cells of unknown grey (%d) free in Nav2. The simulator keeps"
            " them solid, unless world.start is among them. Set it to 0.196 to keep them unknown.",
            *(grid.path, cells, level),
        )
        grid = replace(grid, unexplored=unexplored)
    return replace(grid, faint_walls=~grid.free & (grey < level - _DARKER))


def _image_path(path: Path, image: str) -> Path:
    """Map savers write the path that the image had on their computer, and people convert it."""
    named, name = path.parent / expand(image), PureWindowsPath(image)
    if os.path.lexists(named):
        return named
    wanted = [name.name.casefold(), *(name.stem.casefold() + ending for ending in IMAGES)]
    beside = {file.name.casefold(): file for file in sorted(path.parent.iterdir())}
    if not (found := next((beside[name] for name in wanted if name in beside), None)):
        return named
    _log.warning(
        "%s: its image %s does not exist, so the %s beside it is read. Set image: %s.",
        *(path, image, found.name, found.name),
    )
    return found


def _read_metadata(path: Path) -> _Metadata:
    if path.suffix.lower() in IMAGES:
        raise InputError(f"{path} is only the map's image. Name the YAML file that goes with it.")
    given = read_yaml(path)
    origin = given.get("origin")
    if isinstance(origin, list) and len(origin) == 3 and _NAN.fullmatch(str(origin[2])):
        _log.warning("%s: the yaw of its origin is not a number, and is taken as 0.", path)
        given["origin"] = [*origin[:2], 0.0]
    try:
        metadata = _Metadata.model_validate(given)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        fault = "is missing" if given.get(key) is None else f"cannot be {given[key]!r:.60}"
        fix = _Metadata.model_fields[key].description
        raise InputError(f"{path}: '{key}' {fault}. Set it to {fix}.") from None
    if metadata.mode != "raw" and metadata.free_thresh > metadata.occupied_thresh:
        raise InputError(
            f"{path}: 'free_thresh' ({metadata.free_thresh}) is above 'occupied_thresh' "
            f"({metadata.occupied_thresh}). Swap them; 0.196 and 0.65 are usual."
        )
    return metadata


def _percent_by_grey(metadata: _Metadata) -> Floats:
    """The occupancy that map_server gives to each of the 256 grey levels; -1 is unknown."""
    levels = np.arange(256.0)
    if metadata.mode == "raw":
        return np.where(levels <= 100, levels, -1)
    # Single precision, as in Nav2, decides a level that falls exactly on a threshold.
    brightness = levels.astype(np.float32) / np.float32(255)
    occupancy = (brightness if metadata.negate else 1 - brightness).astype(float)
    low, high = metadata.free_thresh, metadata.occupied_thresh
    between = np.full(256, -1.0)
    if metadata.mode == "scale" and low < high:
        between = np.rint(100 * (occupancy - low) / (high - low))
    ends = [occupancy <= np.float32(low), occupancy >= np.float32(high)]
    return np.select(ends, [0, 100], between)


def _read_greys(path: Path) -> tuple[NDArray[np.uint8], Bools]:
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
