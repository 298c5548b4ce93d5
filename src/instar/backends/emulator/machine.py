"""All the arrays of a program, behind one address.

numba takes longer to accept twenty arrays as arguments than a small network takes to run. So a
kernel is given the address of a table of them, and `machine_at(address)` has the same attributes
in compiled code as a `Machine` has in Python.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from llvmlite import ir
from numba import from_dtype, int64, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from instar.backends.emulator.layout import Bytes, Indices, Registers, Twister, Words
from instar.core.arrays import Bools, Floats, Ints

_TABLE = "two dimensions"


@dataclass(kw_only=True)
class Machine:
    """It must outlive every kernel that has its address. `packing` describes the chip's tables."""

    code: Annotated[Words, _TABLE]
    indices: Words
    memory: Floats
    drive: Annotated[Floats, _TABLE]
    trace: Annotated[Floats, _TABLE]
    raster: Annotated[Bools, _TABLE]
    random: Twister

    parts: Annotated[Indices, _TABLE]
    groups: Annotated[Indices, _TABLE]
    parameters: Annotated[Registers, _TABLE]
    state: Annotated[Registers, _TABLE]
    fired: Bytes

    concerns: Annotated[Words, _TABLE]
    rows: Annotated[Indices, _TABLE]
    synapses: Registers
    dense: Registers
    queues: Annotated[Indices, _TABLE]
    batches: Annotated[Registers, _TABLE]

    packets: Ints
    synaptic_ops: Ints
    delivered: Ints
    desks: Annotated[Ints, _TABLE]

    @cached_property
    def _table(self) -> Ints:
        """For each array: its address, its length and its last dimension."""
        arrays = [getattr(self, name) for name in _KINDS]
        for array, (name, kind) in zip(arrays, _KINDS.items(), strict=True):
            found = from_dtype(array.dtype), array.ndim, array.flags.c_contiguous
            assert found == (kind.dtype, kind.ndim, True), name
        return np.array([(a.ctypes.data, len(a), a.shape[-1]) for a in arrays], np.int64)

    @property
    def address(self) -> int:
        return self._table.ctypes.data


def _array_type(annotation: Any) -> Any:
    is_table = get_origin(annotation) is Annotated
    element = get_args(annotation)[0] if is_table else annotation
    while get_args(element):  # how deep it lies in an NDArray depends on NumPy's version
        element = get_args(element)[-1]
    return types.Array(from_dtype(np.dtype(element)), 1 + is_table, "C")


_KINDS = {field.name: _array_type(field.type) for field in fields(Machine)}
_ROWS = ir.ArrayType(ir.IntType(64), 3).as_pointer()


class _MachineType(types.Type):
    """numba's name for a pointer to the table."""


register_model(_MachineType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _ROWS))


@intrinsic
def machine_at(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(*arguments, _ROWS)

    return _MachineType("machine")(int64), emit


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _MachineType

    def generic_resolve(self, _: Any, name: str) -> Any:
        return _KINDS.get(name)


def _row(builder: Any, table: Any, name: str) -> list[Any]:
    row = ir.IntType(32)(list(_KINDS).index(name))
    return [builder.gep(table, [row, row.type(column)]) for column in range(3)]


@lower_getattr_generic(_MachineType)
def _get(context: Any, builder: Any, _: Any, table: Any, name: str) -> Any:
    kind = _KINDS[name]
    address, length, width = map(builder.load, _row(builder, table, name))
    array, size = (
        context.make_array(kind)(context, builder),
        length.type(_item_bytes(context, kind)),
    )
    context.populate_array(
        array,
        data=builder.inttoptr(address, array.data.type),
        shape=[length, width][: kind.ndim],
        strides=[builder.mul(width, size), size][-kind.ndim :],
        itemsize=size,
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(_MachineType)
def _set(context: Any, builder: Any, _: Any, arguments: Any, name: str) -> None:
    array = context.make_array(_KINDS[name])(context, builder, arguments[1])
    shape = [builder.extract_value(array.shape, n) for n in (0, _KINDS[name].ndim - 1)]
    values = builder.ptrtoint(array.data, shape[0].type), *shape
    for value, place in zip(values, _row(builder, arguments[0], name), strict=True):
        builder.store(value, place)


def _item_bytes(context: Any, kind: Any) -> int:
    return context.get_abi_sizeof(context.get_data_type(kind.dtype))
