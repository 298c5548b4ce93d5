"""Lets nengo-loihi 1.1.0, which is no longer maintained, run on NumPy 2.

Two of its files call `np.array(copy=False)` to mean "only if needed". NumPy 2 takes it for "never".
"""

from typing import Any

import numpy as np
from nengo_loihi import block, neurons


class _AsNumPy1:
    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)

    @staticmethod
    def array(*arguments: Any, **options: Any) -> Any:
        if options.get("copy") is False:
            options["copy"] = None
        return np.array(*arguments, **options)


def patch() -> None:
    if np.lib.NumpyVersion(np.__version__) >= "2.0.0":
        block.np = neurons.np = _AsNumPy1()
