"""What a textbook's table says of each distribution: moments, quantiles, and the mean of what is left over."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations_with_replacement

import sympy
from scipy.special import ndtri
from sympy.functions.combinatorial.numbers import stirling

from sse_core.analysis.working.symbolic import NoFormula, Sym, Symbols, exact
from sse_core.analysis.working.uncertainty.constants import Constants
from sse_core.model.expression import Builtin, Call, Expr, Name, Number
from sse_core.model.problem import Problem, RandomVariable, correlated_groups
from sse_core.model.settings import Resolved, constants
from sse_core.scenarios import draw

FEW_ROWS = 12  # a sum over more values than these is not written out
Piece = tuple[Sym, Sym]  # a formula, and the threshold up to which it holds

# E[X^k], from k and the arguments.
_RAW_MOMENTS: dict[str, Callable[..., Sym]] = {
    "uniform": lambda k, low, high: _products(k, low, high) / (k + 1),
    "triangular": lambda k, low, mode, high: 2 * _products(k, low, mode, high) / ((k + 1) * (k + 2)),
    "lognormal": lambda k, mu, sigma: sympy.exp(k * mu + k**2 * sigma**2 / 2),
    "exponential": lambda k, mean: sympy.factorial(k) * mean**k,
    "gamma": lambda k, shape, scale: sympy.rf(shape, k) * scale**k,
    "beta": lambda k, a, b: sympy.rf(a, k) / sympy.rf(a + b, k),
    "weibull": lambda k, shape, scale: scale**k * sympy.gamma(1 + k / shape),
    "poisson": lambda k, mean: sum(stirling(k, j) * mean**j for j in range(k + 1)),
    "binomial": lambda k, n, p: sum(stirling(k, j) * sympy.ff(n, j) * p**j for j in range(k + 1)),
}


class Law:
    """Random variables that are independent of all others. Whatever a subclass has no formula for is a constant."""

    is_continuous = False
    rows: Sequence[tuple[Sym, dict[Sym, Sym]]] = ()  # each weight with its values, where they are few

    def __init__(self, randoms: Sequence[RandomVariable], symbols: Symbols, known: Constants) -> None:
        self.randoms = {symbols.symbol(it.name): it for it in randoms}
        self.symbols, self.known = symbols, known

    def args(self, x: Sym) -> list[Sym]:
        return [self.symbols.to_sympy(arg) for arg in self.randoms[x].args]

    def mean(self, x: Sym) -> Sym:
        return self.known.add("mu", self.randoms[x].name, Call("E", (self._name(x),)))

    def central(self, xs: Sequence[Sym]) -> Sym:
        """The mean of the product of their deviations. There are two or more, and they may repeat."""
        first = self._name(xs[0])
        if list(xs) == [xs[0]] * 2:
            return self.known.add("sigma", first.name, Call("sqrt", (Call("Var", (first,)),))) ** 2
        deviations = (Call("add", (self._name(x), Call("neg", (Call("E", (self._name(x),)),)))) for x in xs)
        return self.known.add("m", "", Call("E", (Call("mul", tuple(deviations)),)))

    def quantile(self, x: Sym, level: Sym, sign: int = 1) -> Sym:
        """The value of x at which `sign * x` has its quantile."""
        if level == 1:
            return self.end(x, sign)
        if sign < 0 and self.is_continuous:
            return self.quantile(x, 1 - level)
        return self._tail("Q", "Quantile", x, level, sign)

    def tail_mean(self, x: Sym, level: Sym, sign: int) -> Sym:
        """Likewise for its CVaR."""
        return self._tail("C", "CVaR", x, level, sign)

    def end(self, x: Sym, sign: int) -> Sym:
        return self._tail("Q", "Quantile", x, sympy.S.One, sign)

    def is_whole(self, x: Sym) -> bool:
        """Whether all its values are whole numbers, whatever the params."""
        if self.rows:
            return all(row[x].is_Integer for _, row in self.rows)
        kind, args = self.randoms[x].distribution, self.args(x)
        listed = {"samples": args, "discrete": args[::2]}.get(kind)
        return all(it.is_Integer for it in listed) if listed else kind in ("poisson", "binomial")

    def leftover(self, x: Sym, power: int, t: Sym, whole: Sym) -> list[Piece] | None:
        """E[(t - x)^power where x <= t], of which `whole` is the mean over all x."""
        return None

    def leftover_at(self, x: Sym, level: Sym) -> Sym | None:
        """E[max(t - x, 0)], where t is that quantile."""
        return None

    def _tail(self, stem: str, op: str, x: Sym, level: Sym, sign: int) -> Sym:
        name, tree = self._name(x), self.symbols.tidy_tree(level)
        meaning = Call(op, (name, tree)) if sign > 0 else Call("neg", (Call(op, (Call("neg", (name,)), tree)),))
        return self.known.add(stem, name.name, meaning)

    def _name(self, x: Sym) -> Name:
        return Name(self.randoms[x].name)


class Table(Law):
    """A few rows with their weights."""

    def mean(self, x: Sym) -> Sym:
        return sympy.expand(sum(weight * row[x] for weight, row in self.rows))

    def central(self, xs: Sequence[Sym]) -> Sym:
        means = {x: self.mean(x) for x in xs}
        return sympy.factor(sum(weight * math.prod(row[x] - means[x] for x in xs) for weight, row in self.rows))

    def end(self, x: Sym, sign: int) -> Sym:
        return (sympy.Max if sign > 0 else sympy.Min)(*(row[x] for weight, row in self.rows if weight != 0))

    def leftover(self, x: Sym, power: int, t: Sym, whole: Sym) -> list[Piece] | None:
        return [(sum(weight * sympy.Max(t - row[x], 0) ** power for weight, row in self.rows), sympy.oo)]


class Named(Law):
    """One variable of a distribution with a name, other than the normal."""

    def __init__(self, random: RandomVariable, symbols: Symbols, known: Constants) -> None:
        super().__init__([random], symbols, known)
        self.kind = random.distribution
        self.is_continuous = self.kind not in ("poisson", "binomial")

    def mean(self, x: Sym) -> Sym:
        mean = self._raw(x, 1)
        return super().mean(x) if mean.has(sympy.gamma) else mean

    def central(self, xs: Sequence[Sym]) -> Sym:
        x, k = xs[0], len(xs)
        moment = sympy.Add(*(math.comb(k, j) * self._raw(x, j) * (-self._raw(x, 1)) ** (k - j) for j in range(k + 1)))
        return super().central(xs) if moment.has(sympy.gamma) else sympy.factor(moment)

    def quantile(self, x: Sym, level: Sym, sign: int = 1) -> Sym:
        if level == 1 or sign < 0:
            return super().quantile(x, level, sign)
        match self.kind, self.args(x):
            case "uniform", [low, high]:
                return low + level * (high - low)
            case "exponential", [mean]:
                return -mean * sympy.log(1 - level)
            case "weibull", [shape, scale]:
                return scale * (-sympy.log(1 - level)) ** (1 / shape)
            case "lognormal", [mu, sigma]:
                return sympy.exp(mu + sigma * score(self, x, level))
        return super().quantile(x, level)

    def tail_mean(self, x: Sym, level: Sym, sign: int) -> Sym:
        if self.kind == "uniform":
            return (self.quantile(x, level, sign) + self.end(x, sign)) / 2
        if self.kind == "exponential" and sign > 0:
            return self.quantile(x, level) + self.mean(x)
        return super().tail_mean(x, level, sign)

    def end(self, x: Sym, sign: int) -> Sym:
        args = self.args(x)
        if self.kind in ("uniform", "triangular"):
            return args[-1 if sign > 0 else 0]
        if sign < 0:
            return sympy.S.Zero
        if self.kind in ("beta", "binomial"):
            return sympy.S.One if self.kind == "beta" else args[0]
        raise NoFormula(f"it would have to hold for every value of {self.randoms[x].name}, which has no largest")

    def leftover(self, x: Sym, power: int, t: Sym, whole: Sym) -> list[Piece] | None:
        zero, j = sympy.S.Zero, power
        match self.kind, self.args(x):
            case "uniform", [low, high] if low != high:
                return [(zero, low), ((t - low) ** (j + 1) / ((j + 1) * (high - low)), high), (whole, sympy.oo)]
            case "exponential", [mean]:
                return [(zero, zero), (whole - (-mean) ** j * math.factorial(j) * sympy.exp(-t / mean), sympy.oo)]
            case "triangular", [low, mode, high] if low != high:
                scale = 2 / ((j + 1) * (j + 2) * (high - low))
                rising = [(scale * (t - low) ** (j + 2) / (mode - low), mode)] * (mode != low)
                falling = [(whole - (-1) ** j * scale * (high - t) ** (j + 2) / (high - mode), high)] * (mode != high)
                return [(zero, low), *rising, *falling, (whole, sympy.oo)]
        return None

    def leftover_at(self, x: Sym, level: Sym) -> Sym | None:
        if self.kind == "uniform":
            return level**2 * (self.end(x, 1) - self.end(x, -1)) / 2
        return self.quantile(x, level) - level * self.mean(x) if self.kind == "exponential" else None

    def _raw(self, x: Sym, k: int) -> Sym:
        return _RAW_MOMENTS[self.kind](k, *self.args(x)) if k else sympy.S.One


class Normal(Law):
    """One, or several that are correlated."""

    is_continuous = True

    def mean(self, x: Sym) -> Sym:
        return self.args(x)[0]

    def central(self, xs: Sequence[Sym]) -> Sym:
        """By Isserlis's theorem."""
        if len(xs) < 2:
            return sympy.Integer(not xs)
        first, *rest = xs
        pairings = (
            rest.count(x) * self._covariance(first, x) * self.central(rest[: rest.index(x)] + rest[rest.index(x) + 1 :])
            for x in dict.fromkeys(rest)
        )
        return sympy.Add(*pairings)

    def quantile(self, x: Sym, level: Sym, sign: int = 1) -> Sym:
        if level == 1:
            raise NoFormula(f"it would have to hold for every value of {self.randoms[x].name}, which has no bound")
        return self.mean(x) + sign * self.args(x)[1] * score(self, x, level)

    def tail_mean(self, x: Sym, level: Sym, sign: int) -> Sym:
        return self.mean(x) + sign * self.args(x)[1] * density(self, x, level) / (1 - level)

    def leftover_at(self, x: Sym, level: Sym) -> Sym | None:
        return self.args(x)[1] * (level * score(self, x, level) + density(self, x, level))

    def _covariance(self, x: Sym, y: Sym) -> Sym:
        entry = self.randoms[x].covariance(self.randoms[y])
        return self.args(x)[1] ** 2 if entry is None else self.symbols.to_sympy(entry)


