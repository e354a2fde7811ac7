"""Between our trees and sympy's. No text crosses: sympy sees numbered symbols, and never a user's name."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy

from sse_core.analysis.working.factoring import NoFormula
from sse_core.analysis.working.formulas import Writer
from sse_core.analysis.working.model import Formula
from sse_core.analysis.working.numeric import value_of
from sse_core.analysis.working.tidying import tidy
from sse_core.model.expression import Builtin, Call, Expr, Name, Number
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

Sym = Any  # a sympy expression

_MAX_DENOMINATOR = 10_000  # of a fraction that a float is taken to be, such as a param set to 1/3
_MAX_POWER = 64  # multiplying out a higher one would not end
_SAME_NAME = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sign", "floor")
_NAMES = {
    **{getattr(sympy, name): name for name in _SAME_NAME},
    **{sympy.ceiling: "ceil", sympy.Abs: "abs", sympy.Min: "min", sympy.Max: "max", sympy.And: "and", sympy.Eq: "eq"},
}
_OPERATIONS: dict[str, Callable[..., Sym]] = {
    **{name: function for function, name in _NAMES.items()},
    "add": sympy.Add,
    "mul": sympy.Mul,
    "neg": lambda x: -x,
    "div": lambda x, y: x / y,
    "sqrt": sympy.sqrt,
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "lt": sympy.Lt,
    "le": sympy.Le,
    "if": lambda test, then, otherwise: sympy.Piecewise((then, test), (otherwise, True)),
    # With nothing random there is one scenario.
    **dict.fromkeys(("E", "CVaR", "Quantile"), lambda x, *level: x),
    "Var": lambda x: sympy.S.Zero,
}


def exact(value: float) -> Sym:
    """The fraction that was meant: 0.1 is 1/10."""
    if math.isinf(value):
        return sympy.oo if value > 0 else -sympy.oo
    simple = Fraction(value).limit_denominator(_MAX_DENOMINATOR)
    fraction = simple if float(simple) == value else Fraction(repr(float(value)))
    return sympy.Rational(fraction.numerator, fraction.denominator)


class Symbols:
    """One problem's names as symbols. `pinned` params, and those that decide its members, become their values."""

    def __init__(self, problem: Problem, settings: Resolved, pinned: Iterable[str] = ()) -> None:
        self.writer = Writer(problem)
        self.pinned = {name: settings.params[name] for name in (*dict(problem.shape), *pinned)}
        self._lets = problem.definitions
        self._symbols: dict[Expr, Sym] = {}
        self._leaves: dict[Sym, Name | Builtin] = {}
        self._opened: dict[str, Sym] = {name: exact(value) for name, value in self.pinned.items()}
        # Values by which a factor is written as a - c, and not as c - a. They never change what a formula means.
        self.point = {self._of(Name(name)): value for name, value in settings.params.items()}
        self.point |= {self._of(Builtin(name)): value for name, value in settings.sliders.items()}
        for variable in problem.variables:
            self.symbol(variable.name)

    def symbol(self, name: str) -> Sym:
        """Of a param, a variable or a dual; or of a built-in setting, where the problem declares no such name."""
        return self._of(Builtin(name) if Builtin(name) in self._symbols and not self._has(name) else Name(name))

    def leaf(self, symbol: Sym) -> Name | Builtin:
        return self._leaves[symbol]

    def name(self, symbol: Sym) -> str:
        return self._leaves[symbol].name

    def declares(self, name: str) -> bool:
        """Then the name no longer means what is built in, and a formula has to do without that."""
        return self._has(name) or name in self._lets

    def _has(self, name: str) -> bool:
        return Name(name) in self._symbols

    def _of(self, leaf: Name | Builtin) -> Sym:
        if leaf not in self._symbols:
            symbol = self._symbols[leaf] = sympy.Symbol(f"s{len(self._symbols):06}")  # they sort as they were declared
            self._leaves[symbol] = leaf
        return self._symbols[leaf]

    def to_sympy(self, expr: Expr) -> Sym:
        """With its lets opened."""
        if isinstance(expr, Number):
            return exact(expr.value)
        if isinstance(expr, Builtin):
            return {"pi": sympy.pi, "e": sympy.E}.get(expr.name) or self._of(expr)
        if isinstance(expr, Name):
            if expr.name in self._lets and expr.name not in self._opened:
                self._opened[expr.name] = self.to_sympy(self._lets[expr.name])
            return self._opened[expr.name] if expr.name in self._opened else self._of(expr)
        return operation(expr.op, [self.to_sympy(arg) for arg in expr.args])

    def formula(self, expr: Sym) -> Formula:
        """Factored as a person would write it."""
        return self.writer.formula(self.tidy_tree(expr))

    def tidy_tree(self, expr: Sym) -> Expr:
        return self.to_tree(tidy(expr, self.point))

    def to_tree(self, expr: Sym) -> Expr:
        """As it stands. Raises `NoFormula` for what our language cannot say."""
        if expr.is_Symbol:
            return self._leaves[expr]
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Rational or expr.is_Mul or expr.is_Pow:
            return self._product(expr)
        if expr is sympy.E:
            return Call("exp", (Number(1.0),))
        if expr is sympy.pi:
            return Call("acos", (Number(-1.0),)) if self.declares("pi") else Builtin("pi")
        if isinstance(expr, sympy.Piecewise) and expr.args[-1].cond is sympy.true:
            tree = self.to_tree(expr.args[-1].expr)
            for then, test in reversed(expr.args[:-1]):
                tree = Call("if", (self.to_tree(test), self.to_tree(then), tree))
            return tree
        if isinstance(expr, sympy.Lt | sympy.Le | sympy.Gt | sympy.Ge):
            op = "lt" if isinstance(expr, sympy.Lt | sympy.Gt) else "le"
            return Call(op, (self.to_tree(expr.lts), self.to_tree(expr.gts)))
        if expr.func in _NAMES:
            return Call(_NAMES[expr.func], tuple(map(self.to_tree, expr.args)))
        raise NoFormula("the formula is undefined, or needs a function that the language does not have")

    def _sum(self, expr: Sym) -> Expr:
        """What is added comes before what is taken away, and params before moves."""

        def place(term: Sym) -> tuple[bool, bool, list[str], int]:
            names = sorted((symbol.name for symbol in term.free_symbols), reverse=True)
            has_root = any(not power.exp.is_Integer for power in term.atoms(sympy.Pow))
            return is_negative(term), has_root, names, sympy.count_ops(term.as_coeff_Mul()[1])

        return Call("add", tuple(map(self.to_tree, sorted(expr.args, key=place))))

    def _product(self, expr: Sym) -> Expr:
        number, above, below = sympy.S.One, [], []
        for factor in sorted(_factors(expr), key=_place_in_product):
            base, power = factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One)
            if factor.is_Rational:
                number *= factor
            elif is_negative(power):
                below.append(self._power(base, -power))
            else:
                above.append(self._power(base, power))
        tree = _times(abs(number.p), above)
        if below or number.q != 1:
            tree = Call("div", (tree, _times(number.q, below)))
        return Call("neg", (tree,)) if number < 0 else tree

    def _power(self, base: Sym, power: Sym) -> Expr:
        if power == 1:
            return self.to_tree(base)
        if power == sympy.S.Half and not self.declares("sqrt"):
            return Call("sqrt", (self.to_tree(base),))
        return Call("pow", (self.to_tree(base), self.to_tree(power)))

    def value(self, expr: Sym, at: Mapping[Sym, float] | None = None) -> float:
        """At `point`, but for what `at` gives. NaN where it is undefined."""
        return float(value_of(expr, self.point | dict(at or {})))


