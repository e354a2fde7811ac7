"""A problem as the algebra sees it: who chooses which symbols, and who keeps which constraints."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from sse_core.analysis.working.symbolic import Sym, Symbols
from sse_core.model.expression import Builtin, Expr, Name, Number, names_in, walk
from sse_core.model.problem import Comparison, Problem, Variable
from sse_core.model.settings import Resolved


@dataclass(frozen=True)
class Rule:
    comparison: Comparison
    is_bound: bool = False


class Game:
    def __init__(self, problem: Problem, settings: Resolved, pinned: Iterable[str] = ()) -> None:
        self.problem, self.settings = problem, settings
        self.symbols = symbols = Symbols(problem, settings, pinned)
        self.variables = {symbols.symbol(it.name): it for it in problem.variables}
        self.duals = {symbols.symbol(it.name): it for it in problem.duals}
        self.own = [tuple(symbols.symbol(it.name) for it in player.variables) for player in problem.players]
        # The levels on which somebody has something to choose, with those players.
        movers = (tuple(i for i in problem.players_on(level) if self.own[i]) for level in range(len(problem.levels)))
        self.movers = {level: players for level, players in enumerate(movers) if players}
        self.rules = [[rule for it in player.variables for rule in _bounds(it)] for player in problem.players]
        for author, player in enumerate(problem.players):
            for constraint in player.constraints:
                for comparison in constraint.events:
                    for keeper in self._keepers(comparison, author):
                        self.rules[keeper].append(Rule(comparison))
        used = {node for expr in self._expressions() for node in walk(expr, {}) if isinstance(node, Name | Builtin)}
        leaves = [*map(Name, settings.params), *map(Builtin, settings.sliders)]
        self.params = tuple(symbols.to_sympy(it) for it in leaves if it in used and it.name not in symbols.pinned)
        self.held = tuple(name for name in symbols.pinned if Name(name) in used or name in dict(problem.shape))

    def above(self, level: int) -> tuple[Sym, ...]:
        return tuple(x for player in range(self.problem.players_on(level).start) for x in self.own[player])

    def on(self, level: int) -> tuple[Sym, ...]:
        return tuple(x for player in self.movers[level] for x in self.own[player])

    def is_first(self, level: int) -> bool:
        return level == min(self.movers)

    def is_last(self, level: int) -> bool:
        return level == max(self.movers)

    def owner(self, symbol: Sym) -> int | None:
        return next((player for player, own in enumerate(self.own) if symbol in own), None)

    def _expressions(self) -> Iterable[Expr]:
        yield from (player.objective for player in self.problem.players)
        yield from (rule.comparison.excess for rules in self.rules for rule in rules)
        yield from self.problem.definitions.values()

    def _keepers(self, comparison: Comparison, author: int) -> list[int]:
        """Its author if that can do anything about it, and else the last who can. As `algebra/structure.py` has it."""
        problem, level = self.problem, self.problem.level_of(author)
        used = {self.symbols.symbol(name) for name in names_in(comparison.excess, problem.definitions)}
        reach = [it for it in self.movers if used & set(self.on(it))] + [max(self.movers)] * bool(used & {*self.duals})
        is_common = self.settings.coupling == "common" and not used & {*self.duals}
        if not reach:
            return [self.movers[min(self.movers)][0]]
        if not is_common and self.own[author] and max(reach) >= level:
            return [author]
        able = [it for it in self.movers if it <= max(reach) and (is_common or it < level)] or [min(self.movers)]
        return [it for it in self.movers[able[-1]] if able[-1] < max(reach) or used & set(self.own[it])]


def _bounds(variable: Variable) -> Iterable[Rule]:
    if variable.lower != Number(-math.inf):
        yield Rule(Comparison(Name(variable.name), ">=", variable.lower), is_bound=True)
    if variable.upper != Number(math.inf):
        yield Rule(Comparison(Name(variable.name), "<=", variable.upper), is_bound=True)
