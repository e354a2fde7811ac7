"""Variables without bounds. SCIP cannot branch over all of a line, so a nonconvex model is solved within a fence.

What lies beyond it is a bounded model too, after the change of variables u = t x with t = 1 / |x|: every polynomial is
multiplied by a power of t, and t = 0 is the horizon. If that model has no point as good, the fence lost nothing.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from sse_core.exact.calculus import is_convex
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.model import Choice, Goal, Model, Pair
from sse_core.exact.scaling import Scaling
from sse_core.exact.tightening import Ranges

MARGIN = 1e-6  # of the largest factor: by so much the objective must be worse beyond the fence


def open_columns(model: Model, ranges: Ranges) -> list[int]:
    """Those that still lack a bound because a variable of the problem does."""
    columns = model.columns
    if not columns.open:
        return []
    unbounded = (column for column, (lower, upper) in ranges.items() if upper - lower == math.inf)
    return [column for column in unbounded if columns.is_open(column) and not columns.is_smooth(column)]


def in_need_of_fences(model: Model, ranges: Ranges) -> list[int]:
    """The open columns within smooth ones, unless all the terms that use them are convex."""
    columns = model.columns

    def inside(form: Form) -> set[int]:
        found, pending = set[int](), [*filter(columns.is_smooth, form.terms)]
        while pending:
            for column in {it for arg in columns.definitions[pending.pop()].args for it in arg.terms} - found:
                found.add(column)
                pending += [column] if columns.is_smooth(column) else []
        return {it for it in found if not columns.is_smooth(it) and columns.is_open(it) and _is_endless(ranges, it)}

    sides = [model.objective, *(side for row in model.rows for side in row.sides)]
    sides += (form for choice in model.choices for option in choice.options for form in option)
    sides += (side for pair in model.pairs for side in (pair.slack, -pair.slack))
    curved = [(form, far) for form in sides if (far := inside(form))]
    if all(is_convex(columns, form, ranges) for form, _ in curved):
        return []
    return sorted(set[int]().union(*(far for _, far in curved)))


def fences(model: Model, ranges: Ranges, far: list[int], goal: Goal, room: float) -> Values:
    """How far from 0 each may go: `room` times the numbers in play."""
    scaling, start = Scaling(model, ranges, goal), model.columns.values(map(Form.of, far), goal.start)
    ends = {column: [abs(end) for end in (*ranges[column], start[column]) if math.isfinite(end)] for column in far}
    return {column: room * max(scaling.in_play(column), *ends[column]) for column in far}


def fenced(model: Model, reaches: Values) -> Model:
    rows = (Row(Form({column: sign}, -reach)) for column, reach in reaches.items() for sign in (1.0, -1.0))
    return replace(model, rows=[*model.rows, *rows])


def beyond(model: Model, ranges: Ranges, reaches: Values, goal: Goal, value: float) -> Model | None:
    """A bounded model that has a point if `model` has one beyond the fence that reaches `value`."""
    loose = [it for it in ranges if _is_endless(ranges, it) and it not in reaches and not model.columns.is_smooth(it)]
    projection = _Projection(model, ranges, reaches, fences(model, ranges, loose, goal, 1.0))
    outside = Model(model.columns)
    if value < math.inf:
        if (worse := projection.at_best(model.objective - value)) is None:
            return None
        outside.rows.append(Row(worse - MARGIN * max(map(abs, worse.terms.values()), default=0.0)))
    for row in model.rows:
        with suppress(_NoPolynomial):
            outside.rows.append(row._replace(form=projection(row.form)))
    for choice in model.choices:
        with suppress(_NoPolynomial):
            outside.choices.append(choice._replace(options=[[*map(projection, it)] for it in choice.options]))
    for multiplier, slack in model.pairs:
        with suppress(_NoPolynomial):
            outside.pairs.append(Pair(projection.variable(multiplier), projection(slack)))
    units = [projection.variable(column) for column in reaches]
    ends = ((unit, end) for unit in units for end in model.columns.ranges[unit] if end)
    outside.choices.append(Choice.one_of([[Form({unit: -end}, 1.0)] for unit, end in ends]))
    outside.rows += projection.bounds
    return outside


def _is_endless(ranges: Ranges, column: int) -> bool:
    return ranges[column][1] - ranges[column][0] == math.inf


class _NoPolynomial(Exception):
    """In the columns that lack a bound."""


class _Projection:
    """Forms in new variables. A fenced column is its reach times u / t, another without a bound is its size times
    u / t, and one with bounds is only copied.
    """

    def __init__(self, model: Model, ranges: Ranges, reaches: Values, sizes: Values) -> None:
        self._sizes = sizes | reaches
        self._columns, self._ranges, self._reaches = model.columns, ranges, reaches
        self._t = Form.of(model.columns.variable(0.0, 1.0))
        self._known: dict[int, tuple[Form, float]] = {}  # each with the power of t that it was multiplied by
        self.bounds: list[Row] = []

    def __call__(self, form: Form) -> Form:
        return self._form(form)[0]

    def at_best(self, form: Form) -> Form | None:
        """With each term that is no polynomial at its least."""
        terms, constant = {}, form.constant
        for column, factor in form.terms.items():
            try:
                self._column(column)
                terms[column] = factor
            except _NoPolynomial:
                constant += self._columns.range(Form({column: factor}), self._ranges)[0]
        return self(Form(terms, constant)) if math.isfinite(constant) else None

    def variable(self, column: int) -> int:
        return next(iter(self._column(column)[0].terms))

    def _form(self, form: Form) -> tuple[Form, float]:
        columns = self._columns
        parts = [(form.constant, Form.number(1), 0.0), *((f, *self._column(it)) for it, f in form.terms.items())]
        top = max(power for _, _, power in parts)
        raised = ((f, columns.times(part, columns.power(self._t, top - power))) for f, part, power in parts if f)
        return Form.total(raised), top

    def _column(self, column: int) -> tuple[Form, float]:
        if column not in self._known:
            self._known[column] = self._operation(column) if self._columns.is_smooth(column) else self._copy(column)
        return self._known[column]

    def _operation(self, column: int) -> tuple[Form, float]:
        definition = self._columns.definitions[column]
        args, powers = zip(*map(self._form, definition.args), strict=True)
        is_whole_power = definition.op == "pow" and definition.number > 0 and definition.number.is_integer()
        if definition.op != "mul" and not is_whole_power and any(powers):
            raise _NoPolynomial
        return self._columns.define(definition._replace(args=args)), sum(powers) * (definition.number or 1)

    def _copy(self, column: int) -> tuple[Form, float]:
        columns, (lower, upper) = self._columns, self._ranges[column]
        if not _is_endless(self._ranges, column):
            return Form.of(columns.variable(lower, upper, columns.whole[column])), 0
        most = 1.0 if column in self._reaches else math.inf
        unit = columns.variable(0.0 if lower >= 0 else -most, 0.0 if upper <= 0 else most)
        value = Form({unit: self._sizes[column] or 1.0})
        ends = ((lower, -1.0), (upper, 1.0))
        self.bounds += (Row((value - self._t * end) * sign) for end, sign in ends if end and math.isfinite(end))
        return value, 1
