"""Factoring and multiplying out that leave functions and odd powers whole.

Left to itself, sympy reads exp(-50.8 x) or x^0.333333 as a power of something, of a degree that it never gets through.
"""

from __future__ import annotations

import math
from collections import defaultdict
from functools import lru_cache
from typing import Any

import sympy

Sym = Any

_MAX_ORDER = 12  # of a root that is known to be one, so that x is the square of sqrt(x)
_MAX_TERMS = 3000  # that multiplying out may come to. Factoring more may take minutes, and nobody would read it.


class NoFormula(Exception):
    """The algebra cannot go on. Its message says why, as a clause that can follow a colon."""


def roots_in(expr: Sym) -> list[Sym]:
    """Its powers whose exponent is no whole number, in a fixed order."""
    return sorted((it for it in expr.atoms(sympy.Pow) if not it.exp.is_Integer), key=sympy.default_sort_key)


@lru_cache(maxsize=4096)
def factored(expr: Sym) -> Sym:
    if expr.is_Atom:
        return expr
    hidden, back = _as_a_fraction(expr)
    return sympy.factor(hidden).xreplace(back)


def expanded(expr: Sym) -> Sym:
    hidden, back = _as_a_fraction(expr)
    return sympy.expand(hidden).xreplace(back)


def factors_of(expr: Sym) -> tuple[Sym, list[tuple[Sym, Sym]]]:
    """A number, and each base with its exponent."""
    number, parts = sympy.S.One, []
    for factor in sympy.Mul.make_args(factored(expr)):
        if factor.free_symbols:
            parts.append(factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One))
        else:
            number *= factor
    return number, parts


def _as_a_fraction(expr: Sym) -> tuple[Sym, dict[Sym, Sym]]:
    """Of polynomials, with new symbols for all else; and what those stand for."""
    hidden: dict[Sym, Sym] = {}
    back: dict[Sym, Sym] = {}
    powers: dict[Sym, list[Sym]] = defaultdict(list)
    for root in roots_in(expr):
        powers[root.base].append(root.exp)
    for base, exponents in powers.items():
        order = math.lcm(*(it.q for it in exponents if it.is_Rational))
        if base.is_Symbol and 1 < order <= _MAX_ORDER and all(it.is_Rational for it in exponents):
            back[name := sympy.Dummy()] = base ** sympy.Rational(1, order)
            hidden |= {base: name**order} | {base**it: name ** (it * order) for it in exponents}
            continue
        names: dict[Sym, Sym] = {}
        for exponent in exponents:
            if not (exponent.is_Rational and exponent.q <= 2 and base.is_Rational):
                hidden[base**exponent] = _in_terms_of(names, base, exponent)
        back |= {name: base**exponent for exponent, name in names.items()}
    for function in sorted(expr.atoms(sympy.Function, sympy.Min, sympy.Max), key=sympy.default_sort_key):
        back[hidden.setdefault(function, sympy.Dummy())] = function
    hidden = {node: value.xreplace({it: hidden[it] for it in hidden if it != node}) for node, value in hidden.items()}
    fraction = expr.xreplace(hidden)
    if max(_terms(fraction)[:2]) > _MAX_TERMS:
        raise NoFormula("the formulas grow too long to read")
    return fraction, back


def _in_terms_of(names: dict[Sym, Sym], base: Sym, exponent: Sym) -> Sym:
    """x^(a - 1) is x^a / x, if x^a has a name already."""
    for known, name in names.items():
        for times in (1, -1, 2, -2):
            if (rest := sympy.cancel(exponent - times * known)).is_Integer:
                return name**times * base**rest
    whole = sympy.floor(exponent) if exponent.is_Rational else sympy.S.Zero
    return names.setdefault(exponent - whole, sympy.Dummy()) * base**whole


def _terms(expr: Sym) -> tuple[int, int, int]:
    """About how many terms a factor of it may have above the line and below, and its degree."""
    if expr.is_Pow and expr.exp.is_Integer:
        above, below, degree = _terms(expr.base)
        above, below = (math.comb(it + abs(expr.exp.p) - 1, abs(expr.exp.p)) for it in (above, below))
        return (*((above, below) if expr.exp > 0 else (below, above)), degree * abs(expr.exp.p))
    if not (expr.is_Add or expr.is_Mul):
        return 1, 1, int(expr.is_Symbol)
    aboves, belows, degrees = zip(*map(_terms, expr.args), strict=True)
    degree = max(degrees) if expr.is_Add and max(belows) == 1 else sum(degrees)
    most = math.comb(len(expr.free_symbols) + degree, degree)
    above = sum(aboves) * max(belows) if expr.is_Add else math.prod(aboves)
    return min(above, most), min(max(belows) if expr.is_Add else math.prod(belows), most), degree
