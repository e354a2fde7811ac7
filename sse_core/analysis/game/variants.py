"""The same players under other rules, each as a problem that the solver can take."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal

from sse_core.model.expression import Call, Expr, Name, Number, names_in
from sse_core.model.problem import Chance, Constraint, Level, Problem
from sse_core.model.settings import Resolved


def reordered(problem: Problem, order: Sequence[int]) -> Problem:
    """Each level keeps its variables, objective and constraints."""
    return _with_levels(problem, [problem.levels[index] for index in order])


def pinned(problem: Problem, values: Mapping[str, float]) -> Problem:
    """These variables can take no other value."""
    ends = {name: Number(value) for name, value in values.items()}
    levels = []
    for level in problem.levels:
        variables = (
            replace(v, lower=ends[v.name], upper=ends[v.name]) if v.name in ends else v for v in level.variables
        )
        levels.append(replace(level, variables=tuple(variables)))
    return _with_levels(problem, levels)


def split(problem: Problem, index: int, name: str) -> Problem:
    """A level chooses the variable `name` first, and then its others as well as it can."""
    level = problem.levels[index]
    first = replace(level, variables=tuple(v for v in level.variables if v.name == name), constraints=())
    rest = replace(level, variables=tuple(v for v in level.variables if v.name != name))
    return _with_levels(problem, [*problem.levels[:index], first, rest, *problem.levels[index + 1 :]])


def second_stage(problem: Problem, moves: Mapping[str, float]) -> Problem:
    """What is left to play once the here-and-now `moves` are made."""
    lets, waiting = dict(problem.lets), {variable.name for variable in problem.variables if variable.recourse}

    def still_open(constraint: Constraint) -> bool:
        return not isinstance(constraint, Chance) and bool(waiting & names_in(constraint.excess, lets))

    levels = [replace(level, constraints=tuple(filter(still_open, level.constraints))) for level in problem.levels]
    return pinned(_with_levels(problem, levels), moves)


def extreme_replies(problem: Problem, settings: Resolved, sense: Literal["min", "max"]) -> Problem:
    """Of two levels: with optimistic ties, the follower now gives its lowest or its highest best reply."""
    leader, follower = problem.levels
    shared = leader.constraints if settings.coupling == "common" else ()
    steering = replace(leader, sense=sense, objective=Name(follower.variables[0].name), constraints=())
    return _with_levels(problem, [steering, replace(follower, constraints=follower.constraints + shared)])


def dictated(problem: Problem) -> Problem:
    """The leader chooses every variable, within everyone's constraints."""
    return _merged(problem, problem.levels[0])


def team(problem: Problem, settings: Resolved) -> Problem:
    """One planner chooses every variable, within everyone's constraints, for the largest sum of payoffs."""
    total = Call("add", tuple(payoff(problem, settings, level) for level in problem.levels))
    return _merged(problem, Level("Everyone", (), "max", total))


def fair_team(problem: Problem, settings: Resolved, before: Sequence[float], weight: float) -> Problem:
    """As `team`, less `weight` times the squared differences between the players' gains over `before`."""
    gains = [
        Call("add", (payoff(problem, settings, level), Number(level.sign * value)))
        for level, value in zip(problem.levels, before, strict=True)
    ]
    gaps = (Call("add", (one, Call("neg", (other,)))) for one, other in combinations(gains, 2))
    costs = (Call("mul", (Number(-weight), Call("pow", (gap, Number(2.0))))) for gap in gaps)
    return _merged(problem, Level("Everyone", (), "max", Call("add", (*gains, *costs))))


def payoff(problem: Problem, settings: Resolved, level: Level) -> Expr:
    """A level's objective as something to maximise, with the weights of mean and variance written out."""
    if not problem.varies(level.objective):
        return Call("mul", (Number(-level.sign), level.objective))
    mean = Call("mul", (Number(-level.sign * settings.gamma1), Call("E", (level.objective,))))
    risk = Call("mul", (Number(-settings.gamma2), Call("Var", (level.objective,))))
    return Call("add", (mean, risk)) if settings.gamma2 else mean


def _merged(problem: Problem, chooser: Level) -> Problem:
    constraints = tuple(constraint for level in problem.levels for constraint in level.constraints)
    return _with_levels(problem, [replace(chooser, variables=problem.variables, constraints=constraints)])


def _with_levels(problem: Problem, levels: Sequence[Level]) -> Problem:
    return replace(problem, levels=tuple(levels), known=None, published=None)
