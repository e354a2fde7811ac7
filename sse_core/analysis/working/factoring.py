"""Factoring and multiplying out that leave functions and odd powers whole.

Left to itself, sympy reads exp(-50.8 x) or x^0.333333 as a power of something, of a degree that it never gets through.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, reduce
from typing import Any

import sympy
from sympy.polys import polyconfig
from sympy.polys.fields import FracField
from sympy.polys.matrices import DomainMatrix

Sym = Any

_MAX_ORDER = 12  # of a root that is known to be one, so that x is the square of sqrt(x)
TOO_LONG = "the formulas grow too long to read"
_MAX_TERMS = 600  # of a polynomial. Factoring more may take minutes, and nobody would read it.
_MAX_TO_FACTOR, _MAX_DEGREES = 200, 40  # its terms, and the sum of its degrees, past which it is left in one piece
_deadline = ContextVar("deadline", default=math.inf)

# sympy guesses the number of factors from a few random points. If they all mislead it, it works for many minutes: with
# its own three, that befell a lognormal's third moment once in fifty times.
polyconfig.setup("EEZ_NUMBER_OF_CONFIGS", 12)


class NoFormula(Exception):
    """The algebra cannot go on. Its message says why, as a clause that can follow a colon."""


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    """After so much of the processor's time, the arithmetic here raises `NoFormula`."""
    before = _deadline.set(min(_deadline.get(), time.process_time() + seconds))
    try:
        yield
    finally:
        _deadline.reset(before)


def is_undefined(expr: Sym) -> bool:
    return bool(expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I))


def roots_in(expr: Sym) -> list[Sym]:
    """Its powers whose exponent is no whole number, in a fixed order."""
    return sorted((it for it in expr.atoms(sympy.Pow) if not it.exp.is_Integer), key=sympy.default_sort_key)


@lru_cache(maxsize=8192)
def factored(expr: Sym) -> Sym:
    if expr.is_Atom or is_undefined(expr):
        return expr
    fractions = _Fractions([expr])
    number, powers = sympy.S.One, defaultdict[Sym, int](int)
    for part in sympy.Mul.make_args(fractions.hidden[0]):  # what is a product already is quicker to factor in parts
        base, times = (part.base, part.exp.p) if part.is_Pow and part.exp.is_Integer else (part, 1)
        fraction = fractions.of(base)
        for polynomial, sign in ((fraction.numer, times), (fraction.denom, -times)):
            content, factors = _factor_list(polynomial)
            number *= content**sign
            for factor, power in factors:
                powers[factor] += power * sign
    product = sympy.Mul(*(factor.xreplace(fractions.back) ** power for factor, power in powers.items()))
    is_sum = product.is_Add and number.is_Rational and abs(number) not in (0, 1)
    return sympy.Mul(number, product, evaluate=False) if is_sum else number * product


def expanded(expr: Sym) -> Sym:
    fractions = _Fractions([expr])
    fraction = fractions.of(fractions.hidden[0])
    below = fraction.denom.as_expr().xreplace(fractions.back)
    return sympy.Add(*(it.xreplace(fractions.back) / below for it in sympy.Add.make_args(fraction.numer.as_expr())))


def solve_linear(equations: Sequence[Sym], unknowns: Sequence[Sym]) -> list[dict[Sym, Sym]] | None:
    """The one solution, or none if there are none or many. None if the equations are not linear."""
    fractions = _Fractions(equations, unknowns)
    if any(it.has(*unknowns) for it in fractions.back.values()):
        return None
    ring, count, rows = fractions.field.ring, len(unknowns), {}
    for number, fraction in enumerate(map(fractions.of, fractions.hidden)):
        if any(any(it[:count]) for it in fraction.denom) or any(sum(it[:count]) > 1 for it in fraction.numer):
            return None
        entries = defaultdict[int, dict[tuple[int, ...], Any]](dict)
        for monomial, coefficient in fraction.numer.items():
            column = monomial.index(1) if any(monomial[:count]) else count
            entries[column][(0,) * count + monomial[count:]] = coefficient
        if entries:
            rows[number] = {column: ring.from_dict(terms) for column, terms in entries.items()}
    reduced, below, pivots = DomainMatrix(rows, (len(equations), count + 1), ring.to_domain()).rref_den()
    if tuple(pivots) != tuple(range(count)):
        return []
    values = (fractions.field.new(-reduced[row, count].element, below) for row in range(count))
    return [{x: value.as_expr().xreplace(fractions.back) for x, value in zip(unknowns, values, strict=True)}]


def factors_of(expr: Sym) -> tuple[Sym, list[tuple[Sym, Sym]]]:
    """A number, and each base with its exponent."""
    number, parts = sympy.S.One, []
    for factor in sympy.Mul.make_args(factored(expr)):
        if factor.free_symbols:
            parts.append(factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One))
        else:
            number *= factor
    return number, parts


