"""Model files: named arrays in a compressed `.npz`, with a record of what made them."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any, cast

import numpy as np
from numpy.lib.npyio import NpzFile
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.files.atomic import write_new
from instar.files.input_files import MIB, expand, open_input
from instar.files.text import ZIP_DAMAGE
from instar.files.validation import refuse_chip_command

FORMAT_VERSION = 1
LIMIT_BYTES = 512 * MIB

_RECORD = "__instar__"
_LEARNED = "Backend.load_weights"  # in place of a behaviour
_RETRAIN = "Make a new one with 'instar train'."
# What zipfile and NumPy raise between them on damaged bytes.
_DAMAGE = (*ZIP_DAMAGE, IndexError, MemoryError, SyntaxError, TokenError, TypeError)


@dataclass(frozen=True)
class Provenance:
    """How to make the model again."""

    command: str
    seed: int
    data_sha256: str | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """The contents of a model file."""

    path: Path
    arrays: Mapping[str, NDArray[Any]]
    provenance: Provenance
    behaviour: str

    def array(self, name: str, shape: Sequence[int | None]) -> NDArray[Any]:
        """One array as stored, checked to be finite and of this shape (None: any length)."""
        if name not in self.arrays:
            raise InputError(f"{self.path} has no array '{name}'. {_RETRAIN}")
        array = self.arrays[name]
        if array.ndim != len(shape) or any(
            wanted not in (None, length) for wanted, length in zip(shape, array.shape, strict=True)
        ):
            expected = str(tuple(shape)).replace("None", "any")
            raise InputError(
                f"{self.path}: '{name}' has shape {array.shape}, not {expected}. {_RETRAIN}"
            )
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise InputError(f"{self.path}: '{name}' holds NaN or infinity. {_RETRAIN}")
        return array

    def numbers(self, name: str, *shape: int | None) -> Floats:
        """One array of this shape, as doubles."""
        array = self.array(name, shape)
        if array.dtype.kind not in "fiu":
            raise InputError(f"{self.path}: '{name}' must hold numbers. {_RETRAIN}")
        return array.astype(np.float64)


class _Version(BaseModel):
    format_version: int


class _Record(_Version):
    behaviour: str
    provenance: Provenance


def save_model(
    path: Path | str, behaviour: str, arrays: Mapping[str, NDArray[Any]], provenance: Provenance
) -> None:
    """Write a new model file. The same model always gives the same bytes."""
    # A file name that is not UTF-8 reaches the command as surrogates, which JSON cannot hold.
    command = provenance.command.encode(errors="replace").decode()
    provenance = Provenance(command, int(provenance.seed), provenance.data_sha256)
    record = _Record(format_version=FORMAT_VERSION, behaviour=behaviour, provenance=provenance)
    members: dict[str, Any] = {name: _plain(name, array) for name, array in arrays.items()}
    members[_RECORD] = np.array(record.model_dump_json())
    _check_size(path, sum(array.nbytes for array in members.values()))
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **dict(sorted(members.items())))
    write_new(path, buffer.getvalue())


def load_model(path: Path | str, behaviour: str | None) -> Model:
    """Read a model file that was trained for `behaviour`, or with None for any."""
    path = expand(path)
    if path.suffix.lower() == ".nir":
        raise InputError(f"{path} is a NIR graph, and not a model file: give it with --circuit.")
    with open_input(path, LIMIT_BYTES) as file:
        try:
            # What `np.load` returns for an archive. It would take any other file for a pickle.
            with NpzFile(cast(Any, file), allow_pickle=False) as archive:
                _check_members(path, archive.zip.infolist())
                refuse_chip_command(dict.fromkeys(archive), path)
                record = _read_record(path, str(archive[_RECORD]), behaviour)
                arrays = {
                    name: _plain(name, archive[name]) for name in sorted({*archive} - {_RECORD})
                }
        except InputError:
            raise
        except (KeyError, ValidationError):
            raise InputError(f"{path} is not an instar model file. {_RETRAIN}") from None
        except _DAMAGE as error:
            raise InputError(
                f"{path} is damaged or is not a model file ({error}). "
                "Copy it again, or make a new one with 'instar train'."
            ) from None
    return Model(path, arrays, record.provenance, record.behaviour)


def save_learned(path: Path | str, learned: Sequence[NDArray[np.int8]]) -> None:
    """Write a network's learned weights to a new model file."""
    arrays = {f"connection_{n:04}": levels for n, levels in enumerate(learned)}
    save_model(path, _LEARNED, arrays, Provenance("Backend.save_weights", 0))


def load_learned(path: Path | str) -> list[NDArray[Any]]:
    return list(load_model(path, _LEARNED).arrays.values())


def sha256_of(path: Path | str) -> str:
    """The SHA-256 of a file's bytes, in hexadecimal; for a folder, of its files' own, by name."""
    if (path := expand(path)).is_dir():
        files = sorted(file for file in path.rglob("*") if file.is_file())
        return hashlib.sha256("".join(map(sha256_of, files)).encode()).hexdigest()
    with open_input(path) as file:
        digest = hashlib.sha256()
        while block := file.read(MIB):
            digest.update(block)
        return digest.hexdigest()


def _read_record(path: Path, text: str, behaviour: str | None) -> _Record:
    if (version := _Version.model_validate_json(text).format_version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has model format {version}, and this instar reads up to {FORMAT_VERSION}. "
            "To use it, upgrade instar."
        )
    record = _Record.model_validate_json(text)
    refuse_chip_command(json.loads(text), path)
    if behaviour not in (None, record.behaviour):
        maker = "Backend.save_weights" if behaviour == _LEARNED else f"'instar train {behaviour}'"
        raise InputError(
            f"{path} is a model for {record.behaviour}, not for {behaviour}. "
            f"Choose another file, or make one with {maker}."
        )
    return record


def _plain(name: str, values: Any) -> NDArray[Any]:
    if (array := np.asarray(values)).dtype.kind not in "biufU":
        raise ValueError(f"'{name}' holds {array.dtype}, not real numbers or text")
    return array


def _check_members(path: Path, members: list[zipfile.ZipInfo]) -> None:
    # With any other compression, zipfile unpacks past the size that a member states.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise ValueError("it has an unknown compression")
    _check_size(path, sum(member.file_size for member in members))


def _check_size(path: Path | str, size_bytes: int) -> None:
    if size_bytes > LIMIT_BYTES:
        raise InputError(
            f"{path}: the arrays take {size_bytes // MIB:,} MiB, over the limit of "
            f"{LIMIT_BYTES // MIB} MiB. Train a smaller model."
        )
