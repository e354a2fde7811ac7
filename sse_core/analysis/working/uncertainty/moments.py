"""E, Var, Quantile and CVaR of an expression, for the distributions as declared."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce

import sympy

from sse_core.analysis.working.model import Formula
from sse_core.analysis.working.symbolic import NoFormula, Sym, Symbols
from sse_core.analysis.working.uncertainty.constants import Constants
from sse_core.analysis.working.uncertainty.laws import Law, Normal, density, laws_of, score
from sse_core.analysis.working.uncertainty.writing import sides_of
from sse_core.model.checkpoints import checkpoint
from sse_core.model.expression import MOMENTS, Call, Expr, Name, Number
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved, bounds

_KINKS = (sympy.Min, sympy.Max, sympy.Abs)
_MAX_DEGREE = 8
_ZERO = sympy.S.Zero


class Leftover(sympy.Function):
    """Leftover(i, j, t) is E[(t - X)^j where X <= t] for the i-th random variable. With j = 0 it is P[X <= t]."""

    def fdiff(self, argindex: int = 3) -> Sym:
        place, power, t = self.args
        return power * Leftover(place, power - 1, t) if argindex == 3 and power else super().fdiff(argindex)


class Moments(Symbols):
    """Turns trees into sympy's with every moment worked out, up to a `Leftover` where there is a kink."""

    def __init__(self, problem: Problem, settings: Resolved) -> None:
        super().__init__(problem, settings)
        self.known = Constants(self, problem, settings)
        self.randoms = [self.symbol(it.name) for it in problem.randoms]
        self.laws = {x: law for law in laws_of(problem, settings, self, self.known) for x in law.randoms}
        self.assumed: dict[Sym, None] = {}  # expressions in the params that were taken to be positive
        self._choices = {self.symbol(it.name): (it.lower, it.upper) for it in problem.variables}
        self._choices |= {self.symbol(it.name): (Number(-math.inf), Number(math.inf)) for it in problem.duals}
        self._ranges = {self.symbol(name): ends for name, ends in bounds(problem, settings).items()}
        self._moments: dict[Expr, Sym] = {}

    def to_sympy(self, expr: Expr) -> Sym:
        if not (isinstance(expr, Call) and expr.op in MOMENTS):
            return super().to_sympy(expr)
        if expr not in self._moments:
            inside, *level = map(self.to_sympy, expr.args)
            if level:
                self._moments[expr] = self._tail(expr.op == "CVaR", inside, *level)
            else:
                self._moments[expr] = self.mean(inside) if expr.op == "E" else self._variance(inside)
        return self._moments[expr]

    def to_tree(self, expr: Sym) -> Expr:
        if not isinstance(expr, Leftover):
            return super().to_tree(expr)
        place, power, t = expr.args
        x = self.randoms[place]
        if power != 1:
            raise NoFormula(f"the distribution of {self.name(x)} has no formula for the part below a threshold")
        return Call(
            "E",
            (
                Call(
                    "max",
                    (Call("add", (self.to_tree(t), Call("neg", (Name(self.name(x)),)))), Number(0)),
                ),
            ),
        )

    def closed(self, expr: Sym) -> Sym:
        """With a formula for each `Leftover` that has one. For a table, that is a sum over its rows."""
        formulas = {}
        for leftover in expr.atoms(Leftover):
            place, power, t = leftover.args
            x = self.randoms[place]
            if pieces := self.laws[x].leftover(x, int(power), t, self.mean((t - x) ** power)):
                formulas[leftover] = self._reached(pieces, t)
        closed = expr.xreplace(formulas)
        return sympy.piecewise_fold(closed) if len({it.args[2] for it in formulas}) == 1 else closed

    def mean(self, expr: Sym) -> Sym:
        checkpoint()
        if not (present := self._in(expr)):
            return expr
        laws = list(dict.fromkeys(self.laws[x] for x in present))
        if law := next((it for it in laws if expr.is_polynomial(*(it.randoms.keys() & present))), None):
            return self.mean(sympy.Add(*self._series(expr, law, [x for x in present if x in law.randoms], [])))
        if expr.is_Add:
            return sympy.Add(*map(self.mean, expr.args))
        factor, rest = expr.as_independent(*present, as_Add=False)
        if factor != 1:
            return factor * self.mean(rest)
        if len(present) == 1 and (split := self._split(expr, present[0])) is not None:
            return split
        if law := next((it for it in laws if it.rows), None):
            return self.mean(sympy.Add(*(weight * expr.xreplace(row) for weight, row in law.rows)))
        if isinstance(expr, sympy.exp) and self._are_normal(present) and self._slopes(expr.exp):
            return sympy.exp(self.mean(expr.exp) + self._variance(expr.exp) / 2)
        if (expanded := sympy.expand(expr, power_exp=False)) != expr:
            return self.mean(expanded)
        names = " and ".join(map(self.name, present[:3]))
        raise NoFormula(f"it is neither a polynomial in {names} nor the min or max of one of them and a decision")

    def sign(self, expr: Sym, may_assume: bool = True) -> int | None:
        """1 or -1 if it is never on the other side of zero, for any moves within their bounds."""
        sign = 1
        for factor in sympy.Mul.make_args(sympy.factor(expr)):
            base, power = factor.as_base_exp()
            if power.is_even or factor.is_positive:
                continue
            if base in self._ranges:
                (low, high), (lower, upper) = self._ranges[base], self._choices[base]
                if low < 0 < high or not isinstance(lower if low >= 0 else upper, Number):
                    return None
                sign *= 1 if low >= 0 else -1
                continue
            if factor.has(*self._choices) or (factor.free_symbols and not may_assume):
                return None
            if not abs(value := self.value(factor)) > 0:
                return None
            sign *= (own := 1 if value > 0 else -1)
            if factor.free_symbols:
                self.assumed[own * (base if power.is_odd else factor)] = None
        return sign

    def assumptions(self) -> list[Formula]:
        pairs = (sides_of(self, it) for it in self.assumed | self.known.divisors)
        return [self.writer.comparison(larger, ">", smaller) for smaller, larger in pairs]

    def _in(self, expr: Sym) -> list[Sym]:
        symbols = expr.free_symbols
        return [x for x in self.randoms if x in symbols]

    def _are_normal(self, xs: Sequence[Sym]) -> bool:
        return all(isinstance(self.laws[x], Normal) for x in xs)

    def _series(self, expr: Sym, law: Law, xs: list[Sym], taken: list[Sym]) -> Iterator[Sym]:
        """Taylor's, about the means. It gives E[(q - X)^2] as a person would: (q - mean)^2 + variance."""
        if len(taken) > _MAX_DEGREE:
            raise NoFormula(f"it needs moments above the {_MAX_DEGREE}th")
        if len(taken) != 1 and (at_means := expr.xreplace({x: law.mean(x) for x in xs})) != 0:
            repeats = math.prod(map(math.factorial, Counter(taken).values()))
            yield at_means * (law.central(taken) if taken else 1) / repeats
        for x in xs[xs.index(taken[-1]) if taken else 0 :]:
            if (slope := expr.diff(x)) != 0:
                yield from self._series(slope, law, xs, [*taken, x])

    def _variance(self, expr: Sym) -> Sym:
        varying = expr.as_independent(*self.randoms, as_Add=True)[1]
        if slopes := self._slopes(varying):
            pairs = ((x, y) for x in slopes for y in slopes if self.laws[x] is self.laws[y])
            return sympy.Add(*(slopes[x] * slopes[y] * self.laws[x].central(sorted((x, y), key=str)) for x, y in pairs))
        return self.mean(varying**2) - self.mean(varying) ** 2

    def _slopes(self, expr: Sym) -> dict[Sym, Sym] | None:
        """None unless it is linear in what is random."""
        present = self._in(expr)
        if present and not expr.is_polynomial(*present):
            return None
        slopes = {x: expr.diff(x) for x in present}
        return None if any(map(self._in, slopes.values())) else slopes

    def _split(self, expr: Sym, x: Sym) -> Sym | None:
        """The mean, where x passes one threshold t: that of the formula above t, and what differs below it."""
        kinks = [it for it in expr.atoms(*_KINKS, *[sympy.Piecewise] * self.laws[x].is_continuous) if it.has(x)]
        below, above, thresholds = {}, {}, set()
        for kink in kinks:
            if not (sides := _sides(kink, x)) or not (slopes := self._slopes(sides[0])):
                return None
            gap, if_negative, otherwise = sides
            if not (sign := self.sign(slopes[x])):
                return None
            thresholds.add(sympy.cancel(-gap.xreplace({x: _ZERO}) / slopes[x]))
            below[kink], above[kink] = (if_negative, otherwise)[::sign]
        low, high = expr.xreplace(below), expr.xreplace(above)
        if len(thresholds) != 1 or not (low.is_polynomial(x) and high.is_polynomial(x)):
            return None
        (t,), short = thresholds, sympy.Dummy()
        difference = sympy.Poly(sympy.expand((low - high).xreplace({x: t - short})), short)
        terms = (sympy.factor(it) * Leftover(self.randoms.index(x), j, t) for (j,), it in difference.terms())
        return self.mean(high) + sympy.Add(*terms)

    def _reached(self, pieces: list[tuple[Sym, Sym]], t: Sym) -> Sym:
        """Without a first piece that no move can reach."""
        if len(pieces) > 1 and self.sign(t - pieces[0][1], may_assume=False) == 1:
            pieces = pieces[1:]
        return sympy.Piecewise(*((formula, True if end is sympy.oo else t <= end) for formula, end in pieces))

    def _tail(self, is_mean: bool, expr: Sym, level: Sym) -> Sym:
        if (slopes := self._slopes(expr)) is None:
            raise NoFormula("it is not linear in what is random")
        if len(slopes) > 1 and level != 1 and self._are_normal(list(slopes)):
            x = next(iter(slopes))
            self.known.divide_by(self.laws[x].args(x)[1])
            z = density(self.laws[x], x, level) / (1 - level) if is_mean else score(self.laws[x], x, level)
            return self.mean(expr) + z * sympy.sqrt(sympy.expand(self._variance(expr)))
        if len(slopes) > 1 and (level != 1 or len({self.laws[x] for x in slopes}) < len(slopes)):
            raise NoFormula(
                "it needs the tail of a sum of random variables, which has a formula only if all are normal"
            )
        total = expr.xreplace(dict.fromkeys(slopes, _ZERO))
        for x, slope in slopes.items():
            tail = self.laws[x].tail_mean if is_mean and level != 1 else self.laws[x].quantile
            if sign := self.sign(slope):
                total += slope * tail(x, level, sign)
            else:
                total += slope * sympy.Piecewise((tail(x, level, 1), slope >= 0), (tail(x, level, -1), True))
        return total


def _sides(kink: Sym, x: Sym) -> tuple[Sym, Sym, Sym] | None:
    """A gap, what the kink is where that is negative, and what it is elsewhere."""
    if isinstance(kink, sympy.Abs):
        return kink.args[0], -kink.args[0], kink.args[0]
    if isinstance(kink, sympy.Piecewise):
        (then, test), (otherwise, last) = kink.args[0], kink.args[-1]
        is_simple = len(kink.args) == 2 and last is sympy.true and hasattr(test, "lts")
        return (test.lts - test.gts, then, otherwise) if is_simple else None
    first = next(arg for arg in kink.args if arg.has(x))
    rest = reduce(kink.func, (arg for arg in kink.args if arg is not first))
    return (first - rest, first, rest) if isinstance(kink, sympy.Min) else (first - rest, rest, first)
