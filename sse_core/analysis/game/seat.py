"""Someone takes a player's seat: what their moves come to, and what the best move would have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sse_core.analysis.game import variants
from sse_core.analysis.game.curves import allowed, answerable_for, as_moves, as_row
from sse_core.model.control import Control
from sse_core.model.events import Axis
from sse_core.model.problem import Problem
from sse_core.model.result import ConstraintState, Outcome, Point, Result
from sse_core.model.scenarios import Floats
from sse_core.model.tolerances import REGRET_TOLERANCE
from sse_core.solvers.reactions import ReactionMap
from sse_core.verify.plain import PlainPoint

Move = tuple[float | None, ...]  # for each of the seat's `own_axes` a value, or None for that of the best move


@dataclass(frozen=True, eq=False)
class Turns:
    """One row a move; the last is the one on the table."""

    points: Floats
    values: Floats  # the seat's objective; NaN where the move is infeasible
    outcome: Outcome  # of the last
    obstacle: ConstraintState | None  # what rules the last out, if a constraint does
    named: dict[str, float]  # the lets and duals of the last

    @property
    def value(self) -> float:
        return float(self.values[-1])

    @property
    def scale(self) -> float:
        """1, unless every objective seen is far smaller, as in a problem written in large units."""
        largest = float(np.nanmax(np.abs([0.0, *self.values, *self.outcome.objectives])))
        return min(1.0, largest) if largest > 1e-12 else 1.0


def own_axes(axes: Sequence[Axis], seat: int) -> list[int]:
    """Those that a player sets before the scenario is known."""
    return [index for index, axis in enumerate(axes) if axis.player == seat and axis.is_move]


def rivals_of(problem: Problem, seat: int) -> list[int]:
    """Those who move at the same time."""
    return [player for player in problem.players_on(problem.level_of(seat)) if player != seat]


def best_play(reactions: ReactionMap, result: Result, seat: int, control: Control | None = None) -> Outcome | None:
    """Those above and beside a seat play as in `result` or, in a game with no solution, as at the closest point."""
    if result.point is not None and result.objectives is not None:
        return Outcome(result.point, result.objectives, True, result.constraints)
    problem, settings, level = reactions.problem, reactions.settings, reactions.problem.level_of(seat)
    if (seat == 0 and not rivals_of(problem, seat)) or result.closest is None:
        return None
    if not rivals_of(problem, seat):
        return _after(reactions, result.closest, level)
    answering = ReactionMap(variants.replying(problem, settings, seat), settings).under(control)
    return _after(reactions, _after(answering, result.closest, level + 1).x, level + 1)


def _after(reactions: ReactionMap, x: Point, fixed: int) -> Outcome:
    return reactions.react(as_moves(reactions.axes, as_row(reactions.axes, x), fixed))


def resting(axes: Sequence[Axis], best: Outcome | None) -> Floats:
    """Where the variables stay that nobody moves: at the best play or, if there is none, as near to 0 as they can."""
    return as_row(axes, best.x) if best else np.array([min(max(0.0, axis.lower), axis.upper) for axis in axes])


def filled(axes: Sequence[Axis], seat: int, best: Outcome | None, moves: Sequence[Move]) -> Floats:
    """A whole point for each move."""
    points, own, given = np.tile(resting(axes, best), (len(moves), 1)), own_axes(axes, seat), np.array(moves, float)
    points[:, own] = np.where(np.isnan(given), points[:, own], given)
    return points


def is_open_to(outcome: Outcome, level: int) -> bool:
    """Whether the constraints of this level and of those below it hold."""
    return all(state.holds for state in outcome.constraints if state.level >= level)


def take_turns(reactions: ReactionMap, seat: int, best: Outcome | None, moves: Sequence[Move]) -> Turns:
    """The levels above the seat and its rivals hold their moves in `best`, and the levels below react."""
    points = filled(reactions.axes, seat, best, moves)
    fixed = reactions.problem.level_of(seat) + 1
    outcomes = reactions.outcomes(points, fixed)
    outcome = reactions.react(as_moves(reactions.axes, points[-1], fixed))
    values = np.where(allowed(reactions, outcomes, seat), outcomes.objectives[:, seat], np.nan)
    owners = set(answerable_for(reactions.problem, reactions.settings, seat))
    broken = [state for state in outcome.constraints if state.player in owners and not state.holds]
    named = PlainPoint(reactions.problem, reactions.settings, reactions.scenarios, outcome.x).named()
    return Turns(outcomes.points, values, outcome, broken[-1] if broken else None, named)


def holds_up(reactions: ReactionMap, seat: int, best: Outcome) -> bool:
    """Whether the best move is worth as much when it is played again, and the levels below answer afresh."""
    move = tuple(as_row(reactions.axes, best.x)[own_axes(reactions.axes, seat)])
    again, claimed = take_turns(reactions, seat, best, [move]).value, best.objectives[seat]
    return abs(again - claimed) <= 1e-3 * (1 + abs(claimed))


def regret(problem: Problem, seat: int, value: float, best: float, scale: float = 1.0) -> float:
    """What the best move gains over one worth `value`: 0 within the solver's tolerance, negative if that was better."""
    gain = problem.players[seat].sign * (value - best)
    floor = 0.01 * scale if gain > 0 else 1.0  # beating the solver is claimed only beyond its own tolerance
    return 0.0 if abs(gain) <= REGRET_TOLERANCE * max(abs(best), floor) else gain
