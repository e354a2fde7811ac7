"""The textbook pictures: the plane of two levels, and the reaction surface of three, with one variable each.

Each level then has one player, and a number means both.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sse_core.analysis.game import variants
from sse_core.analysis.game.curves import SMALLEST_JUMP, Curve, allowed, find_breaks, follow, spread
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.events import Axis, Outcomes
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Flags, Floats
from sse_core.solvers.reactions import ReactionMap

_COLUMNS, _CONTOUR_GRID, _SURFACE_GRID, _TIE_GRID = 161, 61, 33, 33
_TIE = 1e-9  # relative, as in the solver

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Strip:
    """The points between two curves over the same x: an area, a line where the two agree, or a single column."""

    x: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Jump:
    x: float
    before: float
    after: float
    tied: bool  # every reply in between is as good at this x


@dataclass(frozen=True, eq=False)
class Plane:
    axes: tuple[Axis, ...]
    grid: tuple[Floats, Floats]
    objectives: Floats  # levels × y × x on that grid
    region: list[Strip]  # where everyone's constraints hold
    follower_region: list[Strip]  # where the follower's do; empty if that is the same
    reactions: list[Strip]  # every best reply
    jumps: list[Jump]
    inducible: Curve  # the replies that the rule for ties picks, where the leader may go
    dictated: Result  # if the leader chose both variables

    @property
    def has_ties(self) -> bool:
        """Whether some move, other than one at a jump, has best replies that are visibly apart."""
        x, low, high = (
            np.concatenate([[], *(getattr(s, part) for s in self.reactions)]) for part in ("x", "low", "high")
        )
        across, up = (axis.upper - axis.lower for axis in self.axes)
        moves = (move for move in np.unique(x) if all(abs(move - jump.x) > 1e-4 * across for jump in self.jumps))
        return any(high[x == move].max() - low[x == move].min() > SMALLEST_JUMP * up for move in moves)


@dataclass(frozen=True, eq=False)
class Surface:
    axes: tuple[Axis, ...]
    points: Floats  # the bottom level's feasible replies to a grid of the two moves above
    triangles: NDArray[np.intp]  # rows of `points`; none spans a jump
    path: Curve  # the leader's moves, with both levels below reacting


def has_picture(problem: Problem, axes: Sequence[Axis]) -> bool:
    count = len(problem.levels)
    one_each = len(problem.players) == count and [axis.player for axis in axes] == list(range(count))
    return count in (2, 3) and one_each and all(axis.lower < axis.upper and axis.is_move for axis in axes)


def plane(reactions: ReactionMap, control: Control | None = None, through: Iterable[float] = ()) -> Plane:
    """`through` are leader's moves that must not be missed, such as the optimum."""
    (across, up), through = reactions.axes, list(through)
    grid = np.linspace(across.lower, across.upper, _CONTOUR_GRID), np.linspace(up.lower, up.upper, _CONTOUR_GRID)
    objectives = _at(reactions, *np.meshgrid(*grid)).objectives.T.reshape(2, _CONTOUR_GRID, _CONTOUR_GRID)
    columns, replies, jumps = _reaction_set(reactions, control, through)
    own = reactions.problem.players[0].constraints and reactions.settings.coupling == "own"
    return Plane(
        reactions.axes,
        grid,
        objectives,
        _region(reactions, 0, columns, replies),
        _region(reactions, 1, columns, replies) if own else [],
        _strips(columns, replies, across.integer, [jump.x for jump in jumps]),
        _distinct(jumps, across),
        follow(reactions, np.zeros(2), 0, _COLUMNS, through=through, replies=True),
        search(variants.dictated(reactions.problem), replace(reactions.settings, method="refined"), control),
    )


def surface(reactions: ReactionMap, through: Iterable[float] = ()) -> Surface:
    first, second = np.meshgrid(*(spread(axis, _SURFACE_GRID) for axis in reactions.axes[:2]))
    outcomes = reactions.outcomes(np.column_stack([first.ravel(), second.ravel(), np.zeros(first.size)]), 2)
    fine, index = allowed(reactions, outcomes, 2), np.arange(first.size).reshape(first.shape)
    a, b, c, d = (part.ravel() for part in (index[:-1, :-1], index[:-1, 1:], index[1:, :-1], index[1:, 1:]))
    triangles = np.concatenate([np.column_stack([a, b, c]), np.column_stack([b, c, d])])
    triangles = triangles[fine[triangles].all(axis=1) & (not any(axis.integer for axis in reactions.axes[:2]))]
    edges, owners = np.unique(triangles[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2), axis=0, return_inverse=True)
    broken, *_ = find_breaks(reactions, 1, outcomes, edges, 10, replies=True, judge=2)
    whole = ~np.isin(owners.reshape(-1, 3), broken).any(axis=1)
    path = follow(reactions, np.zeros(3), 0, _COLUMNS, through=through, replies=True)
    return Surface(reactions.axes, outcomes.points[fine], (np.cumsum(fine) - 1)[triangles[whole]], path)


