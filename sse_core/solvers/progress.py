"""The steps of a search and its proof as one series of rounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from sse_core.algebra.program import Program
from sse_core.model.events import Outcomes, Round, Samples
from sse_core.model.result import Result
from sse_core.search.signal import StopSignal
from sse_core.solvers.interface import Standing
from sse_core.solvers.sampling import SEARCH_PROGRESS

SHORTEST_PAUSE, LONGEST_PAUSE = 0.1, 1.0  # seconds between the proof's rounds: with news, and without


class Progress:
    def __init__(
        self, program: Program, result_of: Callable[[Standing], Result], signal: StopSignal, with_rounds: bool
    ) -> None:
        self._program, self._result_of, self._signal = program, result_of, signal
        self._number, self._progress = 0, 0.0
        self._samples = tuple(map(self._no_samples, range(len(program.players))))  # the search's latest
        self._shown: Standing | None = None
        self._shown_at = -math.inf if with_rounds else math.inf

    def rounds(self, steps: Generator[Round | Standing, None, Standing]) -> Generator[Round, None, Standing]:
        try:
            while True:
                step = next(steps)
                if isinstance(step, Round):
                    self._samples = step.samples
                    yield self._next(replace(step, bound=self._shown.bound if self._shown else None))
                    continue
                pause = LONGEST_PAUSE if step == self._shown else SHORTEST_PAUSE
                if self._signal.seconds - self._shown_at >= pause:
                    yield from self._of_the_proof(step)
        except StopIteration as stop:
            last: Standing = stop.value
        finally:
            steps.close()
        is_only_round = not self._number and self._shown_at < math.inf and self._signal.reason == "finished"
        if is_only_round or (self._shown is not None and last != self._shown):
            yield from self._of_the_proof(last)
        return last

    def _next(self, step: Round) -> Round:
        self._number, self._progress = self._number + 1, max(self._progress, step.progress)
        return replace(step, number=self._number, progress=self._progress)

    def _of_the_proof(self, standing: Standing) -> Generator[Round]:
        self._shown, self._shown_at = standing, self._signal.seconds
        result, point = self._result_of(standing), self._outcome(standing)
        best = point if point.feasible.all() else Outcomes(*(it[:0] for it in vars(point).values()))
        figures = result.evaluations, result.seconds, SEARCH_PROGRESS, standing.bound, result
        yield self._next(Round(0, "refine", point, self._samples, best, best, *figures))

    def _no_samples(self, player: int) -> Samples:
        width = sum(it.player == player and not (it.adaptive or it.label.is_dual) for it in self._program.slots)
        return Samples(np.empty((0, width)), np.empty(0, bool), np.empty((0, 0, width)))

    def _outcome(self, standing: Standing) -> Outcomes:
        """One row, as every round has at least; NaN if no point is known."""
        program, outcome = self._program, standing.answer.outcome
        point, players = np.full(len(program.slots), math.nan), range(len(program.players))
        if outcome is None:
            nobody = np.zeros((1, len(players)), bool)
            return Outcomes(point[None], np.full(nobody.shape, math.nan), np.zeros(1, bool), nobody)
        for index, slot in enumerate(program.slots):
            value = np.atleast_1d(outcome.x[slot.label.variable])
            point[index] = value @ program.scenarios.weights if slot.adaptive else value[slot.label.scenario or 0]
        holds = [all(state.holds for state in outcome.constraints if state.player == player) for player in players]
        feasible = standing.answer.status not in ("infeasible", "unbounded")
        return Outcomes(point[None], np.array([outcome.objectives]), np.array([feasible]), np.array([holds]))
