"""What a problem's objectives and constraints come to at one point, by plain averaging in NumPy."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import reduce

import numpy as np

from sse_core.algebra.graph import rank
from sse_core.model.evaluation import Evaluator, Value
from sse_core.model.expression import Name
from sse_core.model.problem import Chance, Constraint, Problem
from sse_core.model.result import ChanceState, ConstraintState
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE, WEIGHT_ROUNDING


class PlainPoint:
    """Shares no arithmetic with the compiled kernel. Every reported number comes from here."""

    def __init__(self, problem: Problem, settings: Resolved, scenarios: Scenarios, x: Mapping[str, Value]) -> None:
        self._problem, self._settings, self._scenarios = problem, settings, scenarios
        moves = {name: np.asarray(value, float) if np.ndim(value) else value for name, value in x.items()}
        values = {**settings.params, **scenarios.columns(), **moves}
        self.evaluate = Evaluator(values, dict(problem.lets), settings.sliders, scenarios.weights)

    def objective(self, player: int) -> float:
        """As written: `max` is not negated. NaN where it is undefined."""
        owner, settings = self._problem.players[player], self._settings
        value = self.evaluate(owner.objective)
        if self._problem.varies(owner.objective):
            with np.errstate(all="ignore"):
                # On purpose not `algebra/risk.py`, which this checks.
                risk = settings.gamma2 * self.evaluate.variance(value)
                value = settings.gamma1 * self.evaluate.mean(value) + owner.sign * risk
        return float(value) + 0.0 if math.isfinite(value) else math.nan

    def excess(self, constraint: Constraint) -> Value:
        """At most 0 where it holds; one per scenario if it varies. A joint chance constraint gives its worst event."""
        if isinstance(constraint, Chance):
            return reduce(np.maximum, map(self.excess, constraint.events))
        value = self.evaluate(constraint.excess)
        return np.abs(value) if constraint.relation == "=" else value

    def state(self, player: int, constraint: Constraint) -> ConstraintState:
        excess = self.excess(constraint)
        needed = float(self.evaluate(constraint.probability)) if isinstance(constraint, Chance) else 1.0
        critical, reliability, chance = float(np.max(excess)), None, None
        if np.ndim(excess):
            weights, held = self._scenarios.weights, excess <= FEASIBILITY_TOLERANCE
            reliability = min(1.0, float(weights @ held))
            if isinstance(constraint, Chance):
                is_sample = not self._scenarios.is_distribution
                chance = ChanceState(constraint.promised or needed, needed, int(held.sum()), len(held), is_sample)
            if needed < 1 and math.isfinite(critical):
                critical = float(excess[rank(excess, weights, needed)[0]])
        if needed <= WEIGHT_ROUNDING and math.isfinite(critical):
            critical = min(float(np.min(excess)), 0.0)
        slack = 0.0 - critical if math.isfinite(critical) else None
        return ConstraintState(
            self._problem.level_of(player), player, constraint.text, constraint.line, slack, reliability, chance
        )

    def constraints(self) -> tuple[ConstraintState, ...]:
        players = enumerate(self._problem.players)
        return tuple(self.state(index, constraint) for index, player in players for constraint in player.constraints)

    def named(self) -> dict[str, float]:
        """Each `let` and dual that does not vary with the scenario, and is defined here."""
        names = map(Name, (*self._problem.definitions, *(dual.name for dual in self._problem.duals)))
        values = {it.name: float(self.evaluate(it)) + 0.0 for it in names if not self._problem.varies(it)}
        return {name: value for name, value in values.items() if math.isfinite(value)}
