"""Stages of whole numbers: every value where they are few, and a local search where they are not."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.interval import narrow, parabola_minimum
from sse_core.search.compiled.multistart import next_start, scan_point, scanned
from sse_core.search.compiled.native import Reals, compiled, tail
from sse_core.search.compiled.probe import better, stopped, try_point
from sse_core.search.compiled.records import POINT, VALUE, VIOLATION, Stage, Workspace

# Found by trial.
FIRST_STEPS_ACROSS = 8  # a climb's first step crosses the widest range in this many
MOST_SWEEPS = 200  # of one climb over all its moves


@compiled
def search_count(w: Workspace, s: Stage) -> None:
    """One variable of a level that is enumerated; the level's other variables are the stages below."""
    exact = narrow(w, s) and s.quadratic == 1
    rounding = min(tol.WHOLE_NUMBER * (1 + s.upper[0] - s.lower[0]), tol.WHOLE_NUMBER_AT_MOST)
    low, high = np.ceil(s.low - rounding), np.floor(s.high + rounding)
    if low > high:
        low, high = high, low
    elif exact and high - low > 1:
        s.low, s.high = low, high
        t = parabola_minimum(w, s)
        if not math.isnan(t):
            low, high = np.floor(t), np.ceil(t)
    stride = np.ceil((high - low + 1) / s.scan)
    while not stopped(w):
        w.memory.registers[s.slots[0]] = low + 0.0
        try_point(w, s)
        if low >= high:
            break
        low = min(low + stride, high)


@compiled
def _improves(w: Workspace, s: Stage, current: Reals, i: int, by: float, j: int, also_by: float) -> bool:
    """Tries moving variables i and j, and keeps the move in `current` (violation, value, point) if it is better."""
    registers, point = w.memory.registers, tail(current, POINT)
    for k in range(s.size):
        value = point[k] + (by if k == i else 0.0) + (also_by if k == j else 0.0)
        if not s.lower[k] <= value <= s.upper[k]:
            return False
        registers[s.slots[k]] = value
    violation = math.inf if stopped(w) else try_point(w, s)
    if not better(violation, s.value, current[VIOLATION], current[VALUE]):
        return False
    current[VIOLATION], current[VALUE] = violation, s.value
    point[i] += by
    point[j] += also_by
    return True


@compiled
def _climb(w: Workspace, s: Stage, current: Reals) -> None:
    """Steps that halve down to 1, and then exchanges between two variables."""
    widest = 1.0
    for i in range(s.size):
        widest = max(widest, s.upper[i] - s.lower[i])
    step = np.ceil(widest / FIRST_STEPS_ACROSS)
    for _ in range(MOST_SWEEPS):
        improved = False
        for i in range(s.size):
            for sign in (-1.0, 1.0):
                improved = _improves(w, s, current, i, sign * step, i, 0.0) or improved
        for i in range(0 if improved else s.size):
            for j in range(i):
                for signs in range(4):
                    by, also_by = step * (2 * (signs % 2) - 1), step * (2 * (signs // 2) - 1)
                    improved = _improves(w, s, current, i, by, j, also_by) or improved
        if not improved and step == 1:
            return
        step = step if improved else np.ceil(step / 2)


@compiled
def search_lattice(w: Workspace, s: Stage) -> None:
    count = s.scan + w.hint_count
    for index in range(count):
        row = scanned(s, index)
        point = tail(row, POINT)
        scan_point(w, s, index, point)
        for i in range(s.size):
            point[i] = min(np.floor(s.lower[i] + point[i] * (s.upper[i] - s.lower[i] + 1)), s.upper[i])
        row[VIOLATION] = math.inf
        _improves(w, s, row, 0, 0.0, 0, 0.0)
    for _ in range(s.basins):
        start = next_start(s, count)
        if start >= 0:
            _improves(w, s, scanned(s, start), 0, 0.0, 0, 0.0)
            _climb(w, s, scanned(s, start))
            scanned(s, start)[VIOLATION] = math.inf
