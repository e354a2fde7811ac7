"""Plain NumPy evaluation of expression trees. It shares nothing with the compiled kernel, and so can check it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from sse_core.model.expression import Builtin, Expr, Name, Number
from sse_core.model.scenarios import Floats
from sse_core.model.tolerances import WEIGHT_ROUNDING

Value = Any  # a float, or an array whose last axis runs over the scenarios


def _defined(function: Callable[..., Value]) -> Callable[..., Value]:
    """Poles and overflows are undefined points: NaN, which nothing later can turn back into a number."""

    def guarded(*args: Value) -> Value:
        value = function(*args)
        return value + 0.0 * value

    return guarded


def _power(base: Value, exponent: Value) -> Value:
    return np.power(base, exponent) + 0.0 * base + 0.0 * exponent  # IEEE has NaN^0 = 1^NaN = 1


def _compared(holds: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    return lambda left, right: holds(left, right) + 0.0 * left + 0.0 * right


def _case(condition: Value, then: Value, otherwise: Value) -> Value:
    return np.where(condition > 0, then, otherwise) + 0.0 * condition


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "add": lambda *args: reduce(np.add, args),
    "mul": lambda *args: reduce(np.multiply, args),
    "min": lambda *args: reduce(np.minimum, args),
    "max": lambda *args: reduce(np.maximum, args),
    "neg": np.negative,
    "if": _case,
    "and": lambda *args: reduce(np.multiply, args),
    "lt": _compared(np.less),
    "le": _compared(np.less_equal),
    "eq": _compared(np.equal),
    "div": _defined(np.divide),
    "pow": _defined(_power),
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    **{name: _defined(getattr(np, name)) for name in ("exp", "log", "log10", "sinh", "cosh")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "sqrt", "abs", "sign", "floor", "ceil")},
}


class Evaluator:
    """Evaluates expressions at one assignment of names. Undefined points give NaN."""

    def __init__(
        self,
        values: Mapping[str, Value],
        lets: Mapping[str, Expr] | None = None,
        sliders: Mapping[str, float] | None = None,
        weights: Floats | None = None,
    ) -> None:
        self._values = dict(values)
        self._lets = lets or {}
        self._builtins = {"pi": math.pi, "e": math.e, **(sliders or {})}
        self._weights = np.ones(1) if weights is None else weights

    def __call__(self, expr: Expr) -> Value:
        with np.errstate(all="ignore"):
            return self._evaluate(expr)

    def mean(self, value: Value) -> Value:
        if np.ndim(value) == 0:
            return value
        return np.sum(value * self._weights, axis=-1, keepdims=np.ndim(value) > 1)

    def variance(self, value: Value) -> Value:
        return self.mean((value - self.mean(value)) ** 2)

    def quantile(self, value: Value, level: float) -> Value:
        """The least value that is not exceeded with weight `level`."""
        if np.ndim(value) == 0 or np.shape(value)[-1] == 1:
            return value[0] if np.ndim(value) == 1 else value
        order = np.argsort(value, axis=-1)
        weights = self._weights[order]
        if level >= 1 - WEIGHT_ROUNDING:  # the worst that can happen, however unlikely
            weights, level = np.sign(weights), float(np.count_nonzero(self._weights))
        reached = (np.cumsum(weights, axis=-1) >= level - WEIGHT_ROUNDING) & (weights > 0)
        first = np.argmax(reached, axis=-1, keepdims=True)
        found = np.take_along_axis(value, np.take_along_axis(order, first, axis=-1), axis=-1)
        return (found if np.ndim(value) > 1 else found[0]) + 0.0 * self.mean(value)

    def cvar(self, value: Value, level: float) -> Value:
        """The mean of the largest values that weigh 1 - `level`, by Rockafellar and Uryasev's formula."""
        edge = self.quantile(value, level)
        return edge + self.mean(np.maximum(value - edge, 0.0)) / max(1 - level, WEIGHT_ROUNDING)

    def _evaluate(self, expr: Expr) -> Value:
        if isinstance(expr, Number):
            return expr.value
        if isinstance(expr, Builtin):
            return self._builtins[expr.name]
        if isinstance(expr, Name):
            if expr.name not in self._values:
                self._values[expr.name] = self._evaluate(self._lets[expr.name])
            return self._values[expr.name]
        args = [self._evaluate(arg) for arg in expr.args]
        if expr.op == "E":
            return self.mean(args[0])
        if expr.op == "Var":
            return self.variance(args[0])
        if expr.op == "Quantile":
            return self.quantile(*args)
        if expr.op == "CVaR":
            return self.cvar(*args)
        return FUNCTIONS[expr.op](*args)
