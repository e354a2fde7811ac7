"""How far the search looks where a variable has no bound. Each open end gets one that stands in for it."""

from __future__ import annotations

import math

import numpy as np

from sse_core.algebra.box import Box, Range
from sse_core.algebra.structure import Structure
from sse_core.model import limits
from sse_core.model.result import Point
from sse_core.model.scenarios import Flags, Floats
from sse_core.search import tolerances as tol
from sse_core.search.boxes import search_box
from sse_core.search.compiled.records import POINT, VALUE, VIOLATION
from sse_core.search.effort import Accuracy
from sse_core.search.partition import SCOUT_STREAM
from sse_core.search.plan import Plan
from sse_core.search.pool import SearchPool
from sse_core.search.signal import StopSignal

# Found by trial. A size is a distance from the point of a range that is nearest to 0.
ROUND_SIZES = (1, 2, 3, 5, 10)  # times a power of ten, so that a chart's axes seldom move with a slider
BEYOND_THE_NUMBERS, NEAREST_HORIZON = 1e4, 1e8  # times the ratio of a problem's numbers, and at least
FURTHEST_HORIZON = limits.MAX_BOUND / 10
SCOUTED, FURTHEST_SCOUTED = 100.0, 1e9  # likewise, for the first look
SMALLEST_SIZE, MAGNITUDES, MOVES_A_MAGNITUDE, SCOUTING_WORK = 0.5, 24, 3, 5e7
ROOM, ROOM_FOR_RECOURSE = 2.5, 5.0  # around what was seen. Of recourse, only the mean is seen.
IDLE_SHARE = 0.2  # of its level's largest size, for a variable that was only seen near 0
PRESSING = 0.9  # of the way to an open end: beyond it, the box may be what holds a move back


