"""The newsvendor's steps, and the whole working where the distribution has no formula for backward induction to use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sse_core.analysis.working.model import Bar, Curve, Finding, Mark, Sketch, Step, Working
from sse_core.analysis.working.symbolic import NoFormula
from sse_core.analysis.working.uncertainty.equivalent import Equivalent
from sse_core.analysis.working.uncertainty.newsvendor import Newsvendor
from sse_core.analysis.working.uncertainty.quadrature import evaluator, exact_value
from sse_core.analysis.working.uncertainty.sketches import Sketcher
from sse_core.analysis.working.uncertainty.telling import definition, meaning, rounded
from sse_core.analysis.working.uncertainty.writing import shortest_tree
from sse_core.model.expression import Call, Name

_DISAGREES = "the fractile did not agree with the solver on a large sample"


def fractile_step(equivalent: Equivalent, vendor: Newsvendor, sketcher: Sketcher, above: Mapping[str, float]) -> Step:
    moments, lines, sketch = vendor.moments, [], None
    latex, at = moments.writer.latex, {moments.symbol(name): value for name, value in above.items()}
    for order in vendor.orders:
        demand, fractile = moments.name(order.demand), moments.tidy_tree(order.fractile)
        chance = Call("P", (Call("<=", (Name(demand), moments.tidy_tree(order.cover))),))
        sign = -1 if moments.value(order.stake, at) < 0 else 1
        stake = Call("mul", (moments.tidy_tree(sign * order.stake), chance))
        slope = Call("add", (moments.tidy_tree(order.gain), stake if sign > 0 else Call("neg", (stake,))))
        by = rf"\frac{{\partial F_{{{vendor.index + 1}}}}}{{\partial {latex(moments.leaf(order.variable))}}}"
        relation = "=" if moments.laws[order.demand].is_continuous else r"\ge"
        lines += [f"{by} = {latex(slope)}", f"{latex(chance)} {relation} {latex(fractile)}"]
        if sketch is None and 0 < (level := moments.value(order.fractile, at)) < 1:
            given = replace(equivalent.settings, params={**_numbers(equivalent), **above})
            amount = exact_value(Call("Quantile", (Name(demand), fractile)), vendor.problem, given)
            sketch = sketcher.distribution(demand, Mark("best", amount, level, vendor.index))
    words = (
        "One more unit is worth less the likelier it is to be left over, so the slope changes its sign just once. "
        "Unless a limit stops it, the best order is the least that covers demand with this probability, the fractile."
    )
    title = f"{vendor.player.name}: the newsvendor's fractile"
    return Step("condition", title, words, tuple(lines), (vendor.index,), (), sketch)


def solved_alone(equivalent: Equivalent, vendor: Newsvendor, sketcher: Sketcher, before: Working) -> Working:
    """Where the newsvendor is the only player."""
    moments, known = vendor.moments, vendor.moments.known
    earlier = {it.name for it in known.all}
    moves, objective, bounds = vendor.solved()
    exprs = {moments.name(it): move for it, move in moves.items()} | {"F1": objective}
    solution = {name: moments.writer.formula(shortest_tree(moments, it)) for name, it in exprs.items()}
    for case in vendor.checker.cases:
        point = {**case.sliders, **case.params, **known.values(case)}
        at = evaluator(vendor.problem, case, vendor.checker.tables(case)[0], point)
        if all(at(it.expr) > 0 for it in bounds):
            own = {name: float(at(it.expr)) for name, it in solution.items() if name != "F1"}
            is_worth_that = vendor.checker.agree_at(
                vendor.scored, solution["F1"].expr, case, own, vendor.tolerance(case, {})
            )
            if not (is_worth_that and vendor.is_confirmed(case, {}, own)):
                raise NoFormula(_DISAGREES)
    values, writer = {name: moments.value(it) for name, it in exprs.items()}, moments.writer
    conditions = (*moments.assumptions(), *bounds)
    new = [it for it in known.all if it.name not in earlier]
    lines = [f"{writer.name(name)} = {it.latex}" for name, it in solution.items()] + [
        definition(it, writer) for it in new
    ]
    lines += [r"\text{provided that } " + r",\quad ".join(it.latex for it in conditions)] * bool(conditions)
    words = " ".join(["The order is that quantile of demand, kept within its bounds.", *map(meaning, new)])
    findings = tuple(Finding(name, it, 0) for name, it in solution.items())
    if sketch := sketcher.objective(0, vendor.scored):
        best = Mark("best", values[sketch.x], values["F1"], 0)
        marks = (best,) if len(moves) == 1 else ()  # or else the curve has the others where the sample put them
        sketch = replace(sketch, curves=sketch.curves[:1], marks=marks, caption="The objective has its best there.")
    outcome = Step("outcome", "The outcome", words, tuple(lines), (0,), findings, sketch)
    numbers = known.values(equivalent.settings) | values
    bars = Sketch(bars=tuple(Bar(name, value, 0) for name, value in values.items()))
    shown = tuple(f"{writer.name(name)} = {rounded(value)}" for name, value in numbers.items())
    last = Step("values", "At the sliders", "The formulas, with the params' values put in.", shown, sketch=bars)
    point = {**equivalent.settings.sliders, **_numbers(equivalent), **values}
    steps = (*before.steps, outcome, last)
    return replace(
        before, solved=True, steps=steps, solution=solution, values=values, conditions=conditions, point=point
    )


def reaction_step(
    equivalent: Equivalent, vendor: Newsvendor, sketcher: Sketcher, above: dict[str, float]
) -> tuple[Step, Sketch | None]:
    """Where it follows. Also gives the leader's objective along the reaction, if the leader has just one move."""
    moments, problem = vendor.moments, vendor.problem
    moved = next((it for order in vendor.orders for it in above if order.fractile.has(moments.symbol(it))), None)
    nearby = [{**above, moved: above[moved] * 0.9}] if moved else []
    verdicts = [vendor.is_confirmed(case, at) for case in vendor.checker.cases for at in (above, *nearby)]
    if False in verdicts or not any(verdicts):
        raise NoFormula(
            _DISAGREES if False in verdicts else "no fractile lies between 0 and 1 near the solver's answer"
        )
    replies = {moments.name(order.variable): vendor.reply(order) for order in vendor.orders}
    lines = tuple(f"{moments.writer.name(name)} = {moments.writer.latex(it)}" for name, it in replies.items())
    words = "The order is that quantile of demand, within its bounds, for as long as the fractile lies between 0 and 1."
    step = Step("reaction", f"{vendor.player.name}: the reaction", words, lines, (vendor.index,))
    if moved is None:
        return step, None
    xs, table = sketcher.axis(moved), vendor.checker.tables(equivalent.settings)[0]
    rows = [vendor.moves_at(equivalent.settings, {**above, moved: x}) for x in xs.tolist()]
    name, span = next(iter(replies)), (float(xs[0]), float(xs[-1]))
    curve = Curve(
        name, vendor.index, points=tuple((x, row[name] if row else np.nan) for x, row in zip(xs, rows, strict=True))
    )
    step = replace(step, sketch=Sketch(moved, span, name, (curve,), caption=f"The best {name} for each {moved}."))
    if len(above) > 1:
        return step, None
    leader = equivalent.scored(problem.players[0])
    gains = (float(evaluator(problem, equivalent.settings, table, row)(leader)) if row else np.nan for row in rows)
    curve = Curve(problem.players[0].name, 0, points=tuple(zip(xs.tolist(), gains, strict=True)))
    return step, Sketch(moved, span, "F1", (curve,), caption="The leader's objective, with that reaction put in.")


def _numbers(equivalent: Equivalent) -> dict[str, float]:
    return {**equivalent.settings.params, **equivalent.moments.known.values(equivalent.settings)}
