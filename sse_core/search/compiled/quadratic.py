"""A small dense quadratic program, by the primal active-set method (Nocedal and Wright, chapter 16).

It starts from a feasible point and needs no convexity, so the same code is exact for a linear level, and follows a
concave one to a vertex.
"""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import Reals, compiled, row_of, tail
from sse_core.search.compiled.probe import copy, dot, fill, stopped
from sse_core.search.compiled.records import Quadratic, Workspace

NEWTON_STEPS = 3  # on one face: the first is exact but for rounding, or for a Hessian that was made positive
# Iterations allowed: each variable or row enters and leaves the active set only a few times.
ITERATIONS, ITERATIONS_A_VARIABLE, ITERATIONS_A_ROW = 20, 8, 2
CYCLING = 4  # iterations a variable, after which Bland's rule takes over
ITERATION_WORK = 40  # beyond its arithmetic
PIVOT_MARGIN = 1.001  # so that rounding does not change a pivot of a matrix that is positive already


def new_quadratic(variables: int, rows: int) -> Quadratic:
    """With room for that many. `add_row` always writes the last variable, in use or not."""
    vectors = ("z", "gradient", "lower", "upper", "slope", "reduced", "direction", "scratch")
    return Quadratic(
        stride=variables,
        **{name: np.zeros(variables) for name in vectors},
        **{name: np.zeros((variables, variables)) for name in ("hessian", "basis", "triangle", "turned", "factor")},
        **{name: np.zeros(rows) for name in ("limits", "multipliers", "inverse_norms")},
        rows=np.zeros((rows, variables)),
        active=np.zeros(variables, int),
    )


@compiled
def add_row(q: Quadratic, slope: Reals, count: int, last: float, limit: float) -> None:
    """Adds slope·z[:count] + last z[count] <= limit."""
    row = row_of(q.rows, q.count, q.stride)
    copy(row, slope, count)
    row[count] = last
    norm = math.sqrt(dot(row, row, count + 1))
    inverse = 1 / norm if tol.NO_SLOPE < norm < math.inf and math.isfinite(limit) else 0.0
    for index in range(count + 1):
        row[index] = row[index] * inverse if inverse else 0.0
    q.limits[q.count], q.inverse_norms[q.count] = limit * inverse if inverse else 1.0, inverse
    q.count += 1


@compiled
def _turn_hessian(q: Quadratic, held: int, weight: float) -> None:
    """Applies the reflection I - weight v vᵀ on both sides. That takes n² steps, and projecting afresh n³."""
    free, v, image = q.size - held, tail(q.scratch, held), q.direction
    for a in range(free):
        image[a] = weight * dot(tail(row_of(q.turned, held + a, q.stride), held), v, free)
    along = 0.5 * weight * dot(image, v, free)
    for a in range(free):
        image[a] -= along * v[a]
    for a in range(free):
        row = tail(row_of(q.turned, held + a, q.stride), held)
        for b in range(free):
            row[b] -= v[a] * image[b] + image[a] * v[b]


