"""The outcome over a param's whole range: where the formulas hold, where the case changes, and the solver's beyond."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from sse_core.analysis.working.evaluating import all_hold, value_of
from sse_core.analysis.working.model import Formula, Working
from sse_core.analysis.working.outcomes import are_numbers, as_derived, formulas_of, solved_at, span_of, values_of
from sse_core.model.control import Control
from sse_core.model.problem import Param, Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved, bounds

_POINTS, _HALVINGS, _MOST_EDGES = 21, 7, 6
_AGREEMENT = 1e-4  # relative: of the first movers' payoffs, and of a move with the bound that it is said to be at
_SAME_PLACE = 2e-3  # of the range, and more than the halvings leave
_AS_DERIVED = "as derived"


@dataclass(frozen=True)
class Response:
    param: Param  # with a range, and its value at the sliders
    answers: dict[float, dict[str, float]]  # the solver's, by the param's value; empty where it has none
    stretches: tuple[tuple[float, float], ...] = ()  # over which the formulas hold
    edges: tuple[float, ...] = ()  # at which the case changes


def responses(
    problem: Problem, settings: Resolved, working: Working, param: Param, control: Control | None = None
) -> Iterator[Response]:
    """What is known so far. The last has the stretches and the edges."""
    tracer, (low, high) = _Tracer(problem, settings, working, param, control), span_of(param)
    grid = np.linspace(low, high, _POINTS)
    grid = np.union1d(grid.round().clip(np.ceil(low), np.floor(high)) if param.integer else grid, [param.value])
    for value in sorted(grid.tolist(), key=lambda value: abs(value - param.value)):
        tracer.case(value)
        yield Response(param, dict(tracer.answers))
    on_the_grid = dict(tracer.answers)
    apart = [pair for pair in pairwise(grid.tolist()) if tracer.case(pair[0]) != tracer.case(pair[1])]
    apart.sort(key=lambda pair: _AS_DERIVED not in map(tracer.case, pair))
    edges = [] if param.integer else sorted(tracer.edge(*pair) for pair in apart[:_MOST_EDGES])
    runs = [list(run) for case, run in groupby(sorted(tracer.cases), tracer.case) if case == _AS_DERIVED]
    near = _SAME_PLACE * (high - low)  # where two cases meet, both bind at one point, which is no case of its own
    inner = tuple(edge for before, edge in pairwise([low, *edges]) if min(edge - before, high - edge) > near)
    yield Response(param, on_the_grid, tuple((run[0], run[-1]) for run in runs), inner)


class _Tracer:
    def __init__(
        self, problem: Problem, settings: Resolved, working: Working, param: Param, control: Control | None
    ) -> None:
        self._name, self._working, self._control = param.name, working, control
        self._problem, self._settings, self._formulas = problem, settings, dict[str, Formula]()
        if param.name not in are_numbers(problem, working):
            (self._problem, self._settings), self._formulas = (
                as_derived(problem, settings, working),
                formulas_of(working),
            )
        self.answers: dict[float, dict[str, float]] = {}
        self.cases: dict[float, Hashable] = {}

    def case(self, value: float) -> Hashable:
        """The working's own, or else what binds in the solver's answer."""
        if value not in self.cases:
            result = solved_at(self._problem, self._settings, self._name, value, self._control)
            self.answers[value] = values_of(self._problem, result)
            is_derived = self._is_allowed(value) and self._agrees(value)
            self.cases[value] = _AS_DERIVED if is_derived else result and self._binding(result)
        return self.cases[value]

    def edge(self, low: float, high: float) -> float:
        """The conditions place it exactly and at no cost, if it is theirs; or else the solver does, roughly."""
        if self._is_allowed(low) != self._is_allowed(high):
            inside, outside = (low, high) if self._is_allowed(low) else (high, low)
            for _ in range(50):
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if self._is_allowed(middle) else (inside, middle)
            if self.case(inside + (inside - outside)) == _AS_DERIVED:
                return inside
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.case(middle) == self.case(low) else (low, middle)
        return (low + high) / 2

    def _is_allowed(self, value: float) -> bool:
        return bool(self._formulas and all_hold(self._working.conditions, self._working.point | {self._name: value}))

    def _agrees(self, value: float) -> bool:
        """Only the first movers' payoffs are compared: where they are indifferent, the solver may take other moves."""
        found, at = self.answers[value], self._working.point | {self._name: value}
        names = [f"F{index + 1}" for index in self._problem.players_on(0)]
        return bool(found) and all(
            abs(value_of(self._formulas[name].expr, at) - found[name])
            <= _AGREEMENT * max(abs(found[name]), abs(self._working.values[name]), 1e-3)
            for name in names
        )

    def _binding(self, result: Result) -> Hashable:
        if self._name in dict(self._problem.shape):
            return ()
        moves, ends = values_of(self._problem, result), bounds(self._problem, result.settings)
        at_bounds = [
            abs(moves[it.name] - end) <= _AGREEMENT * (1 + abs(moves[it.name]))
            for it in self._problem.variables
            if it.name in moves
            for end in ends[it.name]
        ]
        return *at_bounds, *(state.slack is not None and state.slack <= _AGREEMENT for state in result.constraints)
