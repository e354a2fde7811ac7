"""A decision played on a set of scenarios: its own, fresh ones, or rows that were held out."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sse_core.algebra.program import Program
from sse_core.algebra.risk import score
from sse_core.analysis.risk.intervals import Interval, Sample, moment_interval
from sse_core.model.control import Control
from sse_core.model.errors import InputError, LimitError
from sse_core.model.evaluation import Evaluator, Value
from sse_core.model.expression import MOMENTS, TAILS, Call, Expr, names_in, walk
from sse_core.model.problem import Chance, Constraint, Problem
from sse_core.model.result import Point, Result
from sse_core.model.scenarios import Flags, Floats, Scenarios
from sse_core.model.settings import Resolved, constants
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE
from sse_core.scenarios import draw
from sse_core.verify.plain import PlainPoint


@dataclass(frozen=True)
class Promise:
    """A constraint that may hold in one scenario and fail in the next: a chance or an almost-sure one."""

    player: int
    constraint: Constraint
    probability: float


def promises(problem: Problem, settings: Resolved) -> tuple[Promise, ...]:
    """In the order written, with chance constraints first."""
    lets, evaluate, varying = problem.definitions, constants(problem, settings), varying_names(problem, settings)
    found = [
        Promise(index, item, float(evaluate(item.probability)) if isinstance(item, Chance) else 1.0)
        for index, player in enumerate(problem.players)
        for item in player.constraints
        if any(varying & names_in(excess, lets, into_moments=False) for excess in _excesses(item))
    ]
    return tuple(sorted(found, key=lambda promise: not isinstance(promise.constraint, Chance)))


def tail_levels(problem: Problem, settings: Resolved) -> list[float]:
    """Of every CVaR and Quantile: a player's objective first, and then its constraints."""
    evaluate, found = constants(problem, settings), []
    for player in problem.players:
        for expr in (player.objective, *(excess for item in player.constraints for excess in _excesses(item))):
            calls = (node for node in walk(expr, problem.definitions) if isinstance(node, Call) and node.op in TAILS)
            found += [float(evaluate(call.args[1])) for call in calls]
    return found


def varying_names(problem: Problem, settings: Resolved) -> set[str]:
    """Those that have a value for each scenario."""
    waiting = recourse_names(problem) if settings.recourse != "shared" else set()
    return {random.name for random in problem.randoms} | waiting


def recourse_names(problem: Problem) -> set[str]:
    """The variables that wait for the scenario, and the duals that follow from them."""
    variables = {variable.name for variable in problem.variables if variable.recourse}
    return variables | {dual.name for dual in problem.duals if dual.recourse}


def first_moves(problem: Problem, settings: Resolved) -> list[str]:
    """The variables that the first level sets before the scenario is known."""
    variables = (variable for player in problem.levels[0].players for variable in player.variables)
    return [it.name for it in variables if not (it.recourse and settings.recourse == "adaptive")]


def here_and_now(x: Point) -> dict[str, float]:
    """The moves that are the same in every scenario."""
    return {name: value for name, value in x.items() if not isinstance(value, list)}


class _Certain(Evaluator):
    """Takes each scenario as if it were certain: E[h] and Quantile[h] are h, and so CVaR[h] is h and Var[h] is 0."""

    def mean(self, value: Value) -> Value:
        return value

    def quantile(self, value: Value, level: float) -> Value:
        return value


@dataclass(frozen=True, eq=False)
class Simulation:
    problem: Problem
    settings: Resolved
    scenarios: Scenarios
    x: Mapping[str, float | Floats]  # with the duals; recourse has a value for each scenario
    stuck: Flags  # the scenarios in which no feasible recourse was found
    is_settled: bool = True  # false if, in some scenario, the recourse is feasible but no best reply

    def __len__(self) -> int:
        return len(self.scenarios)

    @cached_property
    def at(self) -> PlainPoint:
        return PlainPoint(self.problem, self.settings, self.scenarios, self.x)

    @cached_property
    def _waiting(self) -> set[str]:
        return recourse_names(self.problem)

    def waits(self, *exprs: Expr) -> bool:
        """Whether any of them uses recourse."""
        return any(self._waiting & names_in(expr, self.problem.definitions) for expr in exprs)

    def only(self, rows: slice | Flags) -> Simulation:
        x = {name: value[rows] if isinstance(value, np.ndarray) else value for name, value in self.x.items()}
        return replace(self, scenarios=some_rows(self.scenarios, rows), x=x, stuck=self.stuck[rows])

    def slack(self, constraint: Constraint) -> Floats:
        """The room left in each scenario; NaN where it is undefined."""
        return 0.0 - np.broadcast_to(self.at.excess(constraint), len(self))

    def holds(self, constraint: Constraint) -> Flags:
        """Where there is no feasible recourse, every constraint on recourse counts as broken."""
        held = self.slack(constraint) >= -FEASIBILITY_TOLERANCE
        return held & ~self.stuck if self.waits(*_excesses(constraint)) else held

    def reliability(self, constraint: Constraint) -> float:
        return min(1.0, round(float(self.scenarios.weights @ self.holds(constraint)), 12))

    def outcomes(self, player: int) -> Floats:
        """What the player's objective would be in each scenario if that one were certain; NaN without recourse."""
        return self.if_certain(self.problem.players[player].objective)

    def if_certain(self, expr: Expr) -> Floats:
        value = _Certain(self.values(), dict(self.problem.lets), self.settings.sliders)(expr)
        return np.where(self.stuck, np.nan, value)

    def objective(self, player: int) -> float:
        """Over the scenarios that have a feasible recourse."""
        played = self._played()
        return played.at.objective(player) if played else np.nan

    def objective_interval(self, player: int) -> Interval:
        owner = self.problem.players[player]
        return self.interval(score(self.problem, self.settings, owner, owner.sense))

    def interval(self, expr: Expr) -> Interval:
        """The scenarios must be independent draws. Those without a feasible recourse are left out."""
        played = self._played()
        return moment_interval(
            expr, Sample(played.values(), dict(self.problem.lets), self.settings.sliders, len(played))
        )

    def _played(self) -> Simulation:
        return self.only(~self.stuck) if self.stuck.any() else self

    def values(self) -> dict[str, Value]:
        return {**self.settings.params, **self.scenarios.columns(), **self.x}


