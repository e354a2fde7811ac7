"""A direction in which a point of a model stays feasible for ever, while the objective falls without end."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from sse_core.exact.budget import Budget, Working, silently
from sse_core.exact.calculus import degree
from sse_core.exact.columns import Variables
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.kinks import without_kinks
from sse_core.exact.model import Goal, Model, Pair
from sse_core.exact.solve import solve

HOLDS = 1e-6  # of the numbers in a row, at the start
LEVEL = 1e-10  # of the numbers in a row's slope: a smaller one is rounding
GAP = 0.01  # in the length of a direction; a short one names few variables


class Ray(NamedTuple):
    start: Values
    direction: Values  # without the variables that stay


def ray_from(model: Model, start: Values, still: Variables, budget: Budget) -> Working[Ray | None]:
    """The `still` variables stay. The objective falls in a straight line or, if it is quadratic, ever faster."""
    model = without_kinks(model)
    straight = yield from _ray(model, start, still, False, budget)
    if straight or degree(model.columns, model.objective) != 2:
        return straight
    return (yield from _ray(model, start, still, True, budget))


def _ray(model: Model, start: Values, still: Variables, may_bend: bool, budget: Budget) -> Working[Ray | None]:
    """Whatever a smooth operation takes stays too, but for one factor of a product."""
    columns, values = model.columns, model.columns.values(model.forms(), start)
    in_rows = set(columns.behind(replace(model, objective=Form(), implied=[]).forms()))
    in_use = in_rows.union(columns.behind([model.objective]))
    bends: list[tuple[float, Form, Form]] = []  # of the objective: a weight, and the slopes of two factors
    slopes: dict[int, Form] = {}
    steps, cone = list[int](), Model(columns)

    def slope(form: Form) -> Form:
        return Form.total((factor, slopes[column]) for column, factor in form.terms.items())

    def excess(form: Form) -> float:
        return form.at(values) / max(columns.size(form, values), 1.0)

    def is_met(option: list[Form]) -> bool:
        return all(excess(form) <= HOLDS for form in option)

    # The solver's point may stand on the wrong side of a step.
    weights = ((it.needed, sum(compress(it.weights, map(is_met, it.options)))) for it in model.choices)
    if not all(is_met(row.sides) for row in model.rows) or any(met < needed for needed, met in weights):
        return None
    for column in sorted(in_use):
        if not columns.is_smooth(column):
            ends = () if column in still else columns.ranges[column]
            slopes[column] = Form(
                {columns.variable(0, math.inf): math.copysign(1, it) for it in ends if math.isinf(it)}
            )
            steps += slopes[column].terms if column in columns.open else ()
            continue
        definition = columns.definitions[column]
        if may_bend and column not in in_rows and column in model.objective.terms:
            a, b = definition.args[0], definition.args[-1]
            slopes[column] = slope(a) * b.at(values) + slope(b) * a.at(values)
            bends.append((model.objective.terms[column], slope(a), slope(b)))
            continue
        held, slopes[column] = sorted(definition.args, key=lambda arg: bool(slope(arg).terms)), Form()
        if definition.op == "mul":
            slopes[column] = slope(held.pop()) * held[0].at(values)
        cone.rows += (Row(slope(arg), is_equality=True) for arg in held)
    cone.rows += (Row(slope(row.form), row.is_equality) for row in model.rows)
    met = (it for choice in model.choices for it in choice.options if is_met(it))
    cone.rows += (Row(slope(form)) for option in met for form in option)
    for multiplier, slack in model.pairs:
        rising, opening = slopes[multiplier], slope(slack)
        if excess(slack) > HOLDS:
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
    forms = [*slopes.values(), *(row.form for row in cone.rows)]
    step = columns.values([*forms, *(it for _, *both in bends for it in both)], found.points[0])
    curvatures = [weight * a.at(step) * b.at(step) for weight, a, b in bends]
    if may_bend and not sum(curvatures) < -HOLDS * sum(map(abs, curvatures)):
        return None
    if any(side.at(step) > LEVEL * columns.size(side, step) for row in cone.rows for side in row.sides):
        return None
    direction = {column: slopes[column].at(step) for column in slopes if column in columns.open}
    least = LEVEL * max(map(abs, direction.values()))
    direction = {column: it for column, it in direction.items() if abs(it) > least}
    return Ray(start, direction) if direction else None
