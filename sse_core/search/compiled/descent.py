"""A local search in several continuous variables: trust-region SQP along a feasible path, with cutting planes.

Reactions put kinks in the objective, and edges where the followers run out of feasible moves. A step that fails for
either reason leaves a plane behind, so the next step runs along the kink or the edge, and ends exactly at a vertex.
"""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import Reals, compiled, row_of, tail
from sse_core.search.compiled.probe import copy, distance, dot, fill, stopped, tie_tolerance
from sse_core.search.compiled.quadratic import add_row, minimise, new_quadratic
from sse_core.search.compiled.records import UNDEFINED, Descent, Stage, Workspace
from sse_core.search.compiled.slopes import (
    evaluate,
    exact_slopes,
    is_exact,
    nearby_rows,
    one_sided,
    slopes_beside,
    stencil,
)

VIOLATION_WEIGHT = 1e4  # against the squared length of a step back to feasibility
NO_BOUND = 1e12  # of the model's extra variable

# The usual rules of a trust region (Nocedal and Wright, chapter 4), with factors found by trial.
FIRST_RADIUS = 0.25  # of the box; all of it for a convex stage
ACCEPTED, POOR, GOOD = 0.01, 0.5, 0.6  # shares of the expected fall. After a poor step, its slope is kept as a cut.
GROWTH, RESTORING_GROWTH = 2.5, 2  # of the radius, as a multiple of a good step
SHRINK, SHRINK_WITH_A_CUT = 0.3, 0.7  # likewise, of a failed one. A new cut will change the next step anyway.
LEAST_FRESH_RADIUS, MOST_FRESH_RADIUS = 1e-4, 1e-2  # when the cuts are dropped

# Found by trial.
STEPS, STEPS_A_VARIABLE = 60, 20
FINE_STEPS_IF_EXACT = 40  # that expect less than the noise. With differences there is one.
FIRST_RESTORATION, LATER_RESTORATION = 40, 8  # rounds, at the start and after a step
SPACING_SHARE = 0.05  # of the violation, so that differences stay on its side of the edge
FAST_RESTORATION = 0.3  # of the violation: while a round leaves less, secants will do for dear differences
CUTS_A_VARIABLE, SPARE_CUTS = 2, 6

OF_OBJECTIVE, HEIGHT, ORIGIN = range(3)  # the columns of a cut; its slope follows its origin


def new_descent(size: int, constraints: int) -> Descent:
    """`constraints` counts the stage's own, and those of the judge that has most."""
    functions, cuts = constraints + 2, CUTS_A_VARIABLE * size + SPARE_CUTS
    return Descent(
        **{name: np.zeros(size) for name in ("point", "trial", "nearby", "previous", "steps", "bends")},
        **{name: np.zeros(size) for name in ("gradient", "free", "anchor")},
        **{name: np.zeros(functions) for name in ("values", "trial_values", "multipliers", "anchor_multipliers")},
        **{name: np.zeros((functions, size)) for name in ("jacobian", "trial_jacobian")},
        hessian=np.zeros((size, size)),
        nearby_values=np.zeros((nearby_rows(size), functions)),
        cuts=np.zeros((cuts, ORIGIN + 2 * size)),
        cut_multipliers=np.zeros(cuts),
        cut_capacity=cuts,
        # A model has the step and one more variable, and at most a row for each cut and each function but one.
        quadratic=new_quadratic(size + 1, functions - 1 + cuts),
    )


@compiled
def _cut(s: Stage, index: int) -> Reals:
    return row_of(s.descent.cuts, index, ORIGIN + 2 * s.size)


@compiled
def _add_cut(s: Stage, of_objective: bool, value: float, origin: Reals, slope: Reals) -> None:
    d, n = s.descent, s.size
    if d.cut_count == d.cut_capacity:
        d.cut_count -= 1
        copy(d.cuts, tail(d.cuts, ORIGIN + 2 * n), d.cut_count * (ORIGIN + 2 * n))  # forgets the oldest
    cut = _cut(s, d.cut_count)
    cut[OF_OBJECTIVE], cut[HEIGHT] = of_objective, value
    copy(tail(cut, ORIGIN), origin, n)
    copy(tail(cut, ORIGIN + n), slope, n)
    d.cut_count += 1


@compiled
def _cut_value(s: Stage, cut: Reals, point: Reals) -> float:
    value = cut[HEIGHT]
    for i in range(s.size):
        value += cut[ORIGIN + s.size + i] * (point[i] - cut[ORIGIN + i])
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
    q.lower[n], q.upper[n] = -NO_BOUND, NO_BOUND


@compiled
def _step_to(s: Stage, target: Reals, point: Reals) -> None:
    for i in range(s.size):
        target[i] = min(max(point[i] + s.descent.quadratic.z[i], 0.0), 1.0)