def _at(reactions: ReactionMap, x: Floats, y: Floats) -> Outcomes:
    return reactions.outcomes(np.column_stack([part.ravel() for part in np.broadcast_arrays(x, y)]), 2)


def _cost(reactions: ReactionMap, x: Floats, y: Floats) -> Floats:
    """What the follower minimises; infinite where it may not go."""
    outcomes = _at(reactions, x, y)
    cost = reactions.problem.players[1].sign * outcomes.objectives[:, 1]
    return np.where(allowed(reactions, outcomes, 1), cost, np.inf).reshape(np.broadcast_shapes(x.shape, y.shape))


def _reaction_set(
    reactions: ReactionMap, control: Control | None, through: list[float]
) -> tuple[Floats, list[list[Interval]], list[Jump]]:
    """The leader's moves, the follower's best replies to each, and the jumps of the lowest and the highest."""
    settings = replace(reactions.settings, ties="optimistic")
    reaction_maps = [
        ReactionMap(variants.extreme_replies(reactions.problem, settings, end), settings).under(control)
        for end in ("min", "max")
    ]
    curves = [
        follow(extreme, np.zeros(2), 0, _COLUMNS, through=through, replies=True, span=reactions.axes[0])
        for extreme in reaction_maps
    ]
    columns = np.union1d(curves[0].moves, curves[1].moves)
    lowest, highest = (extreme.outcomes(np.column_stack([columns, columns])) for extreme in reaction_maps)
    low, high = np.sort([lowest.points[:, 1], highest.points[:, 1]], axis=0)
    answered = np.flatnonzero(lowest.feasible & highest.feasible)
    replies: list[list[Interval]] = [[] for _ in columns]
    for column, intervals in zip(
        answered, _ties(reactions, columns[answered], low[answered], high[answered]), strict=True
    ):
        replies[column] = intervals
    jumps = [jump for curve in curves for jump in _jumps(reactions, curve)]
    return columns, replies, [jump for jump in jumps if not _both_go_on(jump, columns, replies)]


def _both_go_on(jump: Jump, columns: Floats, replies: list[list[Interval]]) -> bool:
    """Whether the solver only changed its mind between two replies that are best on both sides."""
    reach, near = (columns[-1] - columns[0]) / _COLUMNS / 2, abs(jump.after - jump.before) / 3
    left, right = (np.searchsorted(columns, [jump.x - reach, jump.x + reach]) + np.array([-1, 0])).clip(
        0, len(columns) - 1
    )
    sides = (replies[left], jump.after), (replies[right], jump.before)
    return all(any(low - near <= y <= high + near for low, high in side) for side, y in sides)


def _ties(reactions: ReactionMap, x: Floats, low: Floats, high: Floats) -> list[list[Interval]]:
    """The solver's lowest and highest reply, and any as good: flat stretches, and the floors of other valleys."""
    if not len(x):
        return []
    integer, grid = reactions.axes[1].integer, spread(reactions.axes[1], _COLUMNS)
    y = np.sort(np.column_stack([np.tile(grid, (len(x), 1)), np.linspace(low, high, _TIE_GRID, axis=1)]), axis=1)
    y = y.round() if integer else y
    cost = _cost(reactions, x[:, None], y)
    best = np.maximum(_cost(reactions, x, low), _cost(reactions, x, high))
    rise = np.max(cost - best[:, None], axis=1, initial=0.0, where=np.isfinite(cost))
    enough = best + _TIE * (np.abs(best) + rise.clip(max=1.0))
    good = np.isfinite(cost) & (cost <= enough[:, None])
    if integer:
        return [[(reply, reply) for reply in np.unique(row[flags])] for row, flags in zip(y, good, strict=True)]
    found = [[(row[start], row[end - 1]) for start, end in _runs(flags)] for row, flags in zip(y, good, strict=True)]
    column, at = np.nonzero((cost[:, 1:-1] < cost[:, :-2]) & (cost[:, 1:-1] <= cost[:, 2:]) & ~good[:, 1:-1])
    left, right, each = y[column, at], y[column, at + 2], np.arange(len(column))
    for _ in range(18 if len(column) else 0):
        probes = np.linspace(left, right, 9, axis=1)
        floor = np.argmin(_cost(reactions, x[column, None], probes), axis=1).clip(1, 7)
        left, right = probes[each, floor - 1], probes[each, floor + 1]
    floors = (left + right) / 2
    for index in np.flatnonzero(_cost(reactions, x[column], floors) <= enough[column]) if len(column) else ():
        found[column[index]].append((floors[index], floors[index]))
    return [sorted(intervals) for intervals in found]