def some_rows(scenarios: Scenarios, rows: slice | np.ndarray) -> Scenarios:
    weights = scenarios.weights[rows]
    return replace(scenarios, values=scenarios.values[rows], weights=weights / (weights.sum() or 1.0))


def distinct(scenarios: Scenarios) -> tuple[Scenarios, np.ndarray]:
    """Equal rows as one, with their weights added; and where each row went."""
    values, places = np.unique(scenarios.values, axis=0, return_inverse=True)
    if len(values) == len(scenarios):
        return scenarios, np.arange(len(scenarios))
    weights = np.bincount(places.ravel(), scenarios.weights).astype(float)
    return replace(scenarios, values=values, weights=weights), places.ravel()


def on_scenarios(settings: Resolved, scenarios: Scenarios) -> Resolved:
    """For scenarios that are taken as they are, so that no confidence tightens a chance constraint on them."""
    return replace(settings, scenarios=replace(scenarios, origin="enumerated"))


def in_sample(problem: Problem, result: Result) -> Simulation:
    """The result's decision on the scenarios that it was solved on."""
    return _simulation(problem, result.settings, draw(problem, result.settings), decision_of(result))


def play(problem: Problem, result: Result, scenarios: Scenarios, control: Control | None = None) -> Simulation:
    """The result's here-and-now moves on other scenarios, with adaptive recourse solved again for each."""
    settings, x = result.settings, decision_of(result)
    refuse_fixed_recourse(problem, settings)
    if settings.recourse == "shared" or not recourse_names(problem):
        return _simulation(problem, settings, scenarios, x)
    from sse_core.solvers.reactions import ReactionMap  # loads the kernel, which nothing else here needs

    started = time.monotonic()
    different, places = distinct(scenarios)
    reactions = ReactionMap(problem, on_scenarios(settings, different)).under(control)
    outcome = reactions.react(here_and_now(result.x or {}))
    if control and control.cancelled:
        raise InputError("The validation was cancelled.")
    if settings.time_limit and time.monotonic() - started >= settings.time_limit:
        cause = f"Solving the recourse of {len(scenarios):,} scenarios is past the limit of {settings.time_limit:g} s."
        raise LimitError(cause, "Use fewer scenarios.")
    played = {name: np.array(it)[places].tolist() if isinstance(it, list) else it for name, it in outcome.x.items()}
    simulation = _simulation(problem, settings, scenarios, played | here_and_now(x))
    holds = all(state.holds for state in outcome.constraints) and not np.isnan(outcome.objectives).any()
    return replace(simulation, stuck=_without_recourse(simulation), is_settled=outcome.feasible or not holds)


def decision_of(result: Result) -> Point:
    """With the duals."""
    if result.point is not None:
        return result.point
    if result.status == "unbounded":
        raise InputError("The problem is unbounded, so there is no decision to validate.")
    lack = "feasible point" if result.unsettled is None else "equilibrium"
    raise InputError(f"No {lack} was found, so there is no decision to validate.")


def refuse_fixed_recourse(problem: Problem, settings: Resolved) -> None:
    """Raises an InputError where the recourse belongs to the run's own scenarios, and has no rule for a new one."""
    if settings.recourse == "shared" or not recourse_names(problem):
        return
    if settings.recourse == "committed":
        raise InputError(
            "Committed recourse fixes a move for each scenario that it was solved on, and has none for a new one.",
            "Use adaptive or shared recourse.",
        )
    if len(problem.players) == 1 and (tangle := Program(problem, settings, draw(problem, settings)).tangle):
        raise InputError(
            f"Line {tangle.line} ties the recourse of all the scenarios together, so a new one has none.",
            "Keep recourse to a mean or a tail of one cost, and to constraints that hold in every scenario.",
        )


def _simulation(problem: Problem, settings: Resolved, scenarios: Scenarios, x: Point) -> Simulation:
    if set(x) != {variable.name for variable in problem.variables} | {dual.name for dual in problem.duals}:
        raise InputError("The result has other variables than the problem.", "Give the problem that was solved.")
    moves = {name: np.array(value) if isinstance(value, list) else value for name, value in x.items()}
    return Simulation(problem, settings, scenarios, moves, np.zeros(len(scenarios), bool))


def _without_recourse(simulation: Simulation) -> Flags:
    """Where the game of recourse ended on a broken constraint or an undefined objective."""
    problem, stuck = simulation.problem, np.zeros(len(simulation), bool)
    for player in problem.players:
        for constraint in player.constraints:
            if simulation.waits(*_excesses(constraint)) and np.ndim(simulation.at.excess(constraint)):
                stuck |= ~simulation.holds(constraint)
        for node in walk(Call("E", (player.objective,)), dict(problem.lets)):
            if isinstance(node, Call) and node.op in MOMENTS and simulation.waits(node):
                value = simulation.at.evaluate(node.args[0])
                stuck |= np.isnan(value) if np.ndim(value) else False
    return stuck


def _excesses(constraint: Constraint) -> list[Expr]:
    return [event.excess for event in constraint.events]
