"""Closing in on one minimum of a line search: a smooth one, a kink, a jump, an edge or a flat stretch."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import compiled
from sse_core.search.compiled.records import UNDEFINED, Bracket, LineSamples, Stage, Workspace
from sse_core.search.compiled.samples import (
    LEFT,
    RIGHT,
    exhausted,
    find_edge,
    halfway,
    height,
    neighbour,
    resolution,
    sample,
    tie_at,
    unit,
)
from sse_core.search.compiled.stretch import explore_stretch, tie_end, ties_too_far

# What a step of `close_in` comes to
GO_ON, FOUND, MAY_BE_FLAT = range(3)

GOLDEN_SHORT, GOLDEN_LONG = 0.382, 0.618  # the golden section
FOURTH_DIFFERENCE_NOISE = 16  # the sum of its coefficients, 1 + 4 + 6 + 4 + 1
QUARTIC_STEPS = 3  # of the fixed-point iteration for a quartic's minimum; each gains about the stencil's digits

# The rest were found by trial, on the problems named in `search/tolerances.py`.
BEYOND_NOISE = 4  # noises: a prediction from a few samples may miss by this much
SMOOTH = 5  # stencils: the most that the fourth difference may be of the second
NEAR_RESOLUTIONS = 8  # added to `near`, which so stays well above the resolution
JUMP_SLOPE = 1e3  # in variations per range: a steeper rise over `near` is a jump
ABOUT_HALF = 0.49
JUMP_LOCATED = 0.1  # of `near`
SHORT_OF_NEIGHBOUR = 0.9999  # of the gap: two lines that cross further out tell nothing new
LAST_GUESSES = 2
# Between two higher samples:
GOOD_SHRINK = 0.6  # of the bracket's width; a golden section alone leaves 0.618
MOST_STALLS = 3  # steps without one, before a golden section is forced
KINK_BEND = 0.25  # of the bend at the best sample: a side that bends less is straight, so that bend is a kink
VERTEX_REACH = 0.9  # of the gap to a neighbour
TRUSTED_GAP = 100  # times `near`: samples that are closer lie on one parabola by noise as well
AT_THE_VERTEX = 1e-3  # of the accuracy that is asked for, or of `near`: no sample is taken for a shorter step
NEWTON_REACH, FINEST_SPACING = (
    0.5,
    10,
)  # a Newton step needs the vertex within that share of a spacing of so many `near`
SPACING_CUT_TO_FIT, SPACING_CUT_AFTER_A_MISS = 4, 20
FIRST_SPACING = 0.1  # of the stencil: a wider spacing has not been cut after a miss
ALMOST_FLAT = 1e3  # tolerances for ties, over two spacings
# On a side that has not risen:
FLAT_ROOM, FLAT_PROBE = 1.5, 1.2  # times `FLAT`: with a gap of the first, a sample goes in at the second
FLATTER = 1.5  # than a parabola's growth
CENTRED = 0.02  # of the way to the first higher sample: a vertex this close is the minimum


def new_bracket() -> Bracket:
    return Bracket(**{name: np.zeros(2) for name in ("other", "far", "gap", "rise", "shut", "settled")})


@compiled
def _slope(samples: LineSamples, a: int, b: int) -> float:
    return (height(samples, b) - height(samples, a)) / (samples.t[b] - samples.t[a])


@compiled
def _curvature(samples: LineSamples, a: int, b: int, c: int) -> float:
    """The second divided difference; infinite if a sample is missing or infeasible."""
    if min(a, b, c) < 0 or max(height(samples, a), height(samples, b), height(samples, c)) >= UNDEFINED:
        return math.inf
    return (_slope(samples, b, c) - _slope(samples, a, b)) / (samples.t[c] - samples.t[a])


@compiled
def _vertex(samples: LineSamples, a: int, b: int, c: int) -> float:
    return 0.5 * (samples.t[a] + samples.t[b]) - _slope(samples, a, b) / (2 * _curvature(samples, a, b, c))


@compiled
def _polish(w: Workspace, s: Stage, best: int, spacing: float, noise: float) -> int:
    """A Newton step from five evenly spaced samples; -1 if the function is not smooth at that spacing.

    Comparing values can place a smooth minimum only to the square root of their noise, and the level above would
    inherit that as its own noise. Differences over a wide spacing lose far less.
    """
    samples, centre = s.samples, s.samples.t[best]
    middle = height(samples, best)
    left, right = sample(w, s, centre - spacing, best), sample(w, s, centre + spacing, best)
    far_left, far_right = sample(w, s, centre - 2 * spacing, best), sample(w, s, centre + 2 * spacing, best)
    odd, far_odd = (
        height(samples, right) - height(samples, left),
        height(samples, far_right) - height(samples, far_left),
    )
    even = height(samples, right) + height(samples, left) - 2 * middle
    fourth = height(samples, far_right) + height(samples, far_left) - 2 * middle - 4 * even
    if not (
        even > noise
        and abs(fourth) <= SMOOTH * s.stencil * even + FOURTH_DIFFERENCE_NOISE * noise
        and math.isfinite(fourth)
    ):
        return -1
    first, second, third = (8 * odd - far_odd) / 12, even - fourth / 12, (far_odd - 2 * odd) / 2
    step = 0.0
    for _ in range(QUARTIC_STEPS):
        step = -(first + step * step * (third / 2 + step * fourth / 6)) / second
    if not abs(step) < 1:
        return -1
    new = sample(w, s, centre + step * spacing, best)
    expected = middle + step * (first + step * (second / 2 + step * (third / 6 + step * fourth / 24)))
    return new if abs(height(samples, new) - expected) <= BEYOND_NOISE * noise + s.stencil * abs(fourth) else -1


@compiled
def _kink(samples: LineSamples, side: int) -> float:
    """Where the line through the two samples on `side` meets the one through the best and its other neighbour.

    Halfway to the nearer of them if the lines do not meet there, as across a jump.
    """
    b = samples.bracket
    far, other, best, same, noise = b.far[side], b.other[side], b.best, b.other[1 - side], b.noise
    t, gap = samples.t[best], samples.t[other] - samples.t[best]
    if far >= 0 and height(samples, far) < UNDEFINED:
        drop = height(samples, best) - (height(samples, other) - gap * _slope(samples, far, other))
        if abs(drop) <= BEYOND_NOISE * noise:
            return t
        share = drop / (gap * (_slope(samples, far, other) - _slope(samples, best, same)))
        if drop > 0 and 0 < share < SHORT_OF_NEIGHBOUR:
            return t + share * gap
    return halfway(t, samples.t[other])


@compiled
def _survey(w: Workspace, s: Stage) -> None:
    """Describes both sides of the best sample."""
    samples, b = s.samples, s.samples.bracket
    t, level = samples.t[b.best], height(samples, b.best)
    b.size, b.noise = unit(s, t), tol.NOISE * tie_at(w, samples, level)
    b.near = (min(s.near, tol.SEEKING_NEAR) if samples.seeking else s.near) * b.size + NEAR_RESOLUTIONS * resolution(
        s, t
    )
    steep = JUMP_SLOPE * (1.0 if samples.seeking else samples.criterion.scale) * b.near / b.size
    for side in range(2):
        other = b.other[side] = neighbour(w, s, b.best, side)
        b.rise[side], b.gap[side], b.shut[side] = UNDEFINED, 0.0, 1
        if other >= 0:
            b.rise[side], b.gap[side] = height(samples, other) - level, abs(samples.t[other] - t)
            # A jump is located once the samples before it no longer differ from the best.
            tied_halfway = abs(samples.t[samples.links[2 * other + 1 - side]] - t) > ABOUT_HALF * b.gap[side]
            located = b.rise[side] > steep and tied_halfway and b.gap[side] < JUMP_LOCATED * b.near
            b.shut[side] = located or b.gap[side] <= resolution(s, t)
        b.settled[side] = b.shut[side] or (b.gap[side] < 2 * b.near and b.rise[side] <= steep)
        b.far[side] = -1 if b.shut[side] else neighbour(w, s, other, side)


@compiled
def _try(w: Workspace, s: Stage, t: float) -> int:
    known = s.samples.count
    sample(w, s, t, s.samples.bracket.best)
    return GO_ON if s.samples.count > known else FOUND


@compiled
def _just_beside(samples: LineSamples, side: int) -> float:
    """A step that tells the slope on one side; once that is known, a halving of the gap."""
    b, t = samples.bracket, samples.t[samples.bracket.best]
    return t + (2 * side - 1) * b.near if b.gap[side] >= 2 * b.near else halfway(t, samples.t[b.other[side]])


@compiled
def _look_along_level_side(w: Workspace, s: Stage, side: int) -> int:
    """A side that has not risen is flat, or holds a smooth minimum too shallow to show."""
    samples, b = s.samples, s.samples.bracket
    t, level = samples.t[b.best], height(samples, b.best)
    beyond = neighbour(w, s, tie_end(w, samples, b.best, side), side)
    if beyond < 0:
        return MAY_BE_FLAT
    if abs(samples.t[beyond] - t) > FLAT_ROOM * tol.FLAT * b.size:
        return _try(w, s, t + (2 * side - 1) * FLAT_PROBE * tol.FLAT * b.size)
    further = neighbour(w, s, beyond, side)
    if not 0 < _curvature(samples, b.best, beyond, further) < math.inf:
        return MAY_BE_FLAT
    growth = (height(samples, further) - level) / (height(samples, beyond) - level)
    if growth > FLATTER * ((samples.t[further] - t) / (samples.t[beyond] - t)) ** 2:
        return MAY_BE_FLAT
    vertex = _vertex(samples, b.best, beyond, further)
    is_centred = abs(vertex - t) < CENTRED * abs(samples.t[beyond] - t)
    if not (is_centred and s.low <= vertex + b.near <= s.high + 2 * b.near):
        return MAY_BE_FLAT
    if abs(vertex - t) > AT_THE_VERTEX * b.near:
        new = sample(w, s, min(max(vertex, s.low), s.high), b.best)
        if height(samples, new) <= level + b.noise:
            b.best = new
    return FOUND


@compiled
def _finish(w: Workspace, s: Stage) -> int:
    """Both sides are settled. If both have risen, the minimum may still be a kink between them."""
    samples, b = s.samples, s.samples.bracket
    for side in range(0 if samples.seeking else 2):
        if not b.shut[side] and b.rise[side] <= b.noise:
            return _look_along_level_side(w, s, side)
    if b.last_guesses and min(b.far[LEFT], b.far[RIGHT]) >= 0:
        b.last_guesses -= 1
        bend_left = _slope(samples, b.other[LEFT], b.best) - _slope(samples, b.far[LEFT], b.other[LEFT])
        bend_right = _slope(samples, b.other[RIGHT], b.far[RIGHT]) - _slope(samples, b.best, b.other[RIGHT])
        return _try(w, s, _kink(samples, LEFT if bend_left > bend_right else RIGHT))
    return FOUND


@compiled
def _has_stalled(b: Bracket) -> bool:
    """Counts the steps since the bracket last shrank well."""
    width = b.gap[LEFT] + b.gap[RIGHT]
    if width > GOOD_SHRINK * b.checked_width:
        b.stalled += 1
    else:
        b.stalled, b.checked_width = 0, width
    return b.stalled > MOST_STALLS


@compiled
def _lie_on_one_parabola(s: Stage, middle: float, on_left: float, on_right: float) -> bool:
    """Whether four samples do, as in every piecewise quadratic problem. The arguments are the three curvatures."""
    t, b, third = s.samples.t, s.samples.bracket, math.inf
    for side in range(2):
        if b.far[side] >= 0:
            span = abs(t[b.far[side]] - t[b.other[1 - side]])
            third = min(third, abs(middle - (on_right if side else on_left)) / span)
    is_exact = third * b.gap[LEFT] * b.gap[RIGHT] < tol.VERTEX_ACCURACY * s.near * b.size * middle
    return is_exact and min(b.gap[LEFT], b.gap[RIGHT]) > TRUSTED_GAP * b.near


@compiled
def _move_to_vertex(w: Workspace, s: Stage, vertex: float, curvature: float) -> int:
    """The search is over if the function is as low there as its parabola says."""
    samples, b = s.samples, s.samples.bracket
    step, level, new = vertex - samples.t[b.best], height(samples, b.best), b.best
    if not abs(step) < AT_THE_VERTEX * (tol.VERTEX_ACCURACY * s.near * b.size):
        new = sample(w, s, vertex, b.best)
    fall = curvature * step**2
    if abs(height(samples, new) - (level - fall)) > BEYOND_NOISE * b.noise + tol.ON_THE_PARABOLA * fall:
        return GO_ON
    b.best = new
    return FOUND


@compiled
def _is_ready_for_newton(s: Stage, vertex: float) -> bool:
    """Shrinks the spacing until five samples fit in the interval, and says whether the vertex lies well among them."""
    b, t = s.samples.bracket, s.samples.t[s.samples.bracket.best]
    while b.spacing > b.near and (t - 2 * b.spacing < s.low or t + 2 * b.spacing > s.high):
        b.spacing /= SPACING_CUT_TO_FIT
    return abs(vertex - t) < NEWTON_REACH * b.spacing and b.spacing > FINEST_SPACING * b.near


@compiled
def _move_by_newton(w: Workspace, s: Stage) -> int:
    """The search is over if the step holds. If not, the next is finer, unless the function hardly rises at all."""
    samples, b = s.samples, s.samples.bracket
    t, level = samples.t[b.best], height(samples, b.best)
    new = _polish(w, s, b.best, b.spacing, b.noise)
    if new >= 0 and not height(samples, new) > level + BEYOND_NOISE * b.noise:
        b.best = new
        return FOUND
    right, left = sample(w, s, t + b.spacing, b.best), sample(w, s, t - b.spacing, b.best)
    hardly_rises = (
        0 <= height(samples, right) + height(samples, left) - 2 * level < ALMOST_FLAT * tie_at(w, samples, level)
    )
    is_first_miss = b.spacing > FIRST_SPACING * s.stencil * b.size
    b.spacing /= SPACING_CUT_AFTER_A_MISS
    return MAY_BE_FLAT if is_first_miss and hardly_rises and not samples.seeking else GO_ON


@compiled
def _apart_from_best(samples: LineSamples, guess: float, longer: int) -> float:
    """A guess too close to the best sample to say anything new makes way for one that settles a side."""
    b, t = samples.bracket, samples.t[samples.bracket.best]
    if abs(guess - t) < b.near:
        if b.gap[1 - longer] >= 2 * b.near:
            return _just_beside(samples, longer)
        if guess == t or b.settled[RIGHT if guess > t else LEFT]:
            return _just_beside(samples, RIGHT if b.settled[LEFT] else LEFT)
    return guess


@compiled
def _step_inside(w: Workspace, s: Stage) -> int:
    """The best sample has a higher one on each side: the next is at a parabola's vertex, or where two lines cross."""
    samples, b = s.samples, s.samples.bracket
    t, left, right = samples.t[b.best], b.other[LEFT], b.other[RIGHT]
    longer = RIGHT if b.gap[RIGHT] > b.gap[LEFT] else LEFT
    middle = _curvature(samples, left, b.best, right)
    on_left = _curvature(samples, b.far[LEFT], left, b.best)
    on_right = _curvature(samples, b.best, right, b.far[RIGHT])
    # Asked first, since a side that runs out onto a plateau would pass for a kink.
    is_parabola = 0 < middle < math.inf and _lie_on_one_parabola(s, middle, on_left, on_right)
    if _has_stalled(b):
        guess = t + (2 * longer - 1) * GOLDEN_SHORT * b.gap[longer]
    elif not is_parabola and (min(on_left, on_right) < KINK_BEND * middle or not middle > 0):
        # The side that bends least lies on one smooth piece with the best sample.
        guess = _kink(samples, LEFT if abs(on_right) < abs(on_left) else RIGHT)
    else:
        guess = _vertex(samples, left, b.best, right)
        guess = min(max(guess, t - VERTEX_REACH * b.gap[LEFT]), t + VERTEX_REACH * b.gap[RIGHT])
        if is_parabola:
            return _move_to_vertex(w, s, guess, middle)
        if _is_ready_for_newton(s, guess):
            return _move_by_newton(w, s)
    return _try(w, s, _apart_from_best(samples, guess, longer))