def _jumps(reactions: ReactionMap, curve: Curve) -> list[Jump]:
    across, up = reactions.axes
    jumps = []
    for row in () if across.integer else np.flatnonzero(curve.allowed[:-1] & curve.allowed[1:] & ~curve.joined):
        (x, before), (_, after) = curve.outcomes.points[row : row + 2].tolist()
        between = _cost(reactions, np.array(x), np.linspace(before, after, _TIE_GRID))
        tied = not up.integer and bool(between.max() - between.min() <= 1e-6 * (1 + abs(between.min())))
        jumps.append(Jump(x, before, after, tied))
    return jumps


def _distinct(jumps: list[Jump], across: Axis) -> list[Jump]:
    """Where the follower has one best reply on either side, the lowest and the highest jump together."""
    kept: list[Jump] = []
    for jump in sorted(jumps, key=lambda jump: jump.x):
        near = [other for other in kept[-2:] if jump.x - other.x < 1e-4 * (across.upper - across.lower)]
        size = abs(jump.after - jump.before) / 4
        if not any(abs(jump.before - other.before) + abs(jump.after - other.after) < size for other in near):
            kept.append(jump)
    return kept


def _region(reactions: ReactionMap, level: int, columns: Floats, replies: list[list[Interval]]) -> list[Strip]:
    """Where a level may go. Each column holds a best reply too, so that a thin region is not missed."""
    across, up = reactions.axes
    rows = spread(up, _COLUMNS)
    seeds = [intervals[0][0] if intervals else up.lower for intervals in replies]
    y = np.sort(np.column_stack([np.tile(rows, (len(columns), 1)), seeds]), axis=1)
    inside = allowed(reactions, _at(reactions, columns[:, None], y), level).reshape(y.shape)
    if up.integer:  # a level line for each whole number
        x = [(row, columns[(inside & (y == row)).any(axis=1)]) for row in rows]
        lines = ([[(row, row)] if has else [] for has in np.isin(columns, found)] for row, found in x)
        return [strip for line in lines for strip in _strips(columns, line, across.integer)]
    runs = [(column, *run) for column, flags in enumerate(inside) for run in _runs(flags)]
    column, start, end = np.array(runs, int).reshape(-1, 3).T
    ends = []
    for inner, outer in ((start, (start - 1).clip(0)), (end - 1, end.clip(max=y.shape[1] - 1))):
        within, beyond = y[column, inner], y[column, outer]
        for _ in range(10 if runs else 0):
            middle = (within + beyond) / 2
            holds = allowed(reactions, _at(reactions, columns[column], middle), level)
            within, beyond = np.where(holds, middle, within), np.where(holds, beyond, middle)
        ends.append(within)
    intervals: list[list[Interval]] = [[] for _ in columns]
    for index, low, high in zip(column, *ends, strict=True):
        intervals[index].append((low, high))
    return _strips(columns, intervals, across.integer)


def _runs(flags: Flags) -> list[list[int]]:
    """The start and the end, which is excluded, of each run of true."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _strips(columns: Floats, intervals: list[list[Interval]], apart: bool, cuts: Sequence[float] = ()) -> list[Strip]:
    """Joins neighbouring columns that have equally many intervals, but never one in `cuts` to the next."""
    counts = np.array([len(column) for column in intervals])
    parted = (np.diff(counts) != 0) | np.isin(columns[:-1], cuts) | apart
    strips = []
    for start, end in pairwise([0, *(np.flatnonzero(parted) + 1).tolist(), len(columns)]):
        for part in range(counts[start]):
            low, high = np.array([column[part] for column in intervals[start:end]]).T
            strips.append(Strip(columns[start:end], low, high))
    return strips
