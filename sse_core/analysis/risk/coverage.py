"""What a problem's first promise covers, in the sample that it was solved on and in fact."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from sse_core.analysis.risk.simulation import in_sample, play, promises
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Flags, Scenarios
from sse_core.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Coverage:
    """Of the result's decision or, if it is infeasible, of the one that came closest."""

    result: Result
    sample: Scenarios
    missed: Flags  # of the sample
    reliability: float  # on the unseen scenarios

    @property
    def objective(self) -> float:
        """The leader's; NaN if the problem is infeasible."""
        return self.result.objectives[0] if self.result.objectives else math.nan


def coverage(problem: Problem, settings: Settings, unseen: Scenarios, control: Control | None = None) -> Coverage:
    result = search(problem, settings, control)
    decided, promised = replace(result, x=result.x or result.closest), promises(problem, result.settings)[0].constraint
    seen, tried = in_sample(problem, decided), play(problem, decided, unseen, control)
    return Coverage(result, seen.scenarios, ~seen.holds(promised), tried.reliability(promised))


def by_luck(
    problem: Problem, settings: Settings, seeds: Iterable[int], unseen: Scenarios, control: Control | None = None
) -> list[Coverage]:
    """The same promise on each seed's sample, from the unluckiest to the luckiest."""
    found = (coverage(problem, replace(settings, seed=seed), unseen, control) for seed in seeds)
    return sorted(found, key=lambda each: each.reliability)
