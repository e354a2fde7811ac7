"""What a player sees when its turn comes: its objective along one of its variables, with the levels below reacting."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sse_core.analysis.game import variants
from sse_core.analysis.game.curves import allowed, as_row, follow, is_dear, widened
from sse_core.model.control import Control
from sse_core.model.events import Axis
from sse_core.model.result import Point
from sse_core.model.scenarios import Flags, Floats, Scenarios
from sse_core.model.tolerances import REGRET_TOLERANCE
from sse_core.report.words import format_number
from sse_core.solvers.reactions import ReactionMap

# By the levels that react, since each multiplies the cost of a point. One that must find an equilibrium counts twice.
_POINTS_BY_DEPTH = (161, 161, 121, 41, 25)
_POINTS_BY_EXACT_SOLVER = 9
_MOST_NESTED = 7  # continuous variables that adjust or react, where each point is a game of its own
_SCENARIOS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Landscape:
    axis: Axis
    moves: Floats
    values: Floats  # the player's objective as written; NaN where the move is infeasible for it
    joined: Flags  # one fewer: false across a jump, a gap or two whole numbers
    choice: float  # the move at the point that it was drawn through
    scenario: str = ""  # for a move made once the scenario is known: which one, in words
    others_adjust: bool = False  # the player's other variables are at their best, not held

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


def held(
    reactions: ReactionMap, x: Point, axis: int, through: Iterable[float] = (), span: Axis | None = None
) -> Landscape:
    """The player's other variables, like its rivals' and all those above it, stay as in `x`."""
    row = as_row(reactions.axes, x)
    moving = widened(span or reactions.axes[axis], row[axis])
    below = sum(min(len(level.players), 2) for level in reactions.problem.levels[moving.level + 1 :])
    below += any(other.averaged for other in reactions.axes)
    count = _POINTS_BY_DEPTH[min(below, len(_POINTS_BY_DEPTH) - 1)]
    count = _POINTS_BY_EXACT_SOLVER if is_dear(reactions.axes) else count
    curve = follow(reactions, row, axis, count, through=[row[axis], *through], span=moving)
    values = np.where(curve.allowed, curve.outcomes.objectives[:, moving.player], np.nan)
    return Landscape(moving, curve.moves, values, curve.joined, float(row[axis]))


def faced(reactions: ReactionMap, x: Point, axis: int, control: Control | None = None) -> tuple[Landscape, ...]:
    """The best that the player can do with each value of one variable, after the moves above and beside it in `x`.

    Holding its other variables would show nothing where a constraint ties them together. A variable that waits for
    the scenario has a landscape in each, of which the lowest, the middle and the highest scenario's are given.
    """
    moving = reactions.axes[axis]
    if moving.averaged:
        return tuple(_in_scenario(reactions, x, axis, row, control) for row in _telling_scenarios(reactions.scenarios))
    free = [other for other in reactions.axes if other.player == moving.player and other.lower < other.upper]
    alone = not any(other is not moving and other.is_move for other in free)
    is_committed = moving.label.scenario is not None  # one scenario's share of a variable cannot be split off
    if alone or is_committed or _is_too_much_to_adjust(reactions.axes, moving):
        return (held(reactions, x, axis),)
    problem = reactions.problem
    if moving.level + 1 == len(problem.levels):  # the duals follow from the moves above, and half a problem has others
        weights = reactions.scenarios.weights
        means = {name: float(weights @ value) if isinstance(value, list) else value for name, value in x.items()}
        problem = variants.with_given_duals(problem, means)
    in_two_steps = variants.split(problem, moving.player, moving.name)
    halves = ReactionMap(in_two_steps, reactions.settings).under(control)
    position = [other.name for other in halves.axes].index(moving.name)
    return (_with_choice(replace(held(halves, x, position, span=moving), others_adjust=True), reactions, x),)


def _is_too_much_to_adjust(axes: Sequence[Axis], moving: Axis) -> bool:
    below = [axis for axis in axes if axis.level > moving.level and axis.is_move]
    others = [axis for axis in axes if axis.player == moving.player and axis.is_move and axis is not moving]
    return is_dear(axes) or (bool(below) and sum(not axis.integer for axis in (*others, *below)) > _MOST_NESTED)


def _with_choice(view: Landscape, reactions: ReactionMap, x: Point) -> Landscape:
    """A choice often sits on a cliff's edge, and solving the other variables again may then fall over it."""
    player, at = view.axis.player, int(np.argmin(np.abs(view.moves - view.choice)))
    played = reactions.outcomes(as_row(reactions.axes, x), view.axis.level + 1)
    value, sign = played.objectives[0, player], reactions.problem.players[player].sign
    if not allowed(reactions, played, player)[0] or sign * (view.values[at] - value) <= REGRET_TOLERANCE * (
        1 + abs(value)
    ):
        return view
    values, joined = view.values.copy(), view.joined.copy()
    values[at], joined[max(at - 1, 0) : at + 1] = value, False
    return replace(view, values=values, joined=joined)


def _telling_scenarios(scenarios: Scenarios) -> list[int]:
    order = np.argsort(scenarios.values[:, 0]) if scenarios.names else np.zeros(1, int)
    if len(order) > _SCENARIOS_SHOWN and not scenarios.equally_likely:  # the extremes may weigh next to nothing
        shares = np.linspace(0.01, 0.99, _SCENARIOS_SHOWN)
        return order[np.unique(np.searchsorted(np.cumsum(scenarios.weights[order]), shares))].tolist()
    return order[np.unique(np.linspace(0, len(order) - 1, _SCENARIOS_SHOWN).round().astype(int))].tolist()


def _in_scenario(reactions: ReactionMap, x: Point, axis: int, row: int, control: Control | None) -> Landscape:
    table = reactions.scenarios
    moves = {name: value for name, value in x.items() if not isinstance(value, list)}
    alone = Scenarios(table.names, table.values[[row]], np.ones(1)) if table.names else None
    settings = replace(reactions.settings, scenarios=alone, recourse="shared")
    rest = ReactionMap(variants.second_stage(reactions.problem, moves), settings).under(control)
    played: Point = {name: value[row] if isinstance(value, list) else value for name, value in x.items()}
    named = [f"{name} = {format_number(column[row], 3)}" for name, column in table.columns().items()]
    return replace(faced(rest, played, axis, control)[0], scenario=", ".join(named[:2]) + ", …" * (len(named) > 2))
