"""sympy's expressions evaluated with NumPy, on many points at once. Nothing is printed or compiled."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy

from sse_core.model.evaluation import FUNCTIONS, Value

ROUNDING = 1e-11  # as a share of `Values.size`
_MAX_KEPT = 300  # values, each of which may be an array of thousands
_CANCELLED = 1e-14
_FUNCTIONS: dict[Any, Callable[..., Value]] = {
    **{getattr(sympy, name): function for name, function in FUNCTIONS.items() if hasattr(sympy, name)},
    **{sympy.Abs: np.abs, sympy.ceiling: np.ceil, sympy.Min: FUNCTIONS["min"], sympy.Max: FUNCTIONS["max"]},
    **{sympy.Add: FUNCTIONS["add"], sympy.Mul: FUNCTIONS["mul"]},
}


class Values:
    """Expressions at one assignment of symbols, each worked out once. What is undefined or unknown is NaN."""

    def __init__(self, symbols: Mapping[Any, Value], sizes: Mapping[Any, Value] | None = None) -> None:
        self.symbols, self._given_sizes = dict(symbols), dict(sizes or {})
        self.forget()

    def forget(self) -> None:
        """Frees what has been worked out."""
        self._values, self._sizes = dict(self.symbols), dict(self._given_sizes)

    def __call__(self, expr: Any) -> Value:
        if len(self._values) > len(self.symbols) + _MAX_KEPT:
            self.forget()
        with np.errstate(all="ignore"):
            return self._value(expr)

    def size(self, expr: Any) -> Value:
        """What it would be if no terms cancelled, which rounding errors are in proportion to."""
        with np.errstate(all="ignore"):
            return self._size(expr)

    def sign(self, expr: Any, tolerance: float = ROUNDING) -> Value:
        """1, -1, or 0 where it is zero but for rounding."""
        value = self(expr)
        return np.sign(value) * (np.abs(value) > tolerance * self.size(expr))

    def then(self, moves: Mapping[Any, Any]) -> Values:
        """With these symbols at the values that their formulas have here."""
        values = {symbol: self(formula) for symbol, formula in moves.items()}
        sizes = {symbol: self.size(formula) for symbol, formula in moves.items()}
        return Values(self.symbols | values, self._given_sizes | sizes)

    def rows(self, rows: Any) -> Values:
        return Values({symbol: value[rows] if np.ndim(value) else value for symbol, value in self.symbols.items()})

    def _value(self, expr: Any) -> Value:
        if (value := self._values.get(expr)) is None:
            if expr.is_Rational:
                value = np.float64(expr.p / expr.q if max(abs(expr.p), expr.q).bit_length() < 1000 else "nan")
            elif expr.is_NumberSymbol:
                value = np.float64(expr)
            elif expr.is_Pow:
                value = self._power(*expr.args)
            elif expr.func in _FUNCTIONS:
                value = _FUNCTIONS[expr.func](*map(self._value, expr.args))
            else:
                value = np.float64("nan")
            self._values[expr] = value
        return value

    def _power(self, base: Any, power: Any) -> Value:
        value = self._value(base)
        if power.is_Integer and power.p > 0:
            return value ** float(power.p)
        # Rounding must not decide whether a root exists, or hide a pole.
        value = np.where(np.abs(value) < _CANCELLED * self._size(base), 0.0, value)
        return FUNCTIONS["pow"](value, self._value(power))

    def _size(self, expr: Any) -> Value:
        if (size := self._sizes.get(expr)) is None:
            if expr.is_Add or expr.is_Mul:
                size = reduce(np.add if expr.is_Add else np.multiply, map(self._size, expr.args))
            elif expr.is_Pow and expr.exp.is_Integer and expr.exp.p > 0:
                size = self._size(expr.base) * np.abs(self._value(expr.base)) ** float(expr.exp.p - 1)
            else:
                size = np.abs(self._value(expr))
            self._sizes[expr] = size
        return size


def value_of(expr: Any, point: Mapping[Any, Value]) -> Value:
    return Values(point)(expr)
