"""Hands a model to a solver: tightened, scaled, and watched for a stop."""

from __future__ import annotations

import math
import threading
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from sse_core.exact.backend import FEASIBILITY, FINE_FEASIBILITY, Backend, Report, Scaled
from sse_core.exact.budget import Budget, OutOfTime
from sse_core.exact.forms import Form, Row
from sse_core.exact.highs import Highs
from sse_core.exact.kinks import without_kinks
from sse_core.exact.model import Goal, Model, Pair, Solution
from sse_core.exact.operations import NoRoute
from sse_core.exact.scaling import Scaling
from sse_core.exact.scip import Scip
from sse_core.exact.switches import with_switches
from sse_core.exact.tightening import Ranges, tightened
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE

Outcome = TypeVar("Outcome")
Working = Generator[float, None, Outcome]  # yields a bound so far, or -inf, every few hundredths of a second

WATCH_SECONDS = 0.02
# The cutoff lies so many gaps above the known value. So the solver must find a point as good by itself, and a model
# that has wrongly lost its solutions proves nothing.
CUTOFF_GAPS = 100
BARE_NODES = 30_000  # some seconds' worth; a harder model with whole numbers needs cutting planes
SOLVER_ROUNDING = 1e-9  # in its units: a bound gives this away


def solve(model: Model, goal: Goal, budget: Budget) -> Working[Solution]:
    """A solver that fails gives no bound."""
    try:
        return (yield from _solve(model, goal, budget))
    except (NoRoute, OutOfTime):
        return Solution()


def silently(working: Working[Outcome]) -> Working[Outcome]:
    """For a follower's problem, whose bounds are not the leader's."""
    try:
        while True:
            next(working)
            yield -math.inf
    except StopIteration as stop:
        return stop.value
    finally:
        working.close()


def _solve(model: Model, goal: Goal, budget: Budget) -> Working[Solution]:
    cutoff = goal.value + CUTOFF_GAPS * goal.gap
    model = without_kinks(model)
    ranges = tightened(model, cutoff, budget)
    has_choices = bool(model.choices)
    if has_choices:
        model = with_switches(model, ranges, goal, budget)
    model = _without_settled_pairs(model, ranges)
    scaling = Scaling(model, ranges, goal)
    unit = scaling.objective_unit(model.objective, goal)
    scaled = _scaled(model, scaling, unit, goal, cutoff)
    report = yield from _bare_first(scaled, has_choices, budget, unit)
    if report.ending == "infeasible" and cutoff == math.inf:
        # No point of ours can confirm this, so a second solve must, by another way.
        report = yield from _watched(replace(scaled, presolve=False), budget, unit)
        if report.ending == "infeasible":
            return Solution(math.inf, is_finished=True)
    if report.ending in ("failed", "infeasible") or report.bound >= scaled.cutoff:
        return Solution(is_finished=report.ending != "failed")
    points = tuple(map(scaling.point, report.points))
    return Solution((report.bound - SOLVER_ROUNDING) * unit, points, report.ending == "optimal")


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


def _scaled(model: Model, scaling: Scaling, unit: float, goal: Goal, cutoff: float) -> Scaled:
    def normal(form: Form, size: float = 0.0) -> Form:
        size = size or scaling.size(form) or 1.0
        if not scaling.is_sound(form, size):
            raise NoRoute("its numbers differ too much in size")
        return scaling.form(form) * (1 / size)

    columns = model.columns
    implied = [row for row in model.implied if scaling.is_sound(row.form, scaling.size(row.form))]
    rows = [row._replace(form=normal(row.form)) for row in (*model.rows, *implied)]
    pairs = [Pair(pair.multiplier, normal(pair.slack)) for pair in model.pairs]
    objective = normal(model.objective, unit)
    pending = [objective, *(row.form for row in rows), *(pair.slack for pair in pairs)]
    variables, smooth = {pair.multiplier for pair in pairs}, {}
    while pending:
        for column in pending.pop().terms:
            if not columns.is_smooth(column):
                variables.add(column)
            elif column not in smooth:
                args = tuple(map(scaling.form, columns.definitions[column].args))
                smooth[column] = columns.definitions[column]._replace(args=args)
                pending += args
                for arg in args:
                    scaling.check_curved(arg)
    return Scaled(
        {column: scaling.range(column) for column in sorted(variables)},
        {column for column in variables if columns.whole[column]},
        dict(sorted(smooth.items())),
        objective,
        [row for row in rows if row.form.terms or _is_broken(row)],
        pairs,
        cutoff / unit,
        (goal.value - goal.gap) / unit,
        goal.gap / unit,
        FINE_FEASIBILITY if goal.is_fine else FEASIBILITY,
    )


def _is_broken(row: Row) -> bool:
    return any(side.constant > FEASIBILITY_TOLERANCE for side in row.sides)


def _bare_first(scaled: Scaled, has_choices: bool, budget: Budget, unit: float) -> Working[Report]:
    """From a good start, bare branching settles pairs and switches several times faster than a solver's defaults."""
    if scaled.smooth or not (scaled.pairs or (has_choices and scaled.whole)):
        return (yield from _watched(scaled, budget, unit))
    bare = yield from _watched(replace(scaled, bare_nodes=BARE_NODES if scaled.whole else math.inf), budget, unit)
    if bare.ending in ("optimal", "infeasible") or budget.is_spent:
        return bare
    full = yield from _watched(scaled, budget, unit)
    if full.ending != "stopped":
        return full
    points = sorted([*bare.points, *full.points], key=scaled.objective.at)
    return Report(max(bare.bound, full.bound), points, "stopped") if bare.ending == "stopped" else full


def _watched(scaled: Scaled, budget: Budget, unit: float) -> Working[Report]:
    """On a thread, so that this one can report, and answer Ctrl-C."""
    if any(not row.form.terms for row in scaled.rows):
        return Report(ending="infeasible")
    if not scaled.variables and not scaled.smooth:
        return Report(scaled.objective.constant, [{}], "optimal")
    backend: Backend = Scip(scaled) if scaled.smooth or scaled.pairs or scaled.bare_nodes else Highs(scaled)
    abandoned, done = threading.Event(), threading.Event()

    def run() -> None:
        # PySCIPOpt raises a bare Exception for whatever goes wrong inside SCIP. The report then says "failed".
        try:
            with suppress(Exception):
                backend.run(budget, lambda: not abandoned.is_set())
        finally:
            done.set()

    threading.Thread(target=run, name="proof").start()
    try:
        while not done.wait(WATCH_SECONDS):
            if budget.is_spent or budget.control.paused:
                backend.interrupt()
                budget.control.wait_while_paused()
            yield (backend.report.bound - SOLVER_ROUNDING) * unit if backend.report.bound < scaled.cutoff else -math.inf
    finally:
        abandoned.set()
        while not done.is_set() and not budget.control.paused:
            backend.interrupt()
            done.wait(WATCH_SECONDS)
    return backend.report
