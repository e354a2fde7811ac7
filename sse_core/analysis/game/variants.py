"""The same players under other rules, each as a problem that the solver can take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal

from sse_core.algebra.risk import score
from sse_core.model.expression import Call, Name, Number, names_in
from sse_core.model.problem import Chance, Constraint, Level, Player, Problem
from sse_core.model.settings import Resolved


def reordered(problem: Problem, order: Sequence[int]) -> Problem:
    """The levels in another order. Each player keeps its variables, objective and constraints."""
    return _with_levels(problem, [problem.levels[index] for index in order])


def in_turn(problem: Problem, players: Iterable[Player]) -> Problem:
    """These players in place of the problem's, each on a level of its own."""
    return _with_levels(problem, [Level.of(player) for player in players])


def at_once(problem: Problem) -> Problem:
    return _with_levels(problem, [Level("Everyone", problem.players)])


def replying(problem: Problem, settings: Resolved, index: int) -> Problem:
    """A player sees its rivals' moves before it makes its own. Those are to be given, so they keep no constraints."""
    at, player = problem.level_of(index), problem.players[index]
    rivals = [problem.players[other] for other in problem.players_on(at) if other != index]
    if settings.coupling == "own":
        rivals = [replace(rival, constraints=()) for rival in rivals]
    before = replace(problem.levels[at], players=tuple(rivals))
    return _with_levels(problem, [*problem.levels[:at], before, Level.of(player), *problem.levels[at + 1 :]])


def with_given_duals(problem: Problem, values: Mapping[str, float]) -> Problem:
    """The duals that are named in `values` are plain numbers."""
    given = tuple((dual.name, Number(values[dual.name])) for dual in problem.duals if dual.name in values)
    left = tuple(dual for dual in problem.duals if dual.name not in values)
    return replace(problem, lets=problem.lets + given, duals=left)


def pinned(problem: Problem, values: Mapping[str, float]) -> Problem:
    """These variables can take no other value."""
    ends = {name: Number(value) for name, value in values.items()}

    def pin(player: Player) -> Player:
        variables = (
            replace(v, lower=ends[v.name], upper=ends[v.name]) if v.name in ends else v for v in player.variables
        )
        return replace(player, variables=tuple(variables))

    return _with_levels(problem, problem.with_each_player(pin).levels)


def split(problem: Problem, index: int, name: str) -> Problem:
    """A player chooses the variable `name` first, and then, on a level of its own, its others as well as it can."""
    at, player = problem.level_of(index), problem.players[index]
    first = replace(player, variables=tuple(v for v in player.variables if v.name == name), constraints=())
    rest = replace(player, variables=tuple(v for v in player.variables if v.name != name))
    players = tuple(first if other == index else problem.players[other] for other in problem.players_on(at))
    before = replace(problem.levels[at], players=players)
    return _with_levels(problem, [*problem.levels[:at], before, Level.of(rest), *problem.levels[at + 1 :]])


def second_stage(problem: Problem, moves: Mapping[str, float]) -> Problem:
    """What is left to play once the here-and-now `moves` are made. They include the duals that those settle."""
    problem = with_given_duals(problem, moves)
    waiting = {variable.name for variable in problem.variables if variable.recourse} | {it.name for it in problem.duals}

    def still_open(constraint: Constraint) -> bool:
        return not isinstance(constraint, Chance) and bool(waiting & names_in(constraint.excess, problem.definitions))

    left = problem.with_each_player(lambda it: replace(it, constraints=tuple(filter(still_open, it.constraints))))
    return pinned(left, moves)


def extreme_replies(problem: Problem, settings: Resolved, sense: Literal["min", "max"]) -> Problem:
    """Of two levels: with optimistic ties, the follower now gives its lowest or its highest best reply."""
    leader, follower = problem.players
    shared = leader.constraints if settings.coupling == "common" else ()
    steering = replace(leader, sense=sense, objective=Name(follower.variables[0].name), constraints=())
    return in_turn(problem, [steering, replace(follower, constraints=follower.constraints + shared)])


def dictated(problem: Problem) -> Problem:
    """The leader chooses every variable, within everyone's constraints."""
    return _merged(problem, problem.players[0])


def team(problem: Problem, settings: Resolved) -> Problem:
    """One planner chooses every variable, within everyone's constraints, for the largest sum of payoffs."""
    total = Call("add", tuple(score(problem, settings, player, "max") for player in problem.players))
    return _merged(problem, Player("Everyone", (), "max", total))


def fair_team(problem: Problem, settings: Resolved, before: Sequence[float], weight: float) -> Problem:
    """As `team`, less `weight` times the squared differences between the players' gains over `before`."""
    gains = [
        Call("add", (score(problem, settings, player, "max"), Number(player.sign * value)))
        for player, value in zip(problem.players, before, strict=True)
    ]
    gaps = (Call("add", (one, Call("neg", (other,)))) for one, other in combinations(gains, 2))
    costs = (Call("mul", (Number(-weight), Call("pow", (gap, Number(2.0))))) for gap in gaps)
    return _merged(problem, Player("Everyone", (), "max", Call("add", (*gains, *costs))))


def _merged(problem: Problem, chooser: Player) -> Problem:
    constraints = tuple(constraint for player in problem.players for constraint in player.constraints)
    return in_turn(problem, [replace(chooser, variables=problem.variables, constraints=constraints)])


def _with_levels(problem: Problem, levels: Sequence[Level]) -> Problem:
    return replace(problem, levels=tuple(levels), known=None, published=None)
