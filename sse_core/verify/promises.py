"""Whether a decision's chance constraints hold on scenarios that the solver has not seen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sse_core.algebra.program import Program
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.expression import names_in
from sse_core.model.problem import Chance, Constraint
from sse_core.model.result import ConstraintState, Point, Trial, Verdict
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import constants
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE
from sse_core.scenarios import fresh
from sse_core.verify.plain import PlainPoint

USUAL_COUNT = 10_000  # as in a validation, so that both give one figure
_FAILURES_TO_SEE = 20  # for a rare failure, enough more scenarios are drawn to expect so many
_EACH_TAIL = 0.025  # as of a validation's 95% intervals


class FreshScenarios:
    """Drawn once for a run, and only if it has a chance constraint on a sample."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._constraints = [item for player in program.problem.players for item in player.constraints]
        self._last: tuple[Point, dict[int, Trial]] = {}, {}

    def tried(self, x: Point, states: Sequence[ConstraintState]) -> tuple[ConstraintState, ...]:
        """The states at `x`, which are in the order of the text, with a trial for each chance constraint."""
        if x != self._last[0]:
            self._last = x, self._trials(x)
        trials = self._last[1]
        return tuple(
            replace(state, chance=replace(state.chance, fresh=trials[at])) if state.chance and at in trials else state
            for at, state in enumerate(states)
        )

    def _trials(self, x: Point) -> dict[int, Trial]:
        program, waiting = self._program, {name for name, value in x.items() if isinstance(value, list)}
        promises = {at: it for at, it in self._promises.items() if not self._uses(self._constraints[at], waiting)}
        if not promises or self._scenarios is None:
            return {}
        point, count = PlainPoint(program.problem, program.settings, self._scenarios, x), len(self._scenarios)
        trials = {}
        for at, promised in promises.items():
            held = int(np.broadcast_to(point.excess(self._constraints[at]) <= FEASIBILITY_TOLERANCE, count).sum())
            trials[at] = Trial(count, held / count, _verdict(held, count, promised))
        return trials

    def _uses(self, constraint: Constraint, names: set[str]) -> bool:
        return any(names & names_in(event.excess, self._program.problem.definitions) for event in constraint.events)

    @cached_property
    def _promises(self) -> dict[int, float]:
        if self._program.scenarios.origin != "sampled":
            return {}
        evaluate = constants(self._program.problem, self._program.settings)
        chances = ((at, item) for at, item in enumerate(self._constraints) if isinstance(item, Chance))
        return {at: it.promised or float(evaluate(it.probability)) for at, it in chances}

    @cached_property
    def _scenarios(self) -> Scenarios | None:
        rarest = min((1 - promised for promised in self._promises.values() if promised < 1), default=1.0)
        count = round(min(max(USUAL_COUNT, _FAILURES_TO_SEE / rarest), limits.MAX_SCENARIOS))
        try:
            return fresh(self._program.problem, self._program.settings, count)
        except InputError:  # such as a draw too large to compute with, which is no reason to lose the answer
            return None


def _verdict(held: int, count: int, promised: float) -> Verdict:
    """The exact binomial test, which is what a Clopper–Pearson interval inverts."""
    from scipy.special import bdtr, bdtrc  # here, so that the command line starts without SciPy

    if bdtr(held, count, promised) < _EACH_TAIL:
        return "broken"
    return "kept" if not promised or bdtrc(held - 1, count, promised) <= _EACH_TAIL else "undecided"
