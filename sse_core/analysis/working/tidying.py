"""Of the ways to write a formula, the one that a person would choose. Each is the same function."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import sympy

from sse_core.analysis.working.factoring import expanded, factored, roots_in
from sse_core.analysis.working.numeric import Values

Sym = Any

_SHORT = 6  # by `size`: nothing shorter is looked for
_SUM_PENALTY = 1.15  # one fraction is preferred to a sum that is hardly shorter
_MAX_TO_REGROUP = 14  # terms of a sum; a longer one is not worth the search


def tidy(expr: Sym, point: Mapping[Sym, float] | None = None) -> Sym:
    """The shortest form that was found, with factors that are positive at `point`.

    It is for `Symbols.to_tree`: any arithmetic on it may multiply it out again.
    """
    return _Tidier(point or {}).shortest(expr)


def size(expr: Sym) -> float:
    """Roughly how much there is to read."""
    if expr.is_Rational:
        return (abs(expr.p) != 1) * 0.6 + (expr.q != 1) * 1.2 + (expr.p < 0) * 0.1
    if expr.is_Pow and expr.exp.is_Rational:
        return size(expr.base) + (0.6 if expr.exp != -1 else 0.3)
    if not expr.args:
        return 1
    if expr.is_Mul:
        return sum(map(size, expr.args))
    return sum(max(size(arg), 1) + 0.3 for arg in expr.args)


class _Tidier:
    def __init__(self, point: Mapping[Sym, float]) -> None:
        self._at = Values(point)

    def shortest(self, expr: Sym) -> Sym:
        if not expr.args:
            return expr
        if isinstance(expr, sympy.Piecewise):
            return sympy.Piecewise(*((self.shortest(then), test) for then, test in expr.args), evaluate=False)
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            return expr.func(*map(self.shortest, expr.args), evaluate=False)
        whole = factored(expr)
        forms = [self._product(whole, regroup=True)]
        if size(forms[0]) > _SHORT:
            forms += (
                _sum([self._product(factored(it), regroup=True) for it in parts]) for parts in _splits(expr, whole)
            )
        return min(forms, key=lambda form: size(form) * (1 if form is forms[0] else _SUM_PENALTY))

    def _product(self, expr: Sym, regroup: bool = False) -> Sym:
        """A factored expression, with its signs turned and its powers gathered."""
        number, powers = sympy.S.One, defaultdict[Sym, Sym](lambda: sympy.S.Zero)
        for factor in sympy.Mul.make_args(expr):
            base, power = factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One)
            if factor.is_Rational:
                number *= factor
                continue
            if base.is_Add and power.is_Integer and self._faces_down(base):
                base, number = -base, number * (-1) ** power
            powers[base] += power
        above = [base for base, power in powers.items() if not power.is_negative]
        if number == -1 and len(above) == 1 and powers[above[0]] == 1 and _has_both_signs(above[0]):
            number, powers[-above[0]] = -number, powers.pop(above[0])  # c - a, not -(a - c)
        factors, roots = [], defaultdict(list)
        for base, power in powers.items():
            if base.is_Add and regroup:
                base = min(self._groupings(base), key=size)
            elif base.args and not base.is_Add:
                base = self.shortest(base)
            if (power := factored(power)).is_Integer:
                factors.append(_power(base, power))
            else:
                is_below = bool(self._at(power) < 0)
                roots[factored(-power) if is_below else power].append(_power(base, -sympy.S.One) if is_below else base)
        for power, bases in roots.items():  # sqrt(a) / sqrt(b) is sqrt(a / b)
            if all(it.is_Pow and it.exp == -1 for it in bases):
                bases, power = [it.base for it in bases], -power
            shown = _times(-sympy.S.One, [self.shortest(-power)]) if self._at(power) < 0 else self.shortest(power)
            factors.append(_power(_times(sympy.S.One, bases), power if power.is_Rational else shown))
        return _times(number, factors)

    def _faces_down(self, total: Sym) -> bool:
        value = self._at(total)
        if not _has_both_signs(total):
            return bool(total.args[0].could_extract_minus_sign())
        if abs(value) > 1e-9 * self._at.size(total):
            return bool(value < 0)
        last = max(total.args, key=lambda term: sorted((it.name for it in term.free_symbols), reverse=True))
        return not last.could_extract_minus_sign()  # a - c - q, as moves come after params

    def _groupings(self, total: Sym) -> Iterator[Sym]:
        """The sum itself, and with its terms gathered by the powers of each symbol or function."""
        functions = sorted(total.atoms(sympy.Function), key=sympy.default_sort_key)
        yield _sum([self._product(term) for term in total.args]) if functions or roots_in(total) else total
        if not 3 - bool(functions) < len(total.args) <= _MAX_TO_REGROUP:
            return
        for symbol in (*functions, *sorted(total.free_symbols, key=lambda it: it.name)):
            groups = defaultdict(list)
            for term in total.args:
                groups[term.as_independent(symbol, as_Add=False)[1]].append(term)
            having = {key: terms for key, terms in groups.items() if key != 1}
            if not any(key.is_Pow or len(terms) > 1 for key, terms in having.items()):
                continue
            halves = [[term for terms in having.values() for term in terms], groups.get(sympy.S.One, [])]
            for parts in (list(groups.values()), halves)[: 1 + (len(groups) > 2)]:
                if 1 < len(parts) < len(total.args) and all(parts):
                    yield _sum([self._product(factored(sympy.Add(*part))) for part in parts])


def _splits(expr: Sym, whole: Sym) -> Iterator[tuple[Sym, ...]]:
    """Ways to write it as a sum: as it came, term by term, and with a symbol that is only added on set apart."""
    if expr.is_Add and len(expr.args) <= _MAX_TO_REGROUP:
        yield expr.args
    above, below = sympy.fraction(whole)
    if sum(1 for _ in sympy.preorder_traversal(above)) > 8 * _MAX_TO_REGROUP:
        return
    terms = sympy.Add.make_args(expanded(above))
    if 1 < len(terms) <= 4 and not any(it.as_base_exp()[0].is_Add for it in sympy.Mul.make_args(below)):
        yield tuple(term / below for term in terms)
    for symbol in sorted(above.free_symbols - below.free_symbols, key=lambda it: it.name) if below.free_symbols else ():
        having = [term for term in terms if term.has(symbol)]
        if len(having) < len(terms) and not any((term / symbol).has(symbol) for term in having):
            yield sympy.Add(*having) / below, (sympy.Add(*terms) - sympy.Add(*having)) / below


def _has_both_signs(total: Sym) -> bool:
    return total.is_Add and len({term.could_extract_minus_sign() for term in total.args}) == 2


def _power(base: Sym, power: Sym) -> Sym:
    return base if power == 1 else sympy.Pow(base, power, evaluate=False)


def _times(number: Sym, factors: list[Sym]) -> Sym:
    factors = factors if number == 1 and factors else [number, *factors]
    return factors[0] if len(factors) == 1 else sympy.Mul(*factors, evaluate=False)


def _sum(parts: list[Sym]) -> Sym:
    terms: list[Sym] = []
    for part in parts:
        is_negated_sum = part.is_Mul and len(part.args) == 2 and part.args[0] == -1 and part.args[1].is_Add
        terms += [-term for term in part.args[1].args] if is_negated_sum else sympy.Add.make_args(part)
    return sympy.Add(*terms, evaluate=False)
