"""One player's first- and second-order conditions, once it is settled which of its limits bind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy
from scipy.optimize import nnls

from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.situations import Limit, Situation, margin
from sse_core.analysis.working.factoring import expanded, is_undefined
from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.symbolic import Sym

_MAX_MINOR = 6  # rows of a determinant

Row = Mapping[object, Sym]  # a sum of binding limits: its slope in each variable, and under a limit's number its weight


class MustPin(Exception):
    """The game has an answer only while an equation in these params holds, as when flows must add up."""

    def __init__(self, params: set[Sym]) -> None:
        self.params = params


@lru_cache(maxsize=65536)
def slope(expr: Sym, symbol: Sym) -> Sym:
    """As `diff`, which takes ten times as long over sums and products."""
    if not expr.args:
        return sympy.S.One if expr == symbol else sympy.S.Zero
    rates = [slope(arg, symbol) for arg in expr.args]
    if all(rate == 0 for rate in rates):
        return sympy.S.Zero
    if expr.is_Add:
        return sympy.Add(*rates)
    if expr.is_Mul:
        return sympy.Add(*(sympy.Mul(*expr.args[:i], it, *expr.args[i + 1 :]) for i, it in enumerate(rates) if it != 0))
    return (
        expr.exp * expr.base ** (expr.exp - 1) * rates[0] if expr.is_Pow and expr.exp.is_Rational else expr.diff(symbol)
    )


@dataclass(frozen=True, eq=False)
class Stance:
    """Each binding limit settles one variable, its pivot. The others are `free`."""

    situation: Situation
    player: int
    binding: tuple[int, ...] = ()  # places in the player's limits
    rows: tuple[tuple[Sym, Row], ...] = ()  # by pivot, in reduced echelon form

    @property
    def payoff(self) -> Sym:
        return self.situation.payoffs[self.player]

    @property
    def unknowns(self) -> tuple[Sym, ...]:
        return self.situation.unknowns[self.player]

    @property
    def limits(self) -> tuple[Limit, ...]:
        return tuple(self.situation.limits[self.player][place] for place in self.binding)

    @cached_property
    def free(self) -> tuple[Sym, ...]:
        return tuple(x for x in self.unknowns if x not in dict(self.rows))

    @cached_property
    def directions(self) -> list[dict[Sym, Sym]]:
        """For each free variable, the way to go that keeps all that binds."""
        return [{x: sympy.S.One} | {pivot: -row[x] for pivot, row in self.rows if x in row} for x in self.free]

    @cached_property
    def slopes(self) -> list[Sym]:
        """Of the payoff along those ways."""
        return [sympy.Add(*(slope(self.payoff, x) * step for x, step in way.items())) for way in self.directions]

    @cached_property
    def multipliers(self) -> list[Sym]:
        """What a unit of room in each binding limit would add to the payoff."""
        return [
            -sympy.Add(*(slope(self.payoff, pivot) * row[place] for pivot, row in self.rows if place in row))
            for place in self.binding
        ]

    @cached_property
    def curvature(self) -> sympy.Matrix:
        """The Lagrangian's second derivatives along the free ways."""
        parts = [(1, self.payoff), *zip(self.multipliers, (it.expr for it in self.limits), strict=True)]

        def entry(first: Mapping[Sym, Sym], second: Mapping[Sym, Sym]) -> Sym:
            pairs = [(x, y, first[x] * second[y]) for x in first for y in second]
            return sympy.Add(*(w * step * slope(slope(part, x), y) for w, part in parts for x, y, step in pairs))

        return sympy.Matrix([[entry(first, second) for second in self.directions] for first in self.directions])

    @cached_property
    def minors(self) -> list[Sym]:
        """All are positive at a strict maximum: the leading minors of each block of minus the curvature."""
        if not self.free or self.curvature.is_zero_matrix:
            return []
        blocks = [-self.curvature.extract(it, it) for it in self.curvature.connected_components()]
        sizes = [(block, size) for block in blocks for size in range(1, min(block.rows, _MAX_MINOR) + 1)]
        return [minor for block, size in sizes if (minor := _determinant(block[:size, :size])) != 0]

    def with_binding(self, place: int, cloud: Cloud) -> Stance | None:
        """None if that limit settles no further variable."""
        expr = self.situation.limits[self.player][place].expr
        row: Row = {x: slope(expr, x) for x in self.unknowns if slope(expr, x) != 0} | {place: sympy.S.One}
        for pivot, other in self.rows:
            row = _without(row, pivot, other)
        able = [x for x in self.free if x in row and not is_undefined(row[x]) and not cloud.is_zero(row[x])]
        if not able:
            return None
        pivot = min(reversed(able), key=lambda x: (row[x].has(*self.unknowns), not row[x].is_number))
        row = {key: value / row[pivot] for key, value in row.items()}
        rows = (*((x, _without(other, pivot, row)) for x, other in self.rows), (pivot, row))
        return Stance(self.situation, self.player, (*self.binding, place), rows)


