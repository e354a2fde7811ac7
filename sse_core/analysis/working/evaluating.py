"""Formulas at numbers, without sympy. A name may have an array of values, and then so has the result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from sse_core.analysis.working.model import Formula
from sse_core.model.evaluation import Evaluator, Value
from sse_core.model.expression import Expr
from sse_core.model.scenarios import Flags, Floats

Values = Mapping[str, Value]  # as `Working.point`: params, built-in settings and moves
SETTINGS = ("alpha", "gamma1", "gamma2")


def value_of(expr: Expr, values: Values, lets: Mapping[str, Expr] | None = None) -> Floats:
    """NaN where it is undefined."""
    found = Evaluator(values, lets, {name: values[name] for name in SETTINGS if name in values})(expr)
    found = np.broadcast_to(np.asarray(found, float), _shape(values))
    return np.where(np.isfinite(found), found, np.nan)


def all_hold(conditions: Iterable[Formula], values: Values) -> Flags:
    holds = np.ones(_shape(values), bool)
    for condition in conditions:
        holds &= value_of(condition.expr, values) > 0
    return holds


def _shape(values: Values) -> tuple[int, ...]:
    return next((value.shape for value in values.values() if isinstance(value, np.ndarray)), ())
