"""Choices as binary switches. Every big-M is a proved bound on its form, never a guess."""

from __future__ import annotations

import math

from sse_core.exact.budget import Budget
from sse_core.exact.forms import Form, Row
from sse_core.exact.model import Choice, Goal, Model, Pair
from sse_core.exact.quantiles import ceilings
from sse_core.exact.scaling import Scaling
from sse_core.exact.tightening import Ranges

LARGEST_M = 1e4  # times a form's size. Beyond it a switch would leak through the solver's tolerance for whole numbers.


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
    if len({weight for weight, _ in switches}) == 1:
        needed, switches = math.ceil(needed / switches[0][0]), [(1.0, switch) for _, switch in switches]
    model.rows.append(Row(-Form.total(switches) + needed))
