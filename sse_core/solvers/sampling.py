"""What the two methods share: the leader's systematic samples, describing a round, and checking the last point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal, Self

import numpy as np

from sse_core.algebra.box import Box, Range
from sse_core.algebra.structure import Structure
from sse_core.model.events import Outcomes, Round, Samples
from sse_core.model.scenarios import Floats
from sse_core.search.boxes import WorkingBox, holds
from sse_core.search.compiled.records import POINT, VIOLATION
from sse_core.search.effort import Accuracy
from sse_core.search.level_search import LevelSearch, Rows, as_outcomes, ranked
from sse_core.search.partition import Partition, combinations
from sse_core.search.plan import Plan
from sse_core.search.points import Reaction, settle
from sse_core.search.pool import SearchPool
from sse_core.search.reach import Reach
from sse_core.search.signal import StopSignal
from sse_core.verify.answer import Answer, judge, priced
from sse_core.verify.duals import require_convex
from sse_core.verify.follower_check import Findings, FollowerCheck
from sse_core.verify.obstacles import at_open_ends, unsettled_level

SEARCH_SHARE = 0.8  # of a time limit; the follower check has the rest
SEARCH_PROGRESS = 0.95  # and likewise of the progress bar
GRACE_SECONDS = 0.5  # after a stop, to play the best point's recourse once more
SURELY_IN_GRACE = 0.2e9 * GRACE_SECONDS  # work: a fifth of that time, to allow for a slow machine
SHOWN_MOVES, SHOWN_SAMPLES = 300, 64  # the most that a round reports, for the leader and for each level below
NEAR_AN_END, ROOM_BEYOND = 0.5, 4.0  # of the way to an open end, and times that way


class SamplingSolver:
    as_printed = False

    def __init__(self, structure: Structure, signal: StopSignal, with_rounds: bool, box: Box | None = None) -> None:
        self.program, self.signal, self._with_rounds = structure.program, signal, with_rounds
        if box is None:  # or else another box has been through this
            require_convex(structure)
        self.reach = Reach(structure, any_moves=False)
        box = box or (self.program.declared if self.as_printed else self.reach.first_box(signal))
        self.plan = Plan(structure, box, as_printed=self.as_printed)
        self._plans: dict[tuple[Range, ...], Plan] = {} if self.as_printed else {tuple(box): self.plan}
        self.partition = Partition(self.program, self.plan.box, as_printed=self.as_printed)
        self.axes = self.partition.axes()
        self._checked_evaluations = 0
        self._pools: list[SearchPool] = []
        self._displays: dict[int, LevelSearch] = {}
        self._rounds = 0
        self._secured: Reaction | None = None
        self._wider: dict[tuple[Range, ...], Self] = {}

    def within(self, box: Box) -> Self:
        """The same method in another box, with nobody watching."""
        if tuple(box) not in self._wider:
            self._wider[tuple(box)] = type(self)(self.plan.structure, self.signal, False, box)
        return self._wider[tuple(box)]

    def holding(self, point: Floats) -> Self:
        """Itself or, for a point near an open end of its box or past it, the same method in a wider one."""
        if not self.reach.pressing(point, self.plan.box, NEAR_AN_END).any():
            return self
        sizes = np.maximum(self.reach.extent(self.plan.box), np.abs(self.reach.outwards(point)))
        return self.within(self.reach.box(ROOM_BEYOND * sizes))

    def pool(self, player: int, accuracy: Accuracy, box: Box | None = None) -> SearchPool:
        plan = self.plan if box is None else self._refined_plan(box)
        self._pools.append(SearchPool(plan, player, self.signal, accuracy))
        return self._pools[-1]

    def seeded_pool(self, player: int, accuracy: Accuracy, box: Box | None = None) -> SearchPool:
        pool, generator = self.pool(player, accuracy, box), self.partition.generator(self.partition.rounds)
        pool.seed(generator.random((len(self.program.slots), 2)), generator)
        return pool

    def played(self, point: Floats, accuracy: Accuracy) -> Reaction | None:
        """The reactions to the first level's part of `point`."""
        pool = self.seeded_pool(0, accuracy)
        with self.signal.until():
            rows = pool.evaluate(point[None])
        return self.reaction(pool, rows)

    def _refined_plan(self, box: Box) -> Plan:
        if tuple(box) not in self._plans:
            self._plans[tuple(box)] = Plan(self.plan.structure, box)
        return self._plans[tuple(box)]

    def box_around(self, point: Floats) -> WorkingBox:
        working = WorkingBox(self.program, self.plan.box)
        working.around(point)
        return working

    @property
    def evaluations(self) -> int:
        elsewhere = sum(solver.evaluations for solver in self._wider.values())
        return self._checked_evaluations + elsewhere + sum(pool.evaluations for pool in self._pools)

    def leader_moves(self, offsets: Floats, most: int, generator: np.random.Generator) -> Floats:
        axes = [self.partition.representatives(slot, offsets) for slot in self.plan.moves[0].slots]
        return combinations(axes, most, generator)

    def report(
        self,
        phase: Literal["sample", "refine"],
        pool: SearchPool,
        rows: Rows,
        best: Rows,
        progress: float,
        particles: Mapping[int, Floats] | None = None,
        round_best: Rows | None = None,
    ) -> Iterator[Round]:
        if not self._with_rounds or not len(rows):
            return
        self._rounds += 1
        round_best = ranked(rows)[:1] if round_best is None else round_best
        shown = as_outcomes(self.plan, rows[:: -(-len(rows) // SHOWN_MOVES)])
        samples = []
        for player, problem in enumerate(self.plan.moves):
            is_steered = player == 0 and self.plan.heads[0] is None
            moves = shown if is_steered else self._lower_samples(player, pool, round_best[0])
            flown = (particles or {}).get(player, np.empty((0, 0, len(problem.slots))))
            samples.append(Samples(moves.points[:, problem.slots], moves.feasible, flown))
        ends = [as_outcomes(self.plan, row[row[:, VIOLATION] == 0]) for row in (round_best, best)]
        yield Round(
            self._rounds,
            phase,
            shown,
            tuple(samples),
            ends[0],
            ends[1],
            self.evaluations,
            self.signal.seconds,
            progress,
        )

    def for_display(self, player: int, pool: SearchPool) -> LevelSearch:
        """Repeats a little of the pool's work, for the picture only."""
        if player not in self._displays:
            self._displays[player] = LevelSearch(self.plan, player, self.signal, Accuracy())
        self._displays[player].seed(pool.first.workspace.offsets, pool.first.workspace.seed)
        return self._displays[player]

    def _lower_samples(self, player: int, pool: SearchPool, row: Floats) -> Outcomes:
        search, slots = self.for_display(player, pool), self.plan.moves[player].slots
        offsets = search.workspace.offsets.reshape(-1, 2)
        axes = [self.partition.representatives(slot, offsets) for slot in slots]
        moves = combinations(axes, SHOWN_SAMPLES, np.random.default_rng(self._rounds))[: None if slots else 0]
        points = np.tile(row[POINT : POINT + len(offsets)], (len(moves), 1))
        points[:, slots] = moves
        rows = search.evaluate(points)
        found = as_outcomes(self.plan, rows)
        return replace(found, feasible=rows[:, VIOLATION] == 0)  # for this player, whatever those above want

    def secure(self, pool: SearchPool, best: Rows) -> None:
        """Keeps the best point's recourse, if playing it again after a stop could take too long."""
        if self.plan.recourse and pool.cost > SURELY_IN_GRACE and len(best):
            reaction = settle(pool.first, best[0])
            self._secured = self._secured if self.signal.stopped else reaction

    def reaction(self, pool: SearchPool, best: Rows) -> Reaction | None:
        settled = self._settled(pool, best) if len(best) else None
        return settled and priced(self.plan.structure, settled)

    def _settled(self, pool: SearchPool, best: Rows) -> Reaction | None:
        with self.signal.until():
            reaction = settle(pool.first, best[0])
        if not (self.plan.recourse and self.signal.stopped):
            return reaction
        grace = StopSignal(None, GRACE_SECONDS)
        search = LevelSearch(pool.plan, 0, grace, pool.accuracy)
        search.follow(pool.first)
        with grace.until():
            reaction = settle(search, best[0])
        return self._secured if grace.stopped else reaction

    def check(
        self, reaction: Reaction | None, accuracy: Accuracy, attempt: int = 0, box: Box | None = None
    ) -> Findings:
        """In a working `box`, where the tolerances suit the point, and then for better reactions outside it."""
        if reaction is None or not reaction.feasible:
            return Findings()
        box = box or self.box_around(reaction.point).box
        findings = self._check_in(box, reaction, accuracy, attempt)
        if box is self.plan.box or not findings.regrets:
            return findings
        wider = self._check_in(self.plan.box, reaction, accuracy, attempt)
        return findings if wider.regrets and all(holds(box, point) for point in wider.better) else wider

    def _check_in(self, box: Box, reaction: Reaction, accuracy: Accuracy, attempt: int) -> Findings:
        with self.signal.until():
            findings = FollowerCheck(self._refined_plan(box), self.signal, accuracy, attempt).run(reaction)
        self._checked_evaluations += findings.evaluations
        return findings

    def examine(self, reaction: Reaction, hints: tuple[Floats, ...] = ()) -> Answer:
        """What a point from elsewhere comes to. The check tries the `hints` too."""
        solver = self.holding(self.reach.farthest(reaction.x))
        return judge(self.program, reaction, solver.check(reaction, Accuracy(hints=hints)))

    def judged(self, pool: SearchPool, reaction: Reaction | None, findings: Findings) -> Answer:
        """As `judge`, which sees only broken constraints: a level can also fail to react at all."""
        answer = judge(self.program, reaction, findings)
        if reaction is None or reaction.feasible:
            return answer
        if runaway := at_open_ends(pool.plan, reaction):
            return Answer("infeasible", answer.outcome, runaway=runaway)
        if len(self.plan.moves) == self.plan.level_count:
            return answer
        with self.signal.until():
            level = unsettled_level(pool.first, reaction.point)
        if self.signal.stopped:
            return Answer("infeasible", answer.outcome)
        return answer if level is None else Answer("infeasible", answer.outcome, unsettled=level)
