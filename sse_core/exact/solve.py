"""Hands a model to a solver: tightened, scaled, and with its answer read with suspicion."""

from __future__ import annotations

import math
from dataclasses import replace

from sse_core.exact.aggregation import dispatch_in_groups
from sse_core.exact.backend import CURVED_GAP, FEASIBILITY, FINE_FEASIBILITY, Report, Scaled
from sse_core.exact.budget import NO_PROOF, Budget, Working, silently
from sse_core.exact.dispatch import Meanwhile, dispatch
from sse_core.exact.factoring import factored
from sse_core.exact.fences import beyond, fenced, fences, in_need_of_fences, open_columns
from sse_core.exact.forms import Form, Row
from sse_core.exact.gates import without_gates
from sse_core.exact.kinks import without_kinks
from sse_core.exact.model import Goal, Model, Pair, Solution
from sse_core.exact.operations import NoRoute
from sse_core.exact.poles import MARGIN, poles_of
from sse_core.exact.scaling import WIDEST_CURVED, Scaling
from sse_core.exact.switches import with_switches
from sse_core.exact.tightening import Ranges, tightened
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE

# The cutoff lies so many gaps above the known value. So the solver must find a point as good by itself, and a model
# that has wrongly lost its solutions proves nothing.
CUTOFF_GAPS = 100
ROUNDING, ROUNDING_OF_COSTS = 1e-9, 1e-11  # in scaled units, and of the objective's largest factor
DEEP = 1e5  # times the objective's numbers: how far below 0 its floor lies
FENCES = (4.0, 16.0, 400.0, 1e5)  # times the numbers in play; the last is tried only if the others hold no point


def solve(model: Model, goal: Goal, budget: Budget, meanwhile: Meanwhile | None = None) -> Working[Solution]:
    """A solver that fails gives no bound."""
    return (yield from _or_nothing(_solve(model, goal, budget, meanwhile)))


def _or_nothing(working: Working[Solution]) -> Working[Solution]:
    try:
        return (yield from working)
    except NO_PROOF:
        return Solution()


def _solve(model: Model, goal: Goal, budget: Budget, meanwhile: Meanwhile | None) -> Working[Solution]:
    model, goal = factored(without_kinks(model, keeps_tails=True), goal)
    ranges = tightened(model, goal.value + CUTOFF_GAPS * goal.gap, budget)
    if not (unbounded := open_columns(model, ranges)):
        return (yield from _solve_within(model, ranges, goal, budget, meanwhile))
    model = replace(
        model, implied=[it for it in model.implied if not in_need_of_fences(Model(model.columns, rows=[it]), ranges)]
    )
    if curved := in_need_of_fences(model, ranges):
        return (yield from _solve_fenced(model, ranges, curved, goal, budget, meanwhile))
    found = yield from _solve_within(model, dict(ranges), goal, budget, meanwhile)
    if found.is_finished or found.bound > -math.inf or budget.is_spent:
        return found
    return (yield from _solve_fenced(model, ranges, unbounded, goal, budget, meanwhile))  # it may fall without end


def _solve_fenced(
    model: Model, ranges: Ranges, far: list[int], goal: Goal, budget: Budget, meanwhile: Meanwhile | None
) -> Working[Solution]:
    """With bounds on the `far` columns. What that proves counts only if nothing beyond them can be as good."""
    best, least = Solution(), math.inf
    for room in FENCES:
        if best.points and room == FENCES[-1]:
            break
        reaches = fences(model, ranges, far, goal, room)
        inside = fenced(model, reaches)
        narrow = tightened(inside, goal.value + CUTOFF_GAPS * goal.gap, budget)
        found = yield from silently(_or_nothing(_solve_within(inside, narrow, goal, budget, meanwhile)))
        if found.points and (value := model.columns.value(model.objective, found.points[0])) < least:
            best, least = replace(found, bound=-math.inf), value - goal.gap
        if found.bound > -math.inf and (outside := beyond(model, ranges, reaches, goal, found.bound)):
            nothing = Goal({}, math.inf, 1.0)
            attempt = _solve_within(outside, tightened(outside, math.inf, budget), nothing, budget.share(0.5), None)
            if (yield from silently(_or_nothing(attempt))).bound == math.inf:
                return replace(found, points=found.points or best.points)
        if not found.is_finished:
            break
        if least + goal.gap < goal.value:
            goal = Goal(best.points[0], least + goal.gap, max(goal.gap, CURVED_GAP * abs(least)), goal.is_fine)
    rows_alone = replace(model, objective=Form())
    if not best.points and goal.value == math.inf and not in_need_of_fences(rows_alone, ranges):
        found = yield from silently(_solve_within(rows_alone, dict(ranges), goal, budget, None))
        return found if found.bound == math.inf else Solution(points=found.points)
    return best


