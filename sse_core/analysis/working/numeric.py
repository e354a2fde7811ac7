"""sympy's expressions evaluated with NumPy, on many points at once. Nothing is printed or compiled."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy

from sse_core.model.evaluation import FUNCTIONS, Value

_FUNCTIONS: dict[Any, Callable[..., Value]] = {
    **{getattr(sympy, name): function for name, function in FUNCTIONS.items() if hasattr(sympy, name)},
    **{sympy.Abs: np.abs, sympy.ceiling: np.ceil, sympy.Min: FUNCTIONS["min"], sympy.Max: FUNCTIONS["max"]},
    **{sympy.Add: FUNCTIONS["add"], sympy.Mul: FUNCTIONS["mul"], sympy.Pow: FUNCTIONS["pow"]},
}


class Values:
    """Expressions at one assignment of symbols, each worked out once. What is undefined or unknown is NaN."""

    def __init__(self, symbols: Mapping[Any, Value]) -> None:
        self.symbols = dict(symbols)
        self._values = dict(symbols)
        self._sizes: dict[Any, Value] = {}

    def __call__(self, expr: Any) -> Value:
        with np.errstate(all="ignore"):
            return self._value(expr)

    def size(self, expr: Any) -> Value:
        """What it would be if no terms cancelled, which rounding errors are in proportion to."""
        with np.errstate(all="ignore"):
            return self._size(expr)

    def then(self, moves: Mapping[Any, Any]) -> Values:
        """With these symbols at the values that their formulas have here."""
        return Values(self.symbols | {symbol: self(formula) for symbol, formula in moves.items()})

    def _value(self, expr: Any) -> Value:
        if (value := self._values.get(expr)) is None:
            if expr.is_Rational:
                value = np.float64(expr.p / expr.q)
            elif expr.is_NumberSymbol:
                value = np.float64(expr)
            elif expr.func in _FUNCTIONS:
                value = _FUNCTIONS[expr.func](*map(self._value, expr.args))
            else:
                value = np.float64("nan")
            self._values[expr] = value
        return value

    def _size(self, expr: Any) -> Value:
        if (size := self._sizes.get(expr)) is None:
            if expr.is_Add or expr.is_Mul:
                size = reduce(np.add if expr.is_Add else np.multiply, map(self._size, expr.args))
            elif expr.is_Pow and expr.exp.is_Integer and expr.exp.p > 0:
                size = self._size(expr.base) ** float(expr.exp.p)
            else:
                size = np.abs(self._value(expr))
            self._sizes[expr] = size
        return size


def value_of(expr: Any, point: Mapping[Any, Value]) -> Value:
    return Values(point)(expr)
