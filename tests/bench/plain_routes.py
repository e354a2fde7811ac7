"""The textbook reformulations, on a solver's own settings: no start, no tightening or scaling, no duality.

A follower is its optimality conditions with SOS1 pairs, and value-function cuts where it has whole numbers. A choice
is a binary with the big-M that the declared bounds give.
"""

import math
from dataclasses import replace

from sse_core.exact.backend import FEASIBILITY, Scaled
from sse_core.exact.cuts import Cuts
from sse_core.exact.forms import Form, Row
from sse_core.exact.highs import Highs
from sse_core.exact.kinks import without_kinks
from sse_core.exact.model import Model
from sse_core.exact.optimality import conditions

GAP = 1e-7  # relative


class ValueFunctionCuts(Cuts):
    def _blocking(self, row):
        return None, Form()


def plain_optimum(game, solver, budget):
    """The leader's least value; NaN if the time runs out, and None if this solver cannot take the model."""
    columns, (leader, *later) = game.columns, game.turns
    model = Model(columns, leader.objective, [row for turn in game.turns for row in turn.limits])
    parts = [part for turn in later for part in turn.parts(columns)]
    for part in parts:
        if found := conditions(columns, part):
            model.rows += found.rows
            model.pairs += found.pairs
    parts = [part for part in parts if any(columns.whole[variable] for variable in part.variables)]
    while point := _solved(model, solver, budget):
        count = len(model.choices)
        for part in parts:
            own = part.given(columns, {it: value for it, value in point.items() if it not in part.variables})
            rows = [row for row in own.limits if row.form.terms]
            if not (reply := _solved(Model(columns, own.objective, rows), solver, budget)):
                return math.nan
            best = columns.value(own.objective, reply)
            if columns.value(own.objective, point) > best + 10 * GAP * (1 + abs(best)):
                model.choices.append(ValueFunctionCuts(columns, part).cut(part.objective, reply, point))
        if len(model.choices) == count:
            return columns.value(model.objective, point)
        if None in model.choices:
            break
    return None if point is None else math.nan


def _solved(model, solver, budget):
    model, columns = without_kinks(model), model.columns
    for choice in model.choices:
        switches = [Form.of(columns.variable(0, 1, whole=True)) for _ in choice.options]
        for option, switch in zip(choice.options, switches, strict=True):
            model.rows += [Row(form + (switch - 1) * columns.range(form)[1]) for form in option]
        model.rows.append(Row(-Form.total(zip(choice.weights, switches, strict=True)) + choice.needed))
    used = columns.behind(replace(model, choices=[]).forms())
    smooth = {it: columns.definitions[it] for it in used if columns.is_smooth(it)}
    if solver is Highs and (smooth or model.pairs):
        return None
    variables = {it: columns.ranges[it] for it in used if it not in smooth}
    whole, inf = {it for it in variables if columns.whole[it]}, math.inf
    backend = solver(
        Scaled(variables, whole, smooth, model.objective, model.rows, model.pairs, 1, inf, inf, GAP, FEASIBILITY)
    )
    backend.run(budget, lambda: True)
    if backend.report.ending != "optimal":
        return {}
    return {it: round(value) if it in whole else value for it, value in backend.report.points[0].items()}
