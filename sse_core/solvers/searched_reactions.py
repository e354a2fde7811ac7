"""Reactions to given moves, by the compiled search."""

from __future__ import annotations

import copy
import math

import numpy as np

from sse_core.algebra.box import Range
from sse_core.algebra.structure import Structure
from sse_core.model.events import Outcomes
from sse_core.model.result import Outcome
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import POINT, VIOLATION
from sse_core.search.effort import Accuracy
from sse_core.search.level_search import Rows, as_outcomes
from sse_core.search.partition import REACTIONS_STREAM, Partition
from sse_core.search.plan import Plan
from sse_core.search.points import settle
from sse_core.search.pool import SearchPool
from sse_core.search.reach import PRESSING, Reach
from sse_core.search.signal import StopSignal
from sse_core.search.warmup import ensure_kernel
from sse_core.verify.answer import outcome_of, priced

CAREFUL_LAYERS = 2  # up to so many nested searches, a reaction is cheap enough to get the follower check's effort
GROWTH, MOST_GROWTHS = 1000.0, 3  # of the box, for a reaction near an open end


class SearchedReactions:
    def __init__(self, structure: Structure, signal: StopSignal) -> None:
        ensure_kernel()
        signal.restart()
        self._structure, self._program, self._signal = structure, structure.program, signal
        self._reach = Reach(structure, any_moves=True)
        self._plan = Plan(structure, self._reach.first_box(signal))
        self.axes = Partition(self._program, self._plan.box).axes()
        self._wider_plans: dict[tuple[Range, ...], Plan] = {}
        self._pools: dict[tuple[Plan, int], SearchPool] = {}

    def under(self, signal: StopSignal) -> SearchedReactions:
        twin = copy.copy(self)
        twin._signal, twin._pools = signal, {}
        return twin

    def outcomes(self, points: Floats, fixed: int) -> Outcomes:
        return as_outcomes(self._plan, self._answered(points, fixed)[0])

    def outcome(self, point: Floats, fixed: int) -> Outcome:
        rows, plan = self._answered(point[None], fixed)
        with self._signal.until():
            reaction = settle(self._pool(plan, fixed).first, rows[0])
        has_reacted = fixed < plan.level_count
        return outcome_of(self._program, priced(self._structure, reaction) if has_reacted else reaction)

    def _answered(self, points: Floats, fixed: int) -> tuple[Rows, Plan]:
        """Also returns the widest plan that it took. A reaction near an open end is sought again in a wider box."""
        plan, reach = self._plan, self._reach
        if self._program.shifts and fixed == plan.level_count:  # the duals are those of the best reply
            points, duals = points.copy(), list(self._program.shifts)
            points[:, duals] = self._answered(points, fixed - 1)[0][:, np.add(duals, POINT)]
        rows, again = self._rows(plan, points, fixed), np.arange(len(points))
        found, reacting = rows, [axis.level >= fixed or axis.averaged for axis in self.axes]
        for _ in range(MOST_GROWTHS if reach.is_open else 0):
            pressing = reach.pressing(found[:, POINT : POINT + len(self.axes)], plan.box, PRESSING) & reacting
            again = again[pressing.any(axis=1) | (bool(plan.recourse) & (found[:, VIOLATION] > 0))]
            if not len(again):
                break
            box = reach.box(np.minimum(GROWTH * reach.extent(plan.box), reach.horizon))
            if tuple(box) not in self._wider_plans:
                self._wider_plans[tuple(box)] = Plan(self._structure, box)
            plan = self._wider_plans[tuple(box)]
            found = self._rows(plan, points[again], fixed)
            rows[again[found[:, VIOLATION] == 0]] = found[found[:, VIOLATION] == 0]
        return rows, plan

    def _pool(self, plan: Plan, fixed: int) -> SearchPool:
        if (plan, fixed) not in self._pools:
            head, program = plan.heads[fixed], self._program
            is_cheap = (head is None or head.layers <= CAREFUL_LAYERS) and not plan.recourse
            accuracy = Accuracy().raised(plan) if is_cheap else Accuracy()
            pool = SearchPool(plan, program.problem.players_on(fixed - 1).start, self._signal, accuracy)
            generator = np.random.default_rng([program.settings.seed, REACTIONS_STREAM])
            pool.seed(generator.random((len(self.axes), 2)), generator)
            self._pools[plan, fixed] = pool
        return self._pools[plan, fixed]

    def _rows(self, plan: Plan, points: Floats, fixed: int) -> Rows:
        pool = self._pool(plan, fixed)
        with self._signal.until():
            rows = np.vstack([pool.evaluate(points[:1]), pool.evaluate(points[1:])])  # the first tells what one costs
        if len(rows) < len(points):
            rows = np.full((len(points), rows.shape[1]), np.nan)
            rows[:, VIOLATION] = math.inf
            given = [index for index, axis in enumerate(self.axes) if axis.level < fixed and axis.is_move]
            rows[:, np.add(given, POINT, dtype=int)] = points[:, given]
        return rows
