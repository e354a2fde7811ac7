"""Numbers for the distributions themselves, where a run has only a sample. No formula of ours is used here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from sse_core.analysis.working.symbolic import NoFormula
from sse_core.model.evaluation import Evaluator, Value
from sse_core.model.expression import Expr, names_in
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, constants
from sse_core.scenarios import draw
from sse_core.scenarios.outcomes import outcomes
from sse_core.scenarios.quantiles import quantiles

# Nodes are evenly spaced in normal scores, which reaches far into the tails. Kinks cost about 1e-8.
_SCORES = np.linspace(-8.0, 8.0, 40_001)
_DRAWS = 4096  # of an even sample


class _OnNodes(Evaluator):
    def quantile(self, value: Value, level: float) -> Value:
        """Between the nodes, of a quantity that rises or falls with the one variable."""
        return np.interp(ndtri(level), _SCORES, np.sort(value))


def exact_value(expr: Expr, problem: Problem, settings: Resolved) -> float:
    """Of moments of one random variable, or of the columns of one table."""
    used = names_in(expr, problem.definitions)
    random = next((it for it in problem.randoms if it.name in used), None)
    if random is None:
        return float(constants(problem, settings)(expr))
    if settings.scenarios is not None or random.distribution == "samples":
        listed = tuple(it for it in problem.randoms if settings.scenarios is not None or it.distribution == "samples")
        return float(evaluator(problem, settings, draw(replace(problem, randoms=listed), settings))(expr))
    if sum(it.name in used for it in problem.randoms) > 1:
        raise NoFormula("a constant would depend on several distributions at once")
    args = np.array([float(constants(problem, settings)(arg)) for arg in random.args])
    if counted := outcomes(random.distribution, args):
        table = Scenarios((random.name,), counted.values[:, None], counted.weights / counted.weights.sum())
        return float(evaluator(problem, settings, table)(expr))
    values = {**settings.params, random.name: quantiles(random.distribution, args, ndtr(_SCORES))}
    weights = np.exp(-(_SCORES**2) / 2)
    return float(_OnNodes(values, problem.definitions, settings.sliders, weights / weights.sum())(expr))


def evenly_sampled(settings: Resolved, seed: int = 0) -> Resolved:
    return replace(settings, n=_DRAWS, sampling="sobol", seed=seed, confidence=0.0)


def evaluator(
    problem: Problem, settings: Resolved, table: Scenarios, point: Mapping[str, Value] | None = None
) -> Evaluator:
    values = {**settings.params, **(point or {}), **table.columns()}
    return Evaluator(values, problem.definitions, settings.sliders, table.weights)
