"""A local search in several continuous variables: trust-region SQP along a feasible path, with cutting planes.

Reactions put kinks in the objective, and edges where the followers run out of feasible moves. A step that fails for
either reason leaves a plane behind, so the next step runs along the kink or the edge, and ends exactly at a vertex.
"""

from __future__ import annotations

import math

from sse_core.search.compiled.native import Reals, compiled, tail
from sse_core.search.compiled.probe import copy, distance, dot, fill, stopped, tie_tolerance
from sse_core.search.compiled.quadratic import add_row, minimise
from sse_core.search.compiled.records import UNDEFINED, Machine, Stage
from sse_core.search.compiled.slopes import evaluate, exact_slopes, is_exact, one_sided, slopes_beside, stencil

VIOLATION_WEIGHT = 1e4  # against the squared length of a step back to feasibility


@compiled
def _cut(s: Stage, index: int) -> Reals:
    return tail(s.descent.cuts, index * (2 * s.size + 2))


@compiled
def _add_cut(s: Stage, of_objective: bool, value: float, origin: Reals, slope: Reals) -> None:
    d, n = s.descent, s.size
    if d.cut_count == d.cut_capacity:
        d.cut_count -= 1
        copy(d.cuts, _cut(s, 1), d.cut_count * (2 * n + 2))
    cut = _cut(s, d.cut_count)
    cut[0], cut[1] = of_objective, value
    copy(tail(cut, 2), origin, n)
    copy(tail(cut, 2 + n), slope, n)
    d.cut_count += 1


@compiled
def _cut_value(s: Stage, cut: Reals, point: Reals) -> float:
    value = cut[1]
    for i in range(s.size):
        value += cut[2 + s.size + i] * (point[i] - cut[2 + i])
    return value


@compiled
def _start_model(s: Stage, point: Reals, radius: float, with_height: bool) -> None:
    """An empty quadratic program over the step and, perhaps, one more variable that bounds some planes from above."""
    q, n = s.descent.quadratic, s.size
    q.size, q.count = n + with_height, 0
    fill(q.hessian, 0.0, q.stride * q.stride)
    fill(q.gradient, 0.0, n + 1)
    fill(q.z, 0.0, n + 1)
    for i in range(n):
        q.lower[i], q.upper[i] = max(-radius, -point[i]), min(radius, 1 - point[i])
    q.lower[n], q.upper[n] = -1e12, 1e12


@compiled
def _step_to(s: Stage, target: Reals, point: Reals) -> None:
    for i in range(s.size):
        target[i] = min(max(point[i] + s.descent.quadratic.z[i], 0.0), 1.0)


@compiled
def _restore(m: Machine, s: Stage, violation: float, rounds: int) -> float:
    """Moves the trial point to the nearest feasible one, or failing that to the least violation. Returns that."""
    d, q, n = s.descent, s.descent.quadratic, s.size
    radius, moved, stale = 1.0, True, False
    for _ in range(rounds):
        if violation == 0 or violation >= UNDEFINED or stopped(m):
            break
        if moved:
            if is_exact(s):
                exact_slopes(m, s, d.trial, d.trial_values, d.trial_jacobian, False)
            else:
                one_sided(m, s, d.trial, d.trial_values, d.trial_jacobian, min(max(0.05 * violation, 1e-10), 1e-7))
        _start_model(s, d.trial, radius, True)
        worst = 1
        for function in range(1, d.functions):
            add_row(q, tail(d.trial_jacobian, function * n), n, -1.0, -d.trial_values[function])
            worst = function if d.trial_values[function] > d.trial_values[worst] else worst
        top = max(d.trial_values[worst], violation)
        for index in range(d.cut_count):
            cut = _cut(s, index)
            if not cut[0]:
                value = _cut_value(s, cut, d.trial)
                add_row(q, tail(cut, 2 + n), n, -1.0, -min(value, 2 * top - value))
        if moved and s.rough and (worst == d.functions - 1 or is_exact(s) or d.kinked):
            _add_cut(s, False, d.trial_values[worst], d.trial, tail(d.trial_jacobian, worst * n))
        for i in range(n):
            q.hessian[i * q.stride + i] = 1.0
        q.gradient[n], q.z[n], q.lower[n] = VIOLATION_WEIGHT, top, 0.0
        minimise(m, q)
        expected = top - q.z[n]
        if expected <= (1e-10 if moved else 1e-3) * top:
            break
        _step_to(s, d.nearby, d.trial)
        found = evaluate(m, s, d.nearby, d.nearby_values)
        length, moved = distance(d.nearby, d.trial, n), found < violation - 0.01 * expected
        stale = not moved
        if moved:
            crawling = 0 < violation - found < 1e-4 * violation
            violation, radius = found, max(radius, 2 * length)
            copy(d.trial, d.nearby, n)
            copy(d.trial_values, d.nearby_values, d.functions)
            if crawling:
                break
        else:
            radius = 0.3 * length
    return evaluate(m, s, d.trial, d.trial_values) if stale and violation == 0 else violation


