"""The steps that uncertainty adds before and after backward induction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from sse_core.analysis.working.formulas import Writer
from sse_core.analysis.working.model import Bar, Sketch, Step, Working
from sse_core.analysis.working.symbolic import NoFormula
from sse_core.analysis.working.uncertainty.constants import Constant
from sse_core.analysis.working.uncertainty.equivalent import Equivalent
from sse_core.analysis.working.uncertainty.sketches import Sketcher
from sse_core.language.latex_expressions import number_latex
from sse_core.model.expression import Call, Name
from sse_core.model.problem import Chance, Problem
from sse_core.model.result import Result
from sse_core.report.words import format_number

_MOST_RANDOMS, _MOST_PLAYERS, _MOST_ROWS = 4, 3, 10  # that are written out
_CONSTANTS = {
    "z": "{} is the standard normal's quantile.",
    "phi": "{} is its density there.",
    "": "{} has no formula, so it is carried along as a number.",
}


def opening(equivalent: Equivalent, sketcher: Sketcher) -> Iterator[Step]:
    """The distributions, and then each player's exact forms, from the last mover up."""
    problem, known = equivalent.original, equivalent.moments.known
    first, defined = _distributions(equivalent, sketcher), set[str]()
    yield first
    rewritten = [(index, it) for index, it in enumerate(equivalent.rewritings) if it.lines][::-1]
    for level in reversed(range(len(problem.levels))):
        if not (own := [it for it in reversed(rewritten) if problem.level_of(it[0]) == level]):
            continue
        lines = [line for _, it in own[:_MOST_PLAYERS] for line in it.lines]
        remarks = list({remark: None for _, it in own for remark in it.remarks})
        new = [it for it in known.all if it.name not in defined and it.name in set().union(*(r.names for _, r in own))]
        defined |= {it.name for it in new}
        remarks += [*map(meaning, new), *["The others' are found likewise."] * (len(own) > _MOST_PLAYERS)]
        lines += [definition(it, equivalent.moments.writer) for it in new]
        index = own[0][0]
        player = problem.players[index]
        chance = next((it for it in player.constraints if isinstance(it, Chance) and len(it.events) == 1), None)
        sketch = sketcher.reliability(index, chance) if chance else sketcher.objective(index, equivalent.scored(player))
        title = f"{problem.levels[level].name}: taking out what is random"
        yield Step("expectation", title, " ".join(remarks), tuple(lines), tuple(it[0] for it in own), (), sketch)


def meaning(constant: Constant) -> str:
    return _CONSTANTS.get(constant.stem, _CONSTANTS[""]).format(constant.name)


def definition(constant: Constant, writer: Writer) -> str:
    return f"{writer.name(constant.name)} = {constant.latex}"


def beside_the_sample(problem: Problem, working: Working, sampled: Result, writer: Writer) -> Step | None:
    """None if the scenarios are the whole distribution, as then there is nothing to compare."""
    if not sampled.sampled or sampled.x is None or sampled.objectives is None:
        return None
    found = {f"F{index + 1}": value for index, value in enumerate(sampled.objectives)}
    found = {name: it for name, it in (sampled.x | found).items() if name in working.values and isinstance(it, float)}
    names = list(found) if len(found) <= _MOST_ROWS else [*[*found][: _MOST_ROWS - 1], "F1"]
    lines = tuple(
        rf"{writer.name(name)} = {rounded(working.values[name])} \qquad \text{{on the sample: }} {rounded(found[name])}"
        for name in dict.fromkeys(names)
    )
    words = (
        f"The formulas are for the distributions themselves. The solver works on {sampled.sampled:,} drawn scenarios, "
        "so its answer differs by chance, and comes closer as n grows."
    )
    if sampled.settings.confidence and any(it.chance for it in sampled.constraints):
        words += " It also keeps a margin in each chance constraint, as the setting confidence asks."
    bars = (Bar("exact", working.values["F1"], 0), Bar("on the sample", found["F1"]))
    caption = f"{problem.players[0].name}'s objective, both ways."
    return Step("values", "Beside the sample", words, lines, sketch=Sketch(y="F1", bars=bars, caption=caption))


def stop(problem: Problem, reason: str, sampled: Result | None, sketch: Sketch | None = None) -> Step:
    words = reason
    if sampled and sampled.objectives is not None:
        words += f" On the scenarios, the solver finds F1 = {format_number(sampled.objectives[0])}."
        bars = tuple(Bar(it.name, sampled.objectives[index], index) for index, it in enumerate(problem.players))
        sketch = sketch or Sketch(y="objective", bars=bars, caption="Each player's objective, as the solver finds it.")
    return Step("stop", "Where the formulas stop", words, sketch=sketch)


def rounded(value: float) -> str:
    return number_latex(float(f"{value:.6g}") if abs(value) > 1e-9 else 0.0)


def _distributions(equivalent: Equivalent, sketcher: Sketcher) -> Step:
    problem, lines = equivalent.original, []
    for random in problem.randoms[:_MOST_RANDOMS]:
        with suppress(NoFormula):
            lines.append(
                r",\qquad ".join(_equations(equivalent, [Call(op, (Name(random.name),)) for op in ("E", "Var")]))
            )
    kinds = {"samples": "takes the listed values", "discrete": "takes the listed values"}
    said = [
        f"{it.name} {kinds.get(it.distribution, f'is {it.distribution}')}" for it in problem.randoms[:_MOST_RANDOMS]
    ]
    more = len(problem.randoms) - len(said)
    words = f"Here {', '.join(said)}{f', and there are {more} more' * bool(more)}."
    if equivalent.settings.scenarios is not None:
        words = "The table of scenarios is taken as the distribution."
    words += " The moves are made before the outcome is known, so only the distribution counts."
    return Step(
        "expectation", "What is random", words, tuple(lines), sketch=sketcher.distribution(problem.randoms[0].name)
    )


def _equations(equivalent: Equivalent, moments: Sequence[Call]) -> Iterator[str]:
    latex = equivalent.moments.writer.latex
    for moment in moments:
        yield f"{latex(moment)} = {latex(equivalent.checked(moment))}"
