"""Shows that a formula keeps its sign, factor by factor. What cannot be shown is not claimed. This imports sympy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import add, mul
from typing import Any

import sympy
from mpmath import iv
from sympy.solvers.simplex import InfeasibleLPError, UnboundedLPError, lpmin

from sse_core.analysis.working.factoring import factored
from sse_core.analysis.working.symbolic import Sym

_MOST_SYMBOLS = 20  # of a linear program in exact fractions


class Signs:
    """Where every one of `margins` is at least 0, and each symbol of `ranges` lies between its two ends."""

    def __init__(self, margins: Iterable[Sym], ranges: Mapping[Sym, tuple[Sym, Sym]]) -> None:
        self._margins, self._ranges = list(margins), ranges
        self._linear = [it >= 0 for it in self._margins if _is_linear(it)]
        self._known: dict[Sym, int] = {}

    def of(self, expr: Sym) -> int:
        """1 if it is never negative there, -1 if never positive, and 0 if neither was shown."""
        if expr not in self._known:
            self._known[expr] = 0  # in case factoring leads back to it
            self._known[expr] = self._by_parts(factored(expr)) or self._whole(expr)
        return self._known[expr]

    def _by_parts(self, expr: Sym) -> int:
        if expr.is_number:
            return int(bool(expr.is_positive)) - int(bool(expr.is_negative))
        if expr.is_Mul:
            return reduce(mul, map(self.of, expr.args)) if len(expr.args) > 1 else 0
        if isinstance(expr, sympy.exp | sympy.Abs):
            return 1
        if expr.is_Pow:  # a fractional power is defined only where it is not negative
            is_odd = expr.exp.is_Integer and expr.exp % 2
            return self.of(expr.base) if is_odd else 1 if expr.exp.is_Rational else max(self.of(expr.base), 0)
        if expr.is_Add and len(signs := set(map(self.of, expr.args))) == 1:
            return signs.pop()
        return 0

    def _whole(self, expr: Sym) -> int:
        for sign in (1, -1):
            if self._is_a_margin(sign * expr) or self._follows_linearly(sign * expr) or self._is_above(sign * expr):
                return sign
        return 0

    def _is_a_margin(self, expr: Sym) -> bool:
        ratios = (factored(expr / it) for it in self._margins if it.free_symbols == expr.free_symbols)
        return any(ratio.is_number and ratio.is_positive for ratio in ratios)

    def _follows_linearly(self, expr: Sym) -> bool:
        symbols = expr.free_symbols.union(*(it.free_symbols for it in self._linear))
        if not (_is_linear(expr) and self._linear and len(symbols) <= _MOST_SYMBOLS):
            return False
        ends = [end for it in symbols & self._ranges.keys() for end in self._ends(it)]
        try:
            return bool(lpmin(expr, self._linear + ends)[0] >= 0)
        except (UnboundedLPError, InfeasibleLPError):
            return False

    def _ends(self, symbol: Sym) -> list[Sym]:
        low, high = self._ranges[symbol]
        return [symbol >= low, symbol <= high]

    def _is_above(self, expr: Sym) -> bool:
        try:
            return bool(self._interval(expr).a >= 0)
        except (KeyError, ValueError, AttributeError, TypeError):  # no range, or no real value all over it
            return False

    def _interval(self, expr: Sym) -> Any:
        if expr.is_Rational:
            return iv.mpf(expr.p) / expr.q
        if expr.is_Symbol:
            low, high = map(self._interval, self._ranges[expr])
            return iv.mpf([low.a, high.b])
        parts = [self._interval(arg) for arg in expr.args]
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, parts)
        if expr.is_Pow and expr.exp.is_Integer:
            return parts[0] ** int(expr.exp)
        if expr.is_Pow:
            return iv.exp(iv.log(parts[0]) * parts[1])
        return {sympy.exp: iv.exp, sympy.log: iv.log}[expr.func](*parts)


def _is_linear(expr: Sym) -> bool:
    if not (expr.free_symbols and expr.is_polynomial()):
        return False
    polynomial = sympy.Poly(expr, *expr.free_symbols)
    return polynomial.total_degree() == 1 and all(it.is_Rational for it in polynomial.coeffs())