def _determinant(matrix: sympy.Matrix) -> Sym:
    return matrix[0] if matrix.rows == 1 else matrix.det(method="laplace" if matrix.rows < 5 else "bareiss")


def _without(row: Row, pivot: Sym, other: Row) -> Row:
    if pivot not in row:
        return row
    entries = ((key, row.get(key, 0) - row[pivot] * other.get(key, 0)) for key in {**row, **other} if key != pivot)
    return {key: value for key, value in entries if value != 0}


def _with_equalities(situation: Situation, player: int, cloud: Cloud) -> Stance:
    stance = Stance(situation, player)
    for place, limit in enumerate(situation.limits[player]):
        if not limit.is_equality:
            continue
        if further := stance.with_binding(place, cloud):
            stance = further
            continue
        weights = [(slope(limit.expr, pivot), row) for pivot, row in stance.rows]
        others = zip(stance.binding, stance.limits, strict=True)
        rest = expanded(limit.expr - sum(w * row.get(at, 0) * it.expr for at, it in others for w, row in weights))
        if rest.free_symbols and cloud.is_of_params(rest) and cloud.full(cloud.at.sign(rest))[0] == 0:
            raise MustPin(rest.free_symbols)
    return stance


def all_stances(situation: Situation, player: int, cloud: Cloud) -> Iterator[Stance]:
    """Those with the fewest binding limits come first."""
    limits = situation.limits[player]
    places = [at for at, it in enumerate(limits) if not it.is_equality and it.expr.has(*situation.unknowns[player])]
    layer = [(_with_equalities(situation, player, cloud), 0)]
    yield layer[0][0]
    while layer:
        previous, layer = layer, []
        for stance, start in previous:
            for number in range(start, len(places) if stance.free else 0):
                if further := stance.with_binding(places[number], cloud):
                    layer.append((further, number + 1))
                    yield further


def seen_binding(situation: Situation, player: int, seen: Values, rows: Sequence[int]) -> list[tuple[int, ...]]:
    """At each of the solver's points, the limits that it is on, with those first that hold the player back."""
    limits, unknowns, at = situation.limits[player], situation.unknowns[player], seen.rows(rows)
    if not limits or not unknowns:
        return [()] * len(rows)

    def table(exprs: Sequence[Sym]) -> np.ndarray:
        return np.nan_to_num([np.broadcast_to(at(it), len(rows)) for it in exprs])

    is_on = np.array([np.broadcast_to(np.abs(at(it.expr)) <= margin(it.expr, at), len(rows)) for it in limits])
    normals = np.array([table([slope(it.expr, x) for x in unknowns]) for it in limits])
    pulls, found = table([slope(situation.payoffs[player], x) for x in unknowns]), []
    equalities = [place for place, it in enumerate(limits) if it.is_equality]
    for row in range(len(rows)):
        places = [place for place, it in enumerate(limits) if is_on[place, row] and not it.is_equality]
        if len(places) > 1:
            columns = np.vstack([normals[places + equalities, :, row], -normals[equalities, :, row]])
            weights = dict(zip(places, nnls(columns.T, -pulls[:, row], maxiter=100 * len(columns))[0], strict=False))
            places = sorted(places, key=lambda place: weights[place] < 1e-9)
        found.append(tuple(places))
    return found


def stance_with(situation: Situation, player: int, places: Sequence[int], cloud: Cloud) -> Stance:
    """With as many of these binding as are independent, the first preferred."""
    stance = _with_equalities(situation, player, cloud)
    for place in places:
        stance = stance.with_binding(place, cloud) or stance
    return stance
