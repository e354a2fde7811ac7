"""The newsvendor's fractile: the best order covers demand with the probability at which one more unit gains nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy

from sse_core.analysis.searching import search
from sse_core.analysis.working.model import Formula
from sse_core.analysis.working.symbolic import NoFormula, Sym
from sse_core.analysis.working.uncertainty.equivalent import Equivalent
from sse_core.analysis.working.uncertainty.laws import Named
from sse_core.analysis.working.uncertainty.moments import Leftover
from sse_core.analysis.working.uncertainty.quadrature import evaluator, exact_value
from sse_core.model.expression import Call, Expr, Name, Number
from sse_core.model.problem import Comparison, Problem
from sse_core.model.settings import Resolved
from sse_core.solvers.reactions import react

# What the formula may lose against the solver on an even sample, in units of the stake times the spread of demand.
_LOSS = 1e-4
_ZERO = sympy.S.Zero


@dataclass(frozen=True)
class Order:
    """One variable, by which the objective has the slope `gain + stake * P[demand <= cover]`."""

    variable: Sym
    demand: Sym
    cover: Sym  # rises with the variable, in a straight line
    gain: Sym
    stake: Sym
    floors: tuple[Sym, ...]
    ceilings: tuple[Sym, ...]

    @property
    def fractile(self) -> Sym:
        return sympy.cancel(-self.gain / self.stake)

    def covering(self, amount: Sym) -> Sym:
        return (amount - self.cover.xreplace({self.variable: _ZERO})) / self.cover.diff(self.variable)


class Newsvendor:
    """The last player, if it moves alone and each of its variables is an `Order`. Otherwise `orders` is empty."""

    def __init__(self, equivalent: Equivalent) -> None:
        self.problem, self.moments, self.checker = equivalent.original, equivalent.moments, equivalent.checker
        self.index = len(self.problem.players) - 1
        self.player = self.problem.players[self.index]
        self.scored = equivalent.scored(self.player)
        self._limits = equivalent.rewritings[self.index].player.constraints
        self._own = [self.moments.symbol(it.name) for it in self.player.variables]
        self.objective = self.moments.to_sympy(self.scored)
        is_own = equivalent.settings.coupling == "own" or not any(it.constraints for it in self.problem.players[:-1])
        orders = list(map(self._order, self._own)) if is_own and len(self.problem.levels[-1].players) == 1 else [None]
        self.orders = [it for it in orders if it] if all(orders) else []

    def reply(self, order: Order) -> Expr:
        """Within its bounds, for as long as the fractile lies between 0 and 1."""
        moments = self.moments
        quantile = Call("Quantile", (Name(moments.name(order.demand)), moments.tidy_tree(order.fractile)))
        start, rate = order.cover.xreplace({order.variable: _ZERO}), order.cover.diff(order.variable)
        reply: Expr = Call("add", (quantile, moments.tidy_tree(-start))) if start != 0 else quantile
        reply = Call("div", (reply, moments.to_tree(rate))) if rate != 1 else reply
        for op, ends in (("max", order.floors), ("min", order.ceilings)):
            reply = Call(op, (reply, *map(moments.tidy_tree, ends))) if ends else reply
        return reply

    def solved(self) -> tuple[dict[Sym, Sym], Sym, list[Formula]]:
        """Where it is the only player: its moves and its objective in the params, and the bounds that hold."""
        moves, leftovers, conditions = {}, {}, list[Formula]()
        for order in self.orders:
            fractile, law = order.fractile, self.moments.laws[order.demand]
            is_peak, *sides = map(self.moments.sign, (order.stake * self.player.sign, fractile, 1 - fractile))
            if is_peak != 1 or None in sides:
                name = self.moments.name(order.variable)
                raise NoFormula(f"at these params the slope by {name} does not fall through zero at one point")
            if -1 in sides:  # the slope keeps its sign
                best = -sympy.oo if sides[0] == -1 else sympy.oo
            else:
                best = order.covering(law.quantile(order.demand, fractile))
            move = moves[order.variable] = self._within(order, best, conditions)
            for leftover in (it for it in self.objective.atoms(Leftover) if it.has(order.variable)):
                if move is best and leftover.args[1] == 1 and (form := law.leftover_at(order.demand, fractile)):
                    leftovers[leftover] = form
        value = self.objective.xreplace(leftovers).xreplace(moves)
        constants = {it: self.moments.known.add("L", "", self.moments.to_tree(it)) for it in value.atoms(Leftover)}
        return moves, sympy.expand_mul(sympy.cancel(value.xreplace(constants))), conditions

    def moves_at(self, settings: Resolved, above: dict[str, float]) -> dict[str, float] | None:
        """Those above and its reply. None where a slope does not fall through zero, so that no fractile is claimed."""
        moments, moves = self.moments, dict(above)
        given, at = self._given(settings, above)
        for order in self.orders:
            if not (
                self.player.sign * moments.value(order.stake, at) > 0 and 0 < moments.value(order.fractile, at) < 1
            ):
                return None
            moves[moments.name(order.variable)] = exact_value(self.reply(order), self.problem, given)
        return moves

    def is_confirmed(
        self, settings: Resolved, above: dict[str, float], own: dict[str, float] | None = None
    ) -> bool | None:
        """Whether the solver, on an even sample, does as well as these moves or else the reply. None with neither."""
        if not (moves := own or self.moves_at(settings, above)):
            return None
        given, table = self._given(settings, above)[0], self.checker.tables(settings)[0]
        problem, on_table = self._with_exact_limits(given.params), replace(settings, scenarios=table, confidence=0.0)
        found = react(problem, above, on_table) if above else search(problem, on_table)
        if found.x is None or found.objectives is None:
            return None
        ours = float(evaluator(self.problem, settings, table, moves)(self.scored))
        return bool(
            abs(ours - found.objectives[self.index]) <= self.tolerance(settings, above) + 1e-6 * max(1, abs(ours))
        )

    def tolerance(self, settings: Resolved, above: dict[str, float]) -> float:
        """For its objective on an even sample."""
        at, columns = self._given(settings, above)[1], self.checker.tables(settings)[0].columns()
        stakes = {it.demand: self.moments.value(it.stake / it.cover.diff(it.variable), at) for it in self.orders}
        return _LOSS * sum(abs(stake) * float(np.std(columns[self.moments.name(x)])) for x, stake in stakes.items())

    def _given(self, settings: Resolved, above: dict[str, float]) -> tuple[Resolved, dict[Sym, float]]:
        """The params with the constants and the moves above among them: as settings, and by symbol."""
        values = {**settings.params, **above, **self.moments.known.values(settings)}
        return replace(settings, params=values), {self.moments.symbol(name): it for name, it in values.items()}

    def _with_exact_limits(self, values: Mapping[str, float]) -> Problem:
        """A chance constraint on a sample would move the bound, and has been checked by itself."""
        lets = tuple((it.name, Number(values[it.name])) for it in self.moments.known.all)
        last = replace(self.problem.levels[-1], players=(replace(self.player, constraints=self._limits),))
        return replace(self.problem, levels=(*self.problem.levels[:-1], last), lets=(*lets, *self.problem.lets))

    def _order(self, variable: Sym) -> Order | None:
        slope, chance = self.objective.diff(variable), sympy.Dummy()
        chances = slope.atoms(Leftover)
        if len(chances) != 1 or slope.has(sympy.Derivative, sympy.Heaviside, sympy.Piecewise):
            return None
        (leftover,) = chances
        place, power, cover = leftover.args
        slope, rate = slope.xreplace({leftover: chance}), cover.diff(variable)
        gain, stake = slope.xreplace({chance: _ZERO}), sympy.expand(slope.diff(chance))
        others = (gain, stake, cover.xreplace({variable: _ZERO}))
        if power != 0 or not (rate.is_Rational and rate > 0) or any(it.has(chance, *self._own) for it in others):
            return None
        demand, declared = self.moments.randoms[place], self.player.variables[self._own.index(variable)]
        if stake == 0 or (declared.integer and not (cover == variable and self.moments.laws[demand].is_whole(demand))):
            return None
        ends = {1: [self.moments.to_sympy(declared.upper)], -1: [self.moments.to_sympy(declared.lower)]}
        for limit in self._limits:
            assert isinstance(limit, Comparison)
            excess = self.moments.to_sympy(limit.excess)
            if (weight := excess.diff(variable)) == 0 and excess.has(*self._own):
                continue
            rest = excess.xreplace({variable: _ZERO})
            if limit.relation == "=" or declared.integer or any(it.has(*self._own) for it in (weight, rest)):
                return None
            if weight == 0 or not (sign := self.moments.sign(weight)):
                return None
            ends[sign].append(-rest / weight)
        if declared.integer and not all(it.is_Integer or it.is_infinite for it in (*ends[1], *ends[-1])):
            return None
        floors, ceilings = (tuple(it for it in ends[side] if not it.is_infinite) for side in (-1, 1))
        return Order(variable, demand, cover, gain, stake, floors, ceilings)

    def _within(self, order: Order, best: Sym, conditions: list[Formula]) -> Sym:
        value, tree = self.moments.value, self.moments.tidy_tree
        floors = [best, *order.floors] if best is not -sympy.oo else order.floors
        if not floors or (best is sympy.oo and not order.ceilings):
            raise NoFormula(f"nothing bounds {self.moments.name(order.variable)} in the direction that gains")
        highest = [] if best is sympy.oo else [max(floors, key=value)]
        move = min([*highest, *order.ceilings], key=value)
        law = self.moments.laws[order.demand]
        least = order.covering(law.end(order.demand, -1)) if law.rows or isinstance(law, Named) else -sympy.oo
        in_doubt = [it for it in order.floors if move is not best or not (least - it).is_nonnegative]
        pairs = [(move, ">=", it) for it in in_doubt] + [(move, "<=", it) for it in order.ceilings]
        if move is not best and not best.is_infinite:
            pairs.append((best, "<=" if value(best) <= value(move) else ">=", move))
        for left, relation, right in pairs:
            if not (value(left) - value(right)) * (1 if relation == ">=" else -1) >= 0:
                raise NoFormula("no move keeps within its bounds and constraints")
            if (left - right).free_symbols:
                conditions.append(self.moments.writer.comparison(tree(left), relation, tree(right)))
        return move