class _Fractions:
    """Expressions as fractions of polynomials. `hidden` has new symbols for all else, which `back` undoes."""

    def __init__(self, exprs: Sequence[Sym], first: Sequence[Sym] = ()) -> None:
        self.back: dict[Sym, Sym] = {}
        self._powers: dict[Sym, dict[Sym, Sym]] = defaultdict(dict)  # by base, the name of each exponent
        self._orders: dict[Sym, int] = {}  # of the symbols that are written as a power of their root
        exponents = defaultdict(list)
        for root in (root for expr in exprs for root in roots_in(expr) if root.base.is_Symbol):
            exponents[root.base].append(root.exp)
        for base, its in exponents.items():
            if all(it.is_Rational for it in its) and (order := math.lcm(*(it.q for it in its))) <= _MAX_ORDER:
                self._orders[base] = order
        self.hidden = [self._hide(expr) for expr in exprs]
        others = {symbol for expr in self.hidden for symbol in expr.free_symbols} - {*first}
        self.field = _field((*first, *sorted(others, key=lambda it: it.name)))
        self._known = dict(zip(self.field.symbols, self.field.gens, strict=True))

    def of(self, expr: Sym) -> Any:
        if expr not in self._known:
            if expr.is_Rational:
                value = self.field.raw_new(self.field.ring(expr.p), self.field.ring(expr.q))
            elif expr.is_Pow:
                value = self._power(self.of(expr.base), expr.exp.p)
            else:
                value = reduce(_plus if expr.is_Add else _times, map(self.of, expr.args))
                value = self.field.new(value.numer, value.denom)
            self._known[expr] = value
        return self._known[expr]

    def _power(self, base: Any, times: int) -> Any:
        if not base and times < 0:
            raise NoFormula("a formula divides by zero")
        above, below = (base.numer, base.denom) if times > 0 else (base.denom, base.numer)
        if math.comb(max(len(above), len(below)) + abs(times) - 1, abs(times)) > 20 * _MAX_TERMS:
            raise NoFormula(TOO_LONG)
        return _checked(base.raw_new(above ** abs(times), below ** abs(times)))

    def _hide(self, expr: Sym) -> Sym:
        base, power = expr.args if expr.is_Pow else (expr, sympy.S.One)
        if base in self._orders:
            return self._name(base ** sympy.Rational(1, self._orders[base])) ** (power * self._orders[base])
        if expr.is_Symbol or expr.is_Rational:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._hide, expr.args))
        if not expr.is_Pow:
            return self._name(expr.func(*map(factored, expr.args)) if isinstance(expr, sympy.log) else expr)
        if power.is_Integer:
            return self._hide(base) ** power
        for known, name in self._powers[base].items():  # x^(a - 1) is x^a / x
            for times in (1, -1, 2, -2):
                if (rest := factored(power - times * known)).is_Integer:
                    return name**times * self._hide(base) ** rest
        whole = sympy.floor(power) if power.is_Rational else sympy.S.Zero
        self._powers[base][power - whole] = name = self._name(base ** (power - whole))
        return name * self._hide(base) ** whole

    def _name(self, expr: Sym) -> Sym:
        name = next((name for name, it in self.back.items() if it == expr), sympy.Symbol(f"t{len(self.back):03}"))
        self.back[name] = expr
        return name


@lru_cache(maxsize=512)
def _field(symbols: tuple[Sym, ...]) -> FracField:
    return FracField(symbols or (sympy.Symbol("t"),), sympy.ZZ)


def _plus(first: Any, second: Any) -> Any:
    if first.denom == second.denom:
        return _checked(first.raw_new(first.numer + second.numer, first.denom))
    _, mine, yours = first.denom.cofactors(second.denom)
    return _checked(first.raw_new(first.numer * yours + second.numer * mine, first.denom * yours))


def _times(first: Any, second: Any) -> Any:
    return _checked(first.raw_new(first.numer * second.numer, first.denom * second.denom))


def _checked(fraction: Any) -> Any:
    if time.process_time() > _deadline.get():
        raise NoFormula(TOO_LONG)
    if max(len(fraction.numer), len(fraction.denom)) > _MAX_TERMS:
        raise NoFormula(TOO_LONG)
    return fraction


def _factor_list(polynomial: Any) -> tuple[Sym, list[tuple[Sym, int]]]:
    """Most are linear, which is seen at a glance."""
    if polynomial.is_ground:
        return sympy.Integer(polynomial.LC), []
    content, rest = polynomial.primitive()
    if rest.is_linear:
        sign = 1 if rest.LC > 0 else -1
        return sympy.Integer(sign * content), [((sign * rest).as_expr(), 1)]
    if len(rest) > _MAX_TO_FACTOR or sum(rest.degrees()) > _MAX_DEGREES:
        common = rest.ring.from_dict({tuple(map(min, zip(*rest.monoms(), strict=True))): 1})
        factors = [(symbol, power) for symbol, power in zip(rest.ring.symbols, common.LM, strict=True) if power]
        return sympy.Integer(content), [*factors, (rest.exquo(common).as_expr(), 1)]
    used = [symbol for symbol, degree in zip(rest.ring.symbols, rest.degrees(), strict=True) if degree]
    number, factors = rest.set_ring(_field(tuple(used)).ring).factor_list()
    return sympy.Integer(content * number), [(factor.as_expr(), power) for factor, power in factors]
