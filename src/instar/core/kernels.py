"""Compiling with numba, through a cache that is checked before it is used.

numba's own cache trusts its files, so a damaged one ends or crashes every later start. It also
misses a change to any file but the kernel's own.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from instar.core.digests import digest, source_in

F = TypeVar("F", bound=Callable[..., Any])


def compiled(signature: str | None = None, **options: Any) -> Callable[[F], F]:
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


class _SealedCache(FunctionCache):
    """Beside a kernel's files lies their digest, with that of the source round it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._source = source_in(Path(function.__code__.co_filename).parent)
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
