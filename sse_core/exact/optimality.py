"""Conditions that every best reply meets, whether or not the follower's problem is convex.

With linear constraints they are Karush, Kuhn and Tucker's. With others they are Fritz John's, which need no
constraint qualification. Whole numbers are held fixed. Complementarity is left to the solver as pairs: no big-M.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from sse_core.exact.calculus import Gradient, NotSmooth, gradient
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.forms import Form, Row
from sse_core.exact.game import Turn
from sse_core.exact.model import Pair
from sse_core.exact.operations import Definition
from sse_core.exact.tails import from_above


@dataclass
class Conditions:
    rows: list[Row] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    # Strong duality, for a linear program: this form is 0. It needs rows that the moves above cannot change.
    duality_gap: Form | None = None
    implied: list[Row] = field(default_factory=list)
    duals: list[tuple[int, Form]] = field(default_factory=list)  # a dual's column, and a part of its value
    # With linear rows, pairs of forms whose product is 0: a variable and its balance, or a multiplier and its row.
    orthogonal: list[tuple[Form, Form]] = field(default_factory=list)


def conditions(columns: Columns, part: Turn) -> Conditions | None:
    """None where the part has no continuous variable, or its functions lack derivatives."""
    free = frozenset(it for it in part.variables if not columns.whole[it] and len(set(columns.ranges[it])) > 1)
    if not free or any(not edge.is_open and columns.part_in(edge.form, free).terms for edge in part.edges):
        return None
    try:
        return _Lagrangian(columns, part, free).conditions()
    except NotSmooth:
        return None


class _Lagrangian:
    """A `max` that the follower wants small is one more of its variables, above each of the arguments. So is
    the edge of such a CVaR.
    """

    def __init__(self, columns: Columns, part: Turn, free: Variables) -> None:
        self._columns, self._free = columns, free
        self._heights: dict[int, int] = {}  # by the column of a `max` or an edge
        self._rows: list[Row] = []
        self._objective = self._lifted(Row(columns.part_in(part.objective, free))).form
        for row in part.rows:
            if columns.part_in(row.form, free).terms:
                self._rows.append(self._lifted(row))
        self._free = free.union(self._heights.values())
        self._lifted_rows = [row for row in self._rows if not row.form.terms.keys().isdisjoint(self._heights.values())]
        self._rows += (row for variable in sorted(free) for row in columns.limits(variable))
        self._objective_slopes = gradient(columns, self._objective, self._free)
        self._slopes = [gradient(columns, row.form, self._free) for row in self._rows]

    def conditions(self) -> Conditions:
        columns, found = self._columns, Conditions()
        curved = [self._is_curved(slopes) for slopes in self._slopes]
        weight = Form.of(columns.variable(0.0, 1.0)) if any(curved) else Form.number(1)
        multipliers, normalised = [], [weight]
        for row, is_curved in zip(self._rows, curved, strict=True):
            if is_curved:
                sides = [columns.variable(0.0, 1.0) for _ in row.sides]
                normalised += map(Form.of, sides)
            else:
                sides = [columns.variable(-math.inf if row.is_equality else 0.0, math.inf)]
            if not row.is_equality:
                found.pairs.append(Pair(sides[0], -row.form))
            elif is_curved:
                found.pairs.append(Pair(sides[0], Form.of(sides[1])))
            multipliers.append(Form(dict(zip(sides, (1.0, -1.0), strict=False))))
        terms: dict[int, list[tuple[float, Form]]] = {}
        for multiplier, slopes in zip([weight, *multipliers], [self._objective_slopes, *self._slopes], strict=True):
            for variable, slope in slopes.items():
                terms.setdefault(variable, []).append((1.0, columns.times(multiplier, slope)))
        balances = {variable: Form.total(own) for variable, own in terms.items()}
        found.rows = [*self._lifted_rows, *(Row(it, is_equality=True) for it in balances.values())]
        priced = zip(self._rows, multipliers, strict=True)
        found.duals = [(row.dual[0], multiplier * row.dual[1]) for row, multiplier in priced if row.dual]
        if any(curved):
            found.rows.append(Row(Form.total((1.0, it) for it in normalised) - 1, is_equality=True))
            for index, (dual, weighted) in enumerate(found.duals):
                found.duals[index] = dual, (share := Form.of(columns.declared(-math.inf, math.inf)))
                found.rows.append(Row(columns.times(weight, share) - weighted, is_equality=True))
            return found
        found.orthogonal = [(Form.of(variable), balance) for variable, balance in balances.items()]
        found.orthogonal += zip(multipliers, (row.form for row in self._rows), strict=True)
        if not self._is_curved(self._objective_slopes):
            self._add_duality(found, multipliers)
        return found

    def _add_duality(self, found: Conditions, multipliers: list[Form]) -> None:
        """A row is a·y + h(x), and the dual's objective is the sum of its multiplier times h."""
        columns, own = self._columns, self._free
        forms = [self._objective, *(row.form for row in self._rows)]
        at_zero, *rests = columns.substitute(forms, dict.fromkeys(own, 0.0))
        primal = self._objective - at_zero
        if not any(rest.terms for rest in rests):
            dual = Form.total((rest.constant, multiplier) for rest, multiplier in zip(rests, multipliers, strict=True))
            found.duality_gap = primal - dual
        elif not any(rest.terms and row.is_equality for rest, row in zip(rests, self._rows, strict=True)):
            # Kleinert, Labbé, Plein and Schmidt (2021): with the largest h, it is still an inequality.
            tops = [columns.range(rest)[1] for rest in rests]
            if all(map(math.isfinite, tops)):
                found.implied.append(Row(primal - Form.total(zip(tops, multipliers, strict=True))))

    def _is_curved(self, slopes: Gradient) -> bool:
        return any(self._columns.part_in(slope, self._free).terms for slope in slopes.values())

    def _lifted(self, row: Row) -> Row:
        """With a height in place of each `max`."""
        columns, parts = self._columns, []
        for column, factor in row.form.terms.items():
            definition, lifted = columns.definitions.get(column), Form.of(column)
            if definition and definition.op in ("max", "cvar", "edge") and columns.depends(column, self._free):
                if definition.op != "edge" and (factor < 0 or row.is_equality):
                    raise NotSmooth
                lifted = self._height(column, definition)
            parts.append((factor, lifted))
        return row._replace(form=Form.total(parts) + row.form.constant)

    def _height(self, column: int, definition: Definition) -> Form:
        columns = self._columns
        if definition.op == "cvar":
            return self._lifted(Row(from_above(columns, definition))).form
        if column not in self._heights:
            self._heights[column] = height = columns.variable(*columns.ranges[column])
            if definition.op == "max":
                self._rows += [self._lifted(Row(arg - Form.of(height))) for arg in definition.args]
        return Form.of(self._heights[column])
