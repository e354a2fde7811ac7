"""What the two methods share: describing a round, and turning the last point into a result."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from sse_core.algebra.program import Program
from sse_core.model.events import Outcomes, Round, Samples
from sse_core.model.result import Result, Status
from sse_core.model.scenarios import Floats
from sse_core.search.level_search import SLOTS, VIOLATION, Care, Pilot, Rows, as_outcomes, ranked
from sse_core.search.partition import Partition, combinations
from sse_core.search.plan import Plan
from sse_core.search.pool import Crew
from sse_core.search.signal import Signal
from sse_core.verify.follower_check import Findings, FollowerCheck
from sse_core.verify.points import Reaction, outcome_of, settle

SEARCH_SHARE = 0.8  # of a time limit; the follower check has the rest
GRACE_SECONDS = 0.5  # after a stop, to play the best point's recourse once more
SHOWN_MOVES, SHOWN_SAMPLES = 300, 64  # the most that a round reports, for the leader and for each level below


class Method:
    def __init__(self, program: Program, signal: Signal, with_rounds: bool) -> None:
        self.program, self.signal, self._with_rounds = program, signal, with_rounds
        self.partition = Partition(program)
        self.plan = Plan(program, program.settings.method)
        self._checked_evaluations = 0
        self._crews: list[Crew] = []
        self._onlookers: dict[int, Pilot] = {}
        self._rounds = 0
        self._secured: Reaction | None = None

    def run(self) -> Generator[Round, None, Result]:
        raise NotImplementedError

    def crew(self, level: int, care: Care) -> Crew:
        self._crews.append(Crew(self.plan, level, self.signal, care))
        return self._crews[-1]

    @property
    def evaluations(self) -> int:
        return self._checked_evaluations + sum(crew.evaluations for crew in self._crews)

    def origin(self) -> Floats:
        return np.array([slot.lower for slot in self.program.slots])

    def leader_moves(self, offsets: Floats, most: int, generator: np.random.Generator) -> Floats:
        axes = [self.partition.representatives(slot, offsets) for slot in self.plan.tasks[0].slots]
        return combinations(axes, most, generator)

    def report(
        self,
        phase: Literal["sample", "refine"],
        crew: Crew,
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
        for level, task in enumerate(self.plan.tasks):
            moves = self._lower_samples(level, crew, round_best[0]) if level else shown
            flown = (particles or {}).get(level, np.empty((0, 0, len(task.slots))))
            samples.append(Samples(moves.points[:, task.slots], moves.feasible, flown))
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

    def onlooker(self, level: int, crew: Crew) -> Pilot:
        """Repeats a little of the crew's work, for the picture only."""
        if level not in self._onlookers:
            self._onlookers[level] = Pilot(self.plan, level, self.signal, Care())
        self._onlookers[level].seed(crew.first.state.offsets, crew.first.state.seed)
        return self._onlookers[level]

    def _lower_samples(self, level: int, crew: Crew, row: Floats) -> Outcomes:
        pilot, slots = self.onlooker(level, crew), self.plan.tasks[level].slots
        offsets = pilot.state.offsets.reshape(-1, 2)
        axes = [self.partition.representatives(slot, offsets) for slot in slots]
        moves = combinations(axes, SHOWN_SAMPLES, np.random.default_rng(self._rounds))[: None if slots else 0]
        points = np.tile(row[SLOTS : SLOTS + len(offsets)], (len(moves), 1))
        points[:, slots] = moves
        rows = pilot.evaluate(points)
        found = as_outcomes(self.plan, rows)
        return replace(found, feasible=rows[:, VIOLATION] == 0)  # for this level, whatever those above want

    def secure(self, crew: Crew, best: Rows) -> None:
        """Keeps the best point's recourse, if playing it again after a stop could take too long."""
        if self.plan.recourse and crew.cost > 0.2e9 * GRACE_SECONDS and len(best):
            reaction = settle(crew.first, best[0])
            self._secured = self._secured if self.signal.stopped else reaction

    def reaction(self, crew: Crew, best: Rows) -> Reaction | None:
        if not len(best):
            return None
        with self.signal.until():
            reaction = settle(crew.first, best[0])
        if not (self.plan.recourse and self.signal.stopped):
            return reaction
        grace = Signal(None, GRACE_SECONDS)
        pilot = Pilot(self.plan, 0, grace, crew.care)
        pilot.follow(crew.first)
        with grace.until():
            reaction = settle(pilot, best[0])
        return self._secured if grace.stopped else reaction

    def check(self, plan: Plan, reaction: Reaction | None, care: Care, attempt: int = 0) -> Findings:
        if reaction is None or not reaction.feasible:
            return Findings()
        with self.signal.until():
            findings = FollowerCheck(plan, self.signal, care, attempt).run(reaction)
        self._checked_evaluations += findings.evaluations
        return findings

    def result(self, reaction: Reaction | None, findings: Findings) -> Result:
        program = self.program
        outcome = outcome_of(program, reaction) if reaction else None
        usable = (
            outcome is not None and all(s.holds for s in outcome.constraints) and not np.isnan(outcome.objectives).any()
        )
        status: Status = "unverified" if usable else "infeasible"
        if outcome and outcome.feasible and findings.passed:
            status = "verified"
        return Result(
            status=status,
            stopped=self.signal.reason,
            x=outcome.x if outcome and usable else None,
            objectives=outcome.objectives if outcome and usable else None,
            seconds=self.signal.seconds,
            evaluations=self.evaluations,
            level_names=tuple(level.name for level in program.problem.levels),
            settings=program.settings,
            regrets=tuple(findings.regrets) if usable else (),
            constraints=outcome.constraints if outcome else (),
            closest=outcome.x if outcome and not usable else None,
        )
