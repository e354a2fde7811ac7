"""Where no formula follows: the reason, and the solver's curves in its place."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from sse_core.analysis.working.checking import Played, Referee, names_of
from sse_core.analysis.working.formulas import Writer
from sse_core.analysis.working.model import Bar, Curve, Mark, Sketch, Step
from sse_core.analysis.working.telling.pen import few
from sse_core.analysis.working.telling.sketches import span_of
from sse_core.language.latex_expressions import number_latex
from sse_core.model import limits
from sse_core.model.problem import Problem, Variable
from sse_core.model.result import Result
from sse_core.model.scenarios import Floats
from sse_core.report.words import format_number

_POINTS = 61
_MAX_CURVES = 3
_MAX_VARIABLES = min(100, limits.MAX_SEARCHED_VARIABLES)  # of a problem whose curves are quick to draw


def stop_steps(
    problem: Problem, referee: Referee, result: Result, point: Mapping[str, float], level: int, reason: str
) -> Iterator[Step]:
    players = tuple(problem.players_on(level))
    movers = [it for it in range(len(problem.levels)) if _variables(problem, it)]
    curves = _Curves(problem, referee, result, point)
    if level == movers[0]:
        sketch, onward = curves.payoff(level), "the objective"
    else:
        sketch, onward = curves.reaction(max(it for it in movers if it < level), level), "the reaction"
    words = f"{reason} The solver traces {onward} instead." if sketch else reason
    yield Step("stop", "Where the formulas stop", words, (), players, (), sketch)
    assert result.objectives
    values = {it.name: point[it.name] for it in problem.variables}
    payoffs = {f"F{i + 1}": value for i, value in enumerate(result.objectives) if np.isfinite(value)}
    bars = tuple(
        Bar(it.name, payoffs[f"F{i + 1}"], i) for i, it in enumerate(problem.players) if f"F{i + 1}" in payoffs
    )
    last = (level != movers[0] and curves.payoff(movers[0])) or Sketch(
        y="objective", bars=bars, caption="What each player ends with."
    )
    lines = [line for group in (values, payoffs) for line in few(_numbers(Writer(problem), group))]
    yield Step(
        "values", "The numerical answer", "At the sliders, the solver finds these values.", tuple(lines), sketch=last
    )


def _numbers(writer: Writer, values: Mapping[str, float]) -> list[str]:
    return [rf"{writer.name(name)} \approx {number_latex(float(format_number(it)))}" for name, it in values.items()]


def _variables(problem: Problem, level: int) -> list[tuple[int, Variable]]:
    return [(i, it) for i in problem.players_on(level) for it in problem.players[i].variables]


class _Curves:
    def __init__(self, problem: Problem, referee: Referee, result: Result, point: Mapping[str, float]) -> None:
        self._problem, self._referee, self._result, self._point = problem, referee, result, point

    def payoff(self, level: int) -> Sketch | None:
        player, variable = _variables(self._problem, level)[0]
        if not (traced := self._along(variable, level + 1, level)):
            return None
        grid, played = traced
        assert self._result.objectives
        name, values = (
            self._problem.players[player].name,
            np.where(played.is_feasible, played.payoffs[:, player], np.nan),
        )
        curve = Curve(name, player, points=tuple(zip(grid.tolist(), values.tolist(), strict=True)))
        mark = Mark("the answer", self._point[variable.name], self._result.objectives[player], player)
        caption = f"The objective of {name} as {variable.name} changes, as the solver finds it."
        return Sketch(variable.name, (grid[0], grid[-1]), f"F{player + 1}", (curve,), (mark,), caption=caption)

    def reaction(self, above: int, level: int) -> Sketch | None:
        x = _variables(self._problem, above)[0][1]
        if not (traced := self._along(x, level, level)):
            return None
        (grid, played), curves, marks = traced, [], []
        for player, it in _variables(self._problem, level)[:_MAX_CURVES]:
            values = np.where(played.is_feasible, played.points[it.name], np.nan)
            curves.append(Curve(it.name, player, points=tuple(zip(grid.tolist(), values.tolist(), strict=True))))
            marks.append(Mark("the answer", self._point[x.name], self._point[it.name], player))
        caption = f"The best reply to each value of {x.name}, as the solver finds it."
        return Sketch(x.name, (grid[0], grid[-1]), "reply", tuple(curves), tuple(marks), caption=caption)

    def _along(self, variable: Variable, fixed: int, asked: int) -> tuple[Floats, Played] | None:
        problem, name = self._problem, variable.name
        if len(problem.variables) > _MAX_VARIABLES:
            return None
        grid = np.append(
            np.linspace(*span_of(problem, self._result.settings, name, self._point), _POINTS), self._point[name]
        )
        grid = np.unique(grid.round() if variable.integer else grid)
        points = {it: np.full(len(grid), self._point[it]) for it in names_of(problem)}
        played = self._referee.reactions({}, points | {name: grid}, fixed, asked)
        return (grid, played) if np.count_nonzero(played.is_feasible) > 1 else None
