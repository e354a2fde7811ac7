"""The value of perfect information and of the stochastic solution, after Birge and Louveaux, for every player."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from sse_core.algebra.risk import score
from sse_core.analysis.risk.intervals import CONFIDENCE, Interval
from sse_core.analysis.risk.simulation import distinct, in_sample, on_scenarios
from sse_core.analysis.risk.validation import on_moments
from sse_core.analysis.searching import search, solve_surely
from sse_core.model.control import Control
from sse_core.model.expression import Number
from sse_core.model.problem import Player, Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Floats, Scenarios
from sse_core.model.settings import Resolved
from sse_core.model.tolerances import GAP_TOLERANCE
from sse_core.scenarios import draw

MOST_ALONE = 500  # different scenarios that are each solved alone,
SAMPLED_ALONE = 200  # and how many are, where there are more
FEWEST_ALONE = 10  # for an estimate
_MOST_TRIED_APART = 30  # constraints, a solve for each; more are dropped together
_ORDER_STREAM = 0x5CE5


@dataclass(frozen=True)
class HereAndNow:
    """The problem as it stands."""

    result: Result
    risk_charges: tuple[float, ...] = ()  # by how much each objective is worse than its mean over certain scenarios


@dataclass(frozen=True)
class MeanPlan:
    """The first moves as if the mean scenario were certain, and what they come to on the real scenarios."""

    planned: Result
    moves: dict[str, float] = field(default_factory=dict)  # none if the mean scenario has no solution
    played: Result | None = None  # the real problem, with those moves

    @property
    def objectives(self) -> tuple[float, ...] | None:
        return self.played.objectives if self.played else None

    @property
    def is_infeasible(self) -> bool:
        played = self.played
        return bool(
            played and played.status == "infeasible" and played.stopped == "finished" and played.unsettled is None
        )


@dataclass(frozen=True)
class WaitAndSee:
    """Each player's mean objective if all knew the scenario first, as far as the scenarios have been solved."""

    solved: int
    planned: int
    total: int  # different scenarios
    objectives: tuple[Interval, ...] = ()  # of no width once all are solved; none while too few are
    excused: int = 0  # scenarios that had a solution only without the constraints that weigh scenarios together
    unproved: int = 0
    unverified: int = 0
    failure: Result | None = None  # of a scenario that has no solution even so, which ends the matter


def planners(problem: Problem, settings: Resolved) -> tuple[Player, ...]:
    """The players of the first level that decides anything before the scenario is known; none if no level does."""
    levels = (level.players for level in problem.levels)
    return next((players for players in levels if _early_moves(players, settings)), ())


def gain(player: Player, before: float, after: float) -> float:
    """How much better `after` is for the player; 0 within the accuracy of an optimum."""
    change = player.sign * (before - after)
    return 0.0 if abs(change) <= GAP_TOLERANCE * max(1.0, abs(before)) else change


def information(
    problem: Problem, settings: Resolved, control: Control | None = None
) -> Iterator[HereAndNow | MeanPlan | WaitAndSee]:
    """One of each of the first two, and then the third anew after each scenario. Without a solution, only the first."""
    best = solve_surely(problem, settings, control)
    if best.objectives is None:
        yield HereAndNow(best)
        return
    seen, own = in_sample(problem, best), draw(problem, settings)
    outcomes = np.column_stack([seen.if_certain(score(problem, settings, it, it.sense)) for it in problem.players])
    yield HereAndNow(best, tuple(map(gain, problem.players, best.objectives, (own.weights @ outcomes).tolist())))
    yield (plan := plan_for_the_mean(problem, settings, control))
    # Where one certain scenario gets no proof the others will hardly, and each try costs a second.
    solve = solve_surely if plan.planned.proved in ("optimal", "infeasible") else search
    yield from _wait_and_see(problem, settings, np.nan_to_num(outcomes), solve, control)


def plan_for_the_mean(problem: Problem, settings: Resolved, control: Control | None = None) -> MeanPlan:
    """Only the `planners` are naive: the other levels, and all recourse, answer them knowing the real scenarios."""
    own = draw(problem, settings)
    planned, _ = _alone(problem, _certain(settings, own, own.weights @ own.values), solve_surely, control)
    if planned.x is None:
        return MeanPlan(planned)
    moves = {name: float(np.ravel(planned.x[name])[0]) for name in _early_moves(planners(problem, settings), settings)}
    return MeanPlan(planned, moves, solve_surely(_held_to(problem, moves), settings, control))


