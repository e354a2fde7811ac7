"""The default method: the paper's systematic samples find the basins, and every level is then solved tightly."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from sse_core.algebra.box import Box
from sse_core.exact.budget import finished
from sse_core.model.events import Round
from sse_core.model.scenarios import Floats
from sse_core.search.boxes import WorkingBox
from sse_core.search.effort import ROUGH, Accuracy, Allowance
from sse_core.search.equilibria import EquilibriumSearch
from sse_core.search.global_search import PYTHON_WORK, GlobalSearch
from sse_core.search.level_search import LevelSearch, best_of
from sse_core.search.partition import Partition
from sse_core.search.points import Reaction
from sse_core.search.pool import SEEDS
from sse_core.solvers.sampling import SEARCH_PROGRESS, SEARCH_SHARE, SamplingSolver
from sse_core.solvers.widening import Widening
from sse_core.verify.answer import Answer
from sse_core.verify.follower_check import Findings

LEADER_WORK = 2e8  # about a fifth of a second, so that the answer comes while the hand is on the slider
SAMPLING_SHARE = 0.3  # of a time limit
ATTEMPTS = 4
SCOUTING_WORK = 3 * LEADER_WORK  # at most, in a box that has turned out far too wide
LOOKING_WORK = LEADER_WORK / 8  # in a wider box, for a sign that the answer lies outside its own
MAX_RETRY_WORK = 3e10  # after about half a minute, no further attempt is started

# Found by trial.
PESSIMISTIC_EFFORT = 1.5  # a pessimistic leader gains from every tie that a follower misses
GLANCE_LAYERS, GLANCE_SLOTS, GLANCE_MOVES = 4, 20, 4  # from so many below the leader, a first glance at so many moves
FIRST_ROUND_MOVES, ROUND_MOVES = 8, Allowance(60, 4, 64)  # at most, where the leader has several variables
# A round of a few dear moves cannot keep several threads busy, so some are sampled together; but not if they are so
# dear that the picture would stall.
FEW_MOVES, DEAR_MOVE, VERY_DEAR_MOVE, ROUNDS_TOGETHER = 8, 5e5, 2e7, 5
# Cheap rounds are sampled together too, since a call from Python costs more than one of them: up to this much work, and
# so many times the rounds that the cost is known from.
BATCH_WORK, BATCH_GROWTH = 2e6, 8
REFINING_POINTS = 60  # times the square of the leader's variables: about the least that refining takes
NESTED_POINTS = 50_000  # likewise, what a nested search can take at their usual cost
RETRIED_BEST, FEWEST_RETRIED = 8, 60  # of an earlier attempt's samples
# The progress bar: after sampling one variable or several, in a later attempt, and a step's share of what is left.
LINE_SAMPLED, SPACE_SAMPLED, RETRYING, STEP_PROGRESS = 0.55, 0.2, 0.9, 0.25


class RefinedSolver(SamplingSolver):
    was_cut_short = False  # the latest search ran out of work

    def run(self) -> Generator[Round, None, Answer]:
        return (yield from self.search())

    def search(self, hints: tuple[Floats, ...] = (), most_work: float = math.inf) -> Generator[Round, None, Answer]:
        """Every level tries its part of the `hints`. It ends at about `most_work`, for a caller with a surer way on."""
        answer = yield from self._search_box(hints, most_work)
        if not self.reach.is_open:
            return answer

        def in_box(box: Box, more: tuple[Floats, ...], is_a_look: bool) -> Answer:
            work = min(most_work, LOOKING_WORK) if is_a_look else most_work
            return finished(self.within(box)._search_box((*hints, *more), work, is_checked=not is_a_look))

        widening = Widening(self, in_box)
        if most_work < math.inf and widening.is_inside(answer, self.plan.box):
            self.was_cut_short = True
            return answer
        return widening.settled(answer)

    def _search_box(
        self, hints: tuple[Floats, ...], most_work: float, *, is_checked: bool = True
    ) -> Generator[Round, None, Answer]:
        """Searches and checks. If a follower can do better, it learns that reaction and searches more carefully."""
        accuracy, self._most_work, self.was_cut_short = self._accuracy(hints), most_work, False
        answer, earlier = self._first_glance(), None
        self._working = working = WorkingBox(self.program, self.plan.box)
        attempt = 0
        while attempt < ATTEMPTS:
            box, generator = working.box, self.partition.generator(self.partition.rounds + attempt)
            leader = GlobalSearch(self.pool(0, accuracy, box), box.lower, generator, LEADER_WORK * (1 + attempt))
            game = self.plan.heads[0] and EquilibriumSearch(leader.pool, box.lower, generator)
            with self.signal.until(SEARCH_SHARE):
                if game:
                    yield from self._seek_equilibria(game, leader, is_first=earlier is None)
                else:
                    yield from self._sample(leader) if earlier is None else self._sample_again(leader, earlier)
                    yield from self._refine(leader, attempt, is_first=earlier is None)
            reaction, earlier = self.reaction(leader.pool, leader.best), leader
            if reaction and self.signal.reason == "finished" and not self.was_cut_short and working.follow(reaction):
                if answer.status != "verified" and (reaction.feasible or answer.status == "infeasible"):
                    answer = self.judged(leader.pool, reaction, Findings())
                continue
            if not is_checked:
                return self.judged(leader.pool, reaction, Findings(passed=True))
            findings = self.check(reaction, accuracy, attempt, None if box is self.plan.box else box)
            if game and reaction and findings.passed:
                with self.signal.until():
                    findings.equilibria[:0] = game.others(reaction.point)
            found, interrupted = self.judged(leader.pool, reaction, findings), self.signal.reason != "finished"
            if reaction and _supersedes(found, answer, interrupted):
                answer = found
            if interrupted or leader.pool.work > MAX_RETRY_WORK:
                break
            if working.admit(findings.better):
                accuracy = replace(accuracy, hints=(*accuracy.hints, *findings.better))
            elif _is_in_doubt(found, answer, findings, attempt):
                accuracy = replace(accuracy.raised(self.plan), hints=(*accuracy.hints, *findings.better))
                attempt += 1
            else:
                break
            if self._cannot_afford(leader):
                break
        self.was_cut_short |= not leader.may_nest
        return answer

    def near(self, point: Floats, hints: tuple[Floats, ...], *, descend: bool) -> Reaction | None:
        """The reaction to the leader's part of `point`, or to where a descent from there ends. It is not checked."""
        if (solver := self.holding(point)) is not self:
            return solver.near(point, hints, descend=descend)
        working = self.box_around(point)
        while True:
            pool = self.seeded_pool(0, self._accuracy((*hints, point)), working.box)
            with self.signal.until():
                if self.plan.heads[0]:
                    rows = EquilibriumSearch(pool, point, self.partition.generator(0)).rest(point)
                else:
                    rows = pool.evaluate(point[None])
                    if descend and pool.first.planned.slots and not self.signal.stopped:
                        rows = np.vstack([rows, pool.run(LevelSearch.descend, [point])])
            reaction = self.reaction(pool, best_of(rows))
            if reaction is None or self.signal.stopped or working.box is self.plan.box or not working.follow(reaction):
                return reaction

    def _accuracy(self, hints: tuple[Floats, ...]) -> Accuracy:
        return Accuracy(PESSIMISTIC_EFFORT if self.program.settings.ties == "pessimistic" else 1.0, hints)

    def _cannot_afford(self, leader: GlobalSearch, points: int = 0) -> bool:
        self.was_cut_short |= leader.pool.work + points * leader.pool.cost > self._most_work
        return self.was_cut_short

    def _first_glance(self) -> Answer:
        """In a large problem one careful reaction can outlast a time limit. A rough one still gives a point."""
        head = self.plan.heads[1]
        if head is None or self.plan.heads[0] or (head.layers < GLANCE_LAYERS and len(head.owned) < GLANCE_SLOTS):
            return Answer("infeasible")
        pool, generator = self.pool(0, Accuracy(effort=ROUGH)), self.partition.generator(0)
        offsets = self.partition.offsets(0, generator)
        pool.seed(offsets, generator)
        leader = GlobalSearch(pool, self.plan.box.lower, generator, 0)
        with self.signal.until(SAMPLING_SHARE):
            leader.sample(generator.permutation(self.leader_moves(offsets, GLANCE_MOVES, generator))[:GLANCE_MOVES])
        self.signal.ran_out = False
        return self.judged(pool, self.reaction(pool, leader.best), Findings())

    def _seek_equilibria(self, game: EquilibriumSearch, leader: GlobalSearch, is_first: bool) -> Iterator[Round]:
        """Where the first level has several players. A round is a few starts."""
        pool, starts, generator = leader.pool, game.starts(), self.partition.generator(0)
        ends = game.rows(starts, min(LEADER_WORK, self._most_work))
        together = -(-len(starts) // self.partition.rounds)
        for done in range(together, len(starts) + together, together):
            pool.seed(generator.random((len(leader.origin), 2)), generator)
            if not (batch := list(islice(ends, together))):
                return
            rows, progress = leader.keep(np.vstack(batch)), SEARCH_PROGRESS * min(done / len(starts), 1)
            leader.best = game.equilibria[:1] if len(game.equilibria) else leader.best
            yield from self.report("sample" if is_first else "refine", pool, rows, leader.best, progress)

    def _sample(self, leader: GlobalSearch) -> Iterator[Round]:
        pool, rounds, done = leader.pool, self.partition.rounds, 0
        most, together, generator = FIRST_ROUND_MOVES, 1, self.partition.generator(0)
        every_offsets, every_seed = self.partition.every_offsets(generator), generator.integers(SEEDS, size=rounds)
        while done < rounds:
            offsets, seeds = every_offsets[done : done + together], every_seed[done : done + together]
            moves = self.partition.moves(self.plan.moves[0].slots, offsets, most, generator)
            counts = [len(it) for it in moves]
            seedings = offsets.repeat(counts, axis=0), seeds.repeat(counts)
            rows = pool.evaluate_seeded(leader.place(np.concatenate(moves)), *seedings)
            best, end, was_stopped = leader.best, 0, self.signal.stopped
            for index, count in enumerate(counts if self._with_rounds else ()):
                pool.reseed(offsets[index], seeds[index])
                shown, end = rows[end : end + count], end + count
                best, progress = best_of(np.concatenate([best, shown])), (done + index + 1) / rounds
                yield from self.report("sample", pool, shown, best, self._sampled_progress() * progress)
                if self.signal.stopped and not was_stopped:  # the answer is then the best that the caller has seen
                    rows = rows[:end]
                    break
            leader.keep(rows)
            done += len(seeds)
            pool.reseed(offsets[-1], seeds[-1])
            self.secure(pool, leader.best)
            if self.signal.stopped or self.signal.is_past(SAMPLING_SHARE) or self._cannot_afford(leader):
                return
            most = ROUND_MOVES.of(leader.affordable)
            if counts[0] < FEW_MOVES and DEAR_MOVE < pool.cost < VERY_DEAR_MOVE:
                together = ROUNDS_TOGETHER
            else:
                together = min(max(1, int(BATCH_WORK / (counts[-1] * (pool.cost + PYTHON_WORK)))), BATCH_GROWTH * done)

    def _sampled_progress(self) -> float:
        return LINE_SAMPLED if len(self.plan.moves[0].slots) < 2 else SPACE_SAMPLED

    def _sample_again(self, leader: GlobalSearch, earlier: GlobalSearch) -> Iterator[Round]:
        """The earlier values rested on sloppy reactions, so none of them is kept."""
        generator = self.partition.generator(self.partition.rounds)
        leader.pool.seed(generator.random((len(self.program.slots), 2)), generator)
        moves = earlier.points(np.vstack([earlier.best, earlier.samples()]))[:, leader.slots]
        box = leader.pool.plan.box
        if box is not earlier.pool.plan.box:
            best = np.clip(moves[:1], box.lower[leader.slots], box.upper[leader.slots])
            moves = np.vstack([best, self._moves_in(box, generator)])
        leader.sample(moves[:1])
        step = max(1, int(len(moves) / max(leader.affordable / 2, FEWEST_RETRIED)))
        rows = leader.sample(np.vstack([moves[1:RETRIED_BEST], moves[RETRIED_BEST::step]]))
        yield from self.report("refine", leader.pool, rows, leader.best, RETRYING)

    def _moves_in(self, box: Box, generator: np.random.Generator) -> Floats:
        """The systematic samples of every round, for another box."""
        partition = Partition(self.program, box)
        moves = partition.moves(
            self.plan.moves[0].slots, partition.every_offsets(generator), FIRST_ROUND_MOVES, generator
        )
        return generator.permutation(np.vstack(moves))

    def _refine(self, leader: GlobalSearch, attempt: int, is_first: bool) -> Iterator[Round]:
        pool, progress = leader.pool, self._sampled_progress() if is_first else RETRYING
        if self.signal.stopped or self._cannot_afford(leader, REFINING_POINTS * len(leader.slots) ** 2):
            return
        size = len(leader.slots)
        leader.may_nest = size < 2 or NESTED_POINTS * size**2 * pool.cost <= self._most_work
        pool.suggest(leader.points(leader.best[0]))
        if leader.slots and self.program.settings.pi and not attempt and not self.signal.ran_out:
            rows, particles = leader.swarm()
            yield from self.report("refine", pool, rows, leader.best, progress, {0: particles})
        for rows in leader.refine():
            self.secure(pool, leader.best)
            progress += STEP_PROGRESS * (SEARCH_PROGRESS - progress)
            yield from self.report("refine", pool, rows, leader.best, progress)
            is_scout = pool.work > SCOUTING_WORK and self._working.would_shrink(leader.points(leader.best[0]))
            if is_scout or self._cannot_afford(leader):
                return


def _is_in_doubt(found: Answer, kept: Answer, findings: Findings, attempt: int) -> bool:
    if found.status == "infeasible":
        return attempt == 0
    return bool(findings.better) and (attempt == 0 or kept.status != "verified")


def _supersedes(found: Answer, earlier: Answer, interrupted: bool) -> bool:
    """A later, more careful attempt counts, unless it lost the verification or was cut short with less to show."""
    if earlier.status == "verified":
        return found.status == "verified" and not interrupted
    shows_as_much = found.status != "infeasible" and len(found.regrets) >= len(earlier.regrets)
    return not interrupted or earlier.status == "infeasible" or shows_as_much
