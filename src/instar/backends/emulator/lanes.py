"""Sixteen 32-bit integers that compiled code treats as one number.

They are LLVM's vectors, so each operation is one instruction with AVX-512, and a few on any other
processor. numba's own vectoriser would widen them to 64 bits, and spend longer in setting up the
short loops of a spike than in running them.

They have +, -, *, &, |, ^, <<, >>, `min` and `max`. An integer on the right stands for sixteen of
itself. A comparison gives -1 in the lanes where it holds, and 0 in the others.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types, uint64, void
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from instar.backends.emulator.system import element_pointer

LANES = 16
WORD_BITS = 64
Lanes = Any

_VECTOR = ir.VectorType(cgutils.int32_t, LANES)


class _LanesType(types.Type):
    """numba's name for them."""


_lanes = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic
def load(_: Any, array: Any, first: Any) -> Any:
    """`array[first:][:LANES]`, from bytes or from integers of 32 bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = builder.load(_pointer(context, builder, array, arguments, LANES), align=1)
        return builder.zext(vector, _VECTOR)

    return _lanes(array, uint64), emit


@intrinsic
def store(_: Any, array: Any, first: Any, values: Any) -> Any:
    """`array[first:][:LANES] = values`, into integers of 32 bits or fewer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _pointer(context, builder, array, arguments, LANES)
        vector = _spread(context, builder, values, arguments[2])
        builder.store(builder.trunc(vector, pointer.type.pointee), pointer, align=1)

    return void(array, uint64, values), emit


@intrinsic
def where(_: Any, holds: Any, then: Any, otherwise: Any) -> Any:
    """As `np.where`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask, *choices = _spread_all(context, builder, signature, arguments)
        return builder.select(builder.icmp_signed("!=", mask, _VECTOR(None)), *choices)

    return _lanes(holds, then, otherwise), emit


@intrinsic
def total(_: Any, values: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(cgutils.int32_t, [_VECTOR])
        name = f"llvm.vector.reduce.add.v{LANES}i32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return types.int32(values), emit


@intrinsic
def zeros(_: Any) -> Any:
    return _lanes(), lambda *_: _VECTOR(None)


@intrinsic
def as_bits(_: Any, flags: Any, first: Any) -> Any:
    """A word whose bit i says whether the byte `flags[first + i]` is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = builder.load(_pointer(context, builder, flags, arguments, WORD_BITS), align=1)
        bits = builder.icmp_unsigned("!=", vector, vector.type(None))
        return builder.bitcast(bits, ir.IntType(WORD_BITS))

    return uint64(flags, uint64), emit


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return word(word), lambda _, builder, __, arguments: builder.ctpop(*arguments)


def _pointer(context: Any, builder: Any, kind: Any, arguments: Any, length: int) -> Any:
    vector = ir.VectorType(context.get_data_type(kind.dtype), length)
    return builder.bitcast(element_pointer(context, builder, kind, arguments), vector.as_pointer())


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.int32)
    vector = builder.insert_element(_VECTOR(None), number, cgutils.int32_t(0))
    return builder.shuffle_vector(vector, vector, _VECTOR(None))


def _spread_all(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    return [
        _spread(context, builder, *each) for each in zip(signature.args, arguments, strict=True)
    ]


def _define(function: Callable[..., Any], operation: Callable[..., Any]) -> None:
    """Give a function of two numbers its meaning for lanes: `operation(builder, left, right)`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return operation(builder, *_spread_all(context, builder, signature, arguments))

    type_callable(function)(lambda _: lambda left, right: _lanes if left == _lanes else None)
    for right in (_LanesType, types.Integer):
        lower_builtin(function, _LanesType, right)(emit)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(sign, a, b), _VECTOR)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(sign, a, b), a, b)


_OPERATIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    operator.add: ir.IRBuilder.add,
    operator.sub: ir.IRBuilder.sub,
    operator.mul: ir.IRBuilder.mul,
    operator.and_: ir.IRBuilder.and_,
    operator.or_: ir.IRBuilder.or_,
    operator.xor: ir.IRBuilder.xor,
    operator.lshift: ir.IRBuilder.shl,
    operator.rshift: ir.IRBuilder.ashr,
    operator.lt: _comparison("<"),
    operator.gt: _comparison(">"),
    operator.ne: _comparison("!="),
    min: _choice("<"),
    max: _choice(">"),
}
for _function, _operation in _OPERATIONS.items():
    _define(_function, _operation)
