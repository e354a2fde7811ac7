"""The textbook picture of two players who move at once: their best replies, which cross at each equilibrium."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sse_core.analysis.game import variants
from sse_core.analysis.game.curves import as_row, follow, is_dear, widened
from sse_core.model.control import Control
from sse_core.model.events import Axis
from sse_core.model.problem import Problem
from sse_core.model.result import Point
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Resolved
from sse_core.solvers.reactions import ReactionMap

_POINTS, _POINTS_WITH_LEVELS_BELOW, _CONTOUR_GRID = 121, 21, 61

Pair = tuple[int, int]  # of axes: across, and up


@dataclass(frozen=True, eq=False)
class Replies:
    points: Floats  # rows × (across, up); NaN where the player has no feasible reply
    joined: Flags  # one fewer: false across a jump, a gap or two whole numbers


@dataclass(frozen=True, eq=False)
class Crossing:
    axes: tuple[Axis, Axis]
    replies: tuple[Replies, Replies]  # of the player of each axis, to the other
    grid: tuple[Floats, Floats]
    objectives: Floats | None  # the two × y × x on that grid; None for whole numbers, or if levels below react


def pair_for(axes: Sequence[Axis], seat: int, level: int) -> Pair | None:
    """Two rivals with one variable each: on the seat's level, or else the nearest below it, or else above."""
    if is_dear(axes):
        return None
    owned: dict[int, list[int]] = {}
    for index, axis in enumerate(axes):
        if axis.is_move and axis.lower < axis.upper:
            owned.setdefault(axis.player, []).append(index)
    single = [mine[0] for _, mine in sorted(owned.items(), key=lambda item: item[0] != seat) if len(mine) == 1]
    for place in sorted({axes[index].level for index in single}, key=lambda at: (at < level, abs(at - level))):
        if len(rivals := [index for index in single if axes[index].level == place]) > 1:
            return min(rivals[:2]), max(rivals[:2])
    return None


def crossing(reactions: ReactionMap, x: Point, pair: Pair, control: Control | None = None) -> Crossing:
    """The levels above, and any other player of the pair's level, play as in `x`."""
    played = as_row(reactions.axes, x)
    across, up = (widened(reactions.axes[index], played[index]) for index in pair)
    is_last = across.level + 1 == len(reactions.problem.levels) and not any(axis.averaged for axis in reactions.axes)
    count = _POINTS if is_last else _POINTS_WITH_LEVELS_BELOW
    first, second = (
        best_replies(reactions.problem, reactions.settings, x, (across, up), own, control, count)
        for own in (across, up)
    )
    grid = np.linspace(across.lower, across.upper, _CONTOUR_GRID), np.linspace(up.lower, up.upper, _CONTOUR_GRID)
    objectives = None
    if is_last and not (across.integer or up.integer):
        points = np.tile(played, (_CONTOUR_GRID**2, 1))
        points[:, list(pair)] = np.column_stack([part.ravel() for part in np.meshgrid(*grid)])
        heights = reactions.outcomes(points, across.level + 1).objectives[:, [across.player, up.player]]
        objectives = heights.T.reshape(2, _CONTOUR_GRID, _CONTOUR_GRID)
    return Crossing((across, up), (first, second), grid, objectives)


def best_replies(
    problem: Problem,
    settings: Resolved,
    x: Point,
    plane: tuple[Axis, Axis],
    own: Axis,
    control: Control | None = None,
    count: int = _POINTS,
) -> Replies:
    """Of the player of the axis `own`, to each value on the plane's other axis. The two share a level of `problem`."""
    other = plane[own is plane[0]]
    answering = ReactionMap(variants.replying(problem, settings, own.player), settings).under(control)
    names, row = [axis.name for axis in answering.axes], as_row(answering.axes, x)
    moving = names.index(other.name)
    curve = follow(answering, row, moving, count, through=[row[moving]], replies=True, span=other)
    points = curve.outcomes.points[:, [names.index(axis.name) for axis in plane]]
    return Replies(np.where(curve.allowed[:, None], points, np.nan), curve.joined)
