"""What a level sees when its turn comes: its objective along one of its variables, with the levels below reacting."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from sse_core.analysis.game import variants
from sse_core.analysis.game.curves import allowed, as_row, follow
from sse_core.model.control import Control
from sse_core.model.events import Axis
from sse_core.model.result import REGRET_TOLERANCE, Point
from sse_core.model.scenarios import Flags, Floats, Scenarios
from sse_core.report.words import format_number
from sse_core.solvers.reactions import Game

_POINTS_BY_DEPTH = (161, 161, 121, 41, 25)  # by the levels that react, since each multiplies the cost of a point
_SCENARIOS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Landscape:
    axis: Axis
    moves: Floats
    values: Floats  # the level's objective as written; NaN where the move is infeasible for it
    joined: Flags  # one fewer: false across a jump, a gap or two whole numbers
    choice: float  # the move at the point that it was drawn through
    scenario: str = ""  # for a move made once the scenario is known: which one, in words
    others_adjust: bool = False  # the level's other variables are at their best, not held

    @property
    def value_of_choice(self) -> float:
        return float(self.values[np.argmin(np.abs(self.moves - self.choice))])

    def infeasible_stretches(self) -> list[tuple[float, float]]:
        """Each reaches halfway to the next feasible move."""
        margin = 0.5 if self.axis.integer else 0.0
        middles = (self.moves[:-1] + self.moves[1:]) / 2
        edges = np.concatenate([[self.moves[0] - margin], middles, [self.moves[-1] + margin]])
        changes = np.flatnonzero(np.diff(np.isnan(self.values), prepend=False, append=False))
        return [(float(edges[start]), float(edges[end])) for start, end in changes.reshape(-1, 2)]


def held(game: Game, x: Point, axis: int, through: Iterable[float] = ()) -> Landscape:
    """The level's other variables, like all those above it, stay as in `x`."""
    moving, row = game.axes[axis], as_row(game.axes, x)
    below = len(game.problem.levels) - 1 - moving.level + any(other.averaged for other in game.axes)
    count = _POINTS_BY_DEPTH[min(below, len(_POINTS_BY_DEPTH) - 1)]
    curve = follow(game, row, axis, count, through=[row[axis], *through])
    values = np.where(curve.allowed, curve.outcomes.objectives[:, moving.level], np.nan)
    return Landscape(moving, curve.moves, values, curve.joined, float(row[axis]))


def faced(game: Game, x: Point, axis: int, control: Control | None = None) -> tuple[Landscape, ...]:
    """The best that the level can do with each value of one variable, after the moves above it in `x`.

    Holding its other variables would show nothing where a constraint ties them together. A variable that waits for
    the scenario has a landscape in each, of which the lowest, the middle and the highest scenario's are given.
    """
    moving = game.axes[axis]
    if moving.averaged:
        return tuple(_in_scenario(game, x, axis, row, control) for row in _telling_scenarios(game.scenarios))
    free = [other for other in game.axes if other.level == moving.level and other.lower < other.upper]
    alone = not any(other is not moving and not other.averaged for other in free)
    if alone or moving.name.endswith("]"):  # one scenario's share of a committed variable cannot be split off
        return (held(game, x, axis),)
    halves = Game(variants.split(game.problem, moving.level, moving.name), game.settings, control)
    position = [other.name for other in halves.axes].index(moving.name)
    return (_with_choice(replace(held(halves, x, position), others_adjust=True), game, x),)


def _with_choice(view: Landscape, game: Game, x: Point) -> Landscape:
    """A choice often sits on a cliff's edge, and solving the other variables again may then fall over it."""
    level, at = view.axis.level, int(np.argmin(np.abs(view.moves - view.choice)))
    played = game.outcomes(as_row(game.axes, x), level + 1)
    value, sign = played.objectives[0, level], game.problem.levels[level].sign
    if not allowed(game, played, level)[0] or sign * (view.values[at] - value) <= REGRET_TOLERANCE * (1 + abs(value)):
        return view
    values, joined = view.values.copy(), view.joined.copy()
    values[at], joined[max(at - 1, 0) : at + 1] = value, False
    return replace(view, values=values, joined=joined)


def _telling_scenarios(scenarios: Scenarios) -> list[int]:
    order = np.argsort(scenarios.values[:, 0]) if scenarios.names else np.zeros(1, int)
    return order[np.unique(np.linspace(0, len(order) - 1, _SCENARIOS_SHOWN).round().astype(int))].tolist()


def _in_scenario(game: Game, x: Point, axis: int, row: int, control: Control | None) -> Landscape:
    table = game.scenarios
    moves = {name: value for name, value in x.items() if not isinstance(value, list)}
    alone = Scenarios(table.names, table.values[[row]], np.ones(1)) if table.names else None
    settings = replace(game.settings, scenarios=alone, recourse="shared")
    rest = Game(variants.second_stage(game.problem, moves), settings, control)
    played: Point = {name: value[row] if isinstance(value, list) else value for name, value in x.items()}
    named = [f"{name} = {format_number(column[row], 3)}" for name, column in table.columns().items()]
    return replace(faced(rest, played, axis, control)[0], scenario=", ".join(named[:2]) + ", …" * (len(named) > 2))