@compiled
def _activate(q: Quadratic, held: int) -> None:
    """Turns the basis so that its vectors after `held` are orthogonal to that active constraint (Householder).

    A constraint is a row's number, or -1 - 2 i for the lower and -2 - 2 i for the upper bound of variable i.
    """
    n, stride, which = q.size, q.stride, q.active[held]
    v, column = q.scratch, row_of(q.triangle, held, stride)
    for k in range(n):
        if which >= 0:
            v[k] = dot(row_of(q.basis, k, stride), row_of(q.rows, which, stride), n)
        else:
            v[k] = q.basis[k * stride + (-1 - which) // 2] * (1.0 if which % 2 == 0 else -1.0)
    copy(column, v, held)
    norm = math.copysign(math.sqrt(dot(tail(v, held), tail(v, held), n - held)), v[held])
    column[held] = -norm
    v[held] += norm
    for i in range(n):
        along = 0.0
        for k in range(held, n):
            along += v[k] * q.basis[k * stride + i]
        along /= norm * v[held]
        for k in range(held, n):
            q.basis[k * stride + i] -= along * v[k]
    if not q.is_linear:
        _turn_hessian(q, held, 1 / (norm * v[held]))


@compiled
def _rebuild(q: Quadratic, held: int) -> None:
    for k in range(q.size):
        fill(row_of(q.basis, k, q.stride), 0.0, q.size)
        q.basis[k * q.stride + k] = 1.0
        copy(row_of(q.turned, k, q.stride), row_of(q.hessian, k, q.stride), q.size)
    for k in range(held):
        _activate(q, k)


@compiled
def _factorise(q: Quadratic, held: int) -> float:
    """LDLᵀ of the Hessian along the free directions, made positive as Gill and Murray do.

    Returns the smallest pivot, or 0 if any had to be changed.
    """
    stride, free, factor = q.stride, q.size - held, q.factor
    scaled, largest = q.scratch, 0.0
    for b in range(free):
        for a in range(b + 1):
            factor[b * stride + a] = q.turned[(held + b) * stride + held + a]
            largest = max(largest, abs(factor[b * stride + a]))
    smallest, least = math.inf, tol.LEAST_RELATIVE_PIVOT * largest + tol.LEAST_PIVOT
    for a in range(free):
        beside, coupled = 0.0, 0  # a sparse Hessian leaves most of a row empty
        for k in range(a):
            scaled[k] = factor[a * stride + k] * factor[k * stride + k]
            coupled = k + 1 if scaled[k] else coupled
        for b in range(a, free):
            factor[b * stride + a] -= dot(row_of(factor, b, stride), scaled, coupled)
            beside = max(beside, abs(factor[b * stride + a])) if b > a else 0.0
        pivot = max(abs(factor[a * stride + a]), beside * beside / (PIVOT_MARGIN * largest + least), least)
        smallest = min(smallest, pivot if pivot == factor[a * stride + a] else 0.0)
        factor[a * stride + a] = pivot
        for b in range(a + 1, free):
            factor[b * stride + a] /= pivot
    return smallest


@compiled
def _newton_direction(q: Quadratic, held: int, reduced: Reals, direction: Reals) -> None:
    """Of length 1."""
    n, stride, free, factor = q.size, q.stride, q.size - held, q.factor
    for a in range(free):
        reduced[a] -= dot(row_of(factor, a, stride), reduced, a)
    fill(direction, 0.0, n)
    for a in range(free - 1, -1, -1):
        reduced[a] /= factor[a * stride + a]
        for b in range(a + 1, free):
            reduced[a] -= factor[b * stride + a] * reduced[b]
        for i in range(n):
            direction[i] -= reduced[a] * q.basis[(held + a) * stride + i]
    length = math.sqrt(dot(direction, direction, n))
    for i in range(n):
        direction[i] /= length


@compiled
def _advance(q: Quadratic, held: int, gradient: Reals, direction: Reals) -> bool:
    """Moves to the minimum along `direction`. If a constraint stops it first, that becomes q.active[held]."""
    n, curvature, blocked = q.size, 0.0, False
    for i in range(n):
        curvature += direction[i] * dot(row_of(q.hessian, i, q.stride), direction, n)
    step = -dot(gradient, direction, n) / curvature if curvature > 0 else math.inf
    for i in range(n):
        if abs(direction[i]) > tol.PARALLEL:
            room = max(((q.upper[i] if direction[i] > 0 else q.lower[i]) - q.z[i]) / direction[i], 0.0)
            if room < step:
                step, blocked, q.active[held] = room, True, -1 - 2 * i - (direction[i] > 0)
    for index in range(q.count):
        row = row_of(q.rows, index, q.stride)
        approach = dot(row, direction, n)
        if approach > tol.PARALLEL:
            room = max((q.limits[index] - dot(row, q.z, n)) / approach, 0.0)
            if room < step:
                step, blocked, q.active[held] = room, True, index
    for i in range(n):
        q.z[i] += step * direction[i] if math.isfinite(step) else 0.0
    return blocked


@compiled
def minimise(w: Workspace, q: Quadratic) -> float:
    """Returns how firmly the minimum is held: the least multiplier or curvature. Near 0, it may not be the only one."""
    n, stride = q.size, q.stride
    gradient, reduced, direction = q.slope, q.reduced, q.direction
    held, settled, firmness = 0, 0, 0.0
    q.is_linear = 1
    for i in range(n):
        q.is_linear &= dot(row_of(q.hessian, i, stride), row_of(q.hessian, i, stride), n) == 0
    _rebuild(q, held)
    fill(q.multipliers, 0.0, q.count)
    for iteration in range(ITERATIONS + ITERATIONS_A_VARIABLE * n + ITERATIONS_A_ROW * q.count):
        w.work += ITERATION_WORK + n * (n * min(n // 2, 6 + n // 8) + 2 * q.count)
        if stopped(w):
            break
        for i in range(n):
            gradient[i] = q.gradient[i] + dot(row_of(q.hessian, i, stride), q.z, n)
        rounding = tol.GRADIENT_ROUNDING * n * math.sqrt(dot(gradient, gradient, n))
        negligible = tol.STATIONARY + rounding
        for k in range(held, n):
            reduced[k - held] = dot(row_of(q.basis, k, stride), gradient, n)
        if not settled:
            firmness = _factorise(q, held)
        # Where the curvature is slight but real, as near the bottom of y^4, a tiny slope still means a long way to go.
        is_shallow = not settled and 0 < firmness < tol.FIRM
        slope = math.sqrt(dot(reduced, reduced, n - held))
        if settled < NEWTON_STEPS and slope > (rounding if is_shallow else negligible):
            _newton_direction(q, held, reduced, direction)
            if _advance(q, held, gradient, direction):
                _activate(q, held)
                held, settled = held + 1, 0
            else:
                settled += 1
            continue
        worst, leaving, may_cycle = -negligible, -1, iteration > CYCLING * n
        for k in range(held - 1, -1, -1):
            reduced[k] = -dot(row_of(q.basis, k, stride), gradient, n)
            for later in range(k + 1, held):
                reduced[k] -= q.triangle[later * stride + k] * reduced[later]
            reduced[k] /= q.triangle[k * stride + k]
            if not may_cycle and reduced[k] < worst:
                worst, leaving = reduced[k], k
            elif may_cycle and reduced[k] < -negligible and (leaving < 0 or q.active[k] < q.active[leaving]):
                leaving = k  # Bland's rule
        if leaving < 0:
            for k in range(held):
                firmness = min(firmness, reduced[k])
                if q.active[k] >= 0:
                    q.multipliers[q.active[k]] = max(reduced[k], 0.0) * q.inverse_norms[q.active[k]]
            return firmness
        held, settled = held - 1, 0
        for k in range(leaving, held):
            q.active[k] = q.active[k + 1]
        _rebuild(q, held)
    return 0.0
