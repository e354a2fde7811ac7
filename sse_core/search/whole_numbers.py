"""A steered level's whole numbers: every combination where that is affordable, and otherwise climbs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import POINT, VALUE, VIOLATION
from sse_core.search.effort import Allowance
from sse_core.search.level_search import LevelSearch, Rows, ranked
from sse_core.search.pool import SearchPool

# All were found by trial, for accuracy on the gallery and the outside test sets at slider speed.
ENUMERATION_WORK = 3e9  # exactness is worth more than the usual budget,
INEXACT_SHARE = 4  # but only one part in so many of this, if continuous variables make it inexact anyway
MAX_ENUMERATED = 300_000  # points
BATCH_WORK, BATCH_POINTS, SMALLEST_BATCH = 2e8, 4000, 8  # between two reports
COMPLETION_POINTS = 60  # times the square of the continuous variables: to find their best for one choice
COMPLETION_CELLS, COMPLETION_BASINS = 16, 3
CLIMB_STEPS, FEWEST_CLIMBS, MOST_CLIMBS, LONGEST_CLIMB = 10, 3, 20, 60  # the first is a usual climb's length
MAX_PAIRS = 400  # of integer variables moved together in one step
FRACTIONAL_DESCENTS, ROUNDINGS = 3, 32  # and the points tried around the end of each
SURROUNDINGS, FARTHEST = Allowance(1, 200, 4000), 6  # points around the best one, and how far out along an axis
MOVED, STEPS = (
    4,
    (-2, -1, -1, -1, 1, 1, 1, 2),
)  # a random one of them moves about so many variables, each by one of these


class WholeNumberSearch:
    def __init__(self, pool: SearchPool, whole: list[int], generator: np.random.Generator) -> None:
        self._pool, self._whole, self._free, self._generator = pool, whole, pool.first.planned.slots, generator
        self._lower, self._widths = pool.plan.box.lower, pool.plan.box.widths
        self._ranges = [int(self._widths[slot]) + 1 for slot in whole]
        self._points_each = COMPLETION_POINTS * len(self._free) ** 2 or 1
        self._visited: set[bytes] = set()

    @property
    def can_enumerate(self) -> bool:
        points = math.prod(self._ranges) * self._points_each
        work = ENUMERATION_WORK / (INEXACT_SHARE if self._free else 1)
        return points <= MAX_ENUMERATED and points * self._pool.cost <= work

    def climbs(self, affordable: float) -> int:
        points = CLIMB_STEPS * self._points_each * len(self._whole) ** 2
        return Allowance(points, FEWEST_CLIMBS, MOST_CLIMBS).of(affordable)

    def enumerate(self, point: Floats) -> Iterator[Rows]:
        whole, count, each = self._whole, math.prod(self._ranges), self._points_each
        batch = max(SMALLEST_BATCH, int(min(BATCH_WORK / (self._pool.cost * each + 1), BATCH_POINTS / each)))
        for start in range(0, count, batch):
            points = np.tile(point, (min(batch, count - start), 1))
            digits = np.unravel_index(np.arange(start, start + len(points)), self._ranges)
            points[:, whole] = self._lower[whole] + np.column_stack(digits)
            yield self._complete(points)

    def rounded_descents(self, starts: Floats) -> Iterator[Floats]:
        """The best whole point beside the end of each descent that takes fractions too. A descent follows a kink or a
        constraint at any slant, where steps along one or two axes only get worse.
        """
        for start in starts[: FRACTIONAL_DESCENTS if self._pool.first.takes_fractions else 0]:
            ends = self._points(ranked(self._pool.run(LevelSearch.descend_with_fractions, [start]))[:1])
            points = np.repeat(ends, ROUNDINGS, axis=0)
            shifts = self._generator.random((len(points), len(self._whole)))
            shifts[:3] = np.array([0.0, 0.5, np.nextafter(1, 0)])[: len(points), None]  # down, to the nearest, up
            points[:, self._whole] = np.floor(points[:, self._whole] + shifts)
            yield from self._points(ranked(self._pool.evaluate(self._in_the_box(points)))[:1])

    def climb(self, start: Floats, least_gain: float) -> Iterator[Rows]:
        return self._climb(start, least_gain, self._neighbours)

    def look_around(self, start: Floats, least_gain: float, affordable: float) -> Iterator[Rows]:
        """A climb among all the points nearby, which finds such exchanges as two of one thing for three of another."""
        size, most = len(self._whole), SURROUNDINGS.of(affordable)
        reach = min(int((most ** (1 / size) - 1) / 2), FARTHEST)
        if reach > 1:
            shifts = np.array([*itertools.product(range(-reach, reach + 1), repeat=size)])
        else:
            shifts = self._generator.choice(STEPS, (most, size)) * (self._generator.random((most, size)) < MOVED / size)
        moves = np.unique(shifts, axis=0) @ np.eye(len(start))[self._whole]
        self._visited.clear()
        return self._climb(start, least_gain, lambda point: self._in_the_box(point + moves))

    def _climb(self, start: Floats, least_gain: float, neighbours: Callable[[Floats], Floats]) -> Iterator[Rows]:
        """Moves to the best neighbour for as long as that gains, and no earlier climb has come this way."""
        current, trail = self._complete(start[None]), []
        for _ in range(LONGEST_CLIMB):
            yield current
            if not len(current):
                return
            before = ranked(current)[0]
            trail.append(point := self._points(before))
            if point.tobytes() in self._visited:
                return
            self._visited.add(point.tobytes())
            current = self._pool.evaluate(np.vstack([neighbours(point), self._onward(trail)]))
            if self._free:
                nearest = self._points(ranked(current)[: 2 + len(self._whole)])
                current = np.vstack([current, self._complete(nearest)])
            if not len(current) or tuple(ranked(current)[0, :POINT]) >= (before[VIOLATION], before[VALUE] - least_gain):
                return

    def _complete(self, points: Floats) -> Rows:
        """The best continuous variables for each choice of whole numbers."""
        pool, free = self._pool, self._free
        if len(free) == 1:
            return pool.run(
                lambda it, point: it.line(point, free[0], COMPLETION_CELLS, COMPLETION_BASINS), list(points)
            )
        if not free:
            return pool.evaluate(points)
        elsewhere = points.copy()
        elsewhere[:, free] = self._lower[free] + self._widths[free] * self._generator.random((len(points), len(free)))
        return pool.run(LevelSearch.descend, [*points, *elsewhere])

    def _neighbours(self, point: Floats) -> Floats:
        """Steps of 1, 2, 4, ... along each integer axis, and unit steps along two at once."""
        axes = np.eye(len(point))
        moves = [axes[s] * 2**power for s in self._whole for power in range(int(self._widths[s]).bit_length())]
        pairs = self._generator.permutation([*itertools.combinations(self._whole, 2)])[:MAX_PAIRS]
        moves += [axes[a] + sign * axes[b] for a, b in pairs for sign in (1, -1)]
        return self._in_the_box(point + np.vstack([moves, np.negative(moves)]))

    def _onward(self, trail: list[Floats]) -> Floats:
        """The last move, and the last two together, repeated 1, 2, 4, ... times: a valley may be long."""
        repeats = 2.0 ** np.arange(max(self._ranges).bit_length())
        points = np.tile(trail[-1], (len(repeats) * len(trail[-3:-1]), 1))
        moves = [repeat * (trail[-1] - earlier)[self._whole] for earlier in trail[-3:-1] for repeat in repeats]
        points[:, self._whole] += np.reshape(moves, (len(points), len(self._whole)))
        return self._in_the_box(points)

    def _in_the_box(self, points: Floats) -> Floats:
        shifted = points[:, self._whole] - self._lower[self._whole]
        return points[((shifted >= 0) & (shifted <= self._widths[self._whole])).all(axis=1)]

    def _points(self, rows: Rows) -> Floats:
        return rows[..., POINT : POINT + len(self._lower)]