@compiled
def _step(w: Workspace, s: Stage) -> int:
    samples, b = s.samples, s.samples.bracket
    lower, higher = (LEFT, RIGHT) if b.rise[LEFT] < b.rise[RIGHT] else (RIGHT, LEFT)
    if b.rise[lower] < -b.noise:
        b.best = b.other[lower]
        return GO_ON
    if b.rise[higher] == math.inf:
        find_edge(w, s, samples.links[2 * b.other[higher] + 1 - higher], higher, math.inf)
        return GO_ON
    low, high = tie_end(w, samples, b.best, LEFT), tie_end(w, samples, b.best, RIGHT)
    if samples.t[high] - samples.t[low] > tol.FLAT * b.size:
        if samples.links[2 * low + 1] == high:  # a pair may tie by chance, on either side of a minimum
            return _try(w, s, GOLDEN_LONG * samples.t[low] + GOLDEN_SHORT * samples.t[high])
        return FOUND if samples.seeking else MAY_BE_FLAT
    if b.settled[LEFT] and b.settled[RIGHT]:
        return _finish(w, s)
    if b.shut[LEFT] or b.shut[RIGHT]:
        return _try(w, s, _just_beside(samples, RIGHT if b.shut[LEFT] else LEFT))
    if b.rise[higher] >= UNDEFINED / 2:
        return _try(w, s, halfway(samples.t[b.best], samples.t[b.other[higher]]))
    return _step_inside(w, s)


@compiled
def close_in(w: Workspace, s: Stage, start: int) -> int:
    """The lowest sample of the basin around `start`. If it lies on a flat stretch, the samples' span marks that."""
    samples, b = s.samples, s.samples.bracket
    b.best, b.spacing = start, s.stencil * unit(s, samples.t[start])
    b.checked_width, b.stalled, b.last_guesses = math.inf, 0, LAST_GUESSES
    samples.span_low = samples.span_high = -1
    for _ in range(2 * samples.capacity):
        if exhausted(w, s) or (samples.seeking and height(samples, b.best) == 0):
            break
        _survey(w, s)
        outcome = _step(w, s)
        if outcome == MAY_BE_FLAT or (outcome == FOUND and not samples.seeking and ties_too_far(w, s, b.best)):
            b.best, dip = explore_stretch(w, s, b.best)
            outcome = GO_ON if dip else FOUND
        if outcome == FOUND:
            break
    return b.best
