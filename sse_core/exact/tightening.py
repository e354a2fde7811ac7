"""Narrows the columns' ranges to what the rows imply, by interval arithmetic. No feasible point is lost."""

from __future__ import annotations

import math

import numpy as np

from sse_core.exact.budget import Budget
from sse_core.exact.forms import Row
from sse_core.exact.matrix import Matrix
from sse_core.exact.model import Model
from sse_core.exact.operations import Definition, Interval
from sse_core.model.scenarios import Floats

Ranges = dict[int, Interval]
MOST_PASSES, WORTH_A_PASS = 16, 0.7  # another follows while some range shrinks to this share
ROUNDING = 1e-12  # of the numbers in a row, which a bound gives away
WHOLE_ROOM = 1e-6
# An implied bound is moved out by these shares of the range, and of its own size or the least that tells in a row.
# So a row binds and never the bound, and no unit is so small that rounding looks large.
ROOM, ROOM_OF_SIZE = 0.01, 1e-3


def tightened(model: Model, cutoff: float, budget: Budget) -> Ranges:
    """For the points whose objective is at most `cutoff`. If there seem to be none, that is left to the solver."""
    columns = model.columns
    used = columns.behind(model.forms())
    defined = [(index, columns.definitions[it]) for index, it in enumerate(used) if it in columns.definitions]
    rows = [*model.rows, *([Row(model.objective - cutoff)] if cutoff < math.inf else [])]
    args = [arg for _, definition in defined for arg in definition.args]
    matrix = Matrix([*(row.form for row in rows), *args], used)
    floors = np.array([0.0 if row.is_equality else -math.inf for row in rows] + [-math.inf] * len(args))
    ceilings = np.array([0.0] * len(rows) + [math.inf] * len(args))
    declared = np.array([columns.ranges[column] for column in used], float).reshape(-1, 2)
    whole, (lower, upper) = np.array([columns.whole[column] for column in used], bool), declared.T
    with np.errstate(all="ignore"):
        for _ in range(MOST_PASSES):
            budget.check()
            low, high, reach = _implied(matrix, floors, ceilings, lower, upper)
            first = len(rows)
            for index, definition in defined:
                own = slice(first, first := first + len(definition.args))
                least, most = definition.range(reach[own].tolist())
                low[index], high[index] = max(low[index], least), min(high[index], most)
                floors[own], ceilings[own] = _of_arguments(definition, high[index])
            low = np.where(whole, np.ceil(low - WHOLE_ROOM), low)
            high = np.where(whole, np.floor(high + WHOLE_ROOM), high)
            if not (low <= high).all():
                break
            has_shrunk = (high - low < WORTH_A_PASS * (upper - lower)).any()
            lower, upper = low, high
            if not has_shrunk:
                break
        width, written = (np.nan_to_num(it, posinf=0) for it in (upper - lower, declared[:, 1] - declared[:, 0]))
        written[[columns.is_open(it) for it in used]] = math.inf
        size = np.nan_to_num(np.minimum(np.abs(lower), np.abs(upper)), posinf=0)
        terms = np.abs(matrix.factors * size[matrix.places])
        in_rows = np.maximum(np.abs(matrix.constants), matrix.row_maxima(terms))[matrix.rows]
        telling = np.nan_to_num(1 / matrix.column_maxima(np.abs(matrix.factors) / in_rows), posinf=0)
        room = ROOM * width + ROOM_OF_SIZE * np.maximum(size, np.minimum(written, np.maximum(telling, 1.0)))
        room[whole | (lower == upper)] = 0
        lower, upper = lower - room, upper + room
    ends = zip(np.fmax(lower, declared[:, 0]).tolist(), np.fmin(upper, declared[:, 1]).tolist(), strict=True)
    return dict(zip(used, ends, strict=True))


def _implied(
    matrix: Matrix, floors: Floats, ceilings: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The columns' new lower and upper bounds, and the range of each row."""
    low, high, reach = lower, upper, []
    for sign, limits in ((1.0, ceilings), (-1.0, -floors)):
        factors, rows = sign * matrix.factors, matrix.rows
        least = factors * np.where(factors > 0, lower[matrix.places], upper[matrix.places])
        is_open = ~np.isfinite(least)
        least[is_open] = 0
        open_terms = matrix.row_sums(is_open * 1.0)
        totals = matrix.row_sums(least) + sign * matrix.constants
        reach.append(sign * np.where(open_terms > 0, -math.inf, totals))
        room = limits - totals + ROUNDING * (matrix.row_sums(np.abs(least)) + np.abs(matrix.constants))
        most = np.where(open_terms[rows] > is_open, math.inf, room[rows] + least) / np.abs(factors)
        low = np.fmax(low, matrix.column_maxima(np.where(factors < 0, -most, -math.inf), -math.inf))
        high = np.fmin(high, -matrix.column_maxima(np.where(factors > 0, -most, -math.inf), -math.inf))
    return low, high, np.column_stack(reach)


def _of_arguments(definition: Definition, most: float) -> Interval:
    """What an upper bound on an operation's value says of them."""
    if definition.op == "pow" and definition.number > 0 and definition.number % 2 == 0:
        root = max(most, 0.0) ** (1 / definition.number)
        return -root, root
    return -math.inf, most if definition.op == "max" else math.inf