def operation(op: str, args: list[Sym]) -> Sym:
    if op != "pow":
        return _OPERATIONS[op](*args)
    if args[1].is_Rational and abs(args[1]) > _MAX_POWER:
        raise NoFormula(f"a power above {_MAX_POWER} is too high to multiply out")
    return args[0] ** args[1]


def _factors(expr: Sym) -> list[Sym]:
    return [factor for arg in expr.args for factor in _factors(arg)] if expr.is_Mul else [expr]


def is_negative(term: Sym) -> bool:
    return sum(bool(factor.is_Rational and factor < 0) for factor in _factors(term)) % 2 == 1


def _place_in_product(factor: Sym) -> tuple[bool, bool, bool, list[str]]:
    base = factor.base if factor.is_Pow else factor
    is_root = factor.is_Pow and not factor.exp.is_Integer
    return (
        bool(base.free_symbols),
        not base.is_Symbol,
        is_root,
        sorted((it.name for it in base.free_symbols), reverse=True),
    )


def _times(number: int, factors: list[Expr]) -> Expr:
    if number.bit_length() > 1000:
        raise NoFormula("its numbers are too large to write")
    factors = [Number(float(number)), *factors] if number != 1 or not factors else factors
    return factors[0] if len(factors) == 1 else Call("mul", tuple(factors))
