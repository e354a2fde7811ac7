"""Algorithm 1 on the compiled search, weaknesses included. `algorithm1.py` has the same steps in plain NumPy."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from sse_core.algebra.program import Program
from sse_core.algebra.structure import Structure
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.events import Round
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import POINT, SOLVE, VALUE, VIOLATION
from sse_core.search.compiled.swarm import record_trail
from sse_core.search.effort import Accuracy
from sse_core.search.level_search import Rows, ranked
from sse_core.search.pool import SearchPool
from sse_core.search.signal import StopSignal
from sse_core.solvers.sampling import SEARCH_PROGRESS, SEARCH_SHARE, SamplingSolver
from sse_core.verify.answer import Answer, judge

BATCH, KEPT_OF_A_BATCH = 20_000, 100  # leader moves at a time, so that a million cells do not fill the memory


class PaperSolver(SamplingSolver):
    as_printed = True

    def __init__(self, structure: Structure, signal: StopSignal, with_rounds: bool) -> None:
        _check_scope(structure.program)
        super().__init__(structure, signal, with_rounds)

    def run(self) -> Generator[Round, None, Answer]:
        self._check_size()
        plan, partition, count = self.plan, self.partition, len(self.program.slots)
        leader, evaluator = self.pool(0, Accuracy()), self.pool(len(plan.moves) - 1, Accuracy())
        swarmers = {level: self.pool(level, Accuracy()) for level in self._swarming_levels()}
        best, best_round = np.empty((0, leader.first.width)), 0
        with self.signal.until(SEARCH_SHARE):
            for index in range(partition.rounds):  # κ - 1
                generator = self._seed(index, [leader, evaluator, *swarmers.values()])
                offsets = leader.first.workspace.offsets.reshape(-1, 2)
                moves = self.leader_moves(offsets, limits.MAX_PAPER_COMBINATIONS, generator)  # step 3
                rows = self._react(leader, moves)  # step 4
                if not len(rows):
                    break
                chosen, particles = ranked(rows)[:1], {}
                if chosen[0, VIOLATION] == 0:
                    point = chosen[0, POINT : POINT + count]
                    for level, pool in swarmers.items():
                        flown, particles[level] = pool.first.swarm(point)
                        point = pool.first.registers[:count].copy() if len(flown) else point
                    if swarmers:
                        chosen = self._as_leader_sees(evaluator, point, chosen)
                if self.signal.stopped:
                    best, best_round = (best, best_round) if len(best) else (ranked(rows)[:1], index)
                    break
                if not len(best) or tuple(chosen[0, :POINT]) < tuple(best[0, :POINT]):  # step 5
                    best, best_round = chosen, index
                    self.secure(leader, best)
                particles |= self._bottom_swarm(leader, chosen)
                progress = SEARCH_PROGRESS * (index + 1) / partition.rounds
                yield from self.report("sample", leader, rows, best, progress, particles, chosen)
        self._seed(best_round, [leader])
        reaction = self.reaction(leader, best)
        return judge(self.program, reaction, self.check(reaction, Accuracy()))

    def _swarming_levels(self) -> list[int]:
        """Those that fly once a round: the middle levels, or the only one. The bottom level flies at every move."""
        levels = self.plan.moves if self.program.settings.pi else []
        middle = [problem for problem in levels[1:] if self.plan.heads[problem.level + 1]]
        return [problem.level for problem in (middle if self.plan.heads[1] else levels[:1]) if problem.slots]

    def _seed(self, index: int, pools: list[SearchPool]) -> np.random.Generator:
        for pool in pools:
            generator = self.partition.generator(index)
            pool.seed(self.partition.offsets(index, generator), generator)
        return generator

    def _react(self, leader: SearchPool, moves: Floats) -> Rows:
        pieces = []
        for start in range(0, len(moves), BATCH):
            points = np.tile(self.plan.box.lower, (len(moves[start : start + BATCH]), 1))
            points[:, self.plan.moves[0].slots] = moves[start : start + BATCH]
            pieces.append(leader.evaluate(points))
            if self.signal.stopped:
                break
            if len(moves) > BATCH:
                pieces[-1] = ranked(pieces[-1])[:KEPT_OF_A_BATCH]
        return np.vstack(pieces)

    def _as_leader_sees(self, evaluator: SearchPool, point: Floats, before: Rows) -> Rows:
        """The row of `point`, valued as the leader's own rows are."""
        rows, first = evaluator.evaluate(point[None]), POINT + len(point)
        rows[:, VALUE] = before[0, VALUE] + rows[:, first] - before[0, first]
        rows[:, VIOLATION] += rows[:, first + 1 :: 2].sum(axis=1)
        return rows

    def _bottom_swarm(self, leader: SearchPool, chosen: Rows) -> dict[int, Floats]:
        """Flies again, for the picture, the swarm that answered the round's best moves."""
        level = len(self.plan.moves) - 1
        head = self.plan.heads[level]
        if not self._with_rounds or head is None or head.below is not None or not self.program.settings.pi:
            return {}
        search, count = self.for_display(level, leader), len(self.program.slots)
        stage = search.stages[head]
        record_trail(stage)
        search.registers[:count] = chosen[0, POINT : POINT + count]
        search.command(SOLVE, stage)
        return {level: stage.trail.copy()}

    def _check_size(self) -> None:
        for index, level in enumerate(self.program.problem.levels):
            for adaptive in (False, True):
                cells = [
                    min(count, int(axis.width) + 1) if slot.integer else count
                    for slot, axis, count in zip(self.program.slots, self.plan.box, self.partition.cells, strict=True)
                    if slot.level == index and slot.adaptive == adaptive
                ]
                if math.prod(cells) > limits.MAX_PAPER_COMBINATIONS:
                    raise LimitError(
                        f"The paper method visits every cell, and {level.name} has more than the limit of "
                        f"{limits.MAX_PAPER_COMBINATIONS:,} cells.",
                        "Raise beta, or use the refined method.",
                    )


def _check_scope(program: Program) -> None:
    """Algorithm 1 cuts a box into cells, for one player on each level."""
    problem, fix = program.problem, "Use the refined method."
    for level in problem.levels:
        if len(level.players) > 1:
            cause = f"The paper's method has one player on each level, and those of {level.name} move at once."
            raise InputError(cause, fix, level.players[1].line)
    for dual in problem.duals:
        raise InputError(f"The paper's method finds no multipliers, so it has no {dual.name}.", fix, dual.line)
    lines = {variable.name: variable.line for variable in problem.variables}
    for slot, declared in zip(program.slots, program.declared, strict=True):
        if math.isinf(declared.width):
            cause = f"The paper's method cuts each range into cells, and that of {slot.label.variable} has no end."
            raise InputError(cause, "Give it both bounds, or use the refined method.", lines[slot.label.variable])