def score(law: Law, x: Sym, level: Sym) -> Sym:
    """z, the standard normal's quantile. The language can say it only through a normal or lognormal variable x."""
    tree, value = law.symbols.tidy_tree(level), _score_at(law, level)
    latex = rf"\Phi^{{-1}}\left({law.symbols.writer.latex(tree)}\right)"
    subscript = tree.name if isinstance(tree, Name | Builtin) else ""
    return law.known.add("z", subscript, _standardised(law.randoms[x], tree), latex, moved_by=tree, value=value)


def density(law: Law, x: Sym, level: Sym) -> Sym:
    """φ(z), the standard normal's density there."""
    law.known.divide_by(law.args(x)[1])
    z, tree, z_at = law.symbols.name(score(law, x, level)), law.symbols.tidy_tree(level), _score_at(law, level)
    half_square = Call("div", (Call("pow", (_standardised(law.randoms[x], tree), Number(2.0))), Number(2.0)))
    meaning = Call(
        "div", (Call("exp", (Call("neg", (half_square,)),)), Call("sqrt", (law.symbols.to_tree(2 * sympy.pi),)))
    )
    latex = rf"\frac{{\mathrm{{e}}^{{-{law.symbols.writer.name(z)}^{{2}}/2}}}}{{\sqrt{{2\pi}}}}"

    def value(settings: Resolved) -> float:
        return math.exp(-(z_at(settings) ** 2) / 2) / math.sqrt(2 * math.pi)

    return law.known.add("phi", "z", meaning, latex, moved_by=tree, value=value)


