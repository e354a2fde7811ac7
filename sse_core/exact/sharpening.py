"""SCIP's minimum of a quadratic has about half its digits. One Newton step along the rows that bind gives the rest."""

from __future__ import annotations

import numpy as np

from sse_core.exact.calculus import degree, gradient
from sse_core.exact.forms import Form, Values
from sse_core.exact.kinks import without_kinks
from sse_core.exact.matrix import dense
from sse_core.exact.model import Model
from sse_core.model.tolerances import GAP_TOLERANCE

MOST_UNKNOWNS = 1000  # the algebra is dense
BINDS, HOLDS = 1e-6, 1e-10  # of the numbers in a row: before the step, and after it


def sharpened(model: Model, point: Values) -> Values:
    """`point` itself, unless the rows are linear and the step ends at a feasible point that is as good."""
    columns, objective = model.columns, model.objective
    curved = Form({column: factor for column, factor in objective.terms.items() if columns.is_smooth(column)})
    inside = [column for column in columns.behind([curved]) if column in columns.definitions]
    if degree(columns, curved) != 2 or not all(map(columns.is_smooth, inside)):
        return point
    if sum(len(arg.terms) ** 2 for it in inside for arg in columns.definitions[it].args) > MOST_UNKNOWNS**2:
        return point
    flat = without_kinks(model, keeps_tails=True)
    if flat.tails:
        return point
    values = columns.values(flat.forms(), point)
    plain = [column for column in values if not columns.is_smooth(column)]

    def excess(form: Form, at: Values) -> float:
        return form.at(at) / max(columns.size(form, at), 1.0)

    met = (it for choice in flat.choices for it in choice.options if all(excess(form, values) <= BINDS for form in it))
    sides = [*(side for row in flat.rows for side in row.sides), *(form for option in met for form in option)]
    sides += (row.form for column in plain for row in columns.limits(column))
    zeros = [min(Form.of(it.multiplier), it.slack, key=lambda form: excess(form, values)) for it in flat.pairs]
    binding = [*(row.form for row in flat.rows if row.is_equality), *zeros]
    equalities = {side.key for form in binding for side in (form, -form)}
    binding += (side for side in sides if side.key not in equalities and excess(side, values) >= -BINDS)
    free = [column for column in plain if not columns.whole[column]]
    if len(free) + len(binding) > MOST_UNKNOWNS or any(
        columns.is_smooth(it) for form in sides + zeros for it in form.terms
    ):
        return point
    slopes = gradient(columns, curved, frozenset(free))
    forms = [*(slopes.get(it, Form()) + objective.terms.get(it, 0.0) for it in free), *binding]
    factors = dense(forms, plain)[0][:, [not columns.whole[column] for column in plain]]
    system = np.hstack([factors, np.vstack([factors[len(free) :].T, np.zeros((len(binding), len(binding)))])])
    step = np.linalg.lstsq(system, [-form.at(values) for form in forms])[0]
    moved = {it: values[it] + change for it, change in zip(free, step.tolist(), strict=False)}
    found = point | {
        it: min(max(at, columns.ranges[it][0]), columns.ranges[it][1]) for it, at in moved.items() if it in point
    }
    after, before = columns.values(flat.forms(), found), objective.at(values)
    holds = all(excess(form, after) <= HOLDS for form in (*sides, *zeros))
    return found if holds and objective.at(after) <= before + GAP_TOLERANCE * max(1.0, abs(before)) else point
