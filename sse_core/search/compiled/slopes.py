"""The values and derivatives that a descent works from: exact where nothing reacts below, else by differences."""

from __future__ import annotations

import math

from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.native import Reals, compiled, exists, tail
from sse_core.search.compiled.probe import assess, copy, fill, probe, stopped, uniform
from sse_core.search.compiled.records import UNDEFINED, Goal, Machine, Stage


@compiled
def _share(goal: Goal, function: int) -> float:
    return goal.weights[function - 1] if function else 1 / goal.scale


@compiled
def _function(m: Machine, goal: Goal, function: int) -> float:
    return m.memory.registers[goal.constraints[function - 1] if function else goal.objective] * _share(goal, function)


@compiled
def place(m: Machine, s: Stage, point: Reals) -> None:
    for i in range(s.size):
        lower, upper = s.lower[i], s.upper[i]
        inside = lower + point[i] * (upper - lower)
        m.memory.registers[s.slots[i]] = lower if point[i] < 1e-15 else upper if point[i] > 1 - 1e-15 else inside


@compiled
def locate(s: Stage, i: int, value: float) -> float:
    width = s.upper[i] - s.lower[i]
    return min(max((value - s.lower[i]) / width, 0.0), 1.0) if width > 0 else 0.0


@compiled
def evaluate(m: Machine, s: Stage, point: Reals, values: Reals) -> float:
    """Fills in the descent's functions at `point`, and returns the largest violation."""
    d, goal = s.descent, s.goal
    place(m, s, point)
    violation = probe(m, s)
    violation = violation if violation >= UNDEFINED else max(violation - s.hidden, s.hidden)
    for function in range(goal.count + 1):
        values[function] = _function(m, goal, function)
    if d.pull or d.obeying:
        verdict = assess(m, d.judge)
        values[0] += d.pull * _function(m, d.judge, d.aim)
        violation = max(violation, verdict) if d.obeying or verdict >= UNDEFINED else violation
        for index in range(d.judge.count * d.obeying):
            values[goal.count + 1 + index] = _function(m, d.judge, index + 1)
    values[d.functions - 1] = s.hidden
    return violation


@compiled
def _add_entries(m: Machine, s: Stage, goal: Goal, own: bool, jacobian: Reals, curvature: bool) -> float:
    """Returns NaN if a derivative is undefined."""
    d, n, check = s.descent, s.size, 0.0
    run(m.memory, goal.slopes)
    m.work += goal.slopes.cost + 3 * goal.entry_count
    for at in range(0, 4 * goal.entry_count, 4):
        function, i, j = goal.entries[at], goal.entries[at + 1], goal.entries[at + 2]
        value = m.memory.registers[goal.entries[at + 3]] * _share(goal, function) * (s.upper[i] - s.lower[i])
        target = function
        if not own and function and d.obeying:
            target = s.goal.count + function
        elif not own:
            target, value = 0, value * d.pull if function == d.aim else 0.0
        if j < 0:
            jacobian[target * n + i] += value
            check += 0.0 * value
        elif curvature and math.isfinite(value):
            value *= d.multipliers[target] * (s.upper[j] - s.lower[j])
            d.hessian[i * n + j] += value
            d.hessian[j * n + i] += value if i != j else 0.0
    return check


@compiled
def one_sided(m: Machine, s: Stage, point: Reals, values: Reals, jacobian: Reals, spacing: float) -> None:
    """Forward differences, or backward ones where forward would cross a bound or the followers' edge."""
    d, n, last = s.descent, s.size, s.descent.functions - 1
    moved = d.nearby_values
    for i in range(n):
        start = point[i]
        step = spacing if start + spacing <= 1 else -spacing
        point[i] = start + step
        undefined = evaluate(m, s, point, moved) >= UNDEFINED
        if (undefined or (moved[last] > 0) != (values[last] > 0)) and 0 <= start - step <= 1:
            step, point[i] = -step, start - step
            evaluate(m, s, point, moved)
        point[i] = start
        for function in range(d.functions):
            slope = (moved[function] - values[function]) / step
            jacobian[function * n + i] = slope if abs(slope) < 1e15 else 0.0


@compiled
def exact_slopes(m: Machine, s: Stage, point: Reals, values: Reals, jacobian: Reals, curvature: bool) -> None:
    """The latest evaluation must have been at `point`."""
    d = s.descent
    fill(jacobian, 0.0, d.functions * s.size)
    if curvature:
        fill(d.hessian, 0.0, s.size * s.size)
    check = _add_entries(m, s, s.goal, True, jacobian, curvature)
    if d.pull or d.obeying:
        check += _add_entries(m, s, d.judge, False, jacobian, curvature)
    if math.isnan(check):  # such as the slope of a square root at 0
        one_sided(m, s, point, values, jacobian, 1e-9)


