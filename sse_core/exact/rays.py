"""A direction in which a point of a model stays feasible for ever, while the objective falls in a straight line."""

from __future__ import annotations

import math
from typing import NamedTuple

from sse_core.exact.budget import Budget, Working, silently
from sse_core.exact.columns import Variables
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.kinks import without_kinks
from sse_core.exact.model import Goal, Model, Pair
from sse_core.exact.solve import solve

HOLDS = 1e-7  # of the numbers in a row, at the start
LEVEL = 1e-10  # of the numbers in a row's slope: a smaller one is rounding
GAP = 0.01  # in the length of a direction; a short one names few variables


class Ray(NamedTuple):
    start: Values
    direction: Values  # without the variables that stay


def ray_from(model: Model, start: Values, still: Variables, budget: Budget) -> Working[Ray | None]:
    """The `still` variables stay, and so does whatever a smooth operation takes, but for one factor of a product."""
    model = without_kinks(model)
    columns, values = model.columns, model.columns.values(model.forms(), start)
    slopes: dict[int, Form] = {}
    steps, cone = list[int](), Model(columns)

    def slope(form: Form) -> Form:
        return Form.total((factor, slopes[column]) for column, factor in form.terms.items())

    def is_negative(form: Form, sign: float = 1.0) -> bool:
        return form.at(values) < -sign * HOLDS * max(columns.size(form, values), 1.0)

    for column in values:
        if not columns.is_smooth(column):
            ends = () if column in still else columns.ranges[column]
            slopes[column] = Form(
                {columns.variable(0, math.inf): math.copysign(1, it) for it in ends if math.isinf(it)}
            )
            steps += slopes[column].terms if column in columns.open else ()
            continue
        definition = columns.definitions[column]
        held, slopes[column] = sorted(definition.args, key=lambda arg: bool(slope(arg).terms)), Form()
        if definition.op == "mul":
            slopes[column] = slope(held.pop()) * held[0].at(values)
        cone.rows += (Row(slope(arg), is_equality=True) for arg in held)
    cone.rows += (Row(slope(row.form), row.is_equality) for row in model.rows)
    met = (it for choice in model.choices for it in choice.options if all(is_negative(form, -1) for form in it))
    cone.rows += (Row(slope(form)) for option in met for form in option)
    for multiplier, slack in model.pairs:
        rising, opening = slopes[multiplier], slope(slack)
        if is_negative(-slack):
            cone.rows.append(Row(rising, is_equality=True))
        elif values[multiplier] > 0:
            cone.rows.append(Row(opening, is_equality=True))
        elif rising.only_column is not None:
            cone.pairs.append(Pair(rising.only_column, opening))
    gain = slope(model.objective)
    if not gain.terms or not steps:
        return None
    cone.rows = [row for row in cone.rows if row.form.terms]
    cone.rows.append(Row(gain * (1 / max(map(abs, gain.terms.values()))) + 1))
    cone.objective = Form(dict.fromkeys(steps, 1.0))
    found = yield from silently(solve(cone, Goal({}, math.inf, GAP), budget))
    if not found.points:
        return None
    step = columns.values([*slopes.values()], found.points[0])
    if any(side.at(step) > LEVEL * columns.size(side, step) for row in cone.rows for side in row.sides):
        return None
    direction = {column: slopes[column].at(step) for column in slopes if column in columns.open}
    least = LEVEL * max(map(abs, direction.values()))
    return Ray(start, {column: it for column, it in direction.items() if abs(it) > least})
