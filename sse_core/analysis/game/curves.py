"""Moves one variable while the levels below react, and finds where the outcome jumps or stops being feasible."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from sse_core.model import limits
from sse_core.model.events import Axis, Outcomes
from sse_core.model.problem import Problem
from sse_core.model.result import Point
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Resolved
from sse_core.solvers.reactions import ReactionMap

SMALLEST_JUMP = 0.01  # of the range of what is watched; a smaller one is drawn as a slope
_SLIP = 1e-6  # a solver may pass a bound by so little
_COARSE = 100  # a curve of fewer points is one whose points are dear, so its breaks are sought with less care


@dataclass(frozen=True, eq=False)
class Curve:
    axis: int
    outcomes: Outcomes  # by rising move
    allowed: Flags  # the player who moves may play so
    joined: Flags  # one fewer: a line from this row to the next tells the truth

    @property
    def moves(self) -> Floats:
        return self.outcomes.points[:, self.axis]


def spread(axis: Axis, count: int) -> Floats:
    """Evenly spaced values that an axis can take, with both ends."""
    values = np.linspace(axis.lower, axis.upper, count)
    return np.unique(values.round() if axis.integer else values)


def is_dear(axes: Iterable[Axis]) -> bool:
    """Whether each reaction takes an exact solver, since the problem is too large for the search."""
    return sum(not axis.label.is_dual for axis in axes) > limits.MAX_SEARCHED_VARIABLES


def widened(axis: Axis, value: float) -> Axis:
    """With room for `value`. Where a variable has no bound, a move may lie outside the range that was fitted to it."""
    if axis.lower <= value <= axis.upper or not math.isfinite(value) or axis.lower == axis.upper:
        return axis
    room = math.ceil((max(value, axis.upper) - min(value, axis.lower)) / 4)
    if value > axis.upper + _SLIP * room:
        return replace(axis, upper=float(math.ceil(value) + room))
    return replace(axis, lower=float(math.floor(value) - room)) if value < axis.lower - _SLIP * room else axis


def as_row(axes: Iterable[Axis], x: Point) -> Floats:
    """A named point as one value an axis. An axis that cannot be set gets its lower bound."""

    def value(axis: Axis) -> float:
        if not axis.is_move:
            return axis.lower
        return float(np.ravel(x[axis.label.variable])[axis.label.scenario or 0])

    return np.array([value(axis) for axis in axes])


def as_moves(axes: Iterable[Axis], row: Floats, fixed: int) -> Point:
    """What the first `fixed` levels choose in `row`, as `ReactionMap.react` takes it."""
    single: dict[str, float] = {}
    listed: dict[str, list[float]] = {}
    for axis, value in zip(axes, row.tolist(), strict=True):
        if axis.level >= fixed or not axis.is_move:
            continue
        if axis.label.scenario is None:
            single[axis.label.variable] = value
        else:
            listed.setdefault(axis.label.variable, []).append(value)
    return {**single, **listed}


def answerable_for(problem: Problem, settings: Resolved, player: int) -> list[int]:
    """The players whose constraints rule a move of this one out: itself, and everyone below."""
    if settings.coupling == "common":
        return list(range(len(problem.players)))
    return [player, *range(problem.players_on(problem.level_of(player)).stop, len(problem.players))]


def allowed(reactions: ReactionMap, outcomes: Outcomes, player: int) -> Flags:
    """Whether a player may play so: it keeps its own constraints, and leaves everyone below a way to keep theirs."""
    return np.asarray(outcomes.holds[:, answerable_for(reactions.problem, reactions.settings, player)].all(axis=1))


def follow(
    reactions: ReactionMap,
    point: Floats,
    axis: int,
    count: int,
    *,
    through: Iterable[float] = (),
    replies: bool = False,
    span: Axis | None = None,
) -> Curve:
    """Through `point`, along one axis, at `count` moves and those in `through`. A `span` replaces its range.

    The curve is broken where the mover's objective jumps or, with `replies`, where a reply below it does. Where
    reactions are dear, no jumps are looked for, and so no two points are joined.
    """
    moving = replace(reactions.axes[axis], lower=span.lower, upper=span.upper) if span else reactions.axes[axis]
    moves = np.union1d(spread(moving, count), [move for move in through if moving.lower <= move <= moving.upper])
    points = np.tile(point, (len(moves), 1))
    points[:, axis] = moves
    outcomes = reactions.outcomes(points, moving.level + 1)
    breaks, is_dotted = np.empty(0), moving.integer or is_dear(reactions.axes)
    if not is_dotted:
        pairs = np.column_stack([np.arange(len(moves) - 1), np.arange(1, len(moves))])
        halvings = 9 if count < _COARSE else 24
        _, before, after = find_breaks(reactions, moving.player, outcomes, pairs, halvings, replies=replies)
        outcomes, breaks = _stacked(outcomes, before, after), before.points[:, axis]
        outcomes = _rows(outcomes, np.unique(outcomes.points[:, axis], return_index=True)[1])
    fine = allowed(reactions, outcomes, moving.player)
    joined = fine[:-1] & fine[1:] & ~np.isin(outcomes.points[:-1, axis], breaks) & (not is_dotted)
    return Curve(axis, outcomes, fine, joined)


def find_breaks(
    reactions: ReactionMap,
    player: int,
    outcomes: Outcomes,
    pairs: NDArray[np.intp],
    halvings: int,
    *,
    replies: bool,
    judge: int | None = None,
) -> tuple[NDArray[np.intp], Outcomes, Outcomes]:
    """Which pairs of rows have a break between them, and the outcomes just before and after it.

    Halving a steep slope halves its rise, and halving a jump does not. The edge of what is allowed is a break too:
    allowed to the player who moves, or else to `judge`.
    """
    level, judge = reactions.problem.level_of(player), player if judge is None else judge
    below = [index for index, axis in enumerate(reactions.axes) if axis.level > level and not axis.label.is_dual]
    seen = outcomes.objectives[allowed(reactions, outcomes, player), player]
    rise = max(np.ptp(seen), 1e-6 * (1 + np.abs(seen).max())) if len(seen) else 1.0
    widths = np.array([reactions.axes[index].upper - reactions.axes[index].lower or 1.0 for index in below])

    def distance(one: Outcomes, other: Outcomes) -> Floats:
        if replies:
            change = np.max(np.abs(one.points - other.points)[:, below] / widths, axis=1, initial=0.0)
        else:
            change = np.abs(one.objectives - other.objectives)[:, player] / rise
        first, second = allowed(reactions, one, judge), allowed(reactions, other, judge)
        return np.where(first & second, change, np.where(first == second, 0.0, np.inf))

    gaps = distance(_rows(outcomes, pairs[:, 0]), _rows(outcomes, pairs[:, 1]))
    # On a coarse grid every slope rises that much, so a pair must also stand out from the usual rise.
    usual = np.median(gaps[np.isfinite(gaps)]) if len(pairs) < _COARSE and np.isfinite(gaps).any() else 0.0
    which = np.flatnonzero(gaps > max(SMALLEST_JUMP, 2.5 * usual))
    before, after = _rows(outcomes, pairs[which, 0]), _rows(outcomes, pairs[which, 1])
    for _ in range(halvings):
        if not len(which):
            break
        middle = reactions.outcomes((before.points + after.points) / 2, level + 1)
        near, far = distance(before, middle), distance(middle, after)
        kept = np.flatnonzero(np.maximum(near, far) > SMALLEST_JUMP)
        rows = kept + len(which) * (near < far)[kept]
        before, after, which = _rows(_stacked(before, middle), rows), _rows(_stacked(middle, after), rows), which[kept]
    return which, before, after


def _rows(outcomes: Outcomes, rows: NDArray[np.intp]) -> Outcomes:
    return Outcomes(*(getattr(outcomes, field.name)[rows] for field in fields(Outcomes)))


def _stacked(*parts: Outcomes) -> Outcomes:
    return Outcomes(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Outcomes)))
