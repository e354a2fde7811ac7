"""Stages of whole numbers: every value where they are few, and a local search where they are not."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search.compiled.interval import narrow, parabola_minimum
from sse_core.search.compiled.multistart import next_start, scan_point, scanned
from sse_core.search.compiled.native import Reals, compiled, tail
from sse_core.search.compiled.probe import better, stopped, try_point
from sse_core.search.compiled.records import Machine, Stage


@compiled
def search_count(m: Machine, s: Stage) -> None:
    """One variable of a level that is enumerated; the level's other variables are the stages below."""
    exact = narrow(m, s) and s.quadratic == 1
    rounding = min(1e-9 * (1 + s.upper[0] - s.lower[0]), 1e-3)
    low, high = np.ceil(s.low - rounding), np.floor(s.high + rounding)
    if low > high:
        low, high = high, low
    elif exact and high - low > 1:
        s.low, s.high = low, high
        t = parabola_minimum(m, s)
        if not math.isnan(t):
            low, high = np.floor(t), np.ceil(t)
    stride = np.ceil((high - low + 1) / s.scan)
    while not stopped(m):
        m.memory.registers[s.slots[0]] = low + 0.0
        try_point(m, s)
        if low >= high:
            break
        low = min(low + stride, high)


@compiled
def _improves(m: Machine, s: Stage, current: Reals, i: int, by: float, j: int, also_by: float) -> bool:
    """Tries moving variables i and j, and keeps the move in `current` (violation, value, point) if it is better."""
    registers, point = m.memory.registers, tail(current, 2)
    for k in range(s.size):
        value = point[k] + (by if k == i else 0.0) + (also_by if k == j else 0.0)
        if not s.lower[k] <= value <= s.upper[k]:
            return False
        registers[s.slots[k]] = value
    violation = math.inf if stopped(m) else try_point(m, s)
    if not better(violation, s.value, current[0], current[1]):
        return False
    current[0], current[1] = violation, s.value
    point[i] += by
    point[j] += also_by
    return True


@compiled
def _climb(m: Machine, s: Stage, current: Reals) -> None:
    """Steps that halve down to 1, and then exchanges between two variables."""
    widest = 1.0
    for i in range(s.size):
        widest = max(widest, s.upper[i] - s.lower[i])
    step = np.ceil(widest / 8)
    for _ in range(200):
        improved = False
        for i in range(s.size):
            for sign in (-1.0, 1.0):
                improved = _improves(m, s, current, i, sign * step, i, 0.0) or improved
        for i in range(0 if improved else s.size):
            for j in range(i):
                for signs in range(4):
                    by, also_by = step * (2 * (signs % 2) - 1), step * (2 * (signs // 2) - 1)
                    improved = _improves(m, s, current, i, by, j, also_by) or improved
        if not improved and step == 1:
            return
        step = step if improved else np.ceil(step / 2)


@compiled
def search_lattice(m: Machine, s: Stage) -> None:
    count = s.scan + m.hint_count
    for index in range(count):
        row = scanned(s, index)
        point = tail(row, 2)
        scan_point(m, s, index, point)
        for i in range(s.size):
            point[i] = min(np.floor(s.lower[i] + point[i] * (s.upper[i] - s.lower[i] + 1)), s.upper[i])
        row[0] = math.inf
        _improves(m, s, row, 0, 0.0, 0, 0.0)
    for _ in range(s.basins):
        start = next_start(s, count)
        if start >= 0:
            _improves(m, s, scanned(s, start), 0, 0.0, 0, 0.0)
            _climb(m, s, scanned(s, start))
            scanned(s, start)[0] = math.inf