class Reach:
    """`limits` is what the bounds and the constraints leave, and may have infinite ends."""

    def __init__(self, structure: Structure, *, any_moves: bool) -> None:
        self._structure, self._program = structure, structure.program
        self.limits = search_box(self._program, any_moves=any_moves)
        self._origin = np.clip(0.0, self.limits.lower, self.limits.upper)
        self._is_move = np.array([not slot.label.is_dual for slot in self._program.slots])
        self._open = np.isinf(self.limits.widths)
        self.is_open = bool((self._open & self._is_move).any())
        self.largest, self._ratio = self._numbers() if self._open.any() else (1.0, 1.0)
        self.promising = 0.0  # a size outside the first box at which the best move was seen
        self.horizon = min(max(BEYOND_THE_NUMBERS * self._ratio, NEAREST_HORIZON), FURTHEST_HORIZON)

    def box(self, sizes: Floats | float) -> Box:
        if not self._open.any():
            return self.limits
        reach = np.array([_rounded_up(size) for size in np.broadcast_to(sizes, len(self._open)).tolist()])
        lower = np.where(np.isinf(self.limits.lower), self._origin - reach, self.limits.lower)
        upper = np.where(np.isinf(self.limits.upper), self._origin + reach, self.limits.upper)
        return Box(map(Range, lower.tolist(), upper.tolist()))

    def extent(self, box: Box) -> Floats:
        """The sizes that give this box."""
        above = np.where(np.isinf(self.limits.upper), box.upper - self._origin, 0.0)
        return np.maximum(above, np.where(np.isinf(self.limits.lower), self._origin - box.lower, 0.0))

    def outwards(self, point: Floats) -> Floats:
        """How far each move lies towards an open end, with its sign."""
        away = point - self._origin
        return np.where(self._is_move & np.isinf(np.where(away > 0, self.limits.upper, self.limits.lower)), away, 0.0)

    def pressing(self, point: Floats, box: Box, share: float) -> Flags:
        """The moves that have gone more than that share of the way to an open end."""
        return np.abs(self.outwards(point)) > share * self.extent(box)

    def farthest(self, x: Point) -> Floats:
        """A point by slot, with the extreme of each adaptive variable."""
        point = []
        for slot, origin in zip(self._program.slots, self._origin, strict=True):
            values = np.atleast_1d(x[slot.label.variable])
            point.append(values[np.argmax(np.abs(values - origin)) if slot.adaptive else slot.label.scenario or 0])
        return np.array(point)

    def first_box(self, signal: StopSignal) -> Box:
        """Around the best of a few moves of every magnitude. It decides the picture; the answer may lie outside it."""
        if not self._open.any():
            return self.limits
        furthest = min(SCOUTED * self._ratio, FURTHEST_SCOUTED)
        with signal.until():
            points, values = self._scout(self.box(furthest), signal)
        seen = np.abs(points - self._origin) * self._open
        leaders = seen[:, self._structure.moves[0].slots].max(axis=1, initial=0.0)
        if not len(values):
            return self.box(ROOM * self.largest)
        is_best = values <= values.min() + tol.SAME_SCOUTED_VALUE * (1 + abs(values.min()))
        size = leaders[is_best].min()
        sizes = seen[leaders <= ROOM * size].max(axis=0)
        sizes[self._structure.moves[0].slots] = size
        if ROOM * sizes[self._is_move].max() > furthest:  # it may well be unbounded
            self.promising = furthest
            return self.box(ROOM * self.largest)
        return self.box(self._with_room(sizes))

    def _with_room(self, sizes: Floats) -> Floats:
        slots = self._program.slots
        groups = np.array([-1 if slot.label.is_dual else slot.level for slot in slots])
        largest = np.array([sizes[groups == group].max() or sizes.max() or self.largest for group in groups])
        room = np.array([ROOM_FOR_RECOURSE if slot.adaptive else ROOM for slot in slots])
        return room * np.maximum(sizes, IDLE_SHARE * largest)

    def _scout(self, box: Box, signal: StopSignal) -> tuple[Floats, Floats]:
        """The feasible outcomes, and the first player's values there."""
        plan, generator = Plan(self._structure, box), np.random.default_rng([self._program.settings.seed, SCOUT_STREAM])
        pool, count = SearchPool(plan, 0, signal, Accuracy()), len(self._origin)
        pool.seed(generator.random((count, 2)), generator)
        if plan.heads[0]:
            point, violation = pool.first.reply(self._origin, plan.heads[0])
            return (point[None], np.zeros(1)) if violation == 0 else (np.empty((0, count)), np.empty(0))
        sizes = np.geomspace(SMALLEST_SIZE, self.extent(box).max(), MAGNITUDES)
        whole, batches = [slot.integer for slot in self._program.slots], []
        for size in sorted(sizes, key=lambda it: abs(math.log(it / self.largest))) if plan.moves[0].slots else [0.0]:
            lower = np.where(self._open, np.maximum(box.lower, self._origin - size), box.lower)
            upper = np.where(self._open, np.minimum(box.upper, self._origin + size), box.upper)
            points = generator.uniform(lower, upper, (MOVES_A_MAGNITUDE, count))
            batches.append(pool.evaluate(np.where(whole, points.round(), points)))
            if pool.work > SCOUTING_WORK:
                break
        rows = np.vstack(batches)
        rows = rows[rows[:, VIOLATION] == 0]
        return rows[:, POINT : POINT + count], rows[:, VALUE]

    def _numbers(self) -> tuple[float, float]:
        """The largest that the problem is written in, and its ratio to the smallest. Both are at least 1."""
        program, graph = self._program, self._program.graph
        nodes = graph.ancestors(node for it in program.players for node in (it.objective, *it.constraints))
        constants = [np.abs(graph.constants[node]).max() for node in nodes if node in graph.constants]
        sizes = np.abs([1.0, *constants, *program.declared.lower, *program.declared.upper])
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        return min(float(sizes.max()), FURTHEST_SCOUTED), min(float(sizes.max() / sizes.min()), FURTHEST_HORIZON)


def _rounded_up(size: float) -> float:
    power = float(10 ** math.floor(math.log10(max(size, 1))))
    return next(step * power for step in ROUND_SIZES if step * power >= size * (1 - tol.SIZE_ROUNDING))
