"""Solves equations by the few means that a person would use, and gives up at once where those fail."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from sse_core.analysis.working.cases.inequalities import Inequality
from sse_core.analysis.working.factoring import NoFormula, expanded, factors_of, is_undefined, roots_in, solve_linear
from sse_core.analysis.working.symbolic import Sym

_MAX_DEPTH = 3  # of substitutions within one equation
_MAX_ROOTS = 12
_MAX_BASES = 4  # under roots and powers, in one system


@dataclass(frozen=True)
class Root:
    """Some are spurious, such as one that makes a denominator zero, so each has to be tried."""

    values: dict[Sym, Sym]
    guards: tuple[Inequality, ...] = ()  # such as that what a square root equals is not negative


def solve(equations: Sequence[Sym], unknowns: Sequence[Sym]) -> tuple[list[Root], str]:
    """The isolated points at which all are zero, and if there may be more, why those have no formula."""
    if not unknowns:
        return [Root({})], ""
    if any(map(is_undefined, equations)):
        return [], ""
    if (linear := solve_linear(equations, unknowns)) is not None:
        return [Root(values) for values in linear], ""
    curved = {it.base for equation in equations for it in roots_in(equation) if it.base.has(*unknowns)}
    if len(curved) > _MAX_BASES:
        return [], "the moves stand in it with many different powers"
    solver = _Solver()
    roots: list[Root] = []
    for root in solver.system(*_with_a_total(list(equations), list(unknowns))):
        if len(roots) == _MAX_ROOTS:
            return roots, "it has too many roots"
        if not any(map(is_undefined, root.values.values())):
            roots.append(Root({it: root.values[it] for it in unknowns}, root.guards))
    return roots, solver.obstacle


def _with_a_total(equations: list[Sym], unknowns: list[Sym]) -> tuple[list[Sym], list[Sym]]:
    """In a contest or a market, each condition is linear in the player's own move once the total has a name."""
    for equation in equations:
        for node in sympy.preorder_traversal(equation):
            if isinstance(node, sympy.log) or (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)):
                total, name = node.args[0], sympy.Dummy()
                if total.is_Add and len(total.free_symbols & {*unknowns}) > 1 and _is_linear(total, unknowns):
                    return [name - total, *(it.xreplace({total: name}) for it in equations)], [*unknowns, name]
    return equations, unknowns


def _is_linear(expr: Sym, unknowns: Sequence[Sym]) -> bool:
    return not any(expr.diff(it).has(*unknowns) for it in unknowns)


def _terms(expr: Sym, unknown: Sym) -> dict[Sym, Sym]:
    """Each way in which the unknown stands in it, with its coefficient."""
    terms: dict[Sym, Sym] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(expanded(expr)):
        coefficient, rest = term.as_independent(unknown, as_Add=False)
        terms[rest] += coefficient
    return {rest: coefficient for rest, coefficient in terms.items() if coefficient != 0}


def _power_of(product: Sym, unknown: Sym) -> Sym | None:
    parts = [it.as_base_exp() for it in sympy.Mul.make_args(product) if it != 1]
    is_power = all(base == unknown and not power.has(unknown) for base, power in parts)
    return sympy.Add(*(power for _, power in parts)) if is_power else None


def _vanishing(equation: Sym, unknowns: Sequence[Sym]) -> list[Sym] | None:
    """The factors by which it can be zero. None if it always is."""
    number, parts = factors_of(equation)
    able = (base for base, power in parts if not power.is_negative and not isinstance(base, sympy.exp))
    return None if number == 0 else [base for base in able if base.has(*unknowns)]


