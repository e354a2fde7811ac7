"""The stage that prices the last player's constraints, by shifting each a little and solving that player again.

These are estimates, for the search alone: `verify/duals.py` puts true multipliers in their place.
"""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import compiled, row_of
from sse_core.search.compiled.probe import offer, probe
from sse_core.search.compiled.records import Stage, Workspace


def allocate(stage: Stage) -> None:
    stage.scanned = np.zeros((stage.size, 2))


@compiled
def _slope(w: Workspace, s: Stage, i: int, value: float, step: float) -> float:
    w.memory.registers[s.shifts[i]] = step
    violation = probe(w, s)
    w.memory.registers[s.shifts[i]] = 0.0
    return s.sign * (s.value - value) / step if violation == 0 else math.nan


@compiled
def _slopes(w: Workspace, s: Stage, i: int, value: float) -> bool:
    """The least and the largest that fit. Returns whether they differ, as they do at a kink."""
    ends, step = row_of(s.scanned, i, 2), s.shift_steps[i]
    left, right = _slope(w, s, i, value, -step), _slope(w, s, i, value, step)
    left = (0.0 if math.isnan(right) else right) if math.isnan(left) else left
    right = left if math.isnan(right) else right
    if abs(left - right) <= tol.SAME_DUAL * (abs(left) + abs(right)):
        # A wider difference has more digits, where it agrees: on one piece of a quadratic program, it is exact.
        near = (left + right) / 2
        wide = (_slope(w, s, i, value, -tol.WIDE_SHIFT * step) + _slope(w, s, i, value, tol.WIDE_SHIFT * step)) / 2
        ends[0] = ends[1] = (
            wide if abs(wide - near) <= tol.DUAL_ROUNDING * (abs(value) + s.criterion.scale) / step else near
        )
        return False
    ends[0], ends[1] = min(left, right), max(left, right)
    return True


@compiled
def search_duals(w: Workspace, s: Stage) -> None:
    """Where several fit, the judges choose between all at their least and all at their largest."""
    judging, w.judging = w.judging, 0
    violation, is_tied = probe(w, s), False
    value = s.value
    for i in range(s.size if violation == 0 else 0):
        is_tied = _slopes(w, s, i, value) or is_tied
    w.judging = judging
    for side in range(2 if is_tied else 1):
        for i in range(s.size):
            w.memory.registers[s.slots[i]] = row_of(s.scanned, i, 2)[side] if violation == 0 else 0.0
        offer(w, s, probe(w, s), 0.0)
