"""The values and derivatives that a descent works from: exact where nothing reacts below, else by differences."""

from __future__ import annotations

import math

from sse_core.search import tolerances as tol
from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.native import Reals, compiled, exists, row_of
from sse_core.search.compiled.probe import assess, copy, dot, fill, probe, stopped, uniform
from sse_core.search.compiled.records import UNDEFINED, Criterion, Stage, Workspace

ENTRY_WIDTH = 4  # of `Criterion.entries`
ENTRY_WORK = 3

# Found by trial.
STENCIL_SHARE = 0.2  # of a line search's stencil, since these differences are of a lower order
SUSPICIOUS_BEND = 0.1  # a larger second derivative may be a kink,
BETWEEN, BEND_MISFIT = 0.4, 0.05  # and is one if, at that share of the step, it mispredicts by this share
MIXED_LIMIT = 10  # times the sharpest bend plus as much: a larger mixed derivative comes from a kink or a jump
# Mixed differences give way to secants in more variables than this, if they would also take more work than this.
MOST_MIXED_VARIABLES, MOST_MIXED_WORK = 12, 3e7
SECANT_ANGLE = 1e-3  # the cosine below which a symmetric rank-one update is unstable, and is skipped
JITTER_SHARE = 0.01  # of the reach, and the differences' spacing of the jitter
JITTER_ATTEMPTS, BLIND_ATTEMPTS = 5, 2  # the later ones lean the way that the descent came,
LEANING_NOISE = 0.1  # with this much of the jitter left random
JUMP_SLOPE = 300  # a point beside that differs by more is across a jump


def nearby_rows(size: int) -> int:
    """Of `Descent.nearby_values`: a stencil needs one for each variable and one more, and `slopes_beside` two."""
    return max(size + 1, 2)


@compiled
def _share(criterion: Criterion, function: int) -> float:
    return criterion.weights[function - 1] if function else 1 / criterion.scale


@compiled
def _function(w: Workspace, criterion: Criterion, function: int) -> float:
    return w.memory.registers[criterion.constraints[function - 1] if function else criterion.objective] * _share(
        criterion, function
    )


@compiled
def place(w: Workspace, s: Stage, point: Reals) -> None:
    for i in range(s.size):
        lower, upper = s.lower[i], s.upper[i]
        value = lower + point[i] * (upper - lower)
        if point[i] < tol.ON_A_BOUND:
            value = lower
        elif point[i] > 1 - tol.ON_A_BOUND:
            value = upper
        w.memory.registers[s.slots[i]] = value


@compiled
def locate(s: Stage, i: int, value: float) -> float:
    width = s.upper[i] - s.lower[i]
    return min(max((value - s.lower[i]) / width, 0.0), 1.0) if width > 0 else 0.0


@compiled
def evaluate(w: Workspace, s: Stage, point: Reals, values: Reals) -> float:
    """Fills in the descent's functions at `point`, and returns the largest violation."""
    d, criterion = s.descent, s.criterion
    place(w, s, point)
    violation = probe(w, s)
    violation = violation if violation >= UNDEFINED else max(violation - s.hidden, s.hidden)
    for function in range(criterion.count + 1):
        values[function] = _function(w, criterion, function)
    if d.pull or d.obeying:
        verdict = assess(w, d.judge)
        values[0] += d.pull * _function(w, d.judge, d.aim)
        violation = max(violation, verdict) if d.obeying or verdict >= UNDEFINED else violation
        for index in range(d.judge.count * d.obeying):
            values[criterion.count + 1 + index] = _function(w, d.judge, index + 1)
    values[d.functions - 1] = s.hidden
    return violation


@compiled
def _nudge(w: Workspace, s: Stage, point: Reals, values: Reals) -> float:
    """`evaluate`, for a difference."""
    if not s.nudges:
        return evaluate(w, s, point, values)
    w.nudging, before = 1, w.work
    violation = evaluate(w, s, point, values)
    w.nudging = 0
    w.nudge_work += s.logged * (w.work - before)
    return violation