class _Solver:
    obstacle = ""

    def system(self, equations: list[Sym], unknowns: list[Sym]) -> Iterator[Root]:
        if not unknowns:
            yield Root({})
            return
        if any(map(is_undefined, equations)):
            return
        choices = [factors for it in equations if (factors := _vanishing(it, unknowns)) is not None]
        if len(choices) < len(unknowns) or not all(choices):
            return
        index, unknown = min(
            ((index, it) for index, factors in enumerate(choices) for it in unknowns if factors[0].has(it)),
            key=lambda pair: _difficulty(choices[pair[0]], pair[1], unknowns),
        )
        others = [sympy.Mul(*factors) for factors in choices[:index] + choices[index + 1 :]]
        for factor in choices[index]:
            first = unknown if factor.has(unknown) else next(it for it in unknowns if factor.has(it))
            for value, guards in self._single(factor, first):
                rest = [it.xreplace({first: value}) for it in others]
                for root in self.system(rest, [it for it in unknowns if it != first]):
                    put = tuple(guard.put(root.values) for guard in guards)
                    yield Root(root.values | {first: value.xreplace(root.values)}, root.guards + put)

    def _single(self, equation: Sym, unknown: Sym, depth: int = 0) -> list[tuple[Sym, tuple[Inequality, ...]]]:
        try:
            if depth > _MAX_DEPTH:
                raise NoFormula("it has roots within roots")
            return list(self._factor(equation, unknown, depth))
        except NoFormula as error:
            self.obstacle = str(error)
            return []

    def _each(self, equation: Sym, unknown: Sym, depth: int) -> Iterator[tuple[Sym, tuple[Inequality, ...]]]:
        for factor in _vanishing(equation, [unknown]) or ():
            yield from self._single(factor, unknown, depth + 1)

    def _factor(self, equation: Sym, unknown: Sym, depth: int) -> Iterator[tuple[Sym, tuple[Inequality, ...]]]:
        terms = _terms(equation, unknown)
        powers = [_power_of(it, unknown) for it in terms]
        if all(power is not None for power in powers):
            gathered: dict[Sym, Sym] = defaultdict(lambda: sympy.S.Zero)
            for power, coefficient in zip(powers, terms.values(), strict=True):
                gathered[power] += coefficient
            yield from _sum_of_powers(gathered)
            return
        name, roots = sympy.Dummy(), [it for it in roots_in(equation) if it.base.has(unknown)]
        kernels = [it for it in equation.atoms(sympy.exp, sympy.log, sympy.Pow) if _hides(it, unknown)]
        if len(kernels) == 1 and not equation.xreplace({kernels[0]: name}).has(unknown):
            for value, guards in self._each(equation.xreplace({kernels[0]: name}), name, depth):
                for found, more in self._each(_undone(kernels[0], value), unknown, depth):
                    yield found, guards + more
        elif len(terms) == 2 and all(isinstance(it, sympy.exp) for it in terms):
            (first, a), (second, b) = terms.items()
            yield from self._each(first.args[0] - second.args[0] - sympy.log(-b / a), unknown, depth)
        elif roots and not kernels and len({it.base for it in roots}) == 1 and _is_linear(roots[0].base, [unknown]):
            base = roots[0].base
            inverse = (name - base.xreplace({unknown: 0})) / base.diff(unknown)
            in_base = equation.xreplace({it: name**it.exp for it in roots}).xreplace({unknown: inverse})
            for value, guards in self._each(in_base, name, depth):
                yield inverse.xreplace({name: value}), guards
        elif roots and not kernels and all(it.exp.is_Rational and it.exp.q == 2 for it in roots):
            base = roots[0].base
            named = equation.xreplace({it: name * base ** (it.exp - sympy.S.Half) for it in roots if it.base == base})
            rest, slope = named.xreplace({name: 0}), named.diff(name)
            for value, guards in self._each(rest**2 - slope**2 * base, unknown, depth):
                yield value, (*guards, Inequality(-rest * slope).put({unknown: value}))
        else:
            raise NoFormula("the move stands in it in several ways, and no formula brings those together")


def _hides(node: Sym, unknown: Sym) -> bool:
    return bool(node.exp.has(unknown) if node.is_Pow else node.has(unknown))


def _undone(kernel: Sym, value: Sym) -> Sym:
    """What is zero where the logarithm or the exponential has this value."""
    if isinstance(kernel, sympy.log):
        return kernel.args[0] - sympy.exp(value)
    base, power = kernel.as_base_exp()
    return power * sympy.log(base) - sympy.log(value)


def _sum_of_powers(terms: dict[Sym, Sym]) -> Iterator[tuple[Sym, tuple[Inequality, ...]]]:
    """Where a sum of powers of one unknown is zero: it must be linear or quadratic in one power of it."""
    if len(terms) == 1:
        yield sympy.S.Zero, ()
        return
    lowest = min(terms) if all(it.is_Rational for it in terms) else min(terms, key=sympy.count_ops)
    shifted = {sympy.cancel(power - lowest): coefficient for power, coefficient in terms.items()}
    if len(terms) == 2:
        step = next(power for power in shifted if power != 0)
    elif all(it.is_Rational for it in shifted):
        step = sympy.Rational(math.gcd(*(it.p for it in shifted)), math.lcm(*(it.q for it in shifted)))
    else:
        raise NoFormula("the move stands in it with several different powers")
    by_degree = {power / step: coefficient for power, coefficient in shifted.items()}
    if max(by_degree) > 2:
        kind = f"is a polynomial of degree {max(shifted)}" if step.is_Integer else "has several different powers"
        raise NoFormula(f"it {kind} in the move, and does not factor")
    c, b, a = (by_degree.get(sympy.Integer(degree), sympy.S.Zero) for degree in range(3))
    values = [-c / b] if a == 0 else [(-b + sign * sympy.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
    for value in values:
        if step == 1:
            yield value, ()
            continue
        if not value.is_negative:
            yield value ** (1 / step), (Inequality(value),)
        if step.is_Integer and not (mirrored := (-1) ** step * value).is_negative:
            yield -(mirrored ** (1 / step)), (Inequality(mirrored),)


def _difficulty(factors: list[Sym], unknown: Sym, unknowns: list[Sym]) -> tuple[int, int, int]:
    """Easiest is an unknown that stands alone; then one that is the only one; then one with others beside it."""
    slope = factors[0].diff(unknown)
    is_alone = len(sympy.Mul(*factors).free_symbols & {*unknowns}) == 1
    rank = 0 if not slope.has(*unknowns) else 1 if is_alone else 2 if not slope.has(unknown) else 3
    return rank, len(factors), unknowns.index(unknown)
