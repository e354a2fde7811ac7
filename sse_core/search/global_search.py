"""From scattered samples of one level's moves to its best move. It serves the leader, and the follower check."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.search.cma_es import Evolution
from sse_core.search.level_search import SLOTS, VALUE, VIOLATION, Pilot, Rows, ranked
from sse_core.search.pool import Crew

KEPT_ROWS = 1500
WORTHWHILE = 1e-8  # of the objective's variation: a smaller gain is kept, but prolongs no search
ENUMERATION_WORK = 3e9  # roughly nanoseconds; exactness is worth more than the usual budget
MAX_ENUMERATED = 300_000
MAX_PAIRS = 400  # of integer variables moved together in one step


class Explorer:
    """`budget` is the work to spend, beyond the least that a level of this size needs."""

    def __init__(self, crew: Crew, origin: Floats, generator: np.random.Generator, budget: float) -> None:
        self.crew, self.origin, self._generator, self._budget = crew, origin, generator, budget
        slots = crew.plan.program.slots
        self.slots = crew.plan.tasks[crew.level].slots
        self._free = crew.first.planned.slots
        self._whole = [slot for slot in self.slots if slots[slot].integer and slots[slot].width]
        self._lower, self._widths = np.array([s.lower for s in slots]), np.array([s.width for s in slots])
        goal = crew.first.planned.goal
        assert goal is not None
        self._scale = goal.scale
        self._samples: list[Rows] = []
        self.best: Rows = np.empty((0, crew.first.width))  # one row, once anything was tried

    @property
    def affordable(self) -> float:
        """How many points the budget pays for."""
        return self._budget / (self.crew.cost + 2000)

    def points(self, rows: Rows) -> Floats:
        return rows[..., SLOTS : SLOTS + len(self.origin)]

    def sample(self, moves: Floats) -> Rows:
        """Tries moves of this level, and keeps them as starting points."""
        return self.keep(self.crew.evaluate(self.place(moves)))

    def place(self, moves: Floats) -> Floats:
        points = np.tile(self.origin, (len(moves), 1))
        points[:, self.slots] = moves
        return points

    def keep(self, rows: Rows) -> Rows:
        self._samples.append(self._note(rows))
        if len(self._samples) > 200 or len(rows) > KEPT_ROWS:
            self._samples = [self.samples()]
        return rows

    def samples(self) -> Rows:
        """Best first; if there are many, the best of them and an even share of the rest."""
        rows = ranked(np.vstack(self._samples))
        top = KEPT_ROWS // 3
        return np.vstack([rows[:top], rows[top :: max(1, math.ceil((len(rows) - top) / (KEPT_ROWS - top)))]])

    def swarm(self) -> tuple[Rows, Floats]:
        rows, trail = self.crew.first.swarm(self.points(self.best[0]))
        return self.keep(self.crew.run(lambda _, found: found, [rows], 0)), trail

    def refine(self) -> Iterator[Rows]:
        """Yields the rows of each step."""
        for rows in self._steps():
            self._note(rows)
            yield rows
            if self.crew.signal.stopped:
                return

    def _steps(self) -> Iterator[Rows]:
        yield self.sample(self._landmarks())
        if self._whole:
            yield from self._search_whole_numbers()
        elif len(self._free) > 1:
            yield from self._descend_from_samples()
        yield from self._close_in()
        yield self._round_off()

    def _note(self, rows: Rows) -> Rows:
        if len(rows):
            self.best = ranked(np.vstack([self.best, rows]))[:1]
        return rows

    def _gained(self, before: Rows) -> bool:
        violation, value = self.best[0, :SLOTS]
        if before[0, VIOLATION] > 0:
            return bool(violation < 0.99 * before[0, VIOLATION])
        return bool(value < before[0, VALUE] - WORTHWHILE * self._scale)

    def _landmarks(self) -> Floats:
        """Corners, the centre and zero, which the cells' representatives never hit and optima often do."""
        lower, widths, size = self._lower[self.slots], self._widths[self.slots], len(self.slots)
        most = int(np.clip(self.affordable / 20, 8, 64))
        every = 2**size <= most
        corners = [*itertools.product((0, 1), repeat=size)] if every else self._generator.integers(2, size=(most, size))
        shares = np.vstack([np.reshape(corners, (len(corners), size)), np.full(size, 0.5), np.zeros(size)])
        moves = np.vstack([lower + widths * shares, np.clip(0, lower, lower + widths)])
        moves = np.where([slot in self._whole for slot in self.slots], np.round(moves), moves)
        hints = [hint[self.slots] for hint in self.crew.care.hints]
        return np.unique(np.vstack([moves, *hints]), axis=0) if size else moves[:1]

    def _starts(self, count: int) -> Floats:
        """Good samples that lie apart; a share of them infeasible, since a thin feasible set holds few samples."""
        rows = self.samples()
        slots = self._free + self._whole
        places = self.points(rows)[:, slots] / np.where([s in self._whole for s in slots], 1, self._widths[slots])
        feasible, open_ = rows[:, VIOLATION] == 0, rows[:, VIOLATION] < 1e29
        chosen: list[int] = []
        apart = 0.12 if len(slots) < 3 else 0.25
        while len(chosen) < count and open_.any():
            wanted = open_ & ~feasible if len(chosen) % 4 == 3 else open_
            chosen.append(int(np.argmax(wanted if wanted.any() else open_)))
            open_ &= np.abs(places - places[chosen[-1]]).max(axis=1) > apart
        return self.points(rows[chosen])

    def _descend_from_samples(self) -> Iterator[Rows]:
        size = len(self._free)
        count = int(np.clip(self.affordable / (30 * size + 10 * size**2), 4, 12 * size))
        yield self.crew.run(Pilot.descend, list(self._starts(count)), 30 * size)

    def _close_in(self) -> Iterator[Rows]:
        free, crew = self._free, self.crew
        if len(free) == 1:
            known = np.vstack([self.samples(), self.best])
            known = known[(self.points(known)[:, self._whole] == self.points(self.best)[:, self._whole]).all(axis=1)]
            basins = int(np.clip(self.affordable / 200, 4, 24))
            cells = int(np.clip(self.affordable / 8, 24, 400))
            cells = cells if len(known) < cells else 1
            yield crew.run(lambda pilot, start: pilot.line(start, free[0], cells, basins, known), self._best_start())
        elif free:
            yield from self._sweep_axes()
            if len(free) == 2 and self.affordable > 1500:
                cells = int(np.clip(self.affordable / 600, 8, 24))
                yield crew.run(
                    lambda pilot, task: pilot.plane(self._best_start()[0], task[0], task[1], cells, 2 * self._budget),
                    [((free[0], free[1]), 0.0), ((free[1], free[0]), 0.03)],
                    1000,
                )
            before = self.best
            yield self._evolve(0.1)
            if self._gained(before):
                yield from self._sweep_axes()
            if len(free) > 2 and self.affordable > 1500 and crew.first.planned.below:
                yield from self._follow_jump()

    def _follow_jump(self) -> Iterator[Rows]:
        free, point = self._free, self.points(self.best[0])
        steps = 1e-7 * np.diag(self._widths)[free]
        beside = self.crew.evaluate(np.clip([*point + steps, *point - steps], self._lower, self._lower + self._widths))
        moved = np.abs(self.points(beside) - point) / np.where(self._widths, self._widths, 1)
        jumps = np.flatnonzero(moved.max(axis=1, initial=0) > 1e-3) % len(free)
        across = [free[index] for index in np.unique(jumps)[:2]]
        yield self.crew.run(lambda pilot, slot: pilot.ridge(point, slot), across, 3000)

    def _best_start(self) -> list[Floats]:
        return [self.points(self.best[0])]

    def _sweep_axes(self) -> Iterator[Rows]:
        """Searches every axis through the best point, from end to end, and descends from whatever that finds."""
        cells = int(np.clip(self.affordable / (30 * len(self._free)), 8, 60))
        basins = 2 if cells < 20 else 5
        for _ in range(2 + min(len(self._free), 8)):
            before = self.best

            def along(pilot: Pilot, slot: int, known: Rows = before) -> Rows:
                return pilot.line(self.points(known[0]), slot, cells, basins, known)

            rows = self.crew.run(along, self._free, 3 * cells)
            yield rows
            if not self._gained(before):
                return
            # Each axis's own best, all at once: on a separable objective that ends the search.
            merged = self.points(before[0]).copy()
            for slot in self._free:
                on_axis = rows[self.points(rows)[:, slot] != merged[slot]]
                merged[slot] = self.points(ranked(np.vstack([before, on_axis]))[0])[slot]
            yield self.crew.run(Pilot.descend, [*self._best_start(), merged])

    def _evolve(self, spread: float) -> Rows:
        free, start = self._free, self.points(self.best[0])
        lower, widths = self._lower[free], self._widths[free]
        evolution = Evolution((start[free] - lower) / widths, spread, self._generator)
        points, pieces = np.tile(start, (evolution.size, 1)), []
        violation, value = self.best[0, :SLOTS]
        patience = int(np.clip(self.affordable / (4 * evolution.size), 6, 15 + 10 * len(free)))
        for generation in range(int(np.clip(self.affordable / evolution.size, 30, 100 + 60 * len(free)))):
            points[:, free] = np.minimum(lower + widths * evolution.ask(), lower + widths)
            pieces.append(self.crew.evaluate(points))
            if len(pieces[-1]) < len(points):
                break
            order = np.lexsort((pieces[-1][:, VALUE], pieces[-1][:, VIOLATION]))
            evolution.tell(order)
            pieces[-1] = pieces[-1][order[:16]]  # with many variables, whole generations would fill the memory
            top = pieces[-1][0]
            if (top[VIOLATION], top[VALUE]) < (violation, value - WORTHWHILE * self._scale):
                violation, value, patience = top[VIOLATION], top[VALUE], max(patience, generation + 30)
            if evolution.spread < 1e-9 or generation > patience:
                break
        return np.vstack(pieces)

    def _search_whole_numbers(self) -> Iterator[Rows]:
        whole = self._whole
        ranges = [int(self._widths[slot]) + 1 for slot in whole]
        count, each = math.prod(ranges), 1 if not self._free else 60 * len(self._free) ** 2
        if count * each <= MAX_ENUMERATED and count * each * self.crew.cost <= ENUMERATION_WORK / (
            1 + 3 * bool(self._free)
        ):
            batch = max(8, int(min(2e8 / (self.crew.cost * each + 1), 4000 / each)))
            for start in range(0, count, batch):
                points = np.tile(self.points(self.best[0]), (min(batch, count - start), 1))
                digits = np.unravel_index(np.arange(start, start + len(points)), ranges)
                points[:, whole] = self._lower[whole] + np.column_stack(digits)
                yield self._complete(points)
            return
        for start in self._starts(int(np.clip(self.affordable / (10 * each * len(whole) ** 2), 3, 20))):
            current = self._complete(start[None])
            for _ in range(60):
                yield current
                before = ranked(current)[0]
                current = self.crew.evaluate(self._neighbours(self.points(before)))
                if self._free:
                    nearest = self.points(ranked(current)[: 2 + len(whole)])
                    current = np.vstack([current, self._complete(nearest)])
                if not len(current) or tuple(ranked(current)[0, :SLOTS]) >= (
                    before[VIOLATION],
                    before[VALUE] - WORTHWHILE * self._scale,
                ):
                    break

    def _complete(self, points: Floats) -> Rows:
        """The best continuous variables for each choice of whole numbers."""
        if len(self._free) == 1:
            return self.crew.run(lambda pilot, point: pilot.line(point, self._free[0], 16, 3), list(points))
        if not self._free:
            return self.crew.evaluate(points)
        elsewhere = points.copy()
        shares = self._generator.random((len(points), len(self._free)))
        elsewhere[:, self._free] = self._lower[self._free] + self._widths[self._free] * shares
        return self.crew.run(Pilot.descend, [*points, *elsewhere])

    def _neighbours(self, point: Floats) -> Floats:
        """Steps of 1, 2, 4, ... along each integer axis, and unit steps along two at once."""
        axes = np.eye(len(point))
        moves = [axes[s] * 2**power for s in self._whole for power in range(int(self._widths[s]).bit_length())]
        pairs = self._generator.permutation([*itertools.combinations(self._whole, 2)])[:MAX_PAIRS]
        moves += [axes[a] + sign * axes[b] for a, b in pairs for sign in (1, -1)]
        points = point + np.vstack([moves, np.negative(moves)])
        shifted = points[:, self._whole] - self._lower[self._whole]
        return points[((shifted >= 0) & (shifted <= self._widths[self._whole])).all(axis=1)]

    def _round_off(self) -> Rows:
        """Prefers 0.5 to 0.49999999996 where it is no worse."""
        point, free = self.points(self.best[0]), self._free
        candidates = np.tile(point, (4, 1))
        for candidate, digits in zip(candidates, (1, 2, 3, 5), strict=True):
            places = digits - np.floor(np.log10(self._widths[free])).astype(int)
            candidate[free] = [
                round(value, place) + 0.0 for value, place in zip(point[free].tolist(), places.tolist(), strict=True)
            ]
        candidates[:, free] = np.clip(candidates[:, free], self._lower[free], (self._lower + self._widths)[free])
        rows = self.crew.evaluate(candidates)
        value = self.best[0, VALUE]
        # A tiny change may give back what the tolerances lent.
        tiny = (np.abs(self.points(rows) - point)[:, free] <= 1e-7 * self._widths[free]).all(axis=1)
        allowed = np.where(tiny, 1e-8, 1e-13) * min(self._scale, 1 + abs(value))
        good = (rows[:, VIOLATION] == 0) & (rows[:, VALUE] <= value + allowed)
        if good.any():
            self.best = rows[good][:1]
        return rows[:0]
