"""Pilots on several threads. Tasks are fixed before they are shared out, so the result never depends on how many."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.search.level_search import Care, Pilot, Rows
from sse_core.search.plan import Plan
from sse_core.search.signal import Signal

Task = TypeVar("Task")
Seeding = tuple[Floats, int]  # the offsets of the representatives, and a seed for the other random choices
WORTH_A_THREAD = 2e6  # work, roughly nanoseconds


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Crew:
    def __init__(self, plan: Plan, level: int, signal: Signal, care: Care) -> None:
        self.plan, self.level, self.signal, self.care = plan, level, signal, care
        self.first = Pilot(plan, level, signal, care)
        self._pilots = [self.first]
        self._threads = plan.program.settings.threads or min(usable_cores(), 8)
        self._points = 0

    @property
    def evaluations(self) -> int:
        return sum(pilot.state.evaluations for pilot in self._pilots)

    @property
    def work(self) -> int:
        return sum(pilot.state.work for pilot in self._pilots)

    @property
    def cost(self) -> float:
        """The work of one point so far, on average."""
        return self.work / max(self._points, 1)

    def seed(self, offsets: Floats, generator: np.random.Generator) -> Seeding:
        return self.reseed((offsets, int(generator.integers(2**62))))

    def reseed(self, seeding: Seeding) -> Seeding:
        for pilot in self._pilots:
            pilot.seed(*seeding)
        return seeding

    def suggest(self, point: Floats) -> None:
        for pilot in self._pilots:
            pilot.suggest(point)

    def loosen(self, factor: float) -> None:
        """Multiplies the feasibility tolerances of the crew's own level."""
        for pilot in self._pilots:
            pilot.state.strictness[self.level] *= factor

    def evaluate(self, points: Floats) -> Rows:
        if self._threads == 1 or len(points) < 2 or self.cost * len(points) < WORTH_A_THREAD:
            return self.run(Pilot.evaluate, [points], len(points))
        pieces = np.array_split(points, min(len(points), 4 * self._threads))
        return self.run(Pilot.evaluate, pieces, len(points) / len(pieces))

    def run(self, work: Callable[[Pilot, Task], Rows], tasks: Sequence[Task], points_each: float = 50) -> Rows:
        """The rows of all the tasks, in order."""
        results = self._each(work, tasks, points_each)
        return results[0] if len(results) == 1 else np.vstack([np.empty((0, self.first.width)), *results])

    def evaluate_rounds(self, rounds: Sequence[tuple[Seeding, Floats]]) -> list[Rows]:
        """Several rounds at once, each under its own seeding. The crew must be seeded again afterwards."""

        def work(pilot: Pilot, task: tuple[Seeding, Floats]) -> Rows:
            pilot.seed(*task[0])
            return pilot.evaluate(task[1][None])

        results = iter(self._each(work, [(seeding, point) for seeding, points in rounds for point in points], 1))
        return [np.vstack([next(results) for _ in points]) for _, points in rounds]

    def _each(self, work: Callable[[Pilot, Task], Rows], tasks: Sequence[Task], points_each: float) -> list[Rows]:
        threads = min(self._threads, len(tasks)) if self.cost * points_each * len(tasks) >= WORTH_A_THREAD else 1
        if threads <= 1:
            results = [work(self.first, task) for task in tasks]
        else:
            idle = self._idle_pilots(threads)

            def with_a_pilot(task: Task) -> Rows:
                pilot = idle.get()
                try:
                    return work(pilot, task)
                finally:
                    idle.put(pilot)

            with ThreadPoolExecutor(threads) as pool:
                results = list(pool.map(with_a_pilot, tasks))
        self._points += sum(map(len, results))
        return results

    def _idle_pilots(self, count: int) -> SimpleQueue[Pilot]:
        while len(self._pilots) < count:
            self._pilots.append(Pilot(self.plan, self.level, self.signal, self.care))
            self._pilots[-1].follow(self.first)
        idle: SimpleQueue[Pilot] = SimpleQueue()
        for pilot in self._pilots:
            idle.put(pilot)
        return idle