@compiled
def _add_entries(w: Workspace, s: Stage, criterion: Criterion, own: bool, jacobian: Reals, curvature: bool) -> float:
    """Returns NaN if a derivative is undefined."""
    d, n, check = s.descent, s.size, 0.0
    run(w.memory, criterion.slopes)
    w.work += criterion.slopes.cost + ENTRY_WORK * criterion.entry_count
    for index in range(criterion.entry_count):
        entry = row_of(criterion.entries, index, ENTRY_WIDTH)
        function, i, j = entry[0], entry[1], entry[2]
        value = w.memory.registers[entry[3]] * _share(criterion, function) * (s.upper[i] - s.lower[i])
        target = function
        if not own and function and d.obeying:
            target = s.criterion.count + function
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
def one_sided(w: Workspace, s: Stage, point: Reals, values: Reals, jacobian: Reals, spacing: float) -> None:
    """Forward differences, or backward ones where forward would cross a bound or the followers' edge."""
    d, n, last = s.descent, s.size, s.descent.functions - 1
    moved = row_of(d.nearby_values, 0, d.functions)
    for i in range(n):
        start = point[i]
        step = spacing if start + spacing <= 1 else -spacing
        point[i] = start + step
        undefined = _nudge(w, s, point, moved) >= UNDEFINED
        if (undefined or (moved[last] > 0) != (values[last] > 0)) and 0 <= start - step <= 1:
            step, point[i] = -step, start - step
            _nudge(w, s, point, moved)
        point[i] = start
        for function in range(d.functions):
            slope = (moved[function] - values[function]) / step
            jacobian[function * n + i] = slope if abs(slope) < tol.LARGEST_SLOPE else 0.0


@compiled
def exact_slopes(w: Workspace, s: Stage, point: Reals, values: Reals, jacobian: Reals, curvature: bool) -> None:
    """The latest evaluation must have been at `point`."""
    d = s.descent
    fill(jacobian, 0.0, d.functions * s.size)
    if curvature:
        fill(d.hessian, 0.0, s.size * s.size)
    check = _add_entries(w, s, s.criterion, True, jacobian, curvature)
    if d.pull or d.obeying:
        check += _add_entries(w, s, d.judge, False, jacobian, curvature)
    if math.isnan(check):  # such as the slope of a square root at 0
        one_sided(w, s, point, values, jacobian, tol.SPACING_WITHOUT_A_DERIVATIVE)


@compiled
def _lagrangian(s: Stage, values: Reals) -> float:
    total = 0.0
    for function in range(s.descent.functions - 1):
        total += s.descent.multipliers[function] * values[function]
    return total


@compiled
def _lagrangian_slope(s: Stage, i: int) -> float:
    total = 0.0
    for function in range(s.descent.functions - 1):
        total += s.descent.multipliers[function] * s.descent.jacobian[function * s.size + i]
    return total


@compiled
def _bend_by_secant(s: Stage) -> None:
    """The measured diagonal, and a symmetric rank-one update for the latest move (Nocedal and Wright, 6.24)."""
    d, n = s.descent, s.size
    move, misfit = d.nearby, d.gradient
    for i in range(n):
        d.hessian[i * n + i], move[i] = d.bends[i], d.point[i] - d.previous[i]
    for i in range(n):
        misfit[i] = _lagrangian_slope(s, i) - d.gradient[i] - dot(row_of(d.hessian, i, n), move, n)
    along = dot(misfit, move, n)
    if along * along > SECANT_ANGLE**2 * dot(misfit, misfit, n) * dot(move, move, n):
        for i in range(n):
            for j in range(n):
                d.hessian[i * n + j] += misfit[i] * misfit[j] / along


