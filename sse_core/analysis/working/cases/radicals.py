"""Simplifies roots and powers, which needs the signs of what stands under them."""

from __future__ import annotations

from collections import defaultdict

import sympy

from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.inequalities import Inequality
from sse_core.analysis.working.factoring import factors_of, is_undefined, roots_in
from sse_core.analysis.working.symbolic import Sym


def plain(expr: Sym, cloud: Cloud) -> Sym:
    """With each root of a product as a product of roots, so that sqrt(a^2 b) is a sqrt(b).

    A param, or a square in the params, is assumed to keep the sign that it has at the sliders.
    """
    if not roots_in(expr) or is_undefined(expr):
        return expr
    if expr.is_Pow and not expr.exp.is_Integer:
        return _root(plain(expr.base, cloud), expr.exp, cloud)
    expr = expr.func(*(plain(arg, cloud) for arg in expr.args))
    return _gathered(expr) if expr.is_Mul else expr


def _root(base: Sym, power: Sym, cloud: Cloud) -> Sym:
    rest, parts = factors_of(base)
    if rest == 0:
        return rest if cloud.full(cloud.at(power))[0] > 0 else sympy.zoo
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
