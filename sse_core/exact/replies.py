"""The last mover's best reply to given moves, with a bound that proves it."""

from __future__ import annotations

import math
from collections.abc import Mapping

from sse_core.exact.budget import Budget, Working, silently
from sse_core.exact.calculus import degree, gradient
from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.game import Turn
from sse_core.exact.model import Goal, Model, Solution
from sse_core.exact.solve import solve
from sse_core.model.tolerances import REGRET_TOLERANCE

GAP_SHARE = 0.2  # of a tolerance, for the solver: the rest is for what its own tolerances cost
# Of the numbers in an objective: a smaller gain may come from a solver's tolerances.
NOTICEABLE_IF_LINEAR, NOTICEABLE_IF_CURVED = 1e-8, 1e-6
SUSPECT = 1000  # tolerances: a gap up to this may be the solver's own, and is worth a finer solve
FAR_OFF = 1e-3  # of an objective's range: a smaller value may say little about the size of its minimum
ROOM_GAP = 1e-6  # in the depth of a roomy reply, which is between 0 and 1


def regret_tolerance(value: float) -> float:
    return REGRET_TOLERANCE * (1 + abs(value))


def noticeable(columns: Columns, objective: Form, point: Mapping[int, float]) -> float:
    """The least gain that shows a reply not to be the best. Unlike the tolerance, it scales with the objective."""
    values, size = columns.values([objective], point), 0.0
    for column, factor in objective.terms.items():
        lower, upper = columns.ranges[column]
        size += abs(factor) * max(abs(values[column]), min(upper - lower, 1.0))
    is_curved = any(columns.is_smooth(column) for column in values)
    least = size * (NOTICEABLE_IF_CURVED if is_curved else NOTICEABLE_IF_LINEAR)
    return min(least, regret_tolerance(objective.at(values)))


def best_reply(columns: Columns, turn: Turn, point: Values, budget: Budget, *, is_feasible: bool) -> Working[Solution]:
    """`turn` has no variables but its own. Those of `point` are a reply to start from, if it `is_feasible`."""
    models = _models(columns, turn)
    tolerance = regret_tolerance(columns.value(turn.objective, point) if is_feasible else 0.0) / max(len(models), 1)
    bound, reply = turn.objective.constant, columns.values(map(Form.of, turn.variables), point)
    for model in models:
        value = columns.value(model.objective, point) if is_feasible else math.inf
        gap = GAP_SHARE * min(tolerance, noticeable(columns, model.objective, point) or tolerance)
        goal = Goal(point, value if math.isfinite(value) else math.inf, gap)
        found = _on_a_line(model) or (yield from silently(solve(model, goal, budget)))
        if found.is_finished and not _is_borne_out(model, found, goal, tolerance):
            finer = yield from silently(solve(model, goal._replace(is_fine=True), budget))
            found = finer if finer.is_finished and finer.points else found
        if not math.isfinite(found.bound) or not (found.points or is_feasible):
            return Solution()
        bound += found.bound
        if found.points and columns.value(model.objective, found.points[0]) < goal.value:
            reply |= found.points[0]
    return Solution(bound, (reply,), is_finished=True)


def rough_reply(columns: Columns, turn: Turn, point: Values, budget: Budget) -> Working[Values]:
    """`point`, or a better start. One that is far off would give a curved problem the wrong units."""
    low, high = columns.range(turn.objective)
    value = columns.value(turn.objective, point)
    if max(1.0, abs(value)) > FAR_OFF * (high - low):
        return point
    goal = Goal(point, math.inf, FAR_OFF * max(1.0, abs(value)))
    found = yield from silently(solve(Model(columns, turn.objective, turn.limits), goal, budget.share(0.5)))
    return point | found.points[0] if found.points and columns.value(turn.objective, found.points[0]) < value else point


def roomy_reply(columns: Columns, part: Turn, point: Values, loss: float, budget: Budget) -> Working[Values | None]:
    """A reply at most `loss` worse than that of `point`, deep inside the rows that are curved or that can shift."""
    own = part.given(columns, {it: value for it, value in point.items() if it not in part.variables})
    values, room = columns.values([row.form for row in part.rows], point), Form.of(columns.variable(0.0, 1.0))
    inside = [
        Row(fixed.form + room * (columns.size(row.form, values) or 1.0))
        for row, fixed in zip(part.rows, own.rows, strict=True)
        if fixed.form.terms and not row.is_equality and not _is_plain(columns, row.form, part)
    ]
    if not inside:
        return None
    as_good = Row(own.objective - columns.value(own.objective, point) - loss)
    model = Model(columns, -room, [*own.limits, *inside, as_good])
    found = yield from silently(solve(model, Goal(point, math.inf, ROOM_GAP), budget))
    return point | found.points[0] if found.points else None


def _on_a_line(model: Model) -> Solution | None:
    """The minimum of a convex parabola on an interval, which needs no solver."""
    columns, objective = model.columns, model.objective
    variables = columns.variables_of(objective)
    if len(variables) != 1 or any(row.form.terms.keys() != variables for row in model.rows):
        return None
    (variable,), behind = variables, columns.behind([objective])
    if degree(columns, objective) != 2 or not all(columns.is_smooth(it) for it in behind if it != variable):
        return None
    slope = gradient(columns, objective, variables).get(variable, Form())
    if slope.terms.keys() != variables or slope.terms[variable] <= 0 or columns.whole[variable]:
        return None
    sides = [side for row in (*model.rows, *columns.limits(variable)) for side in row.sides]
    ends = [(side.terms[variable] > 0, -side.constant / side.terms[variable]) for side in sides]
    lower = max((end for is_upper, end in ends if not is_upper), default=-math.inf)
    upper = min((end for is_upper, end in ends if is_upper), default=math.inf)
    if lower > upper:
        return None  # perhaps by rounding, for which a solver has a tolerance
    best = {variable: min(max(-slope.constant / slope.terms[variable], lower), upper) + 0.0}
    return Solution(columns.value(objective, best), (best,), is_finished=True)


def _is_plain(columns: Columns, form: Form, part: Turn) -> bool:
    """Linear in the part's variables, and in no others."""
    return form.terms.keys() <= part.variables


def _is_borne_out(model: Model, found: Solution, goal: Goal, tolerance: float) -> bool:
    if not found.points:
        return goal.value == math.inf or goal.value - found.bound <= tolerance
    value = min(model.columns.value(model.objective, found.points[0]), goal.value)
    return value - found.bound <= tolerance and not tolerance < goal.value - found.bound < SUSPECT * tolerance


def _models(columns: Columns, turn: Turn) -> list[Model]:
    """Independent parts are solved apart, but for linear programs, which cost a solver no more together."""
    models, linear = [], []
    for part in turn.parts(columns):
        used = columns.behind(part.forms)
        if any(columns.whole[column] or column in columns.definitions for column in used):
            models.append(Model(columns, part.objective, part.limits))
        else:
            linear.append(part)
    objective = Form.total((1.0, part.objective) for part in linear)
    return [Model(columns, objective, [row for part in linear for row in part.limits]), *models] if linear else models
