"""Records and pointers for compiled code.

The nested search is mutually recursive and passes its state down millions of times a second. Numba's arrays are
reference-counted and slow to pass and to compile, so compiled code sees a record as one pointer and each array in it as
a bare pointer. Only the build of `checked.py` checks an index.
"""

from __future__ import annotations

import copy
import ctypes
from array import array
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_jitable, register_model
from numpy.typing import NDArray

from sse_core.search.compiled import CHECKS_INDICES, checked

Reals = NDArray[np.float64]
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_Array: Any = checked.CheckedArray if CHECKS_INDICES else types.CPointer
_ARRAYS = {"Reals": np.float64, "Ints": np.int64}
_FIELD_TYPES = {"int": types.int64, "float": types.float64, "Reals": _Array(types.float64), "Ints": _Array(types.int64)}
_LAYOUTS: dict[str, dict[str, tuple[int, str]]] = {}


class _LinkOnlyLibrary(JITCodeLibrary):
    """Numba would optimise and assemble each function together with all that it calls, though only the outermost is
    ever run. Leaving that to the outermost cuts the one-time compilation to a third.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        state: Any = self.state
        codegen = copy.copy(state.targetctx.codegen())
        codegen.set_env = lambda name, environment: None  # there is no machine code to hand it to
        state.library = _LinkOnlyLibrary(codegen, func.__qualname__)
        return super().compile_extra(func)


def compiled(function: Function) -> Function:
    """Makes a function callable from compiled code; it is compiled with its first caller."""
    options = {"no_cfunc_wrapper": True, "pipeline_class": _LinkOnlyCompiler, **OPTIONS}
    return cast(Function, register_jitable(**options)(function))


class Record:
    """A struct of eight-byte fields, declared by annotation: int, float, Reals, Ints or another record.

    Fields start at zero, so a record or array that was never set does not `exist`. Where indices are checked, an
    array's length follows its address.
    """

    layout: ClassVar[dict[str, tuple[int, str]]]  # each field's first word, and its kind
    _size: ClassVar[int]

    def __init_subclass__(cls) -> None:
        cls.layout, cls._size = {}, 0
        for name, kind in cls.__annotations__.items():
            cls.layout[name] = cls._size, kind
            cls._size += 2 if CHECKS_INDICES and kind in _ARRAYS else 1
        _LAYOUTS[cls.__name__] = cls.layout

    def __init__(self, **values: Any) -> None:
        # A small solve builds some sixty records, and NumPy's own indexing would take a tenth of its time.
        words = array("q", bytes(8 * self._size))
        vars(self).update(_words=words, _reals=memoryview(words).cast("B").cast("d"), address=words.buffer_info()[0])
        store = self.__setattr__
        for name, value in values.items():
            store(name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        index, kind = self.layout[name]
        fields = self.__dict__
        if kind == "int":
            fields["_words"][index] = int(value)
        elif kind == "float":
            fields["_reals"][index] = value
        elif kind in _ARRAYS:
            value = fields[name] = np.ascontiguousarray(value, _ARRAYS[kind])  # which keeps it alive
            fields["_words"][index] = _address(value)
            if CHECKS_INDICES:
                fields["_words"][index + 1] = value.size
        else:
            fields[name], fields["_words"][index] = value, 0 if value is None else value.address

    def __getattr__(self, name: str) -> Any:
        if name not in self.layout:
            raise AttributeError(name)
        index, kind = self.layout[name]
        return self._words[index] if kind == "int" else self._reals[index] if kind == "float" else None


def _address(values: NDArray[Any]) -> int:
    if values.size and values.flags.writeable:  # the quicker way needs both
        return ctypes.addressof(ctypes.c_char.from_buffer(values))  # type: ignore[arg-type]
    return int(values.ctypes.data)


class RecordPointer(types.Type):
    """Numba's type for a `Record`."""

    def __init__(self, record: str) -> None:
        self.record = record
        super().__init__(f"{record}*")


register_model(RecordPointer)(models.OpaqueModel)


def _field_type(pointer: RecordPointer, name: str) -> Any:
    kind = _LAYOUTS[pointer.record][name][1]
    return _FIELD_TYPES.get(kind) or RecordPointer(kind)


def _field_address(context: Any, builder: Any, record: Any, word: int, kind: Any) -> Any:
    address = builder.gep(record, [ir.Constant(ir.IntType(64), 8 * word)])
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordPointer

    def generic_resolve(self, pointer: RecordPointer, name: str) -> Any:  # type: ignore[override]
        return _field_type(pointer, name) if name in _LAYOUTS[pointer.record] else None


@lower_getattr_generic(RecordPointer)
def _read_field(context: Any, builder: Any, pointer: RecordPointer, value: Any, name: str) -> Any:
    word, kind = _LAYOUTS[pointer.record][name][0], _field_type(pointer, name)
    if not isinstance(kind, checked.CheckedArray):
        return builder.load(_field_address(context, builder, value, word, kind))
    data = builder.load(_field_address(context, builder, value, word, types.CPointer(kind.dtype)))
    length = builder.load(_field_address(context, builder, value, word + 1, types.int64))
    return checked.pack(context, builder, kind, data, length, f"{pointer.record}.{name}")


@lower_setattr_generic(RecordPointer)
def _write_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    pointer, given = signature.args
    word, kind = _LAYOUTS[pointer.record][name][0], _field_type(pointer, name)
    builder.store(context.cast(builder, args[1], given, kind), _field_address(context, builder, args[0], word, kind))


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An intrinsic: callers leave out the first parameter, which is numba's own."""
    return cast(Callable[..., Any], intrinsic(definition))


@_instruction
def exists(_: Any, pointer: Any) -> Any:
    """Whether a record or array field was set."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.extract_value(args[0], 0) if isinstance(pointer, checked.CheckedArray) else args[0]
        return builder.icmp_unsigned("!=", address, address.type(None))

    return types.boolean(pointer), build


@_instruction
def tail(_: Any, pointer: Any, start: Any) -> Any:
    """`array[start:]`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return checked.part(context, builder, *args) if CHECKS_INDICES else builder.gep(args[0], [args[1]])

    return pointer(pointer, types.int64), build


@_instruction
def row_of(_: Any, pointer: Any, index: Any, width: Any) -> Any:
    """`array.reshape(-1, width)[index]`. Where indices are checked, it cannot reach into the next row."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole, start = args[0], builder.mul(args[1], args[2])
        return checked.part(context, builder, whole, start, args[2]) if CHECKS_INDICES else builder.gep(whole, [start])

    return pointer(pointer, types.int64, types.int64), build


@_instruction
def call(_: Any, address: Any, first: Any, second: Any) -> Any:
    """Calls the C function `double f(void*, void*)`. Numba has no mutual recursion, but this has the same effect."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [args[1].type, args[2].type])
        return builder.call(builder.inttoptr(args[0], function.as_pointer()), args[1:])

    return types.float64(types.int64, first, second), build
