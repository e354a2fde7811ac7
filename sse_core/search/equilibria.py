"""A level's equilibria from many starts, steered from Python: for the first level, and for the follower check."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol
from sse_core.search.compiled.records import POINT, VALUE, VIOLATION
from sse_core.search.level_search import Rows, ranked
from sse_core.search.pool import SearchPool

# Found by trial.
EVERY_PROFILE = 1024  # of whole numbers: up to so many, each is a start
FEWEST_STARTS, MOST_STARTS, MOST_UNEVEN = 6, 48, 8
NEWTON_EVERY = 3  # starts; it also finds the equilibria that taking turns runs away from
APART = 1e-3  # of a range: nearer equilibria are one
MOST_LISTED = 8


class EquilibriumSearch:
    """Of the players on `level`, after the moves above them in `origin`. `pool` is that level's first player's."""

    def __init__(self, pool: SearchPool, origin: Floats, generator: np.random.Generator) -> None:
        self._pool, self._origin, self._generator, plan = pool, origin, generator, pool.plan
        self._players = [problem.slots for problem in plan.moves if problem.level == pool.level and problem.slots]
        self._slots = [slot for own in self._players for slot in own]
        self._lower, self._widths = plan.box.lower[self._slots], plan.box.widths[self._slots]
        self._whole = np.array([plan.program.slots[slot].integer for slot in self._slots], bool)
        self._is_enumerated = self._whole.all() and math.prod((self._widths + 1).tolist()) <= EVERY_PROFILE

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
            if pool.signal.stopped or (number >= fewest and pool.work > most_work):
                return
            point = self._origin.copy()
            point[self._slots] = start
            ways = (False, True) if number % NEWTON_EVERY == 0 and not self._whole.all() else (False,)
            yield np.vstack([self.rest(point, at_once=at_once) for at_once in ways])

    def rest(self, point: Floats, *, at_once: bool = False) -> Rows:
        """One row, unless the run was stopped. Its value is the whole objective of the level's first player."""
        pool = self._pool
        end, violation = pool.first.come_to_rest(point, pool.level, at_once=at_once)
        rows = pool.evaluate(end[None])
        rows[:, VIOLATION] += violation
        rows[:, VALUE] = rows[:, POINT + len(point) + 2 * pool.player]
        return rows

    def others(self, rows: Rows, reported: Floats) -> list[Floats]:
        """The distinct equilibria among `rows`, but for the reported one; best for the first player first."""
        apart, kept = np.where(self._whole, 0.5, APART * np.minimum(self._widths, self._size(reported))), [reported]
        for row in ranked(rows[rows[:, VIOLATION] == 0]):
            point = row[POINT : POINT + len(reported)]
            if len(kept) <= MOST_LISTED and all((np.abs(point - it)[self._slots] > apart).any() for it in kept):
                kept.append(point)
        return kept[1:]

    def _size(self, point: Floats) -> float:
        """In a wide box, that of the numbers in play."""
        return max(tol.NUMBERS_IN_PLAY, float(np.abs(point[self._slots]).max(initial=0)))
