"""Trees with moments in them, as text and in their shortest form."""

from __future__ import annotations

import sympy

from sse_core.analysis.working.formulas import text_of
from sse_core.analysis.working.symbolic import Sym, Symbols
from sse_core.model.expression import MOMENTS, Call, Expr, Name

_FEW_NAMES = 8  # with more, gathering by each takes too long


def pasteable(expr: Expr) -> str:
    """As text, with square brackets after each moment."""
    return text_of(with_moments_named(expr))


def with_moments_named(expr: Expr) -> Expr:
    """Each becomes a name, which is its text."""
    if not isinstance(expr, Call):
        return expr
    if expr.op in MOMENTS:
        return Name(f"{expr.op}[{', '.join(map(pasteable, expr.args))}]")
    return Call(expr.op, tuple(map(with_moments_named, expr.args)))


def shortest_tree(symbols: Symbols, expr: Sym) -> Expr:
    """As it came, such as (q - mean)^2 + variance, unless tidying or gathering makes it shorter."""
    trees = [symbols.tidy_tree(expr), symbols.to_tree(expr)]
    if expr.is_Add and len(expr.free_symbols) <= _FEW_NAMES:
        expanded = sympy.expand_mul(expr)
        trees += (symbols.to_tree(expanded.collect(it, sympy.factor)) for it in sorted(expr.free_symbols, key=str))
    return min(trees, key=lambda it: len(pasteable(it)))


def sides_of(symbols: Symbols, positive: Sym) -> tuple[Expr, Expr]:
    """The smaller and the larger side of `0 < positive`, so that neither has a minus sign."""
    smaller = -sympy.Add(*(it for it in sympy.Add.make_args(positive) if it.could_extract_minus_sign()))
    return symbols.tidy_tree(smaller), symbols.tidy_tree(positive + smaller)
