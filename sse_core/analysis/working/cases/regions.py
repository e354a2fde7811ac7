"""The fewest and plainest comparisons that keep a formula to the rows of the cloud in which it holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import sympy

from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.inequalities import Inequality, domain
from sse_core.analysis.working.cases.radicals import plain
from sse_core.analysis.working.factoring import NoFormula, expanded, factored, factors_of, is_undefined, roots_in
from sse_core.analysis.working.symbolic import Sym
from sse_core.analysis.working.tidying import size
from sse_core.model.scenarios import Flags

_MAX_OBJECTIONS = 16
_MAX_TO_STATE = 70  # by `size`. Without a longer part, the region has intruders if it was needed.
_MAX_SIZE = 12  # of a factor of the difference of two payoffs. A longer one reads better as those payoffs.


class Region:
    """It holds at the row `anchor`, and grows no wider than `wanted` among the `live` rows if that can be helped."""

    def __init__(self, cloud: Cloud, wanted: Flags, anchor: int, start: Iterable[Inequality] = ()) -> None:
        self._cloud, self._wanted, self._anchor = cloud, wanted, anchor
        self.parts: dict[Inequality, Flags] = {it: cloud.holds(it) for it in start}

    @property
    def inside(self) -> Flags:
        return np.logical_and.reduce([self._cloud.live, *self.parts.values()])

    @property
    def intruders(self) -> Flags:
        return self.inside & ~self._wanted

    def require(self, inequalities: Iterable[Inequality], among: Flags | None = None) -> None:
        """Each factor keeps the sign that it has at the anchor, as one writes a > c and b > 0 for (a - c)/b > 0."""
        cloud = self._cloud
        for inequality in inequalities:
            if is_undefined(inequality.expr) or not (holds := cloud.holds(inequality))[self._anchor]:
                continue
            if holds[cloud.live if among is None else among].all() and not inequality.strict:
                continue
            for part in self._parts(inequality):
                if (
                    part not in self.parts
                    and size(part.expr) <= _MAX_TO_STATE
                    and (holds := cloud.holds(part))[self._anchor]
                ):
                    self.parts[part] = holds

    def answer(self, objections: Callable[[int], list[Inequality]]) -> None:
        """Adds, for one intruder after another, the objection that costs the fewest wanted rows."""
        cloud, tried = self._cloud, np.zeros(self._cloud.rows, bool)
        for _ in range(_MAX_OBJECTIONS):
            if not (rows := self.intruders & ~tried).any():
                return
            row, kept = int(np.argmax(rows & cloud.usual if (rows & cloud.usual).any() else rows)), self.inside
            tried[row] = True
            options = [it for it in objections(row) if cloud.holds(it)[self._anchor] and not cloud.holds(it)[row]]
            options += [part for it in options if it.sides for part in self._parts(it) if not cloud.holds(part)[row]]
            if options:
                self.require([min(options, key=lambda it: (self._loss(cloud.holds(it), kept), size(it.expr)))])

    def overlook(self, rows: Flags) -> None:
        """Those of them that are inside so far count as wanted."""
        self._wanted = self._wanted | (rows & self.inside)

    def prune(self, among: Flags, last: Iterable[Inequality] = ()) -> None:
        """Drops what the rest implies `among` those rows: first what costs wanted rows, then what is long."""
        allowed, spared = (self._wanted & self._cloud.live) | self.inside, {*last}

        def urgency(part: Inequality) -> tuple[bool, float, float, bool]:
            loss = self._loss(self.parts[part], self._cloud.live)
            return part in spared, -loss, -size(part.expr), part.strict != self._cloud.is_of_params(part.expr)

        for part in sorted(self.parts, key=urgency):
            others = [holds for other, holds in self.parts.items() if other != part]
            if not np.logical_and.reduce([among, ~allowed, *others]).any():
                del self.parts[part]

    def narrow(self, box: Iterable[Inequality]) -> None:
        """Wants nothing outside it."""
        for side in box:
            self.parts[side] = self._cloud.holds(side)
            self._wanted = self._wanted & self.parts[side]

    def _loss(self, holds: Flags, among: Flags) -> float:
        rows = self._wanted & among & self._cloud.usual
        return round(int((rows & ~holds).sum()) / max(1, int(rows.sum())) + 0.004, 2)

    def _parts(self, inequality: Inequality) -> Iterator[Inequality]:
        cloud = self._cloud
        try:
            expr = plain(inequality.expr, cloud)
            number, factors = factors_of(expr)
            factors = [(base, power) for whole, power in factors for base in self._split(whole, bool(inequality.sides))]
        except NoFormula:
            return  # too long to state. It may well follow from the others.
        sides = {base: self._side(base) for base, power in factors if power.is_Integer and base.free_symbols}
        odd = [base for base, power in factors if power.is_odd]
        if math.prod(sides.get(it) or sympy.sign(it) for it in (number, *odd)) == -1:
            # The anchor is on its edge, and the factor that is zero there was given the wrong side.
            for base in [it for it in odd if cloud.full(cloud.at.sign(it))[self._anchor] == 0][:1]:
                sides[base] = -sides[base]
        for base, power in factors:
            is_strict = inequality.strict or not power.is_positive
            if not power.is_Integer:
                yield Inequality(base, is_strict)
            elif base in sides and (power.is_odd or is_strict):
                part = Inequality(_without_roots(sides[base] * base, cloud), is_strict)
                is_whole = inequality.sides and size(part.expr) > _MAX_SIZE and not _is_linear(part.expr)
                yield replace(inequality, expr=factored(expr)) if is_whole else part
        yield from (it for it in domain([factored(expr)]) if not it.expr.is_Pow and it.expr != expr)

    def _side(self, base: Sym) -> int:
        signs = self._cloud.full(self._cloud.at.sign(base))
        return 1 if (signs[self._anchor] or np.nansum(signs[self._wanted])) >= 0 else -1

    def _split(self, factor: Sym, is_of_payoffs: bool) -> list[Sym]:
        """A quadratic by its two roots, so that an entrant stays out if q >= a - 2 sqrt(F)."""
        cloud = self._cloud
        moves = [x for x in cloud.game.variables if factor.has_free(x)]
        for x in moves[-1:] or [it for it in cloud.game.params if is_of_payoffs and factor.has_free(it)]:
            if not factor.is_polynomial(x, *moves) or sympy.degree(factor, x) != 2:
                continue
            b, a = factor.diff(x).xreplace({x: 0}), expanded(factor.diff(x, 2) / 2)
            gap = factored(b**2 - 4 * a * factor.xreplace({x: 0}))
            if any(it.has(*moves) for it in (a, gap)) or not cloud.full(cloud.at.sign(gap))[0] > 0:
                continue
            if moves or (a.is_number and all(it.is_Symbol or power.is_even for it, power in factors_of(gap)[1])):
                root = plain(sympy.sqrt(gap), cloud)
                return [a, *(expanded(2 * a * x + b + sign * root).as_content_primitive()[1] for sign in (1, -1))]
        return [factor]


def _is_linear(expr: Sym) -> bool:
    return all(len(term.free_symbols) <= 1 for term in sympy.Add.make_args(expr))


def _without_roots(expr: Sym, cloud: Cloud) -> Sym:
    """sqrt(F) - 9 has the sign of F - 81."""
    roots = [it for it in roots_in(expr) if it.free_symbols]
    if not roots or len(terms := sympy.Add.make_args(expr)) != 2 or any(it.exp != sympy.S.Half for it in roots):
        return expr
    signs = [cloud.sign(term) for term in terms]
    if {*signs} != {1, -1}:
        return expr
    return expanded(sum(sign * term**2 for sign, term in zip(signs, terms, strict=True))).as_content_primitive()[1]
