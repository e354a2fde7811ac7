"""Factoring that sees through roots and powers, which needs the signs of what stands under them."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import lru_cache

import sympy

from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.inequalities import Inequality
from sse_core.analysis.working.symbolic import NoFormula, Sym

_MAX_OPERATIONS = 700  # in one expression. Nobody would read a longer one, and it may take minutes to factor.


def roots_in(expr: Sym) -> list[Sym]:
    """Its powers whose exponent is no whole number, in a fixed order."""
    return sorted((it for it in expr.atoms(sympy.Pow) if not it.exp.is_Integer), key=sympy.default_sort_key)


@lru_cache(maxsize=4096)
def factored(expr: Sym) -> Sym:
    """Knowing that x is the square of its root."""
    if expr.is_Atom:
        return expr
    if sum(1 for _ in sympy.preorder_traversal(expr)) > 3 * _MAX_OPERATIONS:
        raise NoFormula("the formulas grow too long to read")
    orders: dict[Sym, int] = defaultdict(lambda: 1)
    for root in roots_in(expr):
        if root.base.is_Symbol and root.exp.is_Rational:
            orders[root.base] = math.lcm(orders[root.base], root.exp.q)
    standing = {base: (sympy.Dummy(positive=True), order) for base, order in orders.items() if order <= 12}
    hidden = expr.xreplace({base: root**order for base, (root, order) in standing.items()})
    back = {root: base ** sympy.Rational(1, order) for base, (root, order) in standing.items()}
    return sympy.factor(hidden).xreplace(back)


def factors_of(expr: Sym) -> tuple[Sym, list[tuple[Sym, Sym]]]:
    """A number, and each base with its exponent."""
    number, parts = sympy.S.One, []
    for factor in sympy.Mul.make_args(factored(expr)):
        if factor.free_symbols:
            parts.append(factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One))
        else:
            number *= factor
    return number, parts


def plain(expr: Sym, cloud: Cloud) -> Sym:
    """With each root of a product as a product of roots, so that sqrt(a^2 b) is a sqrt(b).

    A param, or a square in the params, is assumed to keep the sign that it has at the sliders.
    """
    if not roots_in(expr):
        return expr
    if expr.is_Pow and not expr.exp.is_Integer:
        return _root(plain(expr.base, cloud), expr.exp, cloud)
    expr = expr.func(*(plain(arg, cloud) for arg in expr.args))
    return _gathered(expr) if expr.is_Mul else expr


def _root(base: Sym, power: Sym, cloud: Cloud) -> Sym:
    rest, parts = factors_of(base)
    if not parts or (abs(rest) == 1 and [exponent for _, exponent in parts] == [1]):
        return (base if parts else rest) ** power
    is_real_at_sliders, outside = cloud.full(cloud.at.sign(base))[0] > 0, sympy.S.One
    for factor, exponent in parts:
        sign = cloud.sign(factor) if exponent.is_Integer else 1
        is_worth_it = factor.is_Symbol or exponent.is_even or not power.is_Rational
        if sign is None and is_real_at_sliders and is_worth_it and cloud.is_of_params(factor):
            sign = int(cloud.full(cloud.at.sign(factor))[0])
            cloud.assume(Inequality(sign * factor))
        if sign:
            outside *= (sign * factor) ** _exponent(exponent * power)
            rest *= sign**exponent
        else:
            rest *= factor**exponent
    number, inside = rest.as_independent(*rest.free_symbols, as_Add=False)
    return outside * abs(number) ** power * (sympy.sign(number) * inside) ** power


def _gathered(product: Sym) -> Sym:
    """x^a x^b as one power."""
    powers: dict[Sym, Sym] = defaultdict(lambda: sympy.S.Zero)
    for factor in product.args:
        base, power = factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One)
        powers[base] += power
    if len(powers) == len(product.args):
        return product
    return sympy.Mul(*(base ** _exponent(power) for base, power in powers.items()))


def _exponent(power: Sym) -> Sym:
    return power if power.is_Rational else sympy.cancel(power)
