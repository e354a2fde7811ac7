"""Whether a player's adaptive recourse can be chosen in each scenario alone, and what it then minimises.

A weighted sum of means splits by scenario. A CVaR, a quantile and a chance of failure never fall when their quantity
rises in a scenario. So they split too, in objectives and in constraints, if all ask for the same cost to be small.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import NamedTuple

from sse_core.algebra.graph import Graph, Slots
from sse_core.algebra.intervals import Interval, node_ranges
from sse_core.algebra.risk import costs
from sse_core.model.errors import InputError
from sse_core.model.expression import MOMENTS, TAILS, Call, Expr, Name, walk
from sse_core.model.problem import Chance, Constraint, Player, Problem
from sse_core.model.settings import Resolved

Polynomial = dict[tuple[int, ...], float]  # by the nodes that are multiplied
RISING = ("max", "min", "exp", "log", "log10", "sqrt")  # in each argument
MOST_EXPANDED_TERMS = 400  # of a product of two sums
SAME_COST = 1e-12  # of a coefficient: two orders of arithmetic differ by less
OTHER_READINGS = "choose another reading with `set recourse = shared` or `set recourse = committed`."


class Split(NamedTuple):
    """One player's part in each scenario's game."""

    cost: int  # to minimise
    is_mean: bool  # the objective is that cost's mean, and nothing else of the player's spans the scenarios
    is_strict: bool  # the objective falls with that cost in every scenario, and not only in the bad ones
    tangle: InputError | None = None  # why the scenarios do not split. The cost is then the objective's alone, or 0.


class _Tangled(Exception):
    """No one cost of a scenario decides the expression."""


@dataclass
class _Terms:
    means: list[int] = field(default_factory=list)  # the expression is their mean, and
    others: list[int] = field(default_factory=list)  # something that never falls when all of these rise


@dataclass(frozen=True)
class Splitting:
    problem: Problem
    settings: Resolved
    graph: Graph
    in_scenario: Callable[[Expr], int]  # an expression's node, in the scenario that is being played
    waits: Callable[[Expr], bool]  # whether it uses adaptive recourse
    waiting: Slots
    ranges: Sequence[Interval]  # of every slot

    def spans(self, constraint: Constraint) -> bool:
        """Whether it is on the recourse of several scenarios together."""
        test = self.waits if isinstance(constraint, Chance) else self._in_moment
        return any(test(event.excess) for event in constraint.events)

    def splits(self) -> list[Split]:
        """One a player. Only one who is alone may tie the scenarios together."""
        found = [*map(self._split, self.problem.players)]
        if (tangle := next((it.tangle for it in found if it.tangle), None)) and len(found) > 1:
            raise tangle
        if self.problem.duals and not found[-1].is_mean:
            dual, name = self.problem.duals[0], self.problem.players[-1].name
            cause = (
                f"{dual.name} needs {name} to weigh its adaptive recourse by E[…] in its objective, and nowhere else."
            )
            raise InputError(cause, "Write the price as a formula, or use `set recourse = shared`.", dual.line)
        return found

    def _split(self, player: Player) -> Split:
        graph, terms, limits = self.graph, _Terms(), self._limits_on(player)
        try:
            for weight, term in costs(self.problem, self.settings, player):
                self._collect(term, graph.constant(weight), terms)
            if not (terms.others or limits):
                written = self.in_scenario(player.objective) if terms.means else graph.zero
                return Split(graph.scaled(player.sign, written), is_mean=True, is_strict=True)
            cost = wanted = self._common([graph.total(terms.means), *terms.others])
        except _Tangled:
            return Split(graph.zero, False, False, self._about_objective(player))
        is_strict = bool(self._direction(graph.total(terms.means)))
        for constraint in limits:
            try:
                wanted = self._common([wanted, *self._of_constraint(constraint)])
            except _Tangled:
                return Split(cost, False, is_strict, _about_constraint(player, constraint))
        # A mean of max(cost - budget, 0) is level in the good scenarios, though the cost itself is minimised there.
        return Split(wanted, False, is_strict and wanted == graph.total(terms.means))

    def _limits_on(self, player: Player) -> list[Constraint]:
        is_bound_by_all = self.settings.coupling == "common" and any(it.recourse for it in player.variables)
        authors = self.problem.players if is_bound_by_all else [player]
        return [constraint for author in authors for constraint in author.constraints if self.spans(constraint)]

    def _of_constraint(self, constraint: Constraint) -> list[int]:
        found = []
        for event in constraint.events:
            if event.relation == "=":
                raise _Tangled
            found += [self._plain(event.excess)] if isinstance(constraint, Chance) else self._rising_with(event.excess)
        return found

    def _rising_with(self, expr: Expr) -> list[int]:
        terms = _Terms()
        self._collect(expr, self.graph.one, terms)
        return [self.graph.total(terms.means), *terms.others]

    def _collect(self, expr: Expr, weight: int, terms: _Terms, *, is_averaged: bool = False) -> None:
        graph, within = self.graph, partial(self._collect, terms=terms, is_averaged=is_averaged)
        if weight == graph.zero or not self.waits(expr):
            return
        if is_averaged and not self._in_moment(expr):
            terms.means.append(graph.apply("mul", weight, self.in_scenario(expr)))
        elif isinstance(expr, Name) and expr.name in self.problem.definitions:
            within(self.problem.definitions[expr.name], weight)
        elif not isinstance(expr, Call):
            raise _Tangled
        elif expr.op == "E":
            self._collect(expr.args[0], weight, terms, is_averaged=True)
        elif expr.op in TAILS:
            terms.others.append(graph.scaled(self._sign(weight), self._plain(expr.args[0])))
        elif expr.op in RISING:
            terms.others += [graph.scaled(self._sign(weight), it) for arg in expr.args for it in self._rising_with(arg)]
        elif expr.op in ("add", "neg"):
            for arg in expr.args:
                within(arg, weight if expr.op == "add" else graph.apply("neg", weight))
        elif expr.op in ("mul", "div"):
            inner, *factors = sorted(expr.args, key=self.waits, reverse=True) if expr.op == "mul" else expr.args
            if any(self.waits(it) or self.problem.varies(it) for it in factors):
                raise _Tangled
            within(inner, reduce(partial(graph.apply, expr.op), map(self.in_scenario, factors), weight))
        else:
            raise _Tangled

    def _plain(self, expr: Expr) -> int:
        if self._in_moment(expr):
            raise _Tangled
        return self.in_scenario(expr)

    def _in_moment(self, expr: Expr) -> bool:
        nodes = walk(expr, self.problem.definitions)
        return any(isinstance(node, Call) and node.op in MOMENTS and self.waits(node) for node in nodes)

    def _sign(self, weight: int) -> float:
        low, high = node_ranges(self.graph, weight, self.ranges)[weight]
        if low < 0 < high:
            raise _Tangled
        return 1.0 if low >= 0 else -1.0

    def _common(self, nodes: list[int]) -> int:
        """One cost with which all of these rise."""
        moving = [node for node in nodes if self._direction(node)]
        if all(_are_alike(self._direction(moving[0]), self._direction(it)) for it in moving[1:]):
            return moving[0] if moving else self.graph.zero
        first, *cores = map(self._core, moving)
        if all(_are_alike(self._direction(first), self._direction(it)) for it in cores):
            return first
        raise _Tangled

    def _core(self, node: int) -> int:
        """Without the `max` and `min` around it, as `cost` is in `max(cost - budget, 0)`."""
        graph = self.graph
        while len(terms := self._direction(node)) == 1:
            (((part, *more), factor),) = terms.items()
            moving = [arg for arg in graph.args[part] if graph.uses(arg, self.waiting)]
            if more or graph.ops[part] not in ("max", "min") or len(moving) > 1:
                break
            node = graph.scaled(math.copysign(1, factor), moving[0])
        return node

    def _direction(self, node: int) -> Polynomial:
        """Its terms that wait."""
        graph = self.graph
        terms = _multiplied_out(graph, node).items()
        return {parts: it for parts, it in terms if it and any(graph.uses(part, self.waiting) for part in parts)}

    def _about_objective(self, player: Player) -> InputError:
        if self.problem.varies(player.objective) and self.settings.gamma2 > 0:
            return InputError(
                "With adaptive recourse, a recourse variable cannot count towards a variance, "
                f"as it does in the objective of {player.name} while gamma2 is not 0.",
                f"Put it under E[…], set gamma1 = 1, or {OTHER_READINGS}",
                player.line,
            )
        return InputError(
            f"With adaptive recourse, each scenario is played alone, but the objective of {player.name} "
            "ties the scenarios together.",
            "Keep recourse variables under E[…], CVaR[…] and Quantile[…] of one and the same cost, and out of Var[…], "
            f"or {OTHER_READINGS}",
            player.line,
        )


def _about_constraint(player: Player, constraint: Constraint) -> InputError:
    return InputError(
        f"With adaptive recourse, each scenario is played alone, but {constraint.text} ties the scenarios together.",
        f"Make it hold in every scenario, limit only the cost that {player.name} minimises, or {OTHER_READINGS}",
        constraint.line,
    )


def _are_alike(one: Polynomial, other: Polynomial) -> bool:
    """Whether they differ by a positive factor."""
    ratios = [other.get(parts, 0.0) / factor for parts, factor in one.items()]
    return len(one) == len(other) and all(it > 0 and math.isclose(it, ratios[0], rel_tol=SAME_COST) for it in ratios)


def _multiplied_out(graph: Graph, node: int) -> Polynomial:
    found: dict[int, Polynomial] = {}
    terms: list[tuple[tuple[int, ...], float]]
    for part in graph.ancestors([node]):
        op, args = graph.ops[part], [found[arg] for arg in graph.args[part]]
        if op == "constant" and not graph.varies[part]:
            terms = [((), graph.constants[part])]
        elif op in ("add", "sub", "neg"):
            terms = [*args[0].items()] if op != "neg" else []
            terms += [(parts, it if op == "add" else -it) for parts, it in args[-1].items()]
        elif op == "mul" and (min(map(len, args)) == 1 or len(args[0]) * len(args[1]) <= MOST_EXPANDED_TERMS):
            terms = [(tuple(sorted(a + b)), f * g) for a, f in args[0].items() for b, g in args[1].items()]
        else:
            terms = [((part,), 1.0)]
        found[part] = total = Polynomial()
        for parts, factor in terms:
            total[parts] = total.get(parts, 0.0) + factor
            if abs(total[parts]) <= SAME_COST * abs(factor):
                del total[parts]
    return found[node]