def laws_of(problem: Problem, settings: Resolved, symbols: Symbols, known: Constants) -> list[Law]:
    def table(randoms: Sequence[RandomVariable], weights: Sequence[Sym], *columns: Sequence[Sym]) -> Law:
        law, total = Table(randoms, symbols, known), sympy.Add(*weights)
        total = total if total.is_Rational else round(symbols.value(total))  # 1, or 100 for percentages
        rows = zip(weights, *columns, strict=True)
        law.rows = [(weight / total, dict(zip(law.randoms, row, strict=True))) for weight, *row in rows]
        return law

    def each(exprs: Sequence[Expr]) -> list[Sym]:
        return [symbols.to_sympy(expr) for expr in exprs]

    if settings.scenarios is not None:
        if len(given := draw(problem, settings)) > FEW_ROWS:
            return [Law(problem.randoms, symbols, known)]
        return [table(problem.randoms, *([exact(it) for it in column] for column in (given.weights, *given.values.T)))]
    laws: list[Law] = [Normal(group, symbols, known) for group in correlated_groups(problem.randoms)]
    if listed := [it for it in problem.randoms if it.distribution == "samples"]:
        if len(listed[0].args) > FEW_ROWS:
            laws.append(Law(listed, symbols, known))
        else:
            weights = each(listed[0].weights.values if listed[0].weights else [Number(1.0)] * len(listed[0].args))
            laws.append(table(listed, weights, *(each(it.args) for it in listed)))
    for random in problem.randoms:
        if random.distribution == "discrete":
            is_short = len(random.args) <= 2 * FEW_ROWS
            pairs = each(random.args) if is_short else []
            laws.append(table([random], pairs[1::2], pairs[::2]) if is_short else Law([random], symbols, known))
        elif random.distribution == "bernoulli":
            (p,) = each(random.args)
            laws.append(table([random], [1 - p, p], [sympy.S.Zero, sympy.S.One]))
        elif random.distribution == "normal" and not random.joint:
            laws.append(Normal([random], symbols, known))
        elif random.distribution in _RAW_MOMENTS:
            laws.append(Named(random, symbols, known))
    return laws


def _score_at(law: Law, level: Sym) -> Callable[[Resolved], float]:
    tree = law.symbols.to_tree(level)
    return lambda settings: float(ndtri(constants(Problem(()), settings)(tree)))


def _standardised(random: RandomVariable, level: Expr) -> Expr:
    quantile = Call("Quantile", (Name(random.name), level))
    normal = quantile if random.distribution == "normal" else Call("log", (quantile,))
    return Call("div", (Call("add", (normal, Call("neg", (random.args[0],)))), random.args[1]))


def _products(k: int, *factors: Sym) -> Sym:
    """The sum of all products of k of them, with repeats."""
    return sympy.Add(*(reduce(sympy.Mul, chosen) for chosen in combinations_with_replacement(factors, k)))