def _solve_within(
    model: Model, ranges: Ranges, goal: Goal, budget: Budget, meanwhile: Meanwhile | None
) -> Working[Solution]:
    cutoff = goal.value + CUTOFF_GAPS * goal.gap
    linear = without_gates(model, ranges)
    model, has_choices = linear or model, bool(linear or model.choices)
    if model.choices:
        model = with_switches(model, ranges, goal, budget)
    model = _without_settled_pairs(model, ranges)
    poles = poles_of(model, ranges)
    scaling = Scaling(model, ranges, goal)
    scaled = _scaled(model, scaling, goal, cutoff)
    scaled.is_combinatorial = not scaled.smooth and bool(scaled.pairs or (has_choices and scaled.whole))
    if (scaled.smooth or scaled.is_combinatorial) and model.columns.range(model.objective, ranges)[0] == -math.inf:
        sizes = (scaling.size(model.objective), model.objective.constant, goal.value if goal.value < math.inf else 0.0)
        scaled.floor = -DEEP * max(1.0, *(abs(it) / scaled.unit for it in sizes))
    report = yield from _dispatch(scaled, budget, (lambda it: meanwhile(scaling.point(it))) if meanwhile else None)
    if report.ending == "infeasible":
        # No point of ours can confirm this, and one may contradict it: presolving loses a set that is a single point.
        report = yield from _dispatch(replace(scaled, presolve=False), budget)
        if report.ending == "infeasible" and cutoff == math.inf and not poles:
            return Solution(math.inf, is_finished=True)
    if report.ending == "optimal" and report.bound < scaled.floor / 2:
        return Solution()
    if report.ending in ("failed", "infeasible") or report.bound >= scaled.cutoff:
        return Solution(is_finished=report.ending != "failed")
    if any(
        abs(z) > WIDEST_CURVED
        for it in report.points[:1]
        for c, z in it.items()
        if scaled.smooth and c in model.columns.open
    ):
        return Solution()  # it has run off to where the solver's numbers end
    points = tuple(map(scaling.point, report.points))
    if points and any(model.columns.value(it, points[0]) < MARGIN for it in poles):
        return Solution(points=points)
    return Solution(scaled.in_own_units(report.bound), points, report.ending == "optimal")


def _dispatch(scaled: Scaled, budget: Budget, meanwhile: Meanwhile | None = None) -> Working[Report]:
    return dispatch_in_groups(scaled, budget) if scaled.tails else dispatch(scaled, budget, meanwhile)


def _without_settled_pairs(model: Model, ranges: Ranges) -> Model:
    """A slack that cannot be 0 fixes its multiplier. So a bound that never binds drops out, however wide it is."""
    kept = []
    for pair in model.pairs:
        least, most = model.columns.range(pair.slack, ranges)
        if least > FEASIBILITY_TOLERANCE * max(1.0, abs(pair.slack.constant)):
            ranges[pair.multiplier] = (0.0, 0.0)
        elif most > 0 and ranges[pair.multiplier][1] > 0:
            kept.append(pair)
    return replace(model, pairs=kept)


def _scaled(model: Model, scaling: Scaling, goal: Goal, cutoff: float) -> Scaled:
    def normal(form: Form, size: float = 0.0) -> Form:
        size = size or scaling.row_unit(form)
        heeded = scaling.heeded(form, size)
        if not math.isfinite(heeded.constant):
            raise NoRoute("its numbers differ too much in size")
        return scaling.form(heeded) * (1 / size)

    def is_heeded(form: Form) -> bool:
        return len(scaling.heeded(form, scaling.row_unit(form)).terms) == len(form.terms)

    if not all(is_heeded(pair.slack) for pair in model.pairs):
        raise NoRoute("its numbers differ too much in size")
    columns, unit = model.columns, scaling.objective_unit(model.objective, goal)
    rows = [part for row in model.rows for part in ([row] if is_heeded(row.form) else map(Row, row.sides))]
    rows += (row for row in model.implied if is_heeded(row.form))
    rows = [row._replace(form=normal(row.form)) for row in rows]
    pairs = [Pair(pair.multiplier, normal(pair.slack)) for pair in model.pairs]
    objective = normal(model.objective, unit)
    cvars = [(scaling.form(Form.of(it)), columns.definitions[it]) for it in model.tails]
    tails = [(value, cvar._replace(args=(*map(scaling.form, cvar.args),))) for value, cvar in cvars]
    pending = [objective, *(row.form for row in rows), *(pair.slack for pair in pairs)]
    pending += (form for value, cvar in tails for form in (value, *cvar.args))
    variables, smooth = {pair.multiplier for pair in pairs}, {}
    while pending:
        for column in pending.pop().terms:
            if not columns.is_smooth(column):
                variables.add(column)
            elif column not in smooth:
                args = tuple(map(scaling.form, columns.definitions[column].args))
                smooth[column] = columns.definitions[column]._replace(args=args)
                pending += args
                for arg in columns.definitions[column].args:
                    scaling.check_argument(arg)
    return Scaled(
        {column: scaling.range(column) for column in sorted(variables)},
        {column for column in variables if columns.whole[column]},
        dict(sorted(smooth.items())),
        objective,
        [row for row in rows if row.form.terms or _is_broken(row)],
        pairs,
        unit,
        cutoff / unit,
        (goal.value - goal.gap) / unit,
        goal.gap / unit,
        FINE_FEASIBILITY if goal.is_fine else FEASIBILITY,
        max(ROUNDING, ROUNDING_OF_COSTS * scaling.size(model.objective) / unit),
        tails=tails,
    )


def _is_broken(row: Row) -> bool:
    return any(side.constant > FEASIBILITY_TOLERANCE for side in row.sides)