@compiled
def _model_step(m: Machine, s: Stage, radius: float, piece: float) -> tuple[float, float]:
    """Solves the local model. Returns the fall that it expects, and how firmly its minimum is held."""
    d, q, n = s.descent, s.descent.quadratic, s.size
    with_height = False
    for index in range(d.cut_count):
        with_height = with_height or _cut(s, index)[0] > 0
    _start_model(s, d.point, radius, with_height)
    for i in range(n):
        copy(tail(q.hessian, i * q.stride), tail(d.hessian, i * n), n)
    for function in range(1, d.functions - 1):
        add_row(q, tail(d.jacobian, function * n), n, 0.0, max(-d.values[function], 0.0))
    least_error = abs(d.values[0] - piece)
    for index in range(d.cut_count):
        cut = _cut(s, index)
        value = _cut_value(s, cut, d.point)
        if cut[0]:
            # A plane that passes above the point comes from a concave stretch; it is lowered as far again.
            error = abs(d.values[0] - value)
            add_row(q, tail(cut, 2 + n), n, -1.0, error)
            least_error = min(least_error, error)
        else:
            add_row(q, tail(cut, 2 + n), n, 0.0, abs(value))
    if with_height:
        add_row(q, d.jacobian, n, -1.0, abs(d.values[0] - piece))
        q.gradient[n], q.z[n] = 1.0, -least_error
    else:
        copy(q.gradient, d.jacobian, n)
    firmness = minimise(m, q)
    rise = q.z[n] + least_error if with_height else dot(d.jacobian, q.z, n)
    for i in range(n):
        rise += 0.5 * q.z[i] * dot(tail(d.hessian, i * n), q.z, n)
    for function in range(1, d.functions - 1):
        d.multipliers[function] = min(q.multipliers[function - 1], 1e6)
    return -rise, firmness


@compiled
def _keep_useful_cuts(s: Stage, known: int) -> None:
    """Drops those of the `known` cuts of the latest model that did not hold its step back."""
    d, kept = s.descent, 0
    for index in range(d.cut_count):
        if index >= known or d.step[s.size + index] > 0:
            copy(_cut(s, kept), _cut(s, index), 2 * s.size + 2)
            kept += 1
    d.cut_count = kept


@compiled
def descend(m: Machine, s: Stage) -> float:
    """From the descent's point to a local minimum. Returns how firmly that is held, or -1 if it is infeasible."""
    d, n, exact = s.descent, s.size, is_exact(s)
    d.functions = s.goal.count + 2 + (d.judge.count if d.obeying else 0)
    d.cut_count = d.kinked = 0
    fill(d.multipliers, 0.0, d.functions)
    fill(d.hessian, 0.0, n * n)
    d.multipliers[0] = 1.0
    copy(d.trial, d.point, n)
    copy(d.previous, d.point, n)
    violation = _restore(m, s, evaluate(m, s, d.trial, d.trial_values), 40)
    copy(d.point, d.trial, n)
    copy(d.values, d.trial_values, d.functions)
    if violation > 0:
        return -1.0
    solved_at_once = s.quadratic and s.convex and not (d.pull or d.obeying)
    radius, firmness, piece = 1.0 if s.convex else 0.25, 0.0, 0.0
    moved, cuts_are_old, fine_steps = True, False, 0
    for _ in range(60 + 20 * n):
        if stopped(m):
            break
        noise = s.goal.noise * tie_tolerance(m, s.goal, d.values[0] * s.goal.scale) / s.goal.scale
        if moved:
            piece = d.values[0]
            if exact:
                exact_slopes(m, s, d.point, d.values, d.jacobian, True)
            elif d.kinked or not stencil(m, s):
                d.kinked = 1
                piece = slopes_beside(m, s, d.point, d.values[0], d.jacobian, radius)
        expected, firmness = _model_step(m, s, radius, piece)
        known = d.cut_count
        copy(tail(d.step, n), tail(d.quadratic.multipliers, d.functions - 2), known)
        _step_to(s, d.trial, d.point)
        length, smooth = distance(d.trial, d.point, n), known == 0 and not d.kinked
        # Below the noise, values cannot confirm a step; exact derivatives on a smooth piece can be trusted.
        fine = expected <= noise
        fine_steps += fine
        if length < 1e-13 or radius < 1e-11 or (fine and (not smooth or fine_steps > (40 if exact else 1))):
            if not cuts_are_old or known == 0:
                break
            # Planes from far away can fake a minimum. It must stand again with fresh ones.
            d.cut_count, cuts_are_old, moved, d.kinked, radius = 0, False, not exact, 0, min(max(radius, 1e-4), 1e-2)
            continue
        violation = _restore(m, s, evaluate(m, s, d.trial, d.trial_values), 8)
        fall = d.values[0] - d.trial_values[0]
        moved = violation == 0 and fall > (-noise if fine else 0.01 * expected)
        if moved:
            _keep_useful_cuts(s, known)
            if s.rough and fall < 0.5 * expected and not fine and (exact or d.kinked):
                _add_cut(s, True, piece, d.point, d.jacobian)
            cuts_are_old = d.cut_count > 0
            copy(d.previous, d.point, n)
            copy(d.point, d.trial, n)
            copy(d.values, d.trial_values, d.functions)
            radius = min(max(radius, 2.5 * length), 1.0) if fall > 0.6 * expected or fine else max(length, 0.3 * radius)
            if solved_at_once or (not exact and smooth and length < 1e-6):
                break
        elif fine:
            break
        else:
            radius = 0.3 * length
            if s.rough and violation == 0:
                value = d.trial_values[0]
                if exact:
                    exact_slopes(m, s, d.trial, d.trial_values, d.trial_jacobian, False)
                else:
                    value = slopes_beside(m, s, d.trial, value, d.trial_jacobian, length)
                _add_cut(s, True, value, d.trial, d.trial_jacobian)
                if d.values[0] - _cut_value(s, _cut(s, d.cut_count - 1), d.point) > -noise:
                    radius = 0.7 * length
            elif d.cut_count > known:
                radius = 0.7 * length
    return firmness if math.isfinite(firmness) else 1.0
