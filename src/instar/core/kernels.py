"""Compiling with numba, through a cache that is checked before it is used.

`njit(cache=True)` would not do. It misses a change to any file but the kernel's own, so after an
upgrade a kernel would go on running the old code of those that it calls. It trusts its files, so a
damaged one ends or crashes every later start. It raises if no folder can be written. And it makes
each start slower: `python -m benchmarks kernel_cache`. The price is the use of numba's private API.
"""

from collections.abc import Callable
from contextlib import suppress
from inspect import getmembers, isfunction
from pathlib import Path
from typing import Any, TypeVar, get_args

from numba import njit, types
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import as_numba_type, register_jitable

from instar.core import vectors
from instar.core.digests import digest, source_in

F = TypeVar("F", bound=Callable[..., Any])

for _, _function in getmembers(vectors, isfunction):
    register_jitable(_function)


def compiled(signature: str | tuple[Any, ...] | None = None, **options: Any) -> Callable[[F], F]:
    """`numba.njit`. With a signature the kernel is loaded now, and not in a control step."""

    def decorate(function: F) -> F:
        kernel = njit(**options)(function)
        with suppress(RuntimeError):  # no folder can be written, so each start compiles
            kernel._cache = _SealedCache(function)
        if signature and hasattr(kernel, "compile"):  # it has not under NUMBA_DISABLE_JIT
            kernel.compile(signature)
            kernel.disable_compile()
        return kernel

    return decorate


def compiled_as_annotated(function: F) -> F:
    """`compiled`, for a function of numbers and tuples of them, with the types that it declares."""
    arguments = [kind for name, kind in function.__annotations__.items() if name != "return"]
    return compiled(tuple(map(_numba_type, arguments)))(function)


def _numba_type(annotation: Any) -> Any:
    parts = [_numba_type(part) for part in get_args(annotation)]
    return types.Tuple(parts) if parts else as_numba_type(annotation)


class _SealedCache(FunctionCache):
    """Beside a kernel's files lies their digest, with that of its folder and of `vectors`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folder = Path(function.__code__.co_filename).parent
        self._source = source_in(folder) + Path(vectors.__file__).read_bytes()
        self._seal = Path(self.cache_path, f"{self._impl.filename_base}.seal")

    def _files(self) -> list[Path]:
        return sorted(self._seal.parent.glob(f"{self._seal.stem}.*nb[ic]"))

    def _digest(self) -> bytes:
        return digest([self._source, *(file.read_bytes() for file in self._files())])

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            if self._seal.read_bytes() == self._digest():
                # numba would load its whole compiler and SciPy here, which cached code never calls.
                rtsys.initialize(context)
                return self._load_overload(signature, context)
        with suppress(OSError):
            for file in self._files():
                file.unlink(missing_ok=True)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)
            self._seal.write_bytes(self._digest())
