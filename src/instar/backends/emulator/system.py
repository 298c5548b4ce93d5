"""What compiled code needs and numba lacks: a clock, waiting, prefetching and atomic operations."""

import time
from typing import Any

from llvmlite import ir
from numba import boolean, int64, void
from numba.core import cgutils
from numba.extending import intrinsic

_LONG, _INT = ir.IntType(64), ir.IntType(32)


@intrinsic
def now_ns(_: Any) -> Any:
    """The monotonic clock."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        moment = cgutils.alloca_once(builder, ir.ArrayType(_LONG, 2))
        _call(builder, "clock_gettime", _INT, _INT(time.CLOCK_MONOTONIC), moment)
        seconds, rest = (builder.extract_value(builder.load(moment), n) for n in (0, 1))
        return builder.add(builder.mul(seconds, _LONG(10**9)), rest)

    return int64(), emit


@intrinsic
def give_way(_: Any) -> Any:
    """Let any other thread that waits for this processor have it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _call(builder, "sched_yield", _INT)

    return void(), emit


@intrinsic
def nap(_: Any) -> Any:
    """Sleep for as short a time as the system allows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _call(builder, "usleep", _INT, _INT(1))

    return void(), emit


def _pipe_call(name: str) -> Any:
    def one_byte(_: Any, descriptor: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            byte = cgutils.alloca_once_value(builder, cgutils.int8_t(0))
            _call(builder, name, _LONG, builder.trunc(*arguments, _INT), byte, _LONG(1))

        return void(int64), emit

    return intrinsic(one_byte)


read_byte, write_byte = _pipe_call("read"), _pipe_call("write")


@intrinsic
def peek(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, after which all that its last writer had done before can be seen."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(
            element_pointer(context, builder, array, arguments), "acquire", 8
        )

    return int64(array, int64), emit


@intrinsic
def replace(_: Any, array: Any, index: Any, old: Any, new: Any) -> Any:
    """In one indivisible step, make `array[index]` new if it is old. Returns whether it was."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = element_pointer(context, builder, array, arguments)
        return builder.extract_value(builder.cmpxchg(place, *arguments[2:], "seq_cst"), 1)

    return boolean(array, int64, int64, int64), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = builder.bitcast(
            element_pointer(context, builder, array, arguments), cgutils.voidptr_t
        )
        to_read_and_keep = map(_INT, (0, 3, 1))
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), place, *to_read_and_keep)

    return void(array, int64), emit


def element_pointer(context: Any, builder: Any, kind: Any, arguments: Any) -> Any:
    """For an intrinsic whose first two arguments are an array and an index."""
    array, index = arguments[:2]
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """A function of the C library, or of LLVM."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)
