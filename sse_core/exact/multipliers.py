"""The multipliers of a convex problem at its solution, by linear programming over the rows that bind there."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sse_core.exact.calculus import slopes_of
from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form, Values
from sse_core.exact.matrix import Matrix
from sse_core.exact.tails import from_above
from sse_core.model.scenarios import Floats

BINDS = (1e-7, 1e-6, 1e-5)  # of the numbers in a row; the next is tried if no multipliers fit
MISPLACED = 1e-5  # of a variable's size: the slopes may be off by as much as such a step changes them,
UNBALANCED = 1e-5  # and by this share of the largest


def rates(
    columns: Columns, objective: Form, rows: Sequence[Form], point: Values, estimates: Values, worth: Values
) -> Values | None:
    """How fast the least objective rises with each column of `estimates`, over its `worth`. None unless it is least.

    Those columns are 0 at `point`, which holds the variables. Of several rates that fit, the nearest are taken.
    """
    free = [it for it in point if columns.ranges[it][0] < columns.ranges[it][1]]
    own = frozenset(free)
    rows = [row for row in rows if columns.part_in(row, own).terms]
    rows += (row.form for variable in free for row in columns.limits(variable))
    steps = np.random.default_rng(0).uniform(0.5, 1, len(free)) * MISPLACED
    nudged = {it: point[it] + step * (1 + abs(point[it])) for it, step in zip(free, steps.tolist(), strict=True)}
    smooth = Form({it: factor for it, factor in objective.terms.items() if _is_smooth(columns, Form.of(it))})
    change = _Tangents(columns, [smooth], point | nudged, 0).of(smooth) - _Tangents(columns, [smooth], point, 0).of(
        smooth
    )
    for binds in BINDS:
        tangents = _Tangents(columns, [objective, *rows], point, binds)
        slope, normals = tangents.of(objective), [*map(tangents.of, tangents.binding(rows)), *tangents.kinks]
        moving = [*free, *tangents.heights]
        table = _table([slope, change, *normals], [*moving, *estimates])
        if not np.isfinite(table.data).all():
            return None
        slopes, drift = table[:2, : len(moving)].toarray()
        shifts = sparse.diags_array([1 / worth[it] for it in estimates]) @ table[2:, len(moving) :].T
        found = _nearest(table[2:, : len(moving)].T, slopes, abs(drift), shifts, np.array([*estimates.values()]))
        if found is not None:
            return dict(zip(estimates, found.tolist(), strict=True))
    return None


class _Tangents:
    """Forms as linear ones near a point. A `max` with several largest arguments is a new variable, above each."""

    def __init__(self, columns: Columns, forms: list[Form], point: Values, binds: float) -> None:
        self._columns, self._binds, self._point, self._values = columns, binds, point, Values()
        self._tangents: dict[int, Form] = {}
        self.heights: list[int] = []
        self.kinks: list[Form] = []
        self._add(forms)

    def of(self, form: Form) -> Form:
        return Form.total((factor, self._tangents[column]) for column, factor in form.terms.items())

    def binding(self, rows: list[Form]) -> list[Form]:
        """If a row is missed by a little, then so may the other side of an equality be."""
        excesses = [row.at(self._values) / self._size(row) for row in rows]
        least = -max(self._binds, 2 * max(excesses, default=0.0))
        return [row for row, excess in zip(rows, excesses, strict=True) if excess >= least]

    def _add(self, forms: list[Form]) -> None:
        values = self._columns.values(forms, self._point)
        self._values |= values
        for column in values:
            if column not in self._tangents:
                self._tangents[column] = self._tangent(column)

    def _size(self, form: Form) -> float:
        widths = ((abs(factor), self._columns.ranges[column]) for column, factor in form.terms.items())
        least = max((factor * min(upper - lower, 1.0) for factor, (lower, upper) in widths), default=0.0)
        return max(self._columns.size(form, self._values), least) or 1.0

    def _tangent(self, column: int) -> Form:
        columns, values = self._columns, self._values
        if (definition := columns.definitions.get(column)) is None:
            return Form.of(column)
        if definition.op == "cvar":
            self._add([formula := from_above(columns, definition)])
            return self.of(formula)
        if definition.op == "edge":
            self.heights.append(column)
            return Form.of(column)
        if definition.op != "max":
            slopes = (columns.value(it, values) for it in slopes_of(columns, column, definition))
            return Form.total(zip(slopes, map(self.of, definition.args), strict=True))
        least = values[column] - self._binds * max(map(self._size, definition.args))
        largest = [self.of(arg) for arg in definition.args if arg.at(values) >= least]
        if len(largest) == 1:
            return largest[0]
        self.heights.append(column)
        self.kinks += [arg - Form.of(column) for arg in largest]
        return Form.of(column)


def _is_smooth(columns: Columns, form: Form) -> bool:
    return all(columns.is_smooth(it) for it in columns.behind([form]) if it in columns.definitions)


def _table(forms: list[Form], columns: list[int]) -> sparse.csr_array:
    wanted = set(columns)
    return Matrix([Form({c: f for c, f in form.terms.items() if c in wanted}) for form in forms], columns).sparse()


def _nearest(
    normals: sparse.sparray, slopes: Floats, drift: Floats, shifts: sparse.sparray, estimates: Floats
) -> Floats | None:
    """First the multipliers that balance the slopes best, and of those the ones whose rates are nearest."""
    size, count = normals.shape
    unit = max(np.abs(slopes).max(initial=0), drift.max(initial=0)) or 1.0
    if not count:
        return np.zeros(len(estimates)) if (np.abs(slopes) <= drift + UNBALANCED * unit).all() else None
    lengths = abs(normals).max(axis=0).toarray().ravel()
    scaling = sparse.diags_array(1 / np.where(lengths > 0, lengths, 1.0))
    normals, shifts, misses = normals @ scaling, shifts @ scaling, sparse.eye_array(size)
    costs = np.r_[np.zeros(count), np.ones(2 * size)]
    best = linprog(costs, A_eq=sparse.hstack([normals, misses, -misses]), b_eq=-slopes / unit)
    if best.status or (np.abs(normals @ best.x[:count] + slopes / unit) > drift / unit + UNBALANCED).any():
        return None
    distances = sparse.eye_array(len(estimates))
    nearest = linprog(
        np.r_[np.zeros(count), np.ones(2 * len(estimates))],
        A_eq=sparse.block_array([[normals, None, None], [shifts, distances, -distances]]),
        b_eq=np.r_[normals @ best.x[:count], np.nan_to_num(estimates, posinf=0, neginf=0) / unit],
    )
    return unit * (shifts @ (best if nearest.status else nearest).x[:count]) + 0.0
