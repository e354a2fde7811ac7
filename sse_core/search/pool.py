"""One player's searches on threads. Tasks are fixed before they are shared out, so any number gives one result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

import numpy as np

from sse_core.model.cores import usable_cores
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.native import Ints
from sse_core.search.effort import Accuracy
from sse_core.search.level_search import LevelSearch, Rows
from sse_core.search.plan import Plan
from sse_core.search.signal import StopSignal

Task = TypeVar("Task")
SEEDS = 2**62  # how many there are: the kernel adds to one, within 64 bits
# Found by trial.
WORTH_A_THREAD = 2e6  # work, roughly nanoseconds
MOST_THREADS = 8  # unless more are asked for
PIECES_A_THREAD = 4  # so that one that draws dear points does not keep the others waiting
POINTS_A_SEARCH = 50  # a guess, where the caller has none


class SearchPool:
    def __init__(self, plan: Plan, player: int, signal: StopSignal, accuracy: Accuracy) -> None:
        self.plan, self.player, self.signal, self.accuracy = plan, player, signal, accuracy
        self.level = plan.moves[player].level
        self.first = LevelSearch(plan, player, signal, accuracy)
        self._searches = [self.first]
        self._threads = plan.program.settings.threads or min(usable_cores(), MOST_THREADS)
        self._points = 0

    @property
    def evaluations(self) -> int:
        return sum(search.workspace.evaluations for search in self._searches)

    @property
    def work(self) -> int:
        return sum(search.workspace.work for search in self._searches)

    @property
    def cost(self) -> float:
        """The work of one point so far, on average. Nudges are not among the points."""
        return sum(it.workspace.work - it.workspace.nudge_work for it in self._searches) / max(self._points, 1)

    def seed(self, offsets: Floats, generator: np.random.Generator) -> None:
        self.reseed(offsets, int(generator.integers(SEEDS)))

    def reseed(self, offsets: Floats, seed: int) -> None:
        """Sets the offsets of the representatives, and a seed for the other random choices."""
        for search in self._searches:
            search.seed(offsets, seed)

    def suggest(self, point: Floats) -> None:
        for search in self._searches:
            search.suggest(point)

    def loosen(self, factor: float) -> None:
        """Multiplies the feasibility tolerances of the pool's own level and of those below."""
        for search in self._searches:
            search.workspace.strictness[self.level : -1] *= factor

    def evaluate(self, points: Floats) -> Rows:
        pieces = [points[at] for at in self._pieces(len(points))]
        return self.run(LevelSearch.evaluate, pieces, len(points) / len(pieces))

    def run(
        self, work: Callable[[LevelSearch, Task], Rows], tasks: Sequence[Task], points_each: float = POINTS_A_SEARCH
    ) -> Rows:
        """The rows of all the tasks, in order."""
        results = self._each(work, tasks, points_each)
        return results[0] if len(results) == 1 else np.vstack([np.empty((0, self.first.width)), *results])

    def swarm(self, point: Floats) -> tuple[Rows, Floats]:
        """Also returns where the particles flew."""
        rows, trail = self.first.swarm(point)
        self._points += len(rows)
        return rows, trail

    def evaluate_seeded(self, points: Floats, offsets: Floats, seeds: Ints) -> Rows:
        """Each point under its own offsets and seed. The pool must be seeded again afterwards."""
        pieces = self._pieces(len(points))
        results = self._each(
            lambda search, at: search.evaluate(points[at], (offsets[at], seeds[at])), pieces, len(points) / len(pieces)
        )
        return np.concatenate(results)

    def _pieces(self, points: int) -> list[slice]:
        is_shared = self._threads > 1 and self.cost * points >= WORTH_A_THREAD
        count = max(1, min(points, PIECES_A_THREAD * self._threads)) if is_shared else 1
        return [slice(points * piece // count, points * (piece + 1) // count) for piece in range(count)]

    def _each(self, work: Callable[[LevelSearch, Task], Rows], tasks: Sequence[Task], points_each: float) -> list[Rows]:
        threads = min(self._threads, len(tasks))
        if threads <= 1 or self.cost * points_each * len(tasks) < WORTH_A_THREAD:
            results = [work(self.first, task) for task in tasks]
        else:
            idle = self._idle_searches(threads)

            def with_a_search(task: Task) -> Rows:
                search = idle.get()
                try:
                    return work(search, task)
                finally:
                    idle.put(search)

            with ThreadPoolExecutor(threads) as executor:
                results = list(executor.map(with_a_search, tasks))
        self._points += sum(map(len, results))
        return results

    def _idle_searches(self, count: int) -> SimpleQueue[LevelSearch]:
        while len(self._searches) < count:
            self._searches.append(LevelSearch(self.plan, self.player, self.signal, self.accuracy))
            self._searches[-1].follow(self.first)
        idle: SimpleQueue[LevelSearch] = SimpleQueue()
        for search in self._searches:
            idle.put(search)
        return idle
