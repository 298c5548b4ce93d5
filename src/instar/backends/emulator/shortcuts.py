"""Leaving out the host's operators that only add zeros or pass a signal on.

Nengo sets each signal, then adds to it, then reads it, and last updates it. Most signals have just
one term that is not zero, so most operators between a Node and the chip's input lines can go.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from nengo.builder.operator import Copy, DotInc, ElementwiseInc, Reset, SimPyFunc


class Alias(NamedTuple):
    """In place of the operators that make one signal equal to another."""

    signal: Any
    original: Any


def shortened(operators: Sequence[Any]) -> list[Any]:
    """Operators with the same effect, in the same order."""
    updated = {signal.base for op in operators for signal in op.updates}
    set_anew = {signal for op in operators for signal in op.sets}
    # Python can tell -0.0 from the 0.0 that adding it to zero gives.
    called_with = {op.x.base for op in operators if type(op) is SimPyFunc and op.x is not None}
    terms: defaultdict[Any, list[Any]] = defaultdict(list)

    def is_zero(signal: Any) -> bool:
        base = signal.base
        return not (base in updated or terms[base] or np.any(base.initial_value))

    def gives_zero(op: Any) -> bool:
        if type(op) is Reset:
            return op.value == 0
        return type(op) in (Copy, DotInc, ElementwiseInc) and any(map(is_zero, op.reads))

    for op in operators:
        if not gives_zero(op):
            for signal in (*op.sets, *op.incs):
                terms[signal.base].append(op)

    aliases = {}
    for signal in set_anew - updated - called_with:
        original = _passed_on(terms[signal][0], signal) if len(terms[signal]) == 1 else None
        if original is not None and original.base not in updated:
            aliases[terms[signal][0]] = Alias(signal, original)
    aliased = {alias.signal for alias in aliases.values()}

    def is_needed(op: Any) -> bool:
        return not gives_zero(op) or any(not (s.base in aliased or is_zero(s)) for s in op.sets)

    return [aliases.get(op, op) for op in operators if is_needed(op)]


def _passed_on(op: Any, signal: Any) -> Any:
    """What an operator puts into the whole of a signal unchanged, or None."""
    if type(op) is Copy and op.dst is signal and op.dst_slice is op.src_slice is None:
        original = op.src
    elif type(op) is ElementwiseInc and op.Y is signal and np.all(op.A.initial_value == 1):
        original = op.X
    else:
        return None
    return original if original.shape == signal.shape else None