@compiled
def _follow_secant(s: Stage) -> None:
    """Broyden's update of the trial's Jacobian, for the model's step from the trial to the point nearby."""
    d, n, step = s.descent, s.size, s.descent.quadratic.z
    for function in range(d.functions):
        slope = row_of(d.trial_jacobian, function, n)
        misfit = (d.nearby_values[function] - d.trial_values[function] - dot(slope, step, n)) / dot(step, step, n)
        for i in range(n):
            slope[i] += misfit * step[i]


@compiled
def _restore(w: Workspace, s: Stage, violation: float, rounds: int) -> float:
    """Moves the trial point to the nearest feasible one, or failing that to the least violation. Returns that."""
    d, q, n = s.descent, s.descent.quadratic, s.size
    radius, moved = 1.0, True
    by_secant = d.dear and not d.kinked and d.trial_values[d.functions - 1] == 0
    if by_secant:
        copy(d.trial_jacobian, d.jacobian, d.functions * n)
    for _ in range(rounds):
        if violation == 0 or violation >= UNDEFINED or stopped(w):
            break
        if moved and not by_secant:
            if is_exact(s):
                exact_slopes(w, s, d.trial, d.trial_values, d.trial_jacobian, False)
            else:
                spacing = min(max(SPACING_SHARE * violation, tol.LEAST_SPACING), tol.MOST_SPACING)
                one_sided(w, s, d.trial, d.trial_values, d.trial_jacobian, spacing)
        _start_model(s, d.trial, radius, True)
        worst = 1
        for function in range(1, d.functions):
            add_row(q, row_of(d.trial_jacobian, function, n), n, -1.0, -d.trial_values[function])
            worst = function if d.trial_values[function] > d.trial_values[worst] else worst
        top = max(d.trial_values[worst], violation)
        for index in range(d.cut_count):
            cut = _cut(s, index)
            if not cut[OF_OBJECTIVE]:
                value = _cut_value(s, cut, d.trial)
                add_row(q, tail(cut, ORIGIN + n), n, -1.0, -min(value, 2 * top - value))
        if moved and s.rough and (worst == d.functions - 1 or is_exact(s) or d.kinked):
            _add_cut(s, False, d.trial_values[worst], d.trial, row_of(d.trial_jacobian, worst, n))
        for i in range(n):
            q.hessian[i * q.stride + i] = 1.0
        q.gradient[n], q.z[n], q.lower[n] = VIOLATION_WEIGHT, top, 0.0
        minimise(w, q)
        expected = top - q.z[n]
        if expected <= (tol.NO_RESTORATION if moved else tol.NO_RESTORATION_AFTER_A_MISS) * top:
            break
        _step_to(s, d.nearby, d.trial)
        found = evaluate(w, s, d.nearby, d.nearby_values)
        length, moved = distance(d.nearby, d.trial, n), found < violation - ACCEPTED * expected
        by_secant = by_secant and found < FAST_RESTORATION * violation and d.nearby_values[d.functions - 1] == 0
        if by_secant:
            _follow_secant(s)
        if moved:
            crawling = 0 < violation - found < tol.CRAWLING * violation
            violation, radius = found, max(radius, RESTORING_GROWTH * length)
            copy(d.trial, d.nearby, n)
            copy(d.trial_values, d.nearby_values, d.functions)
            if crawling:
                break
        else:
            radius = SHRINK * length
    return violation


@compiled
def _model_step(w: Workspace, s: Stage, radius: float, piece: float) -> tuple[float, float]:
    """Solves the local model. Returns the fall that it expects, and how firmly its minimum is held."""
    d, q, n = s.descent, s.descent.quadratic, s.size
    with_height = False
    for index in range(d.cut_count):
        with_height = with_height or _cut(s, index)[OF_OBJECTIVE] > 0
    _start_model(s, d.point, radius, with_height)
    for i in range(n):
        copy(row_of(q.hessian, i, q.stride), row_of(d.hessian, i, n), n)
    for function in range(1, d.functions - 1):
        add_row(q, row_of(d.jacobian, function, n), n, 0.0, max(-d.values[function], 0.0))
    least_error = abs(d.values[0] - piece)
    for index in range(d.cut_count):
        cut = _cut(s, index)
        value = _cut_value(s, cut, d.point)
        if cut[OF_OBJECTIVE]:
            # A plane that passes above the point comes from a concave stretch; it is lowered as far again.
            error = abs(d.values[0] - value)
            add_row(q, tail(cut, ORIGIN + n), n, -1.0, error)
            least_error = min(least_error, error)
        else:
            add_row(q, tail(cut, ORIGIN + n), n, 0.0, abs(value))
    if with_height:
        add_row(q, d.jacobian, n, -1.0, abs(d.values[0] - piece))
        q.gradient[n], q.z[n] = 1.0, -least_error
    else:
        copy(q.gradient, d.jacobian, n)
    firmness = minimise(w, q)
    rise = q.z[n] + least_error if with_height else dot(d.jacobian, q.z, n)
    for i in range(n):
        rise += 0.5 * q.z[i] * dot(row_of(d.hessian, i, n), q.z, n)
    for function in range(1, d.functions - 1):
        d.multipliers[function] = min(q.multipliers[function - 1], tol.LARGEST_MULTIPLIER)
    return -rise, firmness


