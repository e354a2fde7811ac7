"""Algorithm 1 of Goshu and Kassa, weaknesses included. docs/method.md gives our readings where its text is silent."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from sse_core.model import limits
from sse_core.model.errors import LimitError
from sse_core.model.events import Round
from sse_core.model.result import Result
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import SOLVE
from sse_core.search.level_search import SLOTS, VALUE, VIOLATION, Care, Rows, ranked
from sse_core.search.plan import Plan
from sse_core.search.pool import Crew
from sse_core.solvers.sampling import SEARCH_SHARE, Method

BATCH = 20_000  # leader moves at a time


class PaperMethod(Method):
    def run(self) -> Generator[Round, None, Result]:
        self._check_size()
        plan, partition, count = self.plan, self.partition, len(self.program.slots)
        leader, judge = self.crew(0, Care()), self.crew(len(plan.tasks) - 1, Care())
        swarmers = {level: self.crew(level, Care()) for level in self._swarming_levels()}
        best, best_round = np.empty((0, leader.first.width)), 0
        with self.signal.until(SEARCH_SHARE):
            for index in range(partition.rounds):  # κ - 1
                generator = self._seed(index, [leader, judge, *swarmers.values()])
                offsets = leader.first.state.offsets.reshape(-1, 2)
                moves = self.leader_moves(offsets, limits.MAX_PAPER_COMBINATIONS, generator)  # step 3
                rows = self._react(leader, moves)  # step 4
                if not len(rows):
                    break
                chosen, particles = ranked(rows)[:1], {}
                if chosen[0, VIOLATION] == 0:
                    point = chosen[0, SLOTS : SLOTS + count]
                    for level, crew in swarmers.items():
                        flown, particles[level] = crew.first.swarm(point)
                        point = crew.first.registers[:count].copy() if len(flown) else point
                    if swarmers:
                        chosen = self._as_leader_sees(judge, point, chosen)
                if self.signal.stopped:
                    best, best_round = (best, best_round) if len(best) else (ranked(rows)[:1], index)
                    break
                if not len(best) or tuple(chosen[0, :SLOTS]) < tuple(best[0, :SLOTS]):  # step 5
                    best, best_round = chosen, index
                    self.secure(leader, best)
                particles |= self._bottom_swarm(leader, chosen)
                progress = 0.95 * (index + 1) / partition.rounds
                yield from self.report("sample", leader, rows, best, progress, particles, chosen)
        self._seed(best_round, [leader])
        reaction = self.reaction(leader, best)
        return self.result(reaction, self.check(Plan(self.program, "refined"), reaction, Care()))

    def _swarming_levels(self) -> list[int]:
        """Those that fly once a round: the middle levels, or the only one. The bottom level flies at every move."""
        tasks = self.plan.tasks if self.program.settings.pi else []
        middle = [task for task in tasks[1:] if self.plan.heads[task.level + 1]]
        return [task.level for task in (middle if self.plan.heads[1] else tasks[:1]) if task.slots]

    def _seed(self, index: int, crews: list[Crew]) -> np.random.Generator:
        for crew in crews:
            generator = self.partition.generator(index)
            crew.seed(self.partition.offsets(index, generator), generator)
        return generator

    def _react(self, leader: Crew, moves: Floats) -> Rows:
        pieces = []
        for start in range(0, len(moves), BATCH):
            points = np.tile(self.origin(), (len(moves[start : start + BATCH]), 1))
            points[:, self.plan.tasks[0].slots] = moves[start : start + BATCH]
            pieces.append(leader.evaluate(points))
            if self.signal.stopped:
                break
            if len(moves) > BATCH:
                pieces[-1] = ranked(pieces[-1])[:100]
        return np.vstack(pieces)

    def _as_leader_sees(self, judge: Crew, point: Floats, before: Rows) -> Rows:
        """The row of `point`, valued as the leader's own rows are."""
        rows, first = judge.evaluate(point[None]), SLOTS + len(point)
        rows[:, VALUE] = before[0, VALUE] + rows[:, first] - before[0, first]
        rows[:, VIOLATION] += rows[:, first + 1 :: 2].sum(axis=1)
        return rows

    def _bottom_swarm(self, leader: Crew, chosen: Rows) -> dict[int, Floats]:
        """Flies again, for the picture, the swarm that answered the round's best moves."""
        level = len(self.plan.tasks) - 1
        head = self.plan.heads[level]
        if not self._with_rounds or head is None or head.below is not None or not self.program.settings.pi:
            return {}
        pilot, count = self.onlooker(level, leader), len(self.program.slots)
        stage = pilot.stages[head]
        stage.trail = np.full((stage.steps + 1, stage.particles, stage.size), np.nan)
        pilot.registers[:count] = chosen[0, SLOTS : SLOTS + count]
        pilot.command(SOLVE, stage)
        return {level: stage.trail.copy()}

    def _check_size(self) -> None:
        for index, level in enumerate(self.program.problem.levels):
            for adaptive in (False, True):
                cells = [
                    min(count, int(slot.width) + 1) if slot.integer else count
                    for slot, count in zip(self.program.slots, self.partition.cells, strict=True)
                    if slot.level == index and slot.adaptive == adaptive
                ]
                if math.prod(cells) > limits.MAX_PAPER_COMBINATIONS:
                    raise LimitError(
                        f"The paper method visits every cell, and {level.name} has more than the limit of "
                        f"{limits.MAX_PAPER_COMBINATIONS:,} cells.",
                        "Raise beta, or use the refined method.",
                    )
