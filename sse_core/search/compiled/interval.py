"""One-variable stages: the interval that their polynomial constraints leave, and the exact minimum of a parabola."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.native import Reals, compiled, row_of
from sse_core.search.compiled.probe import solve, tie_tolerance
from sse_core.search.compiled.records import Stage, Workspace

AT_LOWER, AT_UPPER, AT_CENTRE = range(3)  # the rows of `Stage.readings`
OUTSIDE = 3.0  # half widths from the centre, where roots far outside the box are cut off. Found by trial.
READING_WORK = 10  # beyond the tape's
CLEARLY = 4  # tolerances for ties: a parabola made of three values has more rounding than one value


def allocate(stage: Stage) -> None:
    stage.readings = np.zeros((3, 1 + stage.criterion.count))


@compiled
def _reading(s: Stage, where: int) -> Reals:
    """The objective there, then each constraint."""
    return row_of(s.readings, where, 1 + s.criterion.count)


@compiled
def _read(w: Workspace, s: Stage, t: float, values: Reals) -> None:
    registers, criterion = w.memory.registers, s.criterion
    registers[s.slots[0]] = t
    run(w.memory, criterion.tape)
    w.work += READING_WORK + criterion.tape.cost + criterion.count
    w.evaluations += criterion.counted
    values[0] = registers[criterion.objective]
    for index in range(criterion.count):
        values[index + 1] = registers[criterion.constraints[index]]


@compiled
def narrow(w: Workspace, s: Stage) -> bool:
    """Sets s.low and s.high; where no point is feasible, both to one that nearly is.

    Three values fix a parabola, so no derivative is needed. Returns whether the interval is all that the
    constraints with a degree ask for.
    """
    criterion, lower, upper = s.criterion, s.lower[0], s.upper[0]
    s.low, s.high = lower, upper
    wanted = s.quadratic
    for index in range(criterion.count):
        wanted += criterion.degrees[index]
    if not wanted or lower == upper:
        return False
    if s.detached:
        solve(w, s.below)
        if criterion.waits:
            solve(w, w.recourse)
    left, right, centre = _reading(s, AT_LOWER), _reading(s, AT_UPPER), _reading(s, AT_CENTRE)
    _read(w, s, lower, left)
    _read(w, s, upper, right)
    if s.curved:
        _read(w, s, 0.5 * (lower + upper), centre)
    else:
        centre[0] = 0.5 * (left[0] + right[0])
    low, high, complete = -1.0, 1.0, True  # from the centre, in half widths
    for index in range(criterion.count):
        a, b = left[index + 1], right[index + 1]
        if criterion.degrees[index] == 0 or not math.isfinite(a + b):
            complete = False
            continue
        middle = centre[index + 1] if criterion.degrees[index] == 2 else 0.5 * (a + b)
        slope, curve = 0.5 * (b - a), 0.5 * (a + b) - middle
        rounding = tol.PARABOLA_ROUNDING * max(abs(a), abs(b), abs(middle))
        allowed = criterion.tolerances[index] * w.strictness[criterion.level] / criterion.weights[index]
        if curve < -rounding:
            peak = min(max(-slope / (2 * curve), -1.0), 1.0)
            if middle + peak * (slope + peak * curve) <= allowed:
                continue
            if a <= allowed and b <= allowed:  # a gap in the middle
                complete = False
                continue
        elif max(a, b) <= allowed:
            continue
        if abs(curve) <= rounding:
            if slope > rounding:
                high = min(high, max(-middle / slope, -OUTSIDE))
            elif slope < -rounding:
                low = max(low, min(-middle / slope, OUTSIDE))
            continue
        discriminant = slope * slope - 4 * curve * middle
        first = second = -slope / (2 * curve)
        if discriminant > 4 * abs(curve) * rounding:
            half = -0.5 * (slope + math.copysign(math.sqrt(discriminant), slope))
            first, second = min(half / curve, middle / half), max(half / curve, middle / half)
        if curve > 0:
            low, high = max(low, min(first, OUTSIDE)), min(high, max(second, -OUTSIDE))
        elif a < b:
            high = min(high, max(first, -OUTSIDE))
        else:
            low = max(low, min(second, OUTSIDE))
    if low > high:
        low = high = min(max(0.5 * (low + high), -1.0), 1.0)
    s.low, s.high = _position(s, low), _position(s, high)
    return complete


@compiled
def _position(s: Stage, u: float) -> float:
    lower, upper = s.lower[0], s.upper[0]
    return lower if u <= -1 else upper if u >= 1 else 0.5 * (lower + upper) + 0.5 * u * (upper - lower)


@compiled
def parabola_minimum(w: Workspace, s: Stage) -> float:
    """After `narrow`, where a quadratic stage's objective is least; NaN if that may be in more than one place."""
    half_width = 0.5 * (s.upper[0] - s.lower[0])
    a, b, middle = _reading(s, AT_LOWER)[0], _reading(s, AT_UPPER)[0], _reading(s, AT_CENTRE)[0]
    slope, curve = 0.5 * (b - a), 0.5 * (a + b) - middle
    low, high = (s.low - s.lower[0]) / half_width - 1, (s.high - s.lower[0]) / half_width - 1
    tolerance = CLEARLY * tie_tolerance(w, s.criterion, max(abs(a), abs(b)))
    if curve > tolerance:
        return min(max(_position(s, -slope / (2 * curve)), s.low), s.high)
    rise = (high - low) * (slope + (high + low) * curve)
    if rise > tolerance or high - low < tol.ONE_POINT:
        return s.low if rise >= 0 else s.high
    return s.high if rise < -tolerance else math.nan
