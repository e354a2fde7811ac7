"""The mean and variance of each player's outcome as the weight γ₁ moves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sse_core.analysis.risk.simulation import in_sample
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.references import relative_error
from sse_core.model.result import Result
from sse_core.model.settings import Resolved

WEIGHTS = tuple(step / 20 for step in range(20, 0, -1))  # at 0 only the variance counts, and ties decide the rest


@dataclass(frozen=True)
class FrontierPoint:
    """One mean and one variance for each player, over the solver's own scenarios; none without a solution."""

    result: Result
    means: tuple[float, ...] = ()
    variances: tuple[float, ...] = ()

    @property
    def gamma1(self) -> float:
        return self.result.settings.gamma1


def frontier_point(problem: Problem, result: Result) -> FrontierPoint:
    if result.x is None:
        return FrontierPoint(result)
    simulation = in_sample(problem, result)
    weights, means, variances = simulation.scenarios.weights, [], []
    for player in range(len(problem.players)):
        outcomes = simulation.outcomes(player)
        means.append(float(weights @ outcomes))
        variances.append(0.0 if (outcomes == outcomes[0]).all() else float(weights @ (outcomes - means[-1]) ** 2))
    return FrontierPoint(result, tuple(means), tuple(variances))


def frontier(problem: Problem, settings: Resolved, control: Control | None = None) -> Iterator[FrontierPoint]:
    """A coarse pass over the weights and then the rest, with γ₂ = 1 − γ₁ and always the same scenarios."""
    for gamma1 in (*WEIGHTS[::4], *WEIGHTS[2::4], *WEIGHTS[1::2]):
        weighted = replace(settings, gamma1=gamma1, gamma2=round(1 - gamma1, 15))
        yield frontier_point(problem, search(problem, weighted, control))


def stands_still(points: list[FrontierPoint]) -> bool:
    """Whether every weight gave the same outcome."""
    rows = [(*point.means, *point.variances) for point in points if point.means]
    return len(rows) > 1 and all(relative_error(a, b) < 1e-5 for row in rows for a, b in zip(row, rows[0], strict=True))
