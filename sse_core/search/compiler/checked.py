"""Arrays that check every index, in place of bare pointers when SSE_CHECK_INDICES=1.

They carry their length and the name of their field. A bad index prints both and ends the process, since no exception
can pass through the C calls between stages. The search is otherwise the same, to the last bit.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model

from sse_core.search.compiler.numba_parts import AbstractTemplate, cgutils, infer_global

EXIT_STATUS = 70  # EX_SOFTWARE, of sysexits.h


class CheckedArray(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"checked({dtype})")


@register_model(CheckedArray)
class _Model(models.StructModel):
    def __init__(self, manager: Any, array: CheckedArray) -> None:
        members = [("data", types.CPointer(array.dtype)), ("length", types.int64), ("name", types.voidptr)]
        super().__init__(manager, array, members)


def pack(context: Any, builder: Any, array: CheckedArray, data: Any, length: Any, name: str) -> Any:
    text = context.insert_const_string(builder.module, name)
    return cgutils.make_anonymous_struct(builder, [data, length, text], context.get_value_type(array))


def part(context: Any, builder: Any, value: Any, start: Any, count: Any = None) -> Any:
    """`count` entries from `start` on, or all of them. A part that sticks out is a fault even if it is never read."""
    data, length = builder.extract_value(value, 0), builder.extract_value(value, 1)
    end = length if count is None else builder.add(start, count)
    for edge in (start, end):
        _require(context, builder, builder.icmp_unsigned("<=", edge, length), value, edge)
    value = builder.insert_value(value, builder.gep(data, [start]), 0)
    return builder.insert_value(value, builder.sub(end, start), 1)


def _address(context: Any, builder: Any, value: Any, index: Any) -> Any:
    # Unsigned, so that a negative index is too large.
    _require(context, builder, builder.icmp_unsigned("<", index, builder.extract_value(value, 1)), value, index)
    return builder.gep(builder.extract_value(value, 0), [index])


def _require(context: Any, builder: Any, holds: Any, value: Any, index: Any) -> None:
    def call_c(name: str, result: Any, argument: Any) -> None:
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [argument.type]), name)
        builder.call(function, [argument])

    with cgutils.if_unlikely(builder, builder.not_(holds)):
        where = context.insert_const_string(builder.module, f"{context.fndesc.modname}.{context.fndesc.qualname}")
        length, name = builder.extract_value(value, 1), builder.extract_value(value, 2)
        cgutils.printf(builder, "Index %lld is outside the %lld entries of %s, in %s.\n", index, length, name, where)
        call_c("fflush", cgutils.int32_t, cgutils.voidptr_t(None))
        call_c("_exit", ir.VoidType(), cgutils.int32_t(EXIT_STATUS))


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        array, index = args
        if isinstance(array, CheckedArray) and isinstance(index, types.Integer):
            return array.dtype(array, types.int64)
        return None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        array, index, _ = args
        if isinstance(array, CheckedArray) and isinstance(index, types.Integer):
            return types.none(array, types.int64, array.dtype)
        return None


@lower_builtin(operator.getitem, CheckedArray, types.Integer)
def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, *args))


@lower_builtin(operator.setitem, CheckedArray, types.Integer, types.Any)
def _write(context: Any, builder: Any, signature: Any, args: Any) -> None:
    builder.store(args[2], _address(context, builder, args[0], args[1]))