def _wait_and_see(
    problem: Problem, settings: Resolved, outcomes: Floats, solve: Callable[..., Result], control: Control | None
) -> Iterator[WaitAndSee]:
    """`outcomes` has the here-and-now decision's, a row a scenario. Only the gain over them is ever estimated, since
    that varies less than the objective does.
    """
    own = draw(problem, settings)
    different, places = distinct(own)
    weights, total = different.weights, len(different)
    baseline = np.empty((total, len(problem.players)))
    baseline[places] = outcomes
    # Sorting by these keys draws by weight, without replacement.
    keys = np.log(np.random.default_rng([settings.seed, _ORDER_STREAM]).exponential(size=total)) - np.log(weights)
    order = np.argsort(keys)[: total if total <= MOST_ALONE else SAMPLED_ALONE]
    so_far, gains = WaitAndSee(0, len(order), total), []
    for row in order:
        result, is_excused = _alone(problem, _certain(settings, own, different.values[row]), solve, control)
        if control and control.cancelled:
            return
        if result.objectives is None:
            yield replace(so_far, objectives=(), failure=result)
            return
        gains.append(result.objectives - baseline[row])
        so_far = replace(
            so_far,
            solved=len(gains),
            objectives=_estimates(weights @ baseline, np.array(gains), weights[order[: len(gains)]], total),
            excused=so_far.excused + is_excused,
            unproved=so_far.unproved + (result.proved != "optimal"),
            unverified=so_far.unverified + (result.status != "verified" or result.stopped != "finished"),
        )
        yield so_far


def _estimates(start: Floats, gains: Floats, weights: Floats, total: int) -> tuple[Interval, ...]:
    """`start` plus the mean gain: exact from all `total` scenarios, and from fewer by Des Raj's estimator."""
    count, weighted = len(gains), weights[:, None] * gains
    if count == total:
        return tuple(Interval(value, value, value) for value in (start + weighted.sum(axis=0)).tolist())
    if count < FEWEST_ALONE:
        return ()
    left = 1 - np.cumsum(weights) + weights  # the weight from which each was drawn
    each = start + np.cumsum(weighted, axis=0) - weighted + left[:, None] * gains
    reach = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * each.std(axis=0, ddof=1) / math.sqrt(count)
    pairs = zip(each.mean(axis=0).tolist(), reach.tolist(), strict=True)
    return tuple(Interval(value, value - margin, value + margin) for value, margin in pairs)


def _certain(settings: Resolved, own: Scenarios, values: Floats) -> Resolved:
    return on_scenarios(settings, Scenarios(own.names, values[None], np.ones(1)))


def _alone(
    problem: Problem, certain: Resolved, solve: Callable[..., Result], control: Control | None
) -> tuple[Result, bool]:
    """A constraint that weighs the scenarios together lets some of them fail. Here each must hold in the one scenario.
    If that leaves no solution, as many are kept as can be, the earlier ones first; and then the second value is true.
    """

    def without(ids: set[int]) -> Result:
        return solve(problem.with_each_player(partial(_without, ids)), certain, control)

    result = solve(problem, certain, control)
    if result.status != "infeasible" or not (pooled := pooled_constraints(problem, certain)):
        return result, False
    result, dropped = without(set(pooled)), set(pooled)
    for each in pooled if result.x is not None and len(pooled) <= _MOST_TRIED_APART else ():
        if len(dropped) > 1 and (stricter := without(dropped - {each})).x is not None:
            result, dropped = stricter, dropped - {each}
    return result, True


def _without(ids: set[int], player: Player) -> Player:
    return replace(player, constraints=tuple(item for item in player.constraints if id(item) not in ids))


def pooled_constraints(problem: Problem, settings: Resolved) -> list[int]:
    """The ids of the chance constraints, and of those on moments or tails that have no dual."""
    moments = (item for _, item in on_moments(problem, settings) if not any(it.is_of(item) for it in problem.duals))
    return list(map(id, (*problem.chances, *moments)))


def _early_moves(players: tuple[Player, ...], settings: Resolved) -> list[str]:
    variables = (variable for player in players for variable in player.variables)
    return [it.name for it in variables if not (it.recourse and settings.recourse == "adaptive")]


def _held_to(problem: Problem, moves: dict[str, float]) -> Problem:
    def held(player: Player) -> Player:
        variables = (
            replace(it, lower=Number(moves[it.name]), upper=Number(moves[it.name])) if it.name in moves else it
            for it in player.variables
        )
        return replace(player, variables=tuple(variables))

    return problem.with_each_player(held)
