"""Constants of a distribution that have no formula, such as z_alpha. Each becomes one more param."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy

from sse_core.analysis.working.model import StandIn
from sse_core.analysis.working.symbolic import NoFormula, Sym, Symbols
from sse_core.analysis.working.uncertainty.quadrature import exact_value
from sse_core.analysis.working.uncertainty.writing import pasteable, shortest_tree, sides_of, with_moments_named
from sse_core.model.expression import BUILTINS, MOMENTS, Builtin, Call, Expr, Name, names_in, walk
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

_ALGEBRAIC = ("lt", "le", "add", "neg", "mul", "div", "pow", "sqrt", "exp")


@dataclass(frozen=True)
class Constant:
    stem: str
    name: str
    meaning: Expr  # in the problem's own names
    latex: str  # the right side of its definition
    params: frozenset[str]
    value: Callable[[Resolved], float]


class Constants:
    def __init__(self, symbols: Symbols, problem: Problem, settings: Resolved) -> None:
        self._symbols, self._problem, self._settings = symbols, problem, settings
        self._made: dict[Expr, Constant] = {}
        self.divisors: dict[Sym, None] = {}  # of their meanings, which must be above zero
        declared = [it.name for it in problem.params] + [it.name for it in problem.randoms]
        self._taken = {*declared, *problem.definitions, *BUILTINS, *(it.name for it in problem.variables)}

    def add(
        self,
        stem: str,
        subscript: str,
        meaning: Expr,
        latex: str = "",
        *,
        moved_by: Expr | None = None,
        value: Callable[[Resolved], float] | None = None,
    ) -> Sym:
        """Its symbol. With `moved_by`, two that share that expression and a stem are the same constant."""
        latex, meaning = latex or self._symbols.writer.latex(meaning), self.opened(meaning)
        key = meaning if moved_by is None else Call(stem, (moved_by,))
        if key not in self._made:
            names = itertools.chain([f"{stem}_{subscript}"] * subscript.isalpha(), [stem])
            names = itertools.chain(names, (f"{stem}{number}" for number in itertools.count(1)))
            name = next(name for name in names if name not in self._taken)
            value = value or (lambda settings: exact_value(meaning, self._problem, settings))
            if not math.isfinite(now := value(self._settings)):
                raise NoFormula(f"{pasteable(meaning)} is not a finite number")
            self._made[key] = Constant(stem, name, meaning, latex, self._params_in(moved_by or meaning), value)
            self._symbols.point[self._symbols.symbol(name)] = now
            self._taken.add(name)
        return self._symbols.symbol(self._made[key].name)

    def divide_by(self, deviation: Sym) -> None:
        if not self._symbols.value(deviation) > 0:
            raise NoFormula("a standard deviation is zero, so that variable is not random")
        if deviation.free_symbols:
            self.divisors[deviation] = None

    @property
    def all(self) -> list[Constant]:
        return list(self._made.values())

    def values(self, settings: Resolved) -> dict[str, float]:
        return {it.name: it.value(settings) for it in self.all}

    def stand_ins(self) -> tuple[StandIn, ...]:
        return tuple(StandIn(it.name, pasteable(it.meaning), it.params) for it in self.all)

    def opened(self, expr: Expr) -> Expr:
        """With what each constant means in its place. Then mean + sd * z becomes the quantile again."""
        meanings = {it.name: it.meaning for it in self.all}
        if not names_in(expr, {}) & meanings.keys():
            return expr
        if isinstance(expr, Call) and (expr.op not in _ALGEBRAIC or _has_moment(expr)):
            return Call(expr.op, tuple(map(self.opened, expr.args)))
        whole = {it.name for it in self.all if it.stem == "phi"}  # the algebra would tear it apart
        plain = _replaced(expr, {name: it for name, it in meanings.items() if name not in whole})
        moments = {pasteable(it): it for it in walk(plain, {}) if isinstance(it, Call) and it.op in MOMENTS}
        cancelled = self._cancelled(with_moments_named(plain))
        return _replaced(min(plain, cancelled, key=lambda it: len(pasteable(it))), meanings | moments)

    def _cancelled(self, expr: Expr) -> Expr:
        if isinstance(expr, Call) and expr.op in ("lt", "le"):
            smaller, larger = map(self._symbols.to_sympy, expr.args)
            return Call(expr.op, sides_of(self._symbols, sympy.expand_mul(larger - smaller)))
        return shortest_tree(self._symbols, sympy.expand_mul(self._symbols.to_sympy(expr)))

    def _params_in(self, expr: Expr) -> frozenset[str]:
        lets, randoms = self._problem.definitions, {it.name: it for it in self._problem.randoms}
        lets = {**lets, **{name: Call("add", it.expressions) for name, it in randoms.items()}}
        names = {node.name for node in walk(expr, lets) if isinstance(node, Name | Builtin)}
        return frozenset(names & {*self._settings.params, *self._settings.sliders})


def _has_moment(expr: Expr) -> bool:
    return any(isinstance(node, Call) and node.op in MOMENTS for node in walk(expr, {}))


def _replaced(expr: Expr, meanings: dict[str, Expr]) -> Expr:
    if isinstance(expr, Call):
        return Call(expr.op, tuple(_replaced(arg, meanings) for arg in expr.args))
    return meanings.get(expr.name, expr) if isinstance(expr, Name) else expr
