"""A problem as its text states it, with sums and `for` not written out. Only the typesetting reads it.

Its expressions have operations beyond those of `Call`: `entry` (a name, then its subscripts), `over` (the operation's
name, its body, then its loops), `gathered` and `every` (a body, then its loops), `such` (a loop's filter), `word`,
`dual`, `P`, `span`, `dots`, the brackets `(`, `[` and `{`, and those that stand between their arguments: the
comparisons, `in`, `and`, `or` and `:`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from sse_core.model.expression import Call, Expr, Name, Number
from sse_core.model.labels import Member
from sse_core.model.problem import Chance, Comparison, Constraint, Player, RandomVariable, Variable, correlated_groups

MAX_ROWS = 12  # of one kind in one place; the rest are counted


@dataclass(frozen=True)
class Rule:
    """A constraint or a definition."""

    relation: Expr
    loops: tuple[Expr, ...] = ()
    name: Expr | None = None
    varies: bool = False  # it holds in every scenario


@dataclass(frozen=True)
class Domain:
    names: tuple[Expr, ...]
    lower: Expr
    upper: Expr
    integer: bool
    recourse: bool
    loops: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Role:
    """A block of the text."""

    players: tuple[Player, ...]  # that it is written out into
    name: str
    objective: Expr
    rules: tuple[Rule, ...]
    domains: tuple[Domain, ...]
    more_rules: int = 0
    index: tuple[Expr, ...] = ()
    loops: tuple[Expr, ...] = ()
    seats: tuple[Mapping[str, Member], ...] = ()  # what the indices stand for, for each player


@dataclass(frozen=True)
class Draw:
    name: Expr
    distribution: str
    args: tuple[Expr, ...]
    loops: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Outline:
    roles: tuple[Role, ...]
    sets: tuple[Rule, ...]
    tables: tuple[Rule, ...]
    lets: tuple[Rule, ...]
    draws: tuple[Draw, ...]
    stands_for: tuple[tuple[tuple[str, Expr], ...], tuple[RandomVariable, ...]]  # the problem's lets and randoms


def plain_role(player: Player, varies: Sequence[bool]) -> Role:
    """For a player that the text does not abbreviate. `varies` has an entry for each constraint that is shown."""
    rules: list[Rule] = []
    last: Constraint | None = None
    for constraint, is_random in zip(player.constraints, varies, strict=False):
        if isinstance(constraint, Chance):
            rules.append(Rule(Call(">=", (Call("P", tuple(map(_link, constraint.events))), constraint.probability))))
        elif _continues(last, constraint):  # the two halves of `0 <= x <= 4`
            first = rules.pop()
            rules.append(Rule(_link(constraint, first.relation), varies=first.varies or is_random))
            constraint = replace(constraint, line=-1)
        else:
            name = named(constraint.label.stem, constraint.label.index) if constraint.label else None
            rules.append(Rule(_link(constraint), name=name, varies=is_random))
        last = constraint
    domains = tuple(
        Domain(tuple(Name(variable.name) for variable in group), *key) for key, group in groupby(player.variables, _key)
    )
    return Role((player,), player.name, player.objective, tuple(rules), domains, len(player.constraints) - len(varies))


def plain_draws(randoms: Sequence[RandomVariable]) -> Iterator[Draw]:
    """Written out. Correlated normals are one draw, whose arguments are lists and a matrix."""
    groups = {group[0].name: group for group in correlated_groups(randoms)}
    for random in randoms:
        if not random.joint:
            yield Draw(Name(random.name), random.distribution, random.args)
        elif group := groups.get(random.name):
            means, sds = (_list("(", [it.args[at] for it in group]) for at in (0, 1))
            matrix = _list("[", [_list("[", it.joint.row) for it in group if it.joint])
            spread = [keyed("sd", sds)] * (random.joint.kind == "corr")
            args = (keyed("mean", means), *spread, keyed(random.joint.kind, matrix))
            yield Draw(_list("(", [Name(it.name) for it in group]), "correlated", args)


def keyed(key: str, value: Expr) -> Expr:
    """An argument with its name."""
    return Call("=", (_part(key), value))


def _list(bracket: str, items: Sequence[Expr]) -> Expr:
    return Call(bracket, tuple(items) if len(items) <= 4 else (*items[:2], Call("dots", ()), items[-1]))


def named(stem: str, member: Member) -> Expr:
    return Call("entry", (Name(stem), *map(_part, member))) if member else Name(stem)


def seated(role: Role, seat: int) -> Role:
    """The role of one of its players: `q[2]` where it says `q[i]`."""
    bound = role.seats[seat]
    domains = []
    for domain in role.domains:
        (lower, upper, *names), loops = _under((domain.lower, domain.upper, *domain.names), domain.loops, bound)
        domains.append(replace(domain, names=tuple(names), lower=lower, upper=upper, loops=loops))
    rules, player = tuple(_seated_rule(rule, bound) for rule in role.rules), role.players[seat]
    return Role((player,), player.name, _with(role.objective, bound), rules, tuple(domains), role.more_rules)


def _seated_rule(rule: Rule, bound: Mapping[str, Member]) -> Rule:
    (relation, *name), loops = _under((rule.relation, *filter(None, [rule.name])), rule.loops, bound)
    return Rule(relation, loops, name[0] if name else None, rule.varies)


def _under(
    exprs: Sequence[Expr], loops: Sequence[Expr], bound: Mapping[str, Member]
) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    inner = _outside(loops, bound)
    return tuple(_with(expr, inner) for expr in exprs), tuple(_with(loop, inner) for loop in loops)


def _outside(loops: Sequence[Expr], bound: Mapping[str, Member]) -> Mapping[str, Member]:
    """Without the names that the loops bind anew."""
    targets = {loop.args[0] if isinstance(loop, Call) and loop.op == "in" else loop for loop in loops}
    return {name: member for name, member in bound.items() if Name(name) not in targets}


def _with(expr: Expr, bound: Mapping[str, Member]) -> Expr:
    if isinstance(expr, Name) and expr.name in bound:
        parts = tuple(map(_part, bound[expr.name]))
        return parts[0] if len(parts) == 1 else Call("(", parts)
    if not isinstance(expr, Call):
        return expr
    if expr.op in ("over", "gathered", "every"):
        bound = _outside(expr.args[2 if expr.op == "over" else 1 :], bound)
    if expr.op == "in" and isinstance(expr.args[1], Name):  # there an index means its set
        return Call("in", (_with(expr.args[0], bound), expr.args[1]))
    return Call(expr.op, tuple(_with(arg, bound) for arg in expr.args))


def _part(part: int | str) -> Expr:
    return Number(part) if isinstance(part, int) else Call("word", (Name(part),))


def _link(comparison: Comparison, left: Expr | None = None) -> Expr:
    return Call(comparison.relation, (left or comparison.left, comparison.right))


def _continues(first: Constraint | None, second: Comparison) -> bool:
    ends = isinstance(first, Comparison) and not second.label and (first.line, first.relation, first.right)
    return ends == (second.line, second.relation, second.left)


def _key(variable: Variable) -> tuple[Expr, Expr, bool, bool]:
    return variable.lower, variable.upper, variable.integer, variable.recourse
