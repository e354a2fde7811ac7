"""Teaches numba the records, arrays and instructions of `compiled/native.py`."""

from __future__ import annotations

from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import infer_getattr, lower_builtin, models, register_model, type_callable

from sse_core.search.compiled import CHECKS_INDICES
from sse_core.search.compiled.native import LAYOUTS, call, exists, row_of, tail
from sse_core.search.compiler import checked
from sse_core.search.compiler.numba_parts import AttributeTemplate, lower_getattr_generic, lower_setattr_generic

_Array: Any = checked.CheckedArray if CHECKS_INDICES else types.CPointer
_TYPES = {"None": types.none, "bool": types.boolean, "int": types.int64, "float": types.float64}
_TYPES |= {"Reals": _Array(types.float64), "Ints": _Array(types.int64)}


class RecordPointer(types.Type):
    """Numba's type for a `Record`."""

    def __init__(self, record: str) -> None:
        self.record = record
        super().__init__(f"{record}*")


register_model(RecordPointer)(models.OpaqueModel)


@cache
def type_named(annotation: str) -> Any:
    if annotation.startswith("tuple["):
        return types.Tuple([type_named(part) for part in annotation.removeprefix("tuple[")[:-1].split(", ")])
    if annotation not in _TYPES and annotation not in LAYOUTS:
        raise TypeError(f"Compiled code has no type {annotation}.")
    return _TYPES.get(annotation) or RecordPointer(annotation)


def _field_type(pointer: RecordPointer, name: str) -> Any:
    return type_named(LAYOUTS[pointer.record][name][1])


def _field_address(context: Any, builder: Any, record: Any, word: int, kind: Any) -> Any:
    address = builder.gep(record, [ir.Constant(ir.IntType(64), 8 * word)])
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordPointer

    def generic_resolve(self, pointer: RecordPointer, name: str) -> Any:  # type: ignore[override]
        return _field_type(pointer, name) if name in LAYOUTS[pointer.record] else None


@lower_getattr_generic(RecordPointer)
def _read_field(context: Any, builder: Any, pointer: RecordPointer, value: Any, name: str) -> Any:
    word, kind = LAYOUTS[pointer.record][name][0], _field_type(pointer, name)
    if not isinstance(kind, checked.CheckedArray):
        return builder.load(_field_address(context, builder, value, word, kind))
    data = builder.load(_field_address(context, builder, value, word, types.CPointer(kind.dtype)))
    length = builder.load(_field_address(context, builder, value, word + 1, types.int64))
    return checked.pack(context, builder, kind, data, length, f"{pointer.record}.{name}")


@lower_setattr_generic(RecordPointer)
def _write_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    pointer, given = signature.args
    word, kind = LAYOUTS[pointer.record][name][0], _field_type(pointer, name)
    builder.store(context.cast(builder, args[1], given, kind), _field_address(context, builder, args[0], word, kind))


type_callable(exists)(lambda _: lambda field: types.boolean)
type_callable(tail)(lambda _: lambda values, start: values(values, types.int64))
type_callable(row_of)(lambda _: lambda values, index, width: values(values, types.int64, types.int64))
type_callable(call)(lambda _: lambda address, first, second: types.float64(types.int64, first, second))


@lower_builtin(exists, types.Any)
def _exists(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = builder.extract_value(args[0], 0) if isinstance(signature.args[0], checked.CheckedArray) else args[0]
    return builder.icmp_unsigned("!=", address, address.type(None))


@lower_builtin(tail, _Array, types.int64)
def _tail(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return checked.part(context, builder, *args) if CHECKS_INDICES else builder.gep(args[0], [args[1]])


@lower_builtin(row_of, _Array, types.int64, types.int64)
def _row_of(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    whole, start = args[0], builder.mul(args[1], args[2])
    return checked.part(context, builder, whole, start, args[2]) if CHECKS_INDICES else builder.gep(whole, [start])


@lower_builtin(call, types.int64, RecordPointer, RecordPointer)
def _call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    function = ir.FunctionType(ir.DoubleType(), [args[1].type, args[2].type])
    return builder.call(builder.inttoptr(args[0], function.as_pointer()), args[1:])
