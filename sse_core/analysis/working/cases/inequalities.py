"""The comparisons that regions and conditions are made of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import sympy

from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.symbolic import Sym
from sse_core.model.evaluation import Value


@dataclass(frozen=True)
class Inequality:
    """`expr` is at least zero, or if `strict` above it."""

    expr: Sym
    strict: bool = False
    sides: tuple[Sym, Sym] | None = field(
        default=None, compare=False
    )  # the larger and the smaller, if it compares two things

    @classmethod
    def beats(cls, first: Sym, second: Sym) -> Inequality:
        if isinstance(first, sympy.log) and isinstance(second, sympy.log):
            first, second = first.args[0], second.args[0]
        return cls(first - second, sides=(first, second))

    def holds(self, at: Values) -> Value:
        """False where it is undefined."""
        sign = at.sign(self.expr)
        return sign > 0 if self.strict else sign >= 0

    def negated(self) -> Inequality:
        return Inequality(-self.expr, not self.strict)

    def put(self, moves: Mapping[Sym, Sym]) -> Inequality:
        sides = self.sides and (self.sides[0].xreplace(moves), self.sides[1].xreplace(moves))
        return Inequality(self.expr.xreplace(moves), self.strict, sides)


def all_hold(inequalities: Iterable[Inequality], at: Values, start: Value = True) -> Value:
    for inequality in inequalities:
        start = start & inequality.holds(at)
    return start


def domain(exprs: Iterable[Sym]) -> list[Inequality]:
    """What makes these defined. A denominator stands as its square, which leaves its sign open."""
    found: dict[Inequality, None] = {}
    for node in (node for expr in exprs for node in sympy.preorder_traversal(expr)):
        if isinstance(node, sympy.log):
            found[Inequality(node.args[0], strict=True)] = None
        elif node.is_Pow and not node.exp.is_Integer:
            found[Inequality(node.base, strict=not node.exp.is_positive)] = None
        elif node.is_Pow and node.exp < 0:
            found[Inequality(node.base**2, strict=True)] = None
    return [it for it in found if it.expr.free_symbols]