@compiled
def stencil(w: Workspace, s: Stage) -> bool:
    """Gradients and the Hessian at the descent's point. False, with the Hessian untouched, if a kink is too near."""
    d, n, count = s.descent, s.size, s.descent.functions
    nearby, second, steps = d.nearby, row_of(d.nearby_values, n, count), d.steps
    spacing, centre = STENCIL_SHARE * s.stencil, _lagrangian(s, d.values)
    diagonal, sharpest, work = d.bends, 0, w.work
    copy(nearby, d.point, n)
    for i in range(n):
        d.gradient[i] = _lagrangian_slope(s, i)
        first = row_of(d.nearby_values, i, count)
        a = spacing if d.point[i] + 2 * spacing <= 1 else -spacing
        b = -a if 0 <= d.point[i] - a <= 1 else 2 * a
        nearby[i] = d.point[i] + a
        undefined = _nudge(w, s, nearby, first) >= UNDEFINED
        nearby[i] = d.point[i] + b
        if _nudge(w, s, nearby, second) >= UNDEFINED or undefined or first[count - 1] + second[count - 1] > 0:
            return False
        nearby[i], steps[i], diagonal[i] = d.point[i], a, 0.0
        for function in range(count):
            along_a, along_b = (first[function] - d.values[function]) / a, (second[function] - d.values[function]) / b
            d.jacobian[function * n + i] = (b * along_a - a * along_b) / (b - a)
            diagonal[i] += d.multipliers[function] * 2 * (along_a - along_b) / (a - b)
        sharpest = i if abs(diagonal[i]) > abs(diagonal[sharpest]) else sharpest
    if abs(diagonal[sharpest]) > SUSPICIOUS_BEND:
        # Curvature predicts a point in between; a kink does not.
        step, slope = BETWEEN * steps[sharpest], 0.0
        nearby[sharpest] += step
        _nudge(w, s, nearby, second)
        nearby[sharpest] = d.point[sharpest]
        for function in range(count):
            slope += d.multipliers[function] * d.jacobian[function * n + sharpest]
        bend = 0.5 * diagonal[sharpest] * step * step
        if not abs(_lagrangian(s, second) - centre - slope * step - bend) < BEND_MISFIT * abs(bend):
            return False
    if not d.dear and n > MOST_MIXED_VARIABLES and (w.work - work) * (n - 1) / 4 > MOST_MIXED_WORK:
        d.dear = 1
        copy(d.previous, d.point, n)  # the slopes there may not be known
    if d.dear:
        _bend_by_secant(s)
        return True
    for i in range(n):
        d.hessian[i * n + i] = diagonal[i]
        for j in range(i):
            if stopped(w):
                return False
            nearby[i], nearby[j] = d.point[i] + steps[i], d.point[j] + steps[j]
            _nudge(w, s, nearby, second)
            nearby[i], nearby[j] = d.point[i], d.point[j]
            apart = _lagrangian(s, row_of(d.nearby_values, i, count)) + _lagrangian(
                s, row_of(d.nearby_values, j, count)
            )
            mixed = (_lagrangian(s, second) - apart + centre) / (steps[i] * steps[j])
            limit = MIXED_LIMIT * (abs(diagonal[sharpest]) + MIXED_LIMIT)
            d.hessian[i * n + j] = d.hessian[j * n + i] = mixed if abs(mixed) < limit else 0.0
    return True


@compiled
def slopes_beside(w: Workspace, s: Stage, point: Reals, value: float, jacobian: Reals, reach: float) -> float:
    """Gradients at a random point very near `point`, which may itself lie on a kink, where differences mix the slopes
    of two pieces. Returns that piece's objective at `point`."""
    d, n, count = s.descent, s.size, s.descent.functions
    jitter = min(max(JITTER_SHARE * reach, tol.LEAST_JITTER), tol.MOST_JITTER)
    values = row_of(d.nearby_values, 1, count)  # `one_sided` uses the first
    for attempt in range(JITTER_ATTEMPTS):
        for i in range(n):
            shift = jitter * (2 * uniform(s) - 1)
            if attempt >= BLIND_ATTEMPTS:  # the way that it came is more likely to be feasible
                shift = LEANING_NOISE * shift + jitter * min(max((d.previous[i] - point[i]) / reach, -1.0), 1.0)
            d.nearby[i] = point[i] + (shift if 0 <= point[i] + shift <= 1 else -shift)
        defined = evaluate(w, s, d.nearby, values) < UNDEFINED
        if defined and values[count - 1] == 0 and abs(values[0] - value) < JUMP_SLOPE * jitter:
            break
    one_sided(w, s, d.nearby, values, jacobian, JITTER_SHARE * jitter)
    piece = values[0]
    for i in range(n):
        piece += jacobian[i] * (point[i] - d.nearby[i])
    return piece if math.isfinite(piece) else value


@compiled
def is_exact(s: Stage) -> bool:
    return exists(s.criterion.slopes)
