"""The last steps: the outcome in the params with its conditions, and then at the sliders."""

from __future__ import annotations

from collections.abc import Mapping

from sse_core.analysis.working.model import Bar, Finding, Formula, Sketch, Step, Working
from sse_core.analysis.working.symbolic import Sym, exact
from sse_core.analysis.working.telling import sketches
from sse_core.analysis.working.telling.pen import Pen, few, packed
from sse_core.language.latex_expressions import number_latex
from sse_core.model.expression import Number
from sse_core.report.words import format_number, format_point

_MAX_LINES = 12  # of moves, of lets, of payoffs and of conditions
_MAX_DENOMINATOR = 1000  # of a value that is given as a fraction


def outcome_step(pen: Pen, working: Working, checks: int) -> Step:
    game, formulas = pen.game, _in_order(pen, working)
    words = ["Each move is put into the reactions after it, and all of them into the payoffs."]
    if len(game.movers) == 1:
        words = ["The moves are put into the payoffs."]
    lines = [line for group in formulas for line in few(pen.equations(group), _MAX_LINES)]
    if working.conditions:
        words.append("The formulas hold under the conditions below them, which keep to the case that was worked out.")
        rows = few(packed([it.latex for it in working.conditions]), _MAX_LINES)
        lines += [rf"\text{{provided that }} {rows[0]}", *rows[1:]]
    elif game.params:
        words.append("The formulas hold whatever the params.")
    words.append(f"The solver agrees at the sliders{f' and at {checks} other values of the params' * (checks > 1)}.")
    owners = {it.name: game.owner(x) for x, it in game.variables.items()}
    owners |= {f"F{i + 1}": i for i in range(len(pen.problem.players))}
    findings = tuple(Finding(name, it, owners.get(name)) for group in formulas for name, it in group.items())
    words += [working.caveat] * bool(working.caveat)
    return Step("outcome", "The outcome", " ".join(words), tuple(lines), (), findings, sketches.outcome(pen, working))


def values_step(pen: Pen, working: Working, formulas: Mapping[str, Sym]) -> Step:
    game = pen.game
    sliders = {param: exact(pen.symbols.point[param]) for param in game.params}
    lines = []
    for group in _in_order(pen, working):
        values = {name: _value(pen, formulas[name].xreplace(sliders), working.values[name]) for name in group}
        lines += few(packed([it.replace(r"= \approx", r"\approx") for it in pen.equations(values)]), _MAX_LINES)
    params = format_point({pen.symbols.name(it): pen.symbols.point[it] for it in game.params}, 8)
    words = (
        f"With {params}, the formulas give these values, as the solver does."
        if params
        else "In decimals, as the solver gives them."
    )
    bars = tuple(Bar(it.name, working.values[f"F{i + 1}"], i) for i, it in enumerate(pen.problem.players))
    sketch = Sketch(y="objective", bars=bars, caption="What each player ends with.")
    return Step("values", "At the sliders" if params else "In numbers", words, tuple(lines), (), (), sketch)


def _in_order(pen: Pen, working: Working) -> list[dict[str, Formula]]:
    """The moves, the lets and the payoffs."""
    moves = {it.name: working.solution[it.name] for it in pen.problem.variables}
    return [moves, working.named, {name: it for name, it in working.solution.items() if name not in moves}]


def _value(pen: Pen, expr: Sym, value: float) -> Formula:
    rounded = float(format_number(value)) if abs(value) < 1e15 else value
    latex = (
        number_latex(rounded)
        if abs(rounded - value) <= 1e-12 * (1 + abs(value))
        else rf"\approx {number_latex(rounded)}"
    )
    if expr.is_Rational and 1 < expr.q <= _MAX_DENOMINATOR and pen.game.params and latex.startswith(r"\approx"):
        latex = f"{pen.latex(expr)} {latex}"
    return Formula("", latex, Number(value))
