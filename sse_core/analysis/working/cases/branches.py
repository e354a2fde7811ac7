"""Splits an expression at each max, min, abs, sign and if, into smooth forms with the tests that lead to them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy

from sse_core.analysis.working.cases.inequalities import Inequality
from sse_core.analysis.working.factoring import NoFormula
from sse_core.analysis.working.symbolic import Sym, Symbols, operation
from sse_core.model.expression import Call, Expr, Name

_MAX_FORMS = 64

Tests = tuple[Inequality, ...]


class TooManyForms(NoFormula):
    def __init__(self) -> None:
        super().__init__("its max, min, abs and if make too many cases")


@dataclass(frozen=True)
class Form:
    values: tuple[Sym, ...]
    turns: Mapping[Expr, tuple[int, Tests]]  # the way taken at each fork, so that one fork is never taken both ways

    @property
    def tests(self) -> Tests:
        return tuple(test for _, tests in self.turns.values() for test in tests)


class Brancher:
    """`is_wanted` is asked of each form's tests so far. Symbols in `given` stand for those formulas.

    With `first_only`, a fork at which several ways are wanted is taken by the first of them.
    """

    def __init__(
        self,
        symbols: Symbols,
        lets: Mapping[str, Expr],
        is_wanted: Callable[[Tests], bool] = lambda tests: True,
        given: Mapping[Sym, Sym] | None = None,
        first_only: bool = False,
    ) -> None:
        self._first_only = first_only
        self._symbols, self._lets, self._is_wanted, self._given = symbols, lets, is_wanted, given or {}
        self._known: dict[Expr, list[Form]] = {}

    def forms(self, exprs: Sequence[Expr]) -> list[Form]:
        forms = [Form((), {})]
        for expr in exprs:
            forms = self.joined(forms, self._of(expr))
        return forms

    def joined(self, firsts: list[Form], seconds: list[Form]) -> list[Form]:
        forms = []
        for first in firsts:
            for second in seconds:
                if all(first.turns.get(fork, turn) == turn for fork, turn in second.turns.items()):
                    form = Form(first.values + second.values, {**first.turns, **second.turns})
                    if not (first.turns and second.turns) or self._is_wanted(form.tests):
                        forms.append(form)
        if len(forms) > _MAX_FORMS:
            raise TooManyForms
        return forms

    def _of(self, expr: Expr) -> list[Form]:
        if isinstance(expr, Name) and expr.name in self._lets:
            return self._of(self._lets[expr.name])
        if not isinstance(expr, Call):
            value = self._symbols.to_sympy(expr)
            return [Form((self._given.get(value, value),), {})]
        if expr not in self._known:
            self._known[expr] = list(self._case(*expr.args) if expr.op == "if" else self._call(expr))
        return self._known[expr]

    def _case(self, test: Expr, then: Expr, otherwise: Expr) -> Iterator[Form]:
        for decided in self._of(test):
            yield from self.joined([Form((), decided.turns)], self._of(then if decided.values[0] else otherwise))

    def _call(self, expr: Call) -> Iterator[Form]:
        for form in self.forms(expr.args):
            if (ways := _ways(expr.op, form.values)) is None:
                yield Form((operation(expr.op, list(form.values)),), form.turns)
                continue
            for number, (value, tests) in enumerate(ways):
                if all(_is_true(test) for test in tests if test.expr.is_number):
                    tests = tuple(test for test in tests if not test.expr.is_number)
                    taken = Form((value,), {**form.turns, expr: (number, tests)} if tests else form.turns)
                    if not tests or self._is_wanted(taken.tests):
                        yield taken
                        if not tests or self._first_only:
                            break


def _is_true(test: Inequality) -> bool:
    return bool(test.expr.is_positive if test.strict else test.expr.is_nonnegative)


def _ways(op: str, args: tuple[Sym, ...]) -> list[tuple[Sym, Tests]] | None:
    """None for a smooth operation."""
    one, zero = sympy.S.One, sympy.S.Zero
    if op in ("max", "min", "abs"):
        sign, options = -1 if op == "min" else 1, (args[0], -args[0]) if op == "abs" else tuple(dict.fromkeys(args))
        return [(it, tuple(Inequality(sign * (it - other)) for other in options if other != it)) for it in options]
    if op in ("lt", "le"):
        test = Inequality(args[1] - args[0], strict=op == "lt")
        return [(one, (test,)), (zero, (test.negated(),))]
    if op in ("eq", "sign"):
        gap = args[0] - args[1] if op == "eq" else args[0]
        above, below, level = (zero, zero, one) if op == "eq" else (one, -one, zero)
        sides = (Inequality(gap), Inequality(-gap))
        return [(above, (sides[1].negated(),)), (below, (sides[0].negated(),)), (level, sides)]
    return [(sympy.Mul(*args), ())] if op == "and" else None
