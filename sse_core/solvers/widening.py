"""Where a variable has no bound: the search again in ever wider boxes, until the answer stays or has no end."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sse_core.algebra.box import Box
from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol
from sse_core.search.effort import Accuracy
from sse_core.search.reach import PRESSING
from sse_core.solvers.sampling import SamplingSolver
from sse_core.verify.answer import Answer, outcome_of
from sse_core.verify.obstacles import runaway_of

Search = Callable[[Box, tuple[Floats, ...], bool], Answer]  # in a box, with hints; a brief, unchecked look if true

# Found by trial.
FIRST_GROWTH, GROWTH, BEYOND_THE_LARGEST = 30.0, 1000.0, 10.0  # the last, times the largest number seen
RUNNING = 1e-3  # of the way to an open end: a variable that has come so far in the widest box has no end either
SAME_REPLY = 1e-2  # times 1 + its size
SURE_GROWTHS = 2  # after so many, a search that fails in a wider box no longer casts doubt on the gains


class Widening:
    def __init__(self, solver: SamplingSolver, search: Search) -> None:
        self._solver, self._search, self._reach, self._program = solver, search, solver.reach, solver.program

    def is_inside(self, answer: Answer, box: Box) -> bool:
        """Whether it is feasible, and away from the box's open ends."""
        return answer.status != "infeasible" and not self._reach.pressing(self._point(answer), box, PRESSING).any()

    def settled(self, answer: Answer) -> Answer:
        """`answer` is that of the solver's own box."""
        reach, box, growths, gain = self._reach, self._solver.plan.box, 0, 0.0
        sizes = np.maximum(FIRST_GROWTH * reach.extent(box), BEYOND_THE_LARGEST * max(reach.largest, reach.promising))
        if self.is_inside(answer, box) and not self._is_promising(answer, reach.box(np.minimum(sizes, reach.horizon))):
            return answer
        while not self._is_stopped:
            is_lacking = answer.status == "infeasible"
            wider = reach.box(reach.horizon if is_lacking and growths else np.minimum(sizes, reach.horizon))
            is_last, found = list(wider) == list(reach.box(reach.horizon)), self._found(answer, wider)
            if self._is_stopped:
                break
            # A box can be too wide for the numbers, and then shows no end to the gains either.
            is_running = bool(gain) and found.status != "verified" and not self.is_inside(found, wider)
            if is_running and (growths >= SURE_GROWTHS or is_last):
                return self._endless(answer, box, gain)
            if found.status != "infeasible" and (is_lacking or self._is_news(found, answer, wider)):
                gain, answer, box = 0.0 if is_lacking else self._cost(answer) - self._cost(found), found, wider
            elif is_lacking:
                if is_last:
                    return self._without_outcome(answer, found, wider)
            elif found.status == "infeasible" and self._is_news(found, answer, wider):
                gain, answer, box = 0.0, found, wider
            elif not is_running:
                return answer
            if self.is_inside(answer, box):
                return answer
            if is_last:
                return self._endless(answer, box, gain) if gain else answer
            sizes, growths = sizes * GROWTH, growths + 1
        # Stopped short: what lies at an open end may only have needed a wider box.
        is_cut_off = answer.status == "verified" and not self.is_inside(answer, box)
        return replace(answer, status="unverified", regrets=()) if is_cut_off else replace(answer, runaway=None)

    @property
    def _is_stopped(self) -> bool:
        return self._solver.signal.reason != "finished"

    def _is_promising(self, answer: Answer, box: Box) -> bool:
        return not self._is_stopped and self._is_news(self._search(box, (self._point(answer),), True), answer, box)

    def _found(self, earlier: Answer, box: Box) -> Answer:
        found = self._search(box, () if earlier.status == "infeasible" else (self._point(earlier),), False)
        if earlier.runaway and found.status != "verified" and found.outcome and self._is_far_out(found, box):
            # So far out, rounding breaks equalities, and a reaction ends anywhere.
            return replace(found, status="infeasible", runaway=found.runaway or earlier.runaway)
        return found

    def _is_far_out(self, answer: Answer, box: Box) -> bool:
        return bool(self._reach.pressing(self._point(answer), box, RUNNING).any())

    def _is_news(self, found: Answer, earlier: Answer, box: Box) -> bool:
        """Whether the wider box holds a better move, or other reactions to the earlier one."""
        cost = self._cost(earlier)
        if found.status != "infeasible":
            if abs(self._cost(found) - cost) <= tol.GAIN_BY_GROWTH * (1 + abs(cost)):
                return False
            is_better = self._cost(found) < cost and (found.status == "verified" or not self.is_inside(found, box))
            if is_better and not self._is_lent(found, cost):
                return True
        again = self._solver.within(box).played(self._point(earlier), Accuracy())
        if again is None or not again.feasible:
            return again is not None and self._reach.pressing(self._reach.farthest(again.x), box, PRESSING).any().item()
        value = self._program.problem.players[0].sign * outcome_of(self._program, again).objectives[0]
        return not abs(value - cost) <= tol.ANOTHER_REACTION * (1 + abs(cost))

    def _is_lent(self, found: Answer, cost: float) -> bool:
        """Whether it beats `cost` only by the wide box's coarser replies: the first box has the same ones, sharper."""
        point, first = self._point(found), self._solver.plan.box
        if not self.is_inside(found, first):
            return False
        again = self._solver.played(point, Accuracy())
        if again is None or not again.feasible:
            return False
        is_same = np.all(np.abs(self._reach.farthest(again.x) - point) <= SAME_REPLY * (1 + np.abs(point)))
        value = self._program.problem.players[0].sign * outcome_of(self._program, again).objectives[0]
        return bool(is_same) and value >= cost - tol.GAIN_BY_GROWTH * (1 + abs(cost))

    def _endless(self, answer: Answer, box: Box, gain: float) -> Answer:
        """If the leader loses by every growth, a pessimistic follower is running away from it."""
        point = self._point(answer)
        slots = np.flatnonzero(self._reach.pressing(point, box, RUNNING)).tolist()
        player = 0 if gain > 0 else self._program.slots[slots[-1]].player
        runaway = runaway_of(self._program, player, self._reach.outwards(point), slots)
        return Answer("unbounded" if gain > 0 else "infeasible", runaway=runaway)

    def _without_outcome(self, near: Answer, far: Answer, box: Box) -> Answer:
        """Players who drive each other on without end have no equilibrium, though each has a best reply."""
        if near.outcome is None or not (near.runaway and far.runaway):
            return far if near.runaway else near
        program, pool = self._program, self._solver.within(box).seeded_pool(0, Accuracy())
        player = near.runaway.player
        level = program.problem.level_of(player)
        if len(program.problem.levels[level].players) == 1 or player not in pool.plan.replies:
            return Answer("infeasible", runaway=far.runaway)
        for player in program.problem.players_on(level):
            if player in pool.plan.replies:
                with self._solver.signal.until():
                    point, _ = pool.first.reply(self._point(near), pool.plan.replies[player])
                running = self._reach.pressing(point, box, RUNNING)
                if slots := [slot for slot in pool.plan.moves[player].slots if running[slot]]:
                    runaway = runaway_of(program, player, self._reach.outwards(point), slots)
                    return Answer("infeasible" if level else "unbounded", runaway=runaway)
        return Answer("infeasible", unsettled=level)

    def _point(self, answer: Answer) -> Floats:
        assert answer.outcome is not None
        return self._reach.farthest(answer.outcome.x)

    def _cost(self, answer: Answer) -> float:
        assert answer.outcome is not None
        return self._program.problem.players[0].sign * answer.outcome.objectives[0]
