"""From scattered samples of one player's moves to its best move. It serves the leader, and the follower check."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol
from sse_core.search.cma_es import CmaEs
from sse_core.search.compiled.records import POINT, VALUE, VIOLATION
from sse_core.search.effort import Allowance
from sse_core.search.level_search import LevelSearch, Rows, best_of, ranked
from sse_core.search.pool import SearchPool
from sse_core.search.whole_numbers import WholeNumberSearch

# All were found by trial, for accuracy on the gallery and the outside test sets at slider speed.
PYTHON_WORK = 2000  # that a point costs outside the kernel
KEPT_ROWS, KEPT_BEST, KEPT_BATCHES = 1500, 500, 200  # of the samples
LESS_VIOLATION = 0.99  # a factor that counts as a gain
HOPELESS = 1e29  # a violation from which no search starts
CORNERS = Allowance(20, 8, 64)
MAGNITUDE, MOST_MAGNITUDES = 4, 24  # the factor between two boxes around the origin, and their number
AT_A_MAGNITUDE = Allowance(200, 2, 16)
# Starts of local searches lie this share of the box apart, in up to two variables and in more.
APART_IN_A_PLANE, APART_IN_SPACE = 0.12, 0.25
INFEASIBLE_START_EVERY = 4
DESCENT_POINTS, STENCIL_POINTS = 30, 10  # that a descent costs, for each variable and for each pair
FEWEST_DESCENTS, MOST_DESCENTS_A_VARIABLE = 4, 12
LINE_CELLS, LINE_BASINS = Allowance(8, 24, 400), Allowance(200, 4, 24)  # where there is one variable
AXIS_POINTS, FEWEST_AXIS_CELLS, MOST_AXIS_CELLS = 30, 8, 60  # a cell for so many affordable points a variable
FINE_AXIS, COARSE_AXIS_BASINS, FINE_AXIS_BASINS = 20, 2, 5  # from so many cells, the larger number of basins
AXIS_POINTS_A_CELL = 3
FEWEST_SWEEPS, MOST_EXTRA_SWEEPS = 2, 8  # over all axes; one extra for each variable
NESTING_POINTS = 1500  # must be affordable before one search is nested in another, in a plane;
JUMP_POINTS = 100  # fewer along a ridge, since a best point beside a jump is seldom the best along it
PLANE_CELLS, PLANE_BUDGETS, PLANE_POINTS = Allowance(600, 8, 24), 2, 1000
PLANE_CLOSE_UP = 0.03  # the reach of the second search of a plane
MOST_RIDGES, RIDGE_POINTS = 2, 3000
ROUNDED_DIGITS = (1, 2, 3, 5)  # of a variable's range
# CMA-ES:
FIRST_SPREAD = 0.1
FEWEST_GENERATIONS, MOST_GENERATIONS, GENERATIONS_A_VARIABLE = 30, 100, 60
LEAST_PATIENCE, MOST_PATIENCE, PATIENCE_A_VARIABLE = 6, 15, 10  # generations without a first gain,
PATIENCE_SHARE, PATIENCE_AFTER_A_GAIN = 4, 30  # which may take one part in so many of the budget
KEPT_OF_A_GENERATION = 16  # with many variables, whole generations would fill the memory


class GlobalSearch:
    """`budget` is the work to spend, beyond the least that a level of this size needs."""

    def __init__(self, pool: SearchPool, origin: Floats, generator: np.random.Generator, budget: float) -> None:
        self.pool, self.origin, self._generator, self._budget = pool, origin, generator, budget
        slots, box = pool.plan.program.slots, pool.plan.box
        self.slots = pool.plan.moves[pool.player].slots
        self._free = pool.first.planned.slots
        self._whole = [slot for slot in self.slots if slots[slot].integer and box[slot].width]
        self._lower, self._widths = box.lower, box.widths
        criterion = pool.first.planned.criterion
        assert criterion is not None
        self._variation = criterion.scale
        self._samples: list[Rows] = []
        self.may_nest = True  # one search in another, in a plane or along a jump: the dearest steps by far
        self.best: Rows = np.empty((0, pool.first.width))  # one row, once anything was tried

    @property
    def affordable(self) -> float:
        """How many points the budget pays for."""
        return self._budget / (self.pool.cost + PYTHON_WORK)

    @property
    def _scale(self) -> float:
        """What gains are measured against. In a wide box, the variation dwarfs the values that matter."""
        return min(self._variation, tol.NUMBERS_IN_PLAY * (1 + abs(float(self.best[0, VALUE]))))

    def points(self, rows: Rows) -> Floats:
        return rows[..., POINT : POINT + len(self.origin)]

    def sample(self, moves: Floats) -> Rows:
        """Tries moves of this level, and keeps them as starting points."""
        return self.keep(self.pool.evaluate(self.place(moves)))

    def place(self, moves: Floats) -> Floats:
        points = self.origin[None].repeat(len(moves), axis=0)
        points[:, self.slots] = moves
        return points

    def keep(self, rows: Rows) -> Rows:
        self._samples.append(self._note(rows))
        if len(self._samples) > KEPT_BATCHES or len(rows) > KEPT_ROWS:
            self._samples = [self.samples()]
        return rows

    def samples(self) -> Rows:
        """Best first; if there are many, the best of them and an even share of the rest."""
        rows = ranked(np.vstack(self._samples))
        stride = max(1, math.ceil((len(rows) - KEPT_BEST) / (KEPT_ROWS - KEPT_BEST)))
        return np.vstack([rows[:KEPT_BEST], rows[KEPT_BEST::stride]])

    def swarm(self) -> tuple[Rows, Floats]:
        rows, trail = self.pool.swarm(self.points(self.best[0]))
        return self.keep(rows), trail

    def refine(self) -> Iterator[Rows]:
        """Yields the rows of each step."""
        for rows in self._steps():
            self._note(rows)
            yield rows
            if self.pool.signal.stopped:
                return

    def _steps(self) -> Iterator[Rows]:
        yield self.sample(self._landmarks())
        if self._whole:
            yield from self._search_whole_numbers()
        elif len(self._free) > 1:
            yield from self._descend_from_samples()
        yield from self._close_in()
        if self.pool.level == 0 or self._has_left_origin():  # else the check has no move to show
            yield self._round_off()

    def _has_left_origin(self) -> bool:
        return bool((self.points(self.best[0]) != self.origin)[self.slots].any())

    def _note(self, rows: Rows) -> Rows:
        if len(rows):
            self.best = best_of(np.concatenate([self.best, best_of(rows)]))
        return rows

    def _gained(self, before: Rows) -> bool:
        violation, value = self.best[0, :POINT]
        if before[0, VIOLATION] > 0:
            return bool(violation < LESS_VIOLATION * before[0, VIOLATION])
        return bool(value < before[0, VALUE] - tol.WORTHWHILE * self._scale)

    def _landmarks(self) -> Floats:
        """Corners, the centre and zero, which the cells' representatives never hit and optima often do."""
        lower, widths, size = self._lower[self.slots], self._widths[self.slots], len(self.slots)
        most = CORNERS.of(self.affordable)
        every = 2**size <= most
        corners = [*itertools.product((0, 1), repeat=size)] if every else self._generator.integers(2, size=(most, size))
        shares = np.vstack([np.reshape(corners, (len(corners), size)), np.full(size, 0.5), np.zeros(size)])
        moves = np.vstack([lower + widths * shares, np.clip(0, lower, lower + widths), *self._at_every_magnitude()])
        moves = np.where([slot in self._whole for slot in self.slots], np.round(moves), moves)
        hints = [np.clip(hint[self.slots], lower, lower + widths) for hint in self.pool.accuracy.hints]
        return np.array(sorted({*map(tuple, np.vstack([moves, *hints]).tolist())}))

    def _at_every_magnitude(self) -> Iterator[Floats]:
        """Moves in ever smaller boxes around the origin, which even samples of a wide box never come near."""
        lower, widths = self._lower[self.slots], self._widths[self.slots]
        origin, wide = np.clip(0, lower, lower + widths), widths > tol.NUMBERS_IN_PLAY
        reach = widths[wide].max(initial=0)
        while reach > 1:
            reach /= max(MAGNITUDE, widths.max() ** (1 / MOST_MAGNITUDES))
            reaches = np.where(wide, reach, widths)
            low, high = np.maximum(lower, origin - reaches), np.minimum(lower + widths, origin + reaches)
            yield self._generator.uniform(low, high, (AT_A_MAGNITUDE.of(self.affordable), len(lower)))

    def _starts(self, count: int) -> Floats:
        """Good samples that lie apart; a share of them infeasible, since a thin feasible set holds few samples."""
        rows = self.samples()
        slots = self._free + self._whole
        places = self.points(rows)[:, slots] / np.where([s in self._whole for s in slots], 1, self._widths[slots])
        feasible, open_ = rows[:, VIOLATION] == 0, rows[:, VIOLATION] < HOPELESS
        chosen: list[int] = []
        apart = APART_IN_A_PLANE if len(slots) <= 2 else APART_IN_SPACE
        while len(chosen) < count and open_.any():
            wanted = open_ & ~feasible if (len(chosen) + 1) % INFEASIBLE_START_EVERY == 0 else open_
            chosen.append(int(np.argmax(wanted if wanted.any() else open_)))
            open_ &= np.abs(places - places[chosen[-1]]).max(axis=1) > apart
        return self.points(rows[chosen])

    def _descend_from_samples(self) -> Iterator[Rows]:
        size = len(self._free)
        points = DESCENT_POINTS * size + STENCIL_POINTS * size**2
        count = Allowance(points, FEWEST_DESCENTS, MOST_DESCENTS_A_VARIABLE * size).of(self.affordable)
        yield self.pool.run(LevelSearch.descend, list(self._starts(count)), DESCENT_POINTS * size)

    def _close_in(self) -> Iterator[Rows]:
        free, pool = self._free, self.pool
        if len(free) == 1:
            known = np.vstack([self.samples(), self.best])
            known = known[(self.points(known)[:, self._whole] == self.points(self.best)[:, self._whole]).all(axis=1)]
            cells, basins = LINE_CELLS.of(self.affordable), LINE_BASINS.of(self.affordable)
            cells = cells if len(known) < cells else 1
            yield pool.run(lambda search, start: search.line(start, free[0], cells, basins, known), self._best_start())
        elif free:
            yield from self._sweep_axes()
            is_a_plane = self.may_nest and len(free) == 2 and self.affordable > NESTING_POINTS
            if is_a_plane:
                cells, work = PLANE_CELLS.of(self.affordable), PLANE_BUDGETS * self._budget
                yield pool.run(
                    lambda search, task: search.plane(self._best_start()[0], task[0], task[1], cells, work),
                    [((free[0], free[1]), 0.0), ((free[1], free[0]), PLANE_CLOSE_UP)],
                    PLANE_POINTS,
                )
            before = self.best
            if self._movable() == free:
                yield self._evolve()
            if self._gained(before):
                yield from self._sweep_axes()
            if self.may_nest and not is_a_plane and self.affordable > JUMP_POINTS and pool.first.planned.below:
                yield from self._follow_jump()

    def _follow_jump(self) -> Iterator[Rows]:
        free, point = self._free, self.points(self.best[0])
        steps = tol.BESIDE_A_JUMP * np.diag(self._widths)[free]
        beside = self.pool.evaluate(np.clip([*point + steps, *point - steps], self._lower, self._lower + self._widths))
        moved = np.abs(self.points(beside) - point) / np.where(self._widths, self._widths, 1)
        jumps = np.flatnonzero(moved.max(axis=1, initial=0) > tol.JUMP) % len(free)
        across = [free[index] for index in np.unique(jumps)[: MOST_RIDGES if self.affordable > NESTING_POINTS else 1]]
        yield self.pool.run(lambda search, slot: search.ridge(point, slot), across, RIDGE_POINTS)

    def _movable(self) -> list[int]:
        """The continuous variables in no equality. A step of any other, alone or at random, leaves the feasible set."""
        held = self.pool.plan.in_equalities(self.pool.player) if self.best[0, VIOLATION] == 0 else ()
        return [slot for slot in self._free if slot not in held]

    def _best_start(self) -> list[Floats]:
        return [self.points(self.best[0])]

    def _sweep_axes(self) -> Iterator[Rows]:
        """Searches every axis through the best point, from end to end, and descends from whatever that finds."""
        cells = Allowance(AXIS_POINTS * len(self._free), FEWEST_AXIS_CELLS, MOST_AXIS_CELLS).of(self.affordable)
        basins = COARSE_AXIS_BASINS if cells < FINE_AXIS else FINE_AXIS_BASINS
        for _ in range(FEWEST_SWEEPS + min(len(self._free), MOST_EXTRA_SWEEPS)):
            before = self.best

            def along(search: LevelSearch, slot: int, known: Rows = before) -> Rows:
                return search.line(self.points(known[0]), slot, cells, basins, known)

            rows = self.pool.run(along, self._movable(), AXIS_POINTS_A_CELL * cells)
            yield rows
            if not self._gained(before):
                return
            # Each axis's own best, all at once: on a separable objective that ends the search.
            merged = self.points(before[0]).copy()
            for slot in self._free:
                on_axis = rows[self.points(rows)[:, slot] != merged[slot]]
                merged[slot] = self.points(ranked(np.vstack([before, on_axis]))[0])[slot]
            yield self.pool.run(LevelSearch.descend, [*self._best_start(), merged])

    def _evolve(self) -> Rows:
        free, start = self._free, self.points(self.best[0])
        lower, widths = self._lower[free], self._widths[free]
        cma_es = CmaEs((start[free] - lower) / widths, FIRST_SPREAD, self._generator)
        points, pieces = np.tile(start, (cma_es.size, 1)), []
        violation, value = self.best[0, :POINT]
        most_patience = MOST_PATIENCE + PATIENCE_A_VARIABLE * len(free)
        patience = Allowance(PATIENCE_SHARE * cma_es.size, LEAST_PATIENCE, most_patience).of(self.affordable)
        generations = Allowance(cma_es.size, FEWEST_GENERATIONS, MOST_GENERATIONS + GENERATIONS_A_VARIABLE * len(free))
        for generation in range(generations.of(self.affordable)):
            points[:, free] = np.minimum(lower + widths * cma_es.ask(), lower + widths)
            pieces.append(self.pool.evaluate(points))
            if len(pieces[-1]) < len(points):
                break
            order = np.lexsort((pieces[-1][:, VALUE], pieces[-1][:, VIOLATION]))
            cma_es.tell(order)
            pieces[-1] = pieces[-1][order[:KEPT_OF_A_GENERATION]]
            top = pieces[-1][0]
            if (top[VIOLATION], top[VALUE]) < (violation, value - tol.WORTHWHILE * self._scale):
                violation, value, patience = (
                    top[VIOLATION],
                    top[VALUE],
                    max(patience, generation + PATIENCE_AFTER_A_GAIN),
                )
            if cma_es.spread < tol.COLLAPSED or generation > patience:
                break
        return np.vstack(pieces)

    def _search_whole_numbers(self) -> Iterator[Rows]:
        search = WholeNumberSearch(self.pool, self._whole, self._generator)
        if search.can_enumerate:
            yield from search.enumerate(self.points(self.best[0]))
            return
        starts = self._starts(search.climbs(self.affordable))
        for start in itertools.chain(search.rounded_descents(starts), starts):
            yield from search.climb(start, tol.WORTHWHILE * self._scale)
        yield from search.look_around(self.points(self.best[0]), tol.WORTHWHILE * self._scale, self.affordable)

    def _round_off(self) -> Rows:
        """Prefers 0.5 to 0.49999999996 where it is no worse."""
        point, free = self.points(self.best[0]), self._free
        candidates = np.tile(point, (len(ROUNDED_DIGITS), 1))
        for candidate, digits in zip(candidates, ROUNDED_DIGITS, strict=True):
            places = digits - np.floor(np.log10(self._widths[free])).astype(int)
            candidate[free] = [
                round(value, place) + 0.0 for value, place in zip(point[free].tolist(), places.tolist(), strict=True)
            ]
        candidates[:, free] = np.clip(candidates[:, free], self._lower[free], (self._lower + self._widths)[free])
        rows = self.pool.evaluate(candidates)
        value = self.best[0, VALUE]
        tiny = (np.abs(self.points(rows) - point)[:, free] <= tol.TINY_ROUNDING * self._widths[free]).all(axis=1)
        allowed = np.where(tiny, tol.LENT_VALUE, tol.SAME_VALUE) * min(self._scale, 1 + abs(value))
        good = (rows[:, VIOLATION] == 0) & (rows[:, VALUE] <= value + allowed)
        if good.any():
            self.best = rows[good][:1]
        return rows[:0]
