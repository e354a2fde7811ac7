"""Backward induction, one checked step at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy

from sse_core.analysis.searching import search
from sse_core.analysis.working.model import Bar, Curve, Finding, Mark, Sketch, Step, Working
from sse_core.analysis.working.symbolic import Sym, Symbols
from sse_core.language import shaped
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings, resolve


def derive(problem: Problem, settings: Settings | None = None) -> Iterator[Working]:
    """The working so far, after each step. The last is solved, or has a reason."""
    problem = shaped(problem, settings)
    resolved, result = resolve(problem, settings), search(problem, settings)
    if problem.randoms or result.point is None:
        yield Working(reason="It has something random in it, or no answer.", result=result)
        return
    symbols = Symbols(problem, resolved)
    point = {**resolved.sliders, **resolved.params, **{k: v for k, v in result.point.items() if isinstance(v, float)}}
    symbols.point |= {symbols.symbol(name): value for name, value in point.items()}
    working, moves = Working(point=point, result=result), dict[Sym, Sym]()
    payoffs = [symbols.to_sympy(player.objective) for player in problem.players]
    for level in reversed(range(len(problem.levels))):
        players = tuple(problem.players_on(level))
        owners = {symbols.symbol(it.name): i for i in players for it in problem.players[i].variables}
        slopes = [payoffs[i].xreplace(moves).diff(x) for x, i in owners.items()]
        is_linear = all(it.is_polynomial(*owners) and sympy.Poly(it, *owners).total_degree() == 1 for it in slopes)
        found = sympy.solve(slopes, list(owners), dict=True) if is_linear and slopes else []
        if not found or any(not abs(symbols.value(found[0].get(x, sympy.nan) - x)) < 1e-4 for x in owners):
            yield replace(working, reason="The first-order conditions do not give the solver's answer.")
            return
        name, (x, first) = problem.levels[level].name, next(iter(owners.items()))
        own, at, payoff = symbols.name(x), symbols.value(x), payoffs[first].xreplace(moves)
        curve, mark = Curve(name, first, symbols.formula(payoff)), Mark("best", at, symbols.value(payoff), first)
        sketch = Sketch(own, (0, 2 * at), f"F{first + 1}", (curve,), (mark,))
        lines = (rf"\max_{{{symbols.writer.name(own)}}}\ {symbols.formula(payoff).latex}",)
        faced = Step("problem", f"{name}: the problem", f"{name} chooses {own}.", lines, players, (), sketch)
        above = tuple(it.name for player in problem.players[: players[0]] for it in player.variables)
        findings = tuple(Finding(symbols.name(x), symbols.formula(found[0][x]), i, above) for x, i in owners.items())
        if above:
            curve, mark = Curve(own, first, findings[0].formula), Mark("outcome", point[above[0]], at, first)
            sketch = Sketch(above[0], (0, 2 * point[above[0]]), own, (curve,), (mark,))
        shown = tuple(f"{symbols.writer.name(it.name)} = {it.formula.latex}" for it in findings)
        solved = Step("reaction", f"{name}: the reaction", "Its slope is zero here.", shown, players, findings, sketch)
        reactions = {it.name: it.formula for it in findings if above} | working.reactions
        moves = found[0] | {x: it.xreplace(found[0]) for x, it in moves.items()}
        yield (working := replace(working, steps=(*working.steps, faced, solved), reactions=reactions))
    outcome = {symbols.name(x): it for x, it in moves.items()}
    outcome |= {f"F{i + 1}": it.xreplace(moves) for i, it in enumerate(payoffs)}
    solution = {name: symbols.formula(it) for name, it in outcome.items()}
    values = {name: symbols.value(it) for name, it in outcome.items()}
    shown = tuple(f"{symbols.writer.name(name)} = {it.latex}" for name, it in solution.items())
    findings = tuple(Finding(name, it) for name, it in solution.items())
    bars = Sketch(bars=tuple(Bar(it.name, values[f"F{i + 1}"], i) for i, it in enumerate(problem.players)))
    last = Step("outcome", "The outcome", "Each move is put into the next.", shown, (), findings, bars)
    zero = symbols.to_tree(sympy.S.Zero)
    conditions = tuple(symbols.writer.comparison(solution[it.name].expr, ">=", zero) for it in problem.variables)
    steps = (*working.steps, last)
    yield replace(working, solved=True, steps=steps, solution=solution, values=values, conditions=conditions)
