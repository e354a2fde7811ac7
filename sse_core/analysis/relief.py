"""The landscape behind the leader's samples: its objective on a grid of moves, with the levels below reacting."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import combinations

import numpy as np

import sse_core
from sse_core.analysis.game.curves import allowed, as_row, follow, spread
from sse_core.analysis.searching import is_searched
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Settings
from sse_core.solvers.reactions import ReactionMap

# Points along an axis. Each grid takes about four times as long as the one before, and the finest that fits is kept.
_ON_A_CURVE, _ON_A_PLANE, _GROWTH = (51, 201), (11, 21, 41), 4
_MOST_MOVES = 8  # of more, a slice says next to nothing
_MOST_SLICED = 4  # variables, of which each pair gets a plane
_SEARCH_SHARE = 0.5  # of the time, to find the point that slices go through
_OF_THE_SEARCH = ("method", "beta", "rho", "q", "pi", "prove")


@dataclass(frozen=True, eq=False)
class Relief:
    names: tuple[str, ...]  # of one or two axes
    moves: tuple[Floats, ...]  # along each
    values: Floats  # as written, with a dimension for each axis; NaN where the move is infeasible
    joined: Flags | None = None  # along a single axis, one fewer: false across a jump, a gap or two whole numbers
    held: dict[str, float] | None = None  # the leader's other moves, if this is a slice


def relief_settings(problem: Problem, settings: Settings) -> Settings:
    """Only those that the landscape depends on, so that it is known again after the others have moved."""
    idle = (*_OF_THE_SEARCH, *(() if problem.randoms else ("seed",)))
    kept = {field.name: getattr(settings, field.name) for field in fields(Settings) if field.name not in idle}
    return replace(Settings(**kept), time_limit=limits.LANDSCAPE_SECONDS, threads=1)


def reliefs(problem: Problem, settings: Settings, control: Control | None = None) -> list[Relief]:
    """A curve, a plane, or slices through the best move found. None if there is no leader, or no time for any."""
    if len(problem.levels[0].players) > 1 or not is_searched(problem):
        return []
    try:
        reactions = ReactionMap(problem, settings)
    except InputError:  # as when the problem's own β does not suit the params
        return []
    own = [index for index, axis in enumerate(reactions.axes) if axis.player == 0 and axis.is_move]
    if not 0 < len(own) <= _MOST_MOVES:
        return []
    clock = _Clock(control or Control(), settings.time_limit or limits.LANDSCAPE_SECONDS)
    reactions, point = reactions.under(control), np.array([axis.lower for axis in reactions.axes])
    if len(own) == 1:
        return clock.finest(partial(_curve, reactions, point, own[0]), _ON_A_CURVE)
    if len(own) == 2:
        return clock.finest(partial(_plane, reactions, point, own), _ON_A_PLANE)
    best = sse_core.solve(problem, replace(settings, prove="off", time_limit=_SEARCH_SHARE * clock.left), control).x
    if best is None:
        return []
    point = as_row(reactions.axes, best)
    slices: list[Relief] = []
    for pair in combinations(own[:_MOST_SLICED], 2):
        held = {reactions.axes[axis].name: float(point[axis]) for axis in own if axis not in pair}
        planes = clock.finest(partial(_plane, reactions, point, pair), _ON_A_PLANE[:2] if slices else _ON_A_PLANE)
        # An equality leaves a slice one line at most, which a grid would call wholly infeasible.
        slices += [replace(plane, held=held) for plane in planes if np.isfinite(plane.values).any()]
    return slices


def _curve(reactions: ReactionMap, point: Floats, axis: int, count: int) -> Relief:
    curve = follow(reactions, point, axis, count)
    values = np.where(curve.allowed, curve.outcomes.objectives[:, 0], np.nan)
    return Relief((reactions.axes[axis].title,), (curve.moves,), values, curve.joined)


def _plane(reactions: ReactionMap, point: Floats, pair: Sequence[int], count: int) -> Relief:
    across, up = (np.unique(spread(reactions.axes[axis], count)) for axis in pair)
    points = np.tile(point, (len(across) * len(up), 1))
    points[:, pair[0]], points[:, pair[1]] = np.repeat(across, len(up)), np.tile(up, len(across))
    outcomes = reactions.outcomes(points)
    values = np.where(allowed(reactions, outcomes, 0), outcomes.objectives[:, 0], np.nan)
    return Relief(tuple(reactions.axes[axis].title for axis in pair), (across, up), values.reshape(-1, len(up)))


class _Clock:
    """Starts before the reactions' own, and so runs out first: a move that they had no time for looks infeasible."""

    def __init__(self, control: Control, seconds: float) -> None:
        self._control, self._end = control, time.perf_counter() - control.paused_seconds + seconds

    @property
    def left(self) -> float:
        return 0.0 if self._control.cancelled else self._end - time.perf_counter() + self._control.paused_seconds

    def finest(self, draw: Callable[[int], Relief], counts: Sequence[int]) -> list[Relief]:
        """One, or none if not even the coarsest was finished."""
        finished, cost = [], 0.0
        for count in counts:
            if (before := self.left) <= _GROWTH * cost:
                break
            relief = draw(count)
            if self.left > 0:
                finished, cost = [relief], before - self.left
        return finished
