"""Records and pointers for compiled code.

The nested search is mutually recursive and passes its state down millions of times a second. Numba's arrays are
reference-counted and slow to pass and to compile, so compiled code sees a record as one pointer and each array in it as
a bare pointer. Only the build of `compiler/checked.py` checks an index.
"""

from __future__ import annotations

import ctypes
from array import array
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from sse_core.search.compiled import CHECKS_INDICES

Reals = NDArray[np.float64]
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
COMPILED: set[Callable[..., Any]] = set()
LAYOUTS: dict[str, dict[str, tuple[int, str]]] = {}
_ARRAYS = {"Reals": np.float64, "Ints": np.int64}


def compiled(function: Function) -> Function:
    """Makes a function callable from compiled code. Its annotations are its signature there."""
    COMPILED.add(function)
    return function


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
        LAYOUTS[cls.__name__] = cls.layout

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


# Compiled code has an instruction for each of these four, in `compiler/pointers.py`.


def exists(field: object) -> bool:
    """Whether a record or array field was set."""
    return field is not None


def tail(values: NDArray[Any], start: int) -> NDArray[Any]:
    return values[start:]


def row_of(values: NDArray[Any], index: int, width: int) -> NDArray[Any]:
    """Where indices are checked, it cannot reach into the next row."""
    return values[index * width : (index + 1) * width]


def call(address: int, first: Any, second: Any) -> float:
    """Calls the C function `double f(void*, void*)` with two records."""
    return float(ENTRY_TYPE(address)(first.address, second.address))