@compiled
def _lagrangian(s: Stage, values: Reals) -> float:
    total = 0.0
    for function in range(s.descent.functions - 1):
        total += s.descent.multipliers[function] * values[function]
    return total


@compiled
def stencil(m: Machine, s: Stage) -> bool:
    """Gradients and the Hessian at the descent's point. False, with the Hessian untouched, if a kink is too near."""
    d, n, count = s.descent, s.size, s.descent.functions
    nearby, second, steps = d.nearby, tail(d.nearby_values, n * count), d.step
    spacing, centre = 0.2 * s.stencil, _lagrangian(s, d.values)
    diagonal, sharpest = d.trial, 0
    copy(nearby, d.point, n)
    for i in range(n):
        first = tail(d.nearby_values, i * count)
        a = spacing if d.point[i] + 2 * spacing <= 1 else -spacing
        b = -a if 0 <= d.point[i] - a <= 1 else 2 * a
        nearby[i] = d.point[i] + a
        undefined = evaluate(m, s, nearby, first) >= UNDEFINED
        nearby[i] = d.point[i] + b
        if evaluate(m, s, nearby, second) >= UNDEFINED or undefined or first[count - 1] + second[count - 1] > 0:
            return False
        nearby[i], steps[i], diagonal[i] = d.point[i], a, 0.0
        for function in range(count):
            along_a, along_b = (first[function] - d.values[function]) / a, (second[function] - d.values[function]) / b
            d.jacobian[function * n + i] = (b * along_a - a * along_b) / (b - a)
            diagonal[i] += d.multipliers[function] * 2 * (along_a - along_b) / (a - b)
        sharpest = i if abs(diagonal[i]) > abs(diagonal[sharpest]) else sharpest
    if abs(diagonal[sharpest]) > 0.1:
        # Curvature predicts a point in between; a kink does not.
        step, slope = 0.4 * steps[sharpest], 0.0
        nearby[sharpest] += step
        evaluate(m, s, nearby, second)
        nearby[sharpest] = d.point[sharpest]
        for function in range(count):
            slope += d.multipliers[function] * d.jacobian[function * n + sharpest]
        bend = 0.5 * diagonal[sharpest] * step * step
        if not abs(_lagrangian(s, second) - centre - slope * step - bend) < 0.05 * abs(bend):
            return False
    for i in range(n):
        d.hessian[i * n + i] = diagonal[i]
        for j in range(i):
            if stopped(m):
                return False
            nearby[i], nearby[j] = d.point[i] + steps[i], d.point[j] + steps[j]
            evaluate(m, s, nearby, second)
            nearby[i], nearby[j] = d.point[i], d.point[j]
            apart = _lagrangian(s, tail(d.nearby_values, i * count)) + _lagrangian(s, tail(d.nearby_values, j * count))
            mixed = (_lagrangian(s, second) - apart + centre) / (steps[i] * steps[j])
            limit = 10 * (abs(diagonal[sharpest]) + 10)  # more than this comes from a kink or a jump
            d.hessian[i * n + j] = d.hessian[j * n + i] = mixed if abs(mixed) < limit else 0.0
    return True


@compiled
def slopes_beside(m: Machine, s: Stage, point: Reals, value: float, jacobian: Reals, reach: float) -> float:
    """Gradients at a random point very near `point`, which may itself lie on a kink, where differences mix the slopes
    of two pieces. Returns that piece's objective at `point`."""
    d, n, count = s.descent, s.size, s.descent.functions
    jitter, values = min(max(0.01 * reach, 1e-7), 1e-4), tail(d.nearby_values, count)
    for attempt in range(5):
        for i in range(n):
            shift = jitter * (2 * uniform(s) - 1)
            if attempt > 1:  # the way that it came is more likely to be feasible
                shift = 0.1 * shift + jitter * min(max((d.previous[i] - point[i]) / reach, -1.0), 1.0)
            d.nearby[i] = point[i] + (shift if 0 <= point[i] + shift <= 1 else -shift)
        defined = evaluate(m, s, d.nearby, values) < UNDEFINED
        if defined and values[count - 1] == 0 and abs(values[0] - value) < 300 * jitter:
            break
    one_sided(m, s, d.nearby, values, jacobian, 0.01 * jitter)
    piece = values[0]
    for i in range(n):
        piece += jacobian[i] * (point[i] - d.nearby[i])
    return piece if math.isfinite(piece) else value


@compiled
def is_exact(s: Stage) -> bool:
    return exists(s.goal.slopes)
