"""A level's equilibria from many starts, steered from Python: for the first level, and for the follower check."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol
from sse_core.search.compiled.records import ALL_ALIKE, AT_ONCE, IN_TURN, POINT, VALUE, VIOLATION
from sse_core.search.level_search import Rows, ranked
from sse_core.search.points import Reaction, settle
from sse_core.search.pool import SearchPool

# Found by trial.
EVERY_PROFILE = 1024  # of whole numbers: up to so many, each is a start
FEWEST_STARTS, MOST_STARTS, MOST_UNEVEN = 3, 48, 8
AGREEING_STARTS, AGREEING_SHARE = 8, 0.2  # once so many have found only one, this share of the work is enough
NEWTON_EVERY = 3  # starts; it also finds the equilibria that taking turns runs away from
MOST_LISTED = 8


class EquilibriumSearch:
    """Of the level whose first player's `pool` it is, after the moves above it in `origin`."""

    def __init__(self, pool: SearchPool, origin: Floats, generator: np.random.Generator) -> None:
        self._pool, self._origin, self._generator, plan = pool, origin, generator, pool.plan
        self._players = [problem.slots for problem in plan.moves if problem.level == pool.level and problem.slots]
        self._slots = [slot for own in self._players for slot in own]
        self._lower, self._widths = plan.box.lower[self._slots], plan.box.widths[self._slots]
        self._whole = np.array([plan.program.slots[slot].integer for slot in self._slots], bool)
        self._is_enumerated = self._whole.all() and math.prod((self._widths + 1).tolist()) <= EVERY_PROFILE
        self._has_jumps = any(head.rough for head in plan.heads[pool.level : pool.level + 1] if head)
        self._found: list[tuple[float, Floats]] = []  # each distinct equilibrium's least residual, and its row there

    def starts(self) -> Floats:
        """Moves of the level, the likeliest first."""
        if self._is_enumerated:
            return self._lower + np.array([*itertools.product(*(range(int(width) + 1) for width in self._widths))])
        uneven = [np.isin(self._slots, own) * 1.0 for own in self._players[:MOST_UNEVEN]]
        even = [np.full(len(self._slots), share) for share in (0.5, 0.0, 1.0)]
        shares = np.vstack([*even, *uneven, self._generator.random((MOST_STARTS, len(self._slots)))])[:MOST_STARTS]
        moves = self._lower + shares * self._widths
        if (wide := self._widths > tol.NUMBERS_IN_PLAY).any():  # some at every magnitude
            origin, some = (
                np.clip(0.0, self._lower, self._lower + self._widths),
                slice(len(even) + len(uneven), None, 2),
            )
            shrunk = np.where(wide, self._widths, 1.0) ** -self._generator.random((len(moves[some]), 1))
            moves[some] = origin + (moves[some] - origin) * shrunk
        hints = [np.clip(it[self._slots], self._lower, self._lower + self._widths) for it in self._pool.accuracy.hints]
        return np.where(self._whole, np.vstack([*hints, moves]).round(), np.vstack([*hints, moves]))

    def rows(self, starts: Floats, most_work: float) -> Iterator[Rows]:
        """For each start, where the players come to rest. Only an equilibrium is feasible."""
        pool, fewest = self._pool, FEWEST_STARTS + len(self._pool.accuracy.hints)
        for number, start in enumerate(starts):
            agree = len(self._found) == 1 and number >= AGREEING_STARTS and not self._is_enumerated
            if pool.signal.stopped or (number >= fewest and pool.work > most_work * (AGREEING_SHARE if agree else 1)):
                return
            point = self._origin.copy()
            point[self._slots] = start
            is_worth_it = (pool.work <= most_work or not self._found) and not self._whole.all()
            ways = [IN_TURN, AT_ONCE] if number % NEWTON_EVERY == 0 and is_worth_it else [IN_TURN]
            if number == fewest - 1 and not self._found and self._has_jumps:
                ways.append(ALL_ALIKE)
            yield np.vstack([self.rest(point, way) for way in ways])

    def rest(self, point: Floats, way: int = IN_TURN) -> Rows:
        """One row, unless the run was stopped. Its value is the whole objective of the level's first player."""
        pool = self._pool
        end, violation, residual = pool.first.come_to_rest(point, pool.level, way)
        rows = pool.evaluate(end[None])
        rows[:, VIOLATION] += violation
        rows[:, VALUE] = rows[:, POINT + len(point) + 2 * pool.player]
        for row in rows[rows[:, VIOLATION] == 0]:
            # Of one equilibrium the most exact point counts, not the one that errs the first player's way.
            same = [at for at, (_, other) in enumerate(self._found) if not self._differ(end, self._point(other))]
            if not same:
                self._found.append((residual, row))
            elif residual < self._found[same[0]][0]:
                self._found[same[0]] = residual, row
        return rows

    @property
    def equilibria(self) -> Rows:
        """The distinct ones so far, best for the first player first."""
        return ranked(np.reshape([row for _, row in self._found], (-1, self._pool.first.width)))

    def others(self, reported: Floats) -> list[tuple[int, Reaction]]:
        """A few of them, each after this level's number."""
        rows = [row for row in self.equilibria if self._differ(self._point(row), reported)][:MOST_LISTED]
        return [(self._pool.level, settle(self._pool.first, row)) for row in rows]

    def _point(self, row: Floats) -> Floats:
        return row[POINT : POINT + len(self._origin)]

    def _differ(self, one: Floats, other: Floats) -> bool:
        size = max(tol.NUMBERS_IN_PLAY, np.abs(one[self._slots]).max())  # for a box that is far too wide
        apart = np.where(self._whole, 0.0, tol.SAME_EQUILIBRIUM * np.minimum(self._widths, size))
        return bool((np.abs(one - other)[self._slots] > apart).any())
