"""What each reliability α costs, and what it buys on fresh scenarios."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sse_core.algebra.confidence import demands
from sse_core.analysis.risk.simulation import in_sample, play, promises
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.expression import Builtin, Expr, Number, walk
from sse_core.model.problem import Chance, Player, Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Floats, Scenarios
from sse_core.model.settings import Resolved
from sse_core.model.tolerances import WEIGHT_ROUNDING
from sse_core.scenarios import draw, fresh

FRESH_COUNT = 10_000
_ALPHA = Builtin("alpha")
_MOST_STEPS = 31
_MOST_SHARES = 5_000


@dataclass(frozen=True, eq=False)
class AlphaPlan:
    """Where to solve. `shares` are the only values of α at which the answer can change, if those are known."""

    problem: Problem
    alphas: tuple[float, ...]
    shares: Floats | None
    lowest: float
    too_few_from: float | None = None  # from this α on, the scenarios are too few for the confidence

    def snapped(self, alpha: float) -> float:
        """The largest α that asks for no more than this one."""
        if self.shares is None:
            return alpha
        return float(self.shares[np.searchsorted(self.shares, alpha - WEIGHT_ROUNDING)])

    def start_of(self, alpha: float) -> float:
        """Every α above the value returned, up to `alpha`, has the same answer."""
        if self.shares is None:
            return alpha
        return float(self.shares[max(0, int(np.searchsorted(self.shares, alpha - WEIGHT_ROUNDING)) - 1)])


@dataclass(frozen=True)
class AlphaPoint:
    alpha: float
    result: Result
    bought: tuple[float, ...]  # each chance constraint's true reliability, or that on fresh scenarios; else NaN


@dataclass(frozen=True)
class Span:
    """Values of α up to and with `end`."""

    start: float
    end: float
    has_start: bool = True

    @property
    def words(self) -> str:
        start, end = alpha_text(self.start), alpha_text(self.end)
        if not self.has_start:
            return f"above {start}" + f" and up to {end}" * (self.end < 1)
        return f"= {start}" if start == end else f"from {start} to {end}"


def alpha_text(alpha: float) -> str:
    """To four decimals, or as many more as it takes not to show 1 for less."""
    decimals = 4 if not 0.999 < alpha < 1 else 1 + math.ceil(-math.log10(1 - alpha))
    return f"{alpha:.{max(decimals, 4)}f}".rstrip("0").rstrip(".")


def chances(problem: Problem) -> list[tuple[int, Chance]]:
    players = enumerate(problem.players)
    return [(index, item) for index, player in players for item in player.constraints if isinstance(item, Chance)]


def follows_alpha(problem: Problem) -> bool:
    return any(_uses_alpha(problem, chance.probability) for _, chance in chances(problem))


def alpha_plan(problem: Problem, settings: Resolved) -> AlphaPlan:
    """From 0.5, or the present α if that is lower, to 1. If no chance constraint uses α, all are made to."""
    if not follows_alpha(problem):
        problem = problem.with_each_player(_promising_alpha)
    lowest = min(0.5, math.floor(settings.alpha * 10) / 10)
    own = draw(problem, settings)
    grid = (*np.linspace(lowest, 0.95, 19).round(6).tolist(), 0.96, 0.97, 0.98, 0.99, 0.995, 1.0)
    if settings.confidence and not own.is_distribution:
        return _within_reach(AlphaPlan(problem, grid, None, lowest), settings)
    shares = attainable_shares(own) if _only_a_threshold(problem) else None
    plan = AlphaPlan(problem, (), shares, lowest)
    if shares is not None and len(steps := shares[shares >= lowest - WEIGHT_ROUNDING]) <= _MOST_STEPS:
        return replace(plan, alphas=tuple(steps.tolist()))
    return replace(plan, alphas=tuple(sorted({plan.snapped(alpha) for alpha in grid})))


def _within_reach(plan: AlphaPlan, settings: Resolved) -> AlphaPlan:
    """Up to the last α, in thousandths, for which there are scenarios enough for the confidence."""

    def is_beyond(thousandths: int) -> bool:
        return any(it.required is None for it in demands(plan.problem, replace(settings, alpha=thousandths / 1000)))

    start = round(1000 * plan.lowest)
    if (first := start + bisect_left(range(start, 1001), True, key=is_beyond)) > 1000:
        return plan
    last = (first - 1) / 1000
    alphas = (*(alpha for alpha in plan.alphas if alpha < last), last) if first > start else ()
    return replace(plan, alphas=alphas, too_few_from=first / 1000)


def attainable_shares(scenarios: Scenarios) -> Floats | None:
    """Every weight that a set of the scenarios can have, in order; None if there are too many to list."""
    if scenarios.equally_likely:
        return np.arange(len(scenarios) + 1) / len(scenarios)
    sums = np.zeros(1)
    for weight in scenarios.weights:
        sums = np.sort(np.concatenate([sums, sums + weight]))
        sums = sums[np.diff(sums, prepend=-1) > 1e-13]
        if len(sums) > _MOST_SHARES:
            return None
    return np.minimum(sums.round(13), 1.0)


def price_curve(plan: AlphaPlan, settings: Resolved, control: Control | None = None) -> Iterator[AlphaPoint]:
    """A point for each α of the plan, from the top down, and then some that close in on each edge of feasibility:
    to the very step where the steps are known, and otherwise to four decimals.
    """
    points: list[AlphaPoint] = []
    for alpha in reversed(plan.alphas):
        points.insert(0, _point(plan.problem, replace(settings, alpha=alpha), control))
        yield points[0]
    for left, right in pairwise(points):
        while (left.result.x is None) != (right.result.x is None) and not (control and control.cancelled):
            middle = (left.alpha + right.alpha) / 2
            middle = round(middle, 4) if plan.shares is None else min(plan.snapped(middle), plan.start_of(right.alpha))
            if not left.alpha < middle < right.alpha:
                break
            point = _point(plan.problem, replace(settings, alpha=middle), control)
            left, right = (point, right) if (point.result.x is None) == (left.result.x is None) else (left, point)
            yield point


def infeasible_ranges(plan: AlphaPlan, points: list[AlphaPoint]) -> list[Span]:
    """Where runs that were not cut short found no feasible point. The step below an infeasible one is no part of it."""
    ranges: list[Span] = []
    within = False
    for point in sorted(points, key=lambda point: point.alpha):
        failed = point.result.status == "infeasible" and point.result.stopped == "finished"
        if failed and within:
            ranges[-1] = replace(ranges[-1], end=point.alpha)
        elif failed:
            start = plan.start_of(point.alpha)
            ranges.append(Span(max(plan.lowest, start), point.alpha, start < plan.lowest or start == point.alpha))
        within = failed
    return ranges


def resolution_note(plan: AlphaPlan, scenarios: Scenarios, alpha: float) -> str:
    """Says which values of α these scenarios cannot tell apart; "" if it is none that a user would try."""
    if plan.shares is None:
        return ""
    count, top = len(scenarios), plan.start_of(1.0)
    start, end = plan.start_of(alpha), plan.snapped(alpha)
    if max(end - start, 1 - top) < 0.002:
        return ""
    every = f"any α above {alpha_text(top)} means every scenario"
    if scenarios.is_distribution:
        opening, same = f"These {count:,} scenarios are all there are, so α acts in steps", "has the same answer"
    else:
        opening = f"With n = {count:,}, some values of α cannot be told apart"
        same = f"asks for {round(end * count):,} scenarios" if scenarios.equally_likely else "has the same answer"
    if end >= 1 or end == start:
        return f"{opening}: {every}."
    return f"{opening}: any α {Span(start, end, has_start=False).words} {same}, and {every}."


def _point(problem: Problem, settings: Resolved, control: Control | None) -> AlphaPoint:
    result = search(problem, settings, control)
    constraints = [p.constraint for p in promises(problem, settings) if isinstance(p.constraint, Chance)]
    try:
        if draw(problem, settings).is_distribution:
            simulation = in_sample(problem, result)
        else:
            simulation = play(problem, result, fresh(problem, settings, FRESH_COUNT), control)
    except InputError:  # no decision, or nothing to try it on
        return AlphaPoint(settings.alpha, result, (math.nan,) * len(constraints))
    return AlphaPoint(settings.alpha, result, tuple(map(simulation.reliability, constraints)))


def _promising_alpha(player: Player) -> Player:
    constraints = (replace(it, probability=_ALPHA) if isinstance(it, Chance) else it for it in player.constraints)
    return replace(player, constraints=tuple(constraints))


def _uses_alpha(problem: Problem, expr: Expr) -> bool:
    return _ALPHA in walk(expr, dict(problem.lets))


def _only_a_threshold(problem: Problem) -> bool:
    """Whether α appears nowhere but as the whole right side of chance constraints."""
    others = [arg for random in problem.randoms for arg in random.expressions]
    others += [bound for variable in problem.variables for bound in (variable.lower, variable.upper)]
    for player in problem.players:
        others.append(player.objective)
        for item in player.constraints:
            others += [event.excess for event in item.events]
            others.append(item.probability if isinstance(item, Chance) and item.probability != _ALPHA else Number(0))
    return not any(_uses_alpha(problem, expr) for expr in others)
