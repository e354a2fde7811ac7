"""Choices as binary switches. Every big-M is a proved bound on its form, never a guess."""

from __future__ import annotations

import math
from fractions import Fraction

from sse_core.exact.budget import Budget
from sse_core.exact.forms import Form, Row
from sse_core.exact.model import Choice, Goal, Model, Pair
from sse_core.exact.quantiles import ceilings
from sse_core.exact.scaling import Scaling
from sse_core.exact.tightening import Ranges

LARGEST_M = 1e4  # times a form's size. Beyond it a switch would leak through the solver's tolerance for whole numbers.
MOST_PARTS, SAME_SHARE = 10_000, 1e-13  # of the largest weight; the second is far below the rounding of weights


def with_switches(model: Model, ranges: Ranges, goal: Goal, budget: Budget) -> Model:
    """Adds the new columns to `ranges`."""
    scaling, switched = Scaling(model, ranges, goal), model.copy()
    switched.choices = []
    for choice in model.choices:
        budget.check()
        _add(switched, choice, ceilings(model, choice, ranges, goal.start, budget), ranges, scaling)
    return switched


def _add(model: Model, choice: Choice, tops: list[list[float]], ranges: Ranges, scaling: Scaling) -> None:
    def new(upper: float, whole: bool) -> int:
        column = model.columns.variable(0.0, upper, whole)
        ranges[column] = (0.0, upper)
        return column

    if len(choice.options) == 1 and choice.weights[0] >= choice.needed > 0:
        model.rows += map(Row, choice.options[0])
        return
    needed, open_options = choice.needed, []
    for option, weight, most in zip(choice.options, choice.weights, tops, strict=True):
        ends = list(zip(option, most, strict=True))
        model.rows += [Row(form) for form, top in ends if top <= 0 < model.columns.range(form, ranges)[1]]
        if in_doubt := [(form, top) for form, top in ends if top > 0]:
            open_options.append((in_doubt, weight))
        else:
            needed -= weight
    if needed <= 0:
        return
    switches = []
    for in_doubt, weight in open_options:
        switch = new(1.0, whole=True)
        switches.append((weight, Form.of(switch)))
        for form, top in in_doubt:
            if top <= LARGEST_M * scaling.size(form):
                model.rows.append(Row(form + Form.of(switch) * top - top))
            else:
                excess = Form.of(new(math.inf, whole=False))
                model.rows.append(Row(form - excess))
                model.pairs.append(Pair(switch, excess))
    if unit := _common_unit({weight for weight, _ in switches}):
        needed, switches = math.ceil(needed / unit), [(round(weight / unit), switch) for weight, switch in switches]
    model.rows.append(Row(-Form.total(switches) + needed))


def _common_unit(weights: set[float]) -> float | None:
    """Of which each is a whole multiple. Counting in it, a solver can tell "more than a half" from "a half"."""
    if len(weights) <= 1:
        return max(weights, default=None)
    largest, parts = max(weights), 1
    for weight in weights:
        share = Fraction(weight / largest).limit_denominator(MOST_PARTS)
        parts = math.lcm(parts, share.denominator)
        if parts > MOST_PARTS or not math.isclose(share, weight / largest, rel_tol=SAME_SHARE):
            return None
    return largest / parts
