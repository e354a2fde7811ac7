"""Someone takes a player's seat: what their moves come to, and what the best move would have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sse_core.algebra.program import Program
from sse_core.analysis.game.curves import allowed, answerable_for, as_moves, as_row
from sse_core.model.events import Axis
from sse_core.model.problem import Problem
from sse_core.model.result import ConstraintState, Outcome, Result
from sse_core.model.scenarios import Floats
from sse_core.model.settings import Resolved
from sse_core.model.tolerances import REGRET_TOLERANCE
from sse_core.scenarios import draw
from sse_core.search.boxes import search_box
from sse_core.search.partition import Partition
from sse_core.solvers.reactions import ReactionMap

Move = tuple[float, ...]  # a value for each of the seat's `own_axes`


@dataclass(frozen=True, eq=False)
class Turns:
    """One row a move; the last is the one on the table."""

    points: Floats
    values: Floats  # the seat's objective; NaN where the move is infeasible
    outcome: Outcome  # of the last
    obstacle: ConstraintState | None  # what rules the last out, if a constraint does

    @property
    def value(self) -> float:
        return float(self.values[-1])

    @property
    def scale(self) -> float:
        """1, unless every objective seen is far smaller, as in a problem written in large units."""
        largest = float(np.nanmax(np.abs([0.0, *self.values, *self.outcome.objectives])))
        return min(1.0, largest) if largest > 1e-12 else 1.0


def axes_of(problem: Problem, settings: Resolved) -> tuple[Axis, ...]:
    """The axes of its `ReactionMap`, without waiting for the kernel."""
    program = Program(problem, settings, draw(problem, settings))
    return Partition(program, search_box(program)).axes()


def own_axes(axes: Sequence[Axis], seat: int) -> list[int]:
    """Those that a player sets before the scenario is known."""
    return [index for index, axis in enumerate(axes) if axis.player == seat and not axis.averaged]


def best_play(reactions: ReactionMap, result: Result, seat: int) -> Outcome | None:
    """The levels above a seat play as in `result` or, in a game with no feasible point, as at the closest one."""
    if result.x is not None and result.objectives is not None:
        return Outcome(result.x, result.objectives, True, result.constraints)
    level = reactions.problem.level_of(seat)
    if level == 0 or result.closest is None:
        return None
    return reactions.react(as_moves(reactions.axes, as_row(reactions.axes, result.closest), level))


def is_open_to(outcome: Outcome, level: int) -> bool:
    """Whether the constraints of this level and of those below it hold."""
    return all(state.holds for state in outcome.constraints if state.level >= level)


def take_turns(reactions: ReactionMap, seat: int, above: Outcome | None, moves: Sequence[Move]) -> Turns:
    """`above` has the moves of the levels above the seat, if there are any."""
    start = as_row(reactions.axes, above.x) if above else np.array([axis.lower for axis in reactions.axes])
    points = np.tile(start, (len(moves), 1))
    points[:, own_axes(reactions.axes, seat)] = moves
    fixed = reactions.problem.level_of(seat) + 1
    outcomes = reactions.outcomes(points, fixed)
    outcome = reactions.react(as_moves(reactions.axes, points[-1], fixed))
    values = np.where(allowed(reactions, outcomes, seat), outcomes.objectives[:, seat], np.nan)
    owners = answerable_for(reactions.problem, reactions.settings, seat)
    broken = [state for state in outcome.constraints if state.player in owners and not state.holds]
    return Turns(outcomes.points, values, outcome, broken[-1] if broken else None)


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
