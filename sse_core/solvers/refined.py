"""The default method: the paper's systematic samples find the basins, and every level is then solved tightly."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from sse_core.model.events import Round
from sse_core.model.result import Result
from sse_core.search.global_search import Explorer
from sse_core.search.level_search import Care
from sse_core.search.stages import ROUGH
from sse_core.solvers.sampling import SEARCH_SHARE, Method
from sse_core.verify.follower_check import Findings, more_care
from sse_core.verify.points import Reaction

LEADER_WORK = 2e8  # roughly nanoseconds
SAMPLING_SHARE = 0.3  # of a time limit
ATTEMPTS = 4
MAX_RETRY_WORK = 3e10


class RefinedMethod(Method):
    def run(self) -> Generator[Round, None, Result]:
        """Searches and checks. If a follower can do better, it learns that reaction and searches more carefully."""
        care = Care(effort=1.5 if self.program.settings.ties == "pessimistic" else 1.0)
        result, earlier = self.result(self._first_glance(), Findings()), None
        for attempt in range(ATTEMPTS):
            generator = self.partition.generator(self.partition.rounds + attempt)
            explorer = Explorer(self.crew(0, care), self.origin(), generator, LEADER_WORK * (1 + attempt))
            with self.signal.until(SEARCH_SHARE):
                yield from self._sample(explorer) if earlier is None else self._sample_again(explorer, earlier)
                yield from self._refine(explorer, attempt)
            reaction = self.reaction(explorer.crew, explorer.best)
            findings = self.check(self.plan, reaction, care, attempt)
            found, interrupted = self.result(reaction, findings), self.signal.reason != "finished"
            if reaction and _supersedes(found, result, interrupted):
                result = found
            if found.status == "infeasible":
                in_doubt = attempt == 0
            else:
                in_doubt = bool(findings.better) and (attempt == 0 or result.status != "verified")
            if not in_doubt or interrupted or explorer.crew.work > MAX_RETRY_WORK:
                break
            care, earlier = replace(more_care(self.plan, care), hints=(*care.hints, *findings.better)), explorer
        return replace(result, stopped=self.signal.reason, seconds=self.signal.seconds, evaluations=self.evaluations)

    def _first_glance(self) -> Reaction | None:
        """In a large problem one careful reaction can outlast a time limit. A rough one still gives a point."""
        head = self.plan.heads[1]
        if head is None or (head.layers < 4 and len(head.owned) < 20):
            return None
        crew, generator = self.crew(0, Care(effort=ROUGH)), self.partition.generator(0)
        offsets = self.partition.offsets(0, generator)
        crew.seed(offsets, generator)
        explorer = Explorer(crew, self.origin(), generator, 0)
        with self.signal.until(SAMPLING_SHARE):
            explorer.sample(generator.permutation(self.leader_moves(offsets, 4, generator))[:4])
        self.signal.ran_out = False
        return self.reaction(crew, explorer.best)

    def _sample(self, explorer: Explorer) -> Iterator[Round]:
        crew, rounds, done = explorer.crew, self.partition.rounds, 0
        most, together = 8, 1
        while done < rounds:
            batch = []
            for index in range(done, min(done + together, rounds)):
                generator = self.partition.generator(index)
                offsets = self.partition.offsets(index, generator)
                seeding = crew.seed(offsets, generator)
                batch.append((seeding, explorer.place(self.leader_moves(offsets, most, generator))))
            results = crew.evaluate_rounds(batch) if together > 1 else [crew.evaluate(batch[0][1])]
            for (seeding, _), rows in zip(batch, results, strict=True):
                done += 1
                crew.reseed(seeding)
                explorer.keep(rows)
                yield from self.report("sample", crew, rows, explorer.best, self._sampling_share() * done / rounds)
            self.secure(crew, explorer.best)
            if self.signal.stopped or self.signal.is_past(SAMPLING_SHARE):
                return
            most = int(np.clip(explorer.affordable / 60, 4, 64))
            # A round of a few dear moves cannot keep several threads busy.
            together = 5 if len(batch[0][1]) < 8 and 5e5 < crew.cost < 2e7 else 1

    def _sampling_share(self) -> float:
        return 0.55 if len(self.plan.tasks[0].slots) < 2 else 0.2

    def _sample_again(self, explorer: Explorer, earlier: Explorer) -> Iterator[Round]:
        """The earlier values rested on sloppy reactions, so none of them is kept."""
        generator = self.partition.generator(self.partition.rounds)
        explorer.crew.seed(generator.random((len(self.program.slots), 2)), generator)
        moves = earlier.points(np.vstack([earlier.best, earlier.samples()]))[:, explorer.slots]
        explorer.sample(moves[:1])
        step = max(1, int(len(moves) / max(explorer.affordable / 2, 60)))
        rows = explorer.sample(np.vstack([moves[1:8], moves[8::step]]))
        yield from self.report("refine", explorer.crew, rows, explorer.best, 0.9)

    def _refine(self, explorer: Explorer, attempt: int) -> Iterator[Round]:
        crew, progress = explorer.crew, 0.9 if attempt else self._sampling_share()
        if self.signal.stopped:
            return
        crew.suggest(explorer.points(explorer.best[0]))
        if explorer.slots and self.program.settings.pi and not attempt and not self.signal.ran_out:
            rows, particles = explorer.swarm()
            yield from self.report("refine", crew, rows, explorer.best, progress, {0: particles})
        for rows in explorer.refine():
            self.secure(crew, explorer.best)
            progress += 0.25 * (0.95 - progress)
            yield from self.report("refine", crew, rows, explorer.best, progress)


def _supersedes(found: Result, earlier: Result, interrupted: bool) -> bool:
    """A later, more careful attempt counts, unless it lost the verification or was cut short with less to show."""
    if earlier.status == "verified":
        return found.status == "verified" and not interrupted
    return not interrupted or earlier.x is None or (found.x is not None and len(found.regrets) >= len(earlier.regrets))