@compiled
def _keep_useful_cuts(s: Stage, known: int) -> None:
    """Drops those of the `known` cuts of the latest model that did not hold its step back."""
    d, kept = s.descent, 0
    for index in range(d.cut_count):
        if index >= known or d.cut_multipliers[index] > 0:
            copy(_cut(s, kept), _cut(s, index), ORIGIN + 2 * s.size)
            kept += 1
    d.cut_count = kept


@compiled
def descend(w: Workspace, s: Stage, from_anchor: bool) -> float:
    """From the descent's point, or its anchor, to a local minimum. Returns how firmly that is held, or -1 if it is
    infeasible.
    """
    d, n, exact = s.descent, s.size, is_exact(s)
    d.functions = s.criterion.count + 2 + (d.judge.count if d.obeying else 0)
    d.cut_count = d.kinked = d.dear = 0
    fill(d.multipliers, 0.0, d.functions)
    fill(d.hessian, 0.0, n * n)
    if from_anchor:  # without the multipliers, the first step would not know that a constraint curves
        copy(d.point, d.anchor, n)
        copy(d.multipliers, d.anchor_multipliers, d.functions)
    d.multipliers[0] = 1.0
    copy(d.trial, d.point, n)
    copy(d.previous, d.point, n)
    violation = _restore(w, s, evaluate(w, s, d.trial, d.trial_values), FIRST_RESTORATION)
    copy(d.point, d.trial, n)
    copy(d.values, d.trial_values, d.functions)
    if violation > 0:
        return -1.0
    solved_at_once = s.quadratic and s.convex and not (d.pull or d.obeying)
    radius, firmness, piece = 1.0 if s.convex else FIRST_RADIUS, 0.0, 0.0
    moved, cuts_are_old, fine_steps = True, False, 0
    for _ in range(STEPS + STEPS_A_VARIABLE * n):
        if stopped(w):
            break
        noise = tol.NOISE * tie_tolerance(w, s.criterion, d.values[0] * s.criterion.scale) / s.criterion.scale
        if moved:
            piece = d.values[0]
            if exact:
                exact_slopes(w, s, d.point, d.values, d.jacobian, True)
            elif d.kinked or not stencil(w, s):
                d.kinked = 1
                piece = slopes_beside(w, s, d.point, d.values[0], d.jacobian, radius)
        expected, firmness = _model_step(w, s, radius, piece)
        known = d.cut_count
        copy(d.cut_multipliers, tail(d.quadratic.multipliers, d.functions - 2), known)
        _step_to(s, d.trial, d.point)
        length, smooth = distance(d.trial, d.point, n), known == 0 and not d.kinked
        # Below the noise, values cannot confirm a step; exact derivatives on a smooth piece can be trusted.
        fine = expected <= noise
        fine_steps += fine
        is_trusted = smooth and fine_steps <= (FINE_STEPS_IF_EXACT if exact else 1)
        if length < tol.SHORTEST_STEP or radius < tol.SMALLEST_RADIUS or (fine and not is_trusted):
            if not cuts_are_old or known == 0:
                break
            # Planes from far away can fake a minimum. It must stand again with fresh ones.
            d.cut_count, cuts_are_old, moved, d.kinked = 0, False, not exact, 0
            radius = min(max(radius, LEAST_FRESH_RADIUS), MOST_FRESH_RADIUS)
            continue
        violation = _restore(w, s, evaluate(w, s, d.trial, d.trial_values), LATER_RESTORATION)
        fall = d.values[0] - d.trial_values[0]
        moved = violation == 0 and fall > (-noise if fine else ACCEPTED * expected)
        if moved:
            _keep_useful_cuts(s, known)
            if s.rough and fall < POOR * expected and not fine and (exact or d.kinked):
                _add_cut(s, True, piece, d.point, d.jacobian)
            cuts_are_old = d.cut_count > 0
            copy(d.previous, d.point, n)
            copy(d.point, d.trial, n)
            copy(d.values, d.trial_values, d.functions)
            went_well = fall > GOOD * expected or fine
            radius = min(max(radius, GROWTH * length), 1.0) if went_well else max(length, SHRINK * radius)
            if solved_at_once or (not exact and smooth and length < tol.LAST_STEP_BY_DIFFERENCES):
                break
        elif fine:
            break
        else:
            radius = SHRINK * length
            if s.rough and violation == 0:
                value = d.trial_values[0]
                if exact:
                    exact_slopes(w, s, d.trial, d.trial_values, d.trial_jacobian, False)
                else:
                    value = slopes_beside(w, s, d.trial, value, d.trial_jacobian, length)
                _add_cut(s, True, value, d.trial, d.trial_jacobian)
                if d.values[0] - _cut_value(s, _cut(s, d.cut_count - 1), d.point) > -noise:
                    radius = SHRINK_WITH_A_CUT * length
            elif d.cut_count > known:
                radius = SHRINK_WITH_A_CUT * length
    return firmness if math.isfinite(firmness) else 1.0
