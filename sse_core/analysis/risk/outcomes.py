"""How each player's outcome is distributed, and its bad tail."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sse_core.analysis.risk.simulation import Simulation, tail_levels
from sse_core.model.evaluation import Evaluator, Value
from sse_core.model.expression import TAILS, Call, Expr, Name, walk
from sse_core.model.problem import Comparison, Player, Problem
from sse_core.model.scenarios import Floats
from sse_core.model.settings import Resolved

USUAL_LEVEL = 0.9
_NOISE = 1e-7  # outcomes that differ by this share differ only by the solver's rounding


@dataclass(frozen=True)
class Quantity:
    """What is followed from scenario to scenario for a player."""

    expr: Expr
    sign: float  # 1 if high values are bad, -1 if low ones are
    name: str = ""  # if it is not the objective


@dataclass(frozen=True, eq=False)
class Spread:
    """Of the scenarios in which the outcome is defined."""

    values: Floats
    weights: Floats
    mean: float
    deviation: float
    quantile: float  # the outcome is no worse than this with the weight of the level,
    cvar: float  # and this is the mean of the rest
    worst: float
    left_out: float  # the weight of the other scenarios

    @property
    def is_constant(self) -> bool:
        return self.deviation == 0


def own_level(problem: Problem, settings: Resolved) -> float:
    """That of the problem's first CVaR or Quantile, counted from the nearer end."""
    levels = tail_levels(problem, settings)
    return next((round(max(level, 1 - level), 12) for level in levels if 0 < level < 1), USUAL_LEVEL)


def quantity(seen: Simulation, player: int) -> Quantity:
    """The objective if the scenario were certain, unless that distorts what the objective is about.

    `E[cost] + CVaR[cost, 0.9]` would count the cost twice, and `min Var[gain]` or a Sharpe ratio would leave nothing of
    the gain. Then it is that cost or gain itself.
    """
    owner, outcomes = seen.problem.players[player], seen.outcomes(player)
    calls = [node for node in walk(owner.objective, seen.problem.definitions) if isinstance(node, Call)]
    defined = np.isfinite(outcomes)
    if not (defined.any() and _varies(outcomes[defined])):
        variance = next((call for call in calls if call.op == "Var"), None)
        return _inside(seen, owner, variance) if variance else Quantity(owner.objective, owner.sign)
    for tail in (call for call in calls if call.op in TAILS):
        inner, outer = seen.if_certain(tail.args[0])[defined], outcomes[defined]
        times = float(inner @ outer / (inner @ inner or 1.0))
        if np.allclose(times * inner, outer, rtol=_NOISE, atol=0) and not math.isclose(abs(times), 1):
            return _inside(seen, owner, tail)
    return Quantity(owner.objective, owner.sign)


def spread(simulation: Simulation, followed: Quantity, level: float) -> Spread | None:
    """None if it is defined in no scenario."""
    outcomes = simulation.if_certain(followed.expr)
    defined = np.isfinite(outcomes)
    if not defined.any():
        return None
    values, weights = outcomes[defined], simulation.scenarios.weights[defined]
    over, losses = Evaluator({}, weights=weights / weights.sum()), followed.sign * values
    return Spread(
        values,
        weights,
        mean=float(over.mean(values)),
        deviation=float(np.sqrt(over.variance(values))) if _varies(values) else 0.0,
        quantile=followed.sign * np.asarray(over.quantile(losses, level)).item(),
        cvar=followed.sign * np.asarray(over.cvar(losses, level)).item(),
        worst=followed.sign * float(losses.max()),
        left_out=float(simulation.scenarios.weights[~defined].sum()),
    )


def _inside(seen: Simulation, owner: Player, measure: Call) -> Quantity:
    under = measure.args[0]
    under = under.args[0] if isinstance(under, Call) and under.op == "neg" else under
    name = under.name if isinstance(under, Name) else f"what stands under {measure.op}"
    return Quantity(under, _bad_side(seen, owner, under), name)


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > _NOISE * max(np.abs(values).max(), 1e-2))


class _Raised(Evaluator):
    """Adds a little to one expression, wherever it stands."""

    def __init__(self, seen: Simulation, raised: Expr, by: float) -> None:
        super().__init__(seen.values(), seen.problem.definitions, seen.settings.sliders, seen.scenarios.weights)
        self._raised, self._by = raised, by

    def _evaluate(self, expr: Expr) -> Value:
        return super()._evaluate(expr) + (self._by if expr == self._raised else 0.0)


def _bad_side(seen: Simulation, owner: Player, under: Expr) -> float:
    """Whether more of it hurts the objective or else a constraint, such as a floor on its mean."""
    step = float(np.nanstd(seen.if_certain(under))) / 100
    up, down = _Raised(seen, under, step), _Raised(seen, under, -step)
    for sign, expr in ((owner.sign, owner.objective), *((1.0, excess) for excess in _excesses(owner))):
        if _varies(ends := np.array([np.mean(down(expr)), np.mean(up(expr))])):
            return sign * float(np.sign(ends[1] - ends[0]))
    return owner.sign


def _excesses(player: Player) -> list[Expr]:
    return [item.excess for item in player.constraints if isinstance(item, Comparison) and item.relation != "="]
