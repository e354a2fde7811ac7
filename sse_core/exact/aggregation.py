"""CVaRs of many scenarios, with a solver that sees only groups of them.

The CVaR of the groups' means is never above the true one, so every solve gives a bound. At a point where no group has
scenarios on both sides of the quantile, the two are equal. So they are split there, until the point holds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from sse_core.algebra.graph import rank, tail_measure
from sse_core.exact.backend import Report, Scaled
from sse_core.exact.budget import Budget, Working, silently
from sse_core.exact.dispatch import dispatch
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.matrix import dense
from sse_core.exact.operations import Definition, NoRoute
from sse_core.exact.scaling import SMALLEST_FACTOR
from sse_core.model.scenarios import Floats

NEAR_THE_EDGE = 60  # scenarios on each side, which become groups of their own in every round. Found by trial.
GAP_SHARE = 0.5  # of the gap, for what the groups hide
EXACT = 1e-10  # in scaled units: a row that misses by less holds


def dispatch_in_groups(scaled: Scaled, budget: Budget) -> Working[Report]:
    """Its points meet the true CVaRs."""
    tails = [_Tail(scaled, value, cvar) for value, cvar in scaled.tails]
    if (scaled.whole or scaled.pairs) and not scaled.smooth:  # most of the splitting is done on linear programs
        loose = replace(scaled, whole=set(), pairs=[], is_combinatorial=False, floor=-math.inf)
        yield from silently(_rounds(loose, tails, budget, may_fail=True))
    return (yield from _rounds(scaled, tails, budget))


def _rounds(scaled: Scaled, tails: list[_Tail], budget: Budget, *, may_fail: bool = False) -> Working[Report]:
    bound, points = -math.inf, list[Values]()
    while True:
        model, names = replace(scaled, variables=dict(scaled.variables), rows=[*scaled.rows]), count(-1, -1)
        for tail in tails:
            tail.add_to(model, names)
        report = yield from dispatch(model, budget)
        if report.ending == "failed" and not may_fail and sum(tail.split_all() for tail in tails):
            continue  # the groups may have let it fall without end
        if report.ending in ("failed", "infeasible"):
            return report
        bound, true = max(bound, report.bound), [_with_true_tails(scaled, tails, it) for it in report.points]
        points = [*(it for it in true if it is not None), *points]
        if report.ending == "stopped" or not report.points:
            return Report(bound, points, report.ending)
        own, allowed = report.points[0], GAP_SHARE * scaled.gap if scaled.whole else EXACT
        objective = Form({it: factor for it, factor in scaled.objective.terms.items() if it in own})
        if true[0] is not None and objective.at(true[0]) - objective.at(own) <= allowed:
            return Report(bound, points, "optimal")
        if not sum(tail.split_at(own) for tail in tails):
            return Report(bound, [own], "optimal")


def _with_true_tails(scaled: Scaled, tails: list[_Tail], point: Values) -> Values | None:
    """None if a row is not known to hold with them."""
    raised = {column: it for tail in tails for column, it in tail.raised(point).items()}
    true = point | raised
    forms = (row.form for row in scaled.rows if not raised.keys().isdisjoint(row.form.terms))
    holds = all(form.terms.keys() <= true.keys() and form.at(true) <= EXACT for form in forms)
    return true if holds and all(it <= scaled.variables[column][1] for column, it in raised.items()) else None


class _Tail:
    """Keeps `value` at or above a CVaR, whose quantity is `factors` times the variables and a last 1."""

    def __init__(self, scaled: Scaled, value: Form, cvar: Definition) -> None:
        assert cvar.table is not None
        self._variables = sorted({column for arg in cvar.args for column in arg.terms})
        self._table, self._args = cvar.table.rows, np.column_stack(dense(cvar.args, self._variables))
        sizes = (np.abs(self._table).max(axis=0) @ np.abs(self._args))[:-1]
        unit, sizes = sizes.max(initial=0) or 1.0, np.append(sizes[sizes > 0], sum(value.terms.values()))
        if sizes.min() < SMALLEST_FACTOR * sizes.max():
            raise NoRoute("its numbers differ too much in size")
        self._args, self._value = self._args / unit, value * (1 / unit)
        self._weights, self._level = np.array(cvar.weights), cvar.number
        self._groups = np.zeros(len(self._weights), int)

    def add_to(self, model: Scaled, names: Iterator[int]) -> None:
        members = csr_array((self._weights, (self._groups, np.arange(len(self._groups)))))
        weights = members.sum(axis=1)
        means = members @ self._table / weights[:, None] @ self._args
        edge = next(names)
        model.variables[edge], shares = (-math.inf, math.inf), {edge: 1.0}
        for (*factors, constant), share in zip(means.tolist(), (weights / (1 - self._level)).tolist(), strict=True):
            excess = next(names)
            model.variables[excess], shares[excess] = (0.0, math.inf), share
            terms = {it: factor for it, factor in zip(self._variables, factors, strict=True) if factor}
            model.rows.append(Row(Form(terms | {edge: -1.0, excess: -1.0}, constant)))
        model.rows.append(Row(Form(shares) - self._value))

    def raised(self, point: Values) -> Values:
        """Its column, if that is below the true CVaR."""
        true = tail_measure("cvar", self._outcomes(point), self._weights, self._level)[0]
        short = float(true) - self._value.at(point)
        return {column: point[column] + short / factor for column, factor in self._value.terms.items() if short > 0}

    def split_at(self, point: Values) -> bool:
        """Whether any group had scenarios on both sides."""
        outcomes, before = self._outcomes(point), self._groups.max()
        edge = outcomes[rank(outcomes, self._weights, self._level)[0]]
        self._number(3 * self._groups + np.sign(outcomes - edge))
        if self._groups.max() == before:
            return False
        nearest = np.argsort(np.abs(outcomes - edge))[: 2 * NEAR_THE_EDGE]
        self._groups[nearest] = -1 - nearest
        self._number(self._groups)
        return True

    def split_all(self) -> bool:
        before, self._groups = self._groups.max(), np.arange(len(self._groups))
        return bool(self._groups.max() > before)

    def _number(self, labels: Floats) -> None:
        self._groups = np.unique(labels, return_inverse=True)[1]

    def _outcomes(self, point: Values) -> Floats:
        return self._table @ (self._args @ [*(point[it] for it in self._variables), 1.0])
