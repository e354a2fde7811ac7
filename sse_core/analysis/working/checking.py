"""The numerical solver as the judge of formulas. It shares no code with the algebra."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sse_core.analysis.searching import search
from sse_core.analysis.working.evaluating import SETTINGS, value_of
from sse_core.analysis.working.model import Formula
from sse_core.model.checkpoints import checkpoint
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.evaluation import Value
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Resolved
from sse_core.solvers.reactions import ReactionMap

_SAME_MOVE = 5e-5  # as a share of its size. A smooth optimum is found only to the root of its payoff's error.
_SAME_PAYOFF = 1e-6
_SECONDS = 3.0  # for one question
_DEVIATIONS = 41  # of each variable, where the solver found another equilibrium

Params = Mapping[str, float]  # those that differ from the sliders', built-in settings among them
Points = Mapping[str, Floats]  # a column for each variable and dual


@dataclass(frozen=True)
class Played:
    points: dict[str, Floats]
    payoffs: Floats  # rows × players, as written
    is_feasible: Flags  # for the players who were asked about


class Referee:
    def __init__(self, problem: Problem, settings: Resolved, result: Result, control: Control | None) -> None:
        self._sizes = {name: abs(it) for name, it in (result.point or {}).items() if isinstance(it, float)}
        self._roughness = 10.0 ** max(0, len(problem.levels) - 3)  # each nested search adds to the solver's error
        self._problem, self._control = problem, control
        self._settings = replace(settings, method="refined", time_limit=_SECONDS)
        self._maps: dict[tuple[tuple[str, float], ...], ReactionMap] = {}

    def reactions(self, params: Params, points: Points, level: int, asked: int | None = None) -> Played:
        """`level` and those below it react to each row. Feasibility is that of the level `asked`, and those below."""
        checkpoint()
        if (key := tuple(params.items())) not in self._maps:
            self._maps[key] = ReactionMap(self._problem, self._at(params))
        reactions = self._maps[key]
        given = np.column_stack([points[axis.name] for axis in reactions.axes])
        found = reactions.under(self._control).outcomes(given, level)
        first = self._problem.players_on(level if asked is None else asked).start
        is_feasible = found.feasible & np.isfinite(found.points).all(axis=1)
        if self._settings.coupling == "own":  # a constraint above is none of their business
            is_feasible |= found.holds[:, first:].all(axis=1) & ~found.holds[:, :first].all(axis=1)
        columns = {axis.name: found.points[:, place] for place, axis in enumerate(reactions.axes)}
        return Played(columns, found.objectives, is_feasible)

    def are_replies(self, params: Params, ours: Points, theirs: Played, level: int) -> Flags:
        """Whether in each row the level plays as the solver does, or if it is one player, does as well."""
        players = self._problem.players_on(level)
        names = [variable.name for i in players for variable in self._problem.players[i].variables]
        same = np.logical_and.reduce([self._is_same(name, ours, theirs.points) for name in names])
        if same.all() or len(players) > 1:
            return same
        tried = self.reactions(params, ours, level + 1, asked=level)
        mine, best = tried.payoffs[:, players[0]], theirs.payoffs[:, players[0]]
        return same | (tried.is_feasible & self._is_as_good(players[0], mine, best))

    def is_outcome(self, params: Params, formulas: Mapping[str, Formula], result: Result | None = None) -> bool:
        """Whether `formulas`, of every move, payoff and let, are the outcome at these params."""
        try:
            result = result or search(self._problem, self._at(params), self._control)
        except InputError:
            return False
        at = {**self._settings.sliders, **self._settings.params, **params}
        values = {name: float(value_of(formula.expr, at)) for name, formula in formulas.items()}
        ours = {name: values[name] for name in names_of(self._problem)}
        if not np.isfinite(list(ours.values())).all() or not self._add_up(values, at | ours):
            return False
        found = [result.point, *(other.x for other in result.equilibria)] if result.point else []
        is_found = any(all(self._is_same(name, ours, point) for name in ours if name in point) for point in found)
        if is_found and self._settings.ties == "optimistic":
            return True
        return result.status != "unbounded" and self._is_as_good_an_outcome(params, ours, values, result, is_found)

    def _add_up(self, values: Mapping[str, float], point: Mapping[str, float]) -> bool:
        """Whether the payoffs and lets are what the problem says they are at these moves."""
        problem = self._problem
        written = {f"F{i + 1}": it.objective for i, it in enumerate(problem.players)} | dict(problem.lets)
        scale = max(abs(it) for it in (1.0, *values.values()) if np.isfinite(it))

        def is_right(name: str, nudge: float) -> bool:
            """A move that sits on a jump may have been rounded to either side of it."""
            moved = {**point, **{it.name: point[it.name] * (1 + nudge) for it in problem.variables if not it.integer}}
            return bool(abs(value_of(written[name], moved, problem.definitions) - values[name]) <= _SAME_PAYOFF * scale)

        return all(any(is_right(name, by) for by in (0, 1e-12, -1e-12)) for name in written if name in values)

    def _is_as_good_an_outcome(
        self, params: Params, ours: Params, values: Params, result: Result, is_found: bool
    ) -> bool:
        """The followers answer our first moves as we say, and no leader can do better."""
        problem = self._problem
        level = problem.level_of(next(i for i, player in enumerate(problem.players) if player.variables))
        leaders, row = problem.players_on(level), {name: np.array([value]) for name, value in ours.items()}
        played = self.reactions(params, row, level + 1, asked=0)
        promised = np.array([values[f"F{i + 1}"] for i in range(len(problem.players))])
        is_kept = np.abs(played.payoffs[0] - promised) <= 10 * self._roughness * _SAME_PAYOFF * (
            1 + np.abs(promised).max()
        )
        if not (played.is_feasible[0] and is_kept.all()):
            return False
        if is_found or len(leaders) > 1:
            return is_found or all(self._stays(params, ours, i, promised[i], level) for i in leaders)
        return not result.objectives or bool(
            self._is_as_good(leaders[0], promised[leaders[0]], result.objectives[leaders[0]])
        )

    def _stays(self, params: Params, ours: Params, player: int, payoff: float, level: int) -> bool:
        """Whether it gains nothing by moving one of its variables, on a grid."""
        for axis in self._maps[tuple(params.items())].axes:
            if axis.player == player and axis.is_move:
                grid = np.linspace(axis.lower, axis.upper, _DEVIATIONS)
                points = {name: np.full(_DEVIATIONS, value) for name, value in ours.items()}
                played = self.reactions(
                    params, points | {axis.name: grid.round() if axis.integer else grid}, level + 1, 0
                )
                if not self._is_as_good(player, payoff, played.payoffs[played.is_feasible, player]).all():
                    return False
        return True

    def _is_same(self, name: str, ours: Mapping[str, Value], theirs: Mapping[str, Value]) -> Value:
        size = np.abs(theirs[name]) + self._sizes.get(name, 0.0) + 0.05
        return np.abs(ours[name] - theirs[name]) <= self._roughness * _SAME_MOVE * size

    def _is_as_good(self, player: int, mine: Value, best: Value) -> Value:
        return self._problem.players[player].sign * (mine - best) <= self._roughness * _SAME_PAYOFF * (1 + np.abs(best))

    def _at(self, params: Params) -> Resolved:
        """A variable's range may change, and the cells with it."""
        declared = {name: value for name, value in params.items() if name in self._settings.params}
        built_in = {name: value for name, value in params.items() if name in SETTINGS and name not in declared}
        changes: dict[str, Value] = {**built_in, "beta": None} if params else {}
        return replace(self._settings, params={**self._settings.params, **declared}, **changes)


def names_of(problem: Problem) -> list[str]:
    """Of all that a point has: the variables and the duals."""
    return [*(it.name for it in problem.variables), *(it.name for it in problem.duals)]
