"""The smooth problems that a level falls into: one for each piece of the reaction below, each branch of its own
expressions, and each choice of its whole numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import sympy

from sse_core.analysis.working.cases.branches import Brancher, Form, Tests, TooManyForms
from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.game import Game, Rule
from sse_core.analysis.working.cases.inequalities import Inequality
from sse_core.analysis.working.cases.radicals import plain
from sse_core.analysis.working.factoring import NoFormula, is_undefined
from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.symbolic import Sym
from sse_core.model.evaluation import Value
from sse_core.model.expression import Call, Expr
from sse_core.model.settings import bounds

MAX_WHOLE_CHOICES = 32
_MAX_SITUATIONS = 200
_SOLVER_ERROR = 1e-5  # how far from a limit the solver's point may be and count as on it, as a share of its size


@dataclass(frozen=True)
class Reply:
    """What all who move later do, and where."""

    moves: Mapping[Sym, Sym] = field(default_factory=dict)
    region: tuple[Inequality, ...] = ()


@dataclass(frozen=True)
class Limit:
    """What a player has to keep to. With no rule it is the edge of a branch, or of a piece of the reaction below."""

    inequality: Inequality
    rule: Rule | None = None
    is_of_reply: bool = False

    @property
    def expr(self) -> Sym:
        return self.inequality.expr

    @property
    def is_equality(self) -> bool:
        return self.rule is not None and self.rule.comparison.relation == "="

    @property
    def sides(self) -> tuple[Inequality, ...]:
        return (self.inequality, Inequality(-self.expr)) if self.is_equality else (self.inequality,)


@dataclass(frozen=True, eq=False)
class Situation:
    below: Reply
    whole: Mapping[Sym, Sym]  # the values of its players' whole-number variables
    unknowns: Mapping[int, tuple[Sym, ...]]  # each player's other variables
    payoffs: Mapping[int, Sym]  # to be maximised
    limits: Mapping[int, tuple[Limit, ...]]

    @property
    def inequalities(self) -> list[Inequality]:
        return list(dict.fromkeys(side for limits in self.limits.values() for it in limits for side in it.sides))

    def contains(self, seen: Values) -> Value:
        """Which of the solver's points are in it."""
        inside: Value = True
        for symbol, formula in (*self.whole.items(), *self.below.moves.items()):
            inside = inside & (np.abs(seen(symbol - formula)) <= margin(symbol - formula, seen, 10))
        return inside & _nearly(self.inequalities, seen)


def margin(expr: Sym, seen: Values, times: float = 1) -> Value:
    return times * _SOLVER_ERROR * (seen.size(expr) + 1e-2)


def _nearly(inequalities: Sequence[Inequality], seen: Values) -> Value:
    holds: Value = True
    for it in inequalities:
        holds = holds & (seen(it.expr) >= -margin(it.expr, seen))
    return holds


def situations(
    cloud: Cloud, players: Sequence[int], replies: Sequence[Reply], seen: Values
) -> tuple[list[Situation], bool]:
    """And whether those are all. If there are too many, they are the ones in which the solver was `seen` to play."""
    choices = _whole_choices(cloud, players)
    try:
        forms, are_all = _forms(cloud, players, None), True
    except TooManyForms:
        forms, are_all = _forms(cloud, players, seen), False
    ways = list(product(replies, choices, forms))
    found = [it for way in ways[: 5 * _MAX_SITUATIONS] if (it := _situation(cloud, *way))]
    found.sort(key=lambda it: not np.any(it.contains(seen)))
    return found[:_MAX_SITUATIONS], are_all and len(ways) <= 5 * _MAX_SITUATIONS and len(found) <= _MAX_SITUATIONS


def _whole_choices(cloud: Cloud, players: Sequence[int]) -> list[dict[Sym, Sym]]:
    game = cloud.game
    whole, ends = (
        [x for i in players for x in game.own[i] if game.variables[x].integer],
        bounds(game.problem, game.settings),
    )
    spans = [ends[game.variables[x].name] for x in whole]
    if math.prod(upper - lower + 1 for lower, upper in spans) > MAX_WHOLE_CHOICES:
        raise NoFormula("whole numbers have no first-order condition, and there are too many choices to compare")
    values = (map(sympy.Integer, range(int(lower), int(upper) + 1)) for lower, upper in spans)
    return [dict(zip(whole, choice, strict=True)) for choice in product(*values)]


def _forms(cloud: Cloud, players: Sequence[int], seen: Values | None) -> list[dict[int, Form]]:
    """Each player's payoff, then the room that each of its rules leaves."""

    def is_wanted(tests: Tests) -> bool:
        return seen is None or bool(np.any(_nearly(tests, seen)))

    game = cloud.game
    brancher = Brancher(game.symbols, game.problem.definitions, is_wanted)
    together, own = [Form((), {})], {}
    for i in players:
        own[i] = brancher.forms([game.problem.players[i].objective, *map(_room, game.rules[i])])
        together = brancher.joined(together, [Form((number,), it.turns) for number, it in enumerate(own[i])])
    return [{i: own[i][number] for i, number in zip(players, it.values, strict=True)} for it in together]


def _room(rule: Rule) -> Expr:
    return Call("neg", (rule.comparison.excess,))


def _inequality(room: Sym, rule: Rule, game: Game) -> Inequality:
    if not rule.is_bound:
        return Inequality(room)
    move = game.symbols.to_sympy(rule.comparison.left)
    return Inequality(room, sides=(move, move - room) if rule.comparison.relation == ">=" else (room + move, move))


def _situation(cloud: Cloud, below: Reply, whole: Mapping[Sym, Sym], forms: Mapping[int, Form]) -> Situation | None:
    """None if it is plainly empty."""
    game, payoffs, limits = cloud.game, {}, {}
    given = {**{symbol: formula.xreplace(whole) for symbol, formula in below.moves.items()}, **whole}
    for i, form in forms.items():
        payoffs[i] = plain(-int(game.problem.players[i].sign) * form.values[0].xreplace(given), cloud)
        written = [
            Limit(_inequality(room, rule, game), rule)
            for room, rule in zip(form.values[1:], game.rules[i], strict=True)
        ]
        written += [*map(Limit, form.tests), *(Limit(it, is_of_reply=True) for it in below.region)]
        kept: dict[object, Limit] = {}
        for limit in written:
            room = plain(limit.expr.xreplace(given), cloud)
            limit = replace(limit, inequality=replace(limit.inequality.put(given), expr=room))
            if is_undefined(room) or (room.is_number and not all(side.holds(cloud.at) for side in limit.sides)):
                return None
            if not room.is_number:
                kept.setdefault((limit.sides, limit.rule if game.duals else None), limit)
        limits[i] = tuple(kept.values())
    for expr in (*payoffs.values(), *(limit.expr for own in limits.values() for limit in own)):
        if any(step.has(*game.variables) for step in expr.atoms(sympy.floor, sympy.ceiling)):
            raise NoFormula("floor and ceil rise in steps, which no first-order condition can find")
    if any(map(is_undefined, payoffs.values())):
        return None
    unknowns = {i: tuple(x for x in game.own[i] if x not in whole) for i in forms}
    return Situation(below, whole, unknowns, payoffs, limits)
