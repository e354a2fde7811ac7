"""One-variable stages: the interval that their polynomial constraints leave, and the exact minimum of a parabola."""

from __future__ import annotations

import math

from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.native import Reals, compiled, tail
from sse_core.search.compiled.probe import solve, tie_tolerance
from sse_core.search.compiled.records import Machine, Stage


@compiled
def _read(m: Machine, s: Stage, t: float, values: Reals) -> None:
    registers, goal = m.memory.registers, s.goal
    registers[s.slots[0]] = t
    run(m.memory, goal.tape)
    m.work += 10 + goal.tape.cost + goal.count
    m.evaluations += goal.counted
    values[0] = registers[goal.objective]
    for index in range(goal.count):
        values[index + 1] = registers[goal.constraints[index]]


@compiled
def narrow(m: Machine, s: Stage) -> bool:
    """Sets s.low and s.high; where no point is feasible, both to one that nearly is.

    Three values fix a parabola, so no derivative is needed. Returns whether the interval is all that the
    constraints with a degree ask for.
    """
    goal, lower, upper = s.goal, s.lower[0], s.upper[0]
    s.low, s.high = lower, upper
    wanted = s.quadratic
    for index in range(goal.count):
        wanted += goal.degrees[index]
    if not wanted or lower == upper:
        return False
    if s.detached:
        solve(m, s.below)
        if goal.waits:
            solve(m, m.recourse)
    left, right, centre = s.pool, tail(s.pool, goal.count + 1), tail(s.pool, 2 * goal.count + 2)
    _read(m, s, lower, left)
    _read(m, s, upper, right)
    if s.curved:
        _read(m, s, 0.5 * (lower + upper), centre)
    else:
        centre[0] = 0.5 * (left[0] + right[0])
    low, high, complete = -1.0, 1.0, True  # from the centre, in half widths
    for index in range(goal.count):
        a, b = left[index + 1], right[index + 1]
        if goal.degrees[index] == 0 or not math.isfinite(a + b):
            complete = False
            continue
        middle = centre[index + 1] if goal.degrees[index] == 2 else 0.5 * (a + b)
        slope, curve, rounding = 0.5 * (b - a), 0.5 * (a + b) - middle, 2e-15 * max(abs(a), abs(b), abs(middle))
        allowed = goal.tolerances[index] * m.strictness[goal.level] / goal.weights[index]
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
                high = min(high, max(-middle / slope, -3.0))
            elif slope < -rounding:
                low = max(low, min(-middle / slope, 3.0))
            continue
        discriminant = slope * slope - 4 * curve * middle
        first = second = -slope / (2 * curve)
        if discriminant > 4 * abs(curve) * rounding:
            half = -0.5 * (slope + math.copysign(math.sqrt(discriminant), slope))
            first, second = min(half / curve, middle / half), max(half / curve, middle / half)
        if curve > 0:
            low, high = max(low, min(first, 3.0)), min(high, max(second, -3.0))
        elif a < b:
            high = min(high, max(first, -3.0))
        else:
            low = max(low, min(second, 3.0))
    if low > high:
        low = high = min(max(0.5 * (low + high), -1.0), 1.0)
    s.low, s.high = _position(s, low), _position(s, high)
    return complete


@compiled
def _position(s: Stage, u: float) -> float:
    lower, upper = s.lower[0], s.upper[0]
    return lower if u <= -1 else upper if u >= 1 else 0.5 * (lower + upper) + 0.5 * u * (upper - lower)


@compiled
def parabola_minimum(m: Machine, s: Stage) -> float:
    """After `narrow`, where a quadratic stage's objective is least; NaN if that may be in more than one place."""
    count, half_width = s.goal.count + 1, 0.5 * (s.upper[0] - s.lower[0])
    a, b, middle = s.pool[0], s.pool[count], s.pool[2 * count]
    slope, curve = 0.5 * (b - a), 0.5 * (a + b) - middle
    low, high = (s.low - s.lower[0]) / half_width - 1, (s.high - s.lower[0]) / half_width - 1
    tolerance = 4 * tie_tolerance(m, s.goal, max(abs(a), abs(b)))
    if curve > tolerance:
        return min(max(_position(s, -slope / (2 * curve)), s.low), s.high)
    rise = (high - low) * (slope + (high + low) * curve)
    if rise > tolerance or high - low < 1e-9:
        return s.low if rise >= 0 else s.high
    return s.high if rise < -tolerance else math.nan
