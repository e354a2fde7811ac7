"""Closing in on one minimum of a line search: a smooth one, a kink, a jump, an edge or a flat stretch."""

from __future__ import annotations

import math

from sse_core.search.compiled.native import compiled
from sse_core.search.compiled.records import UNDEFINED, Machine, Stage, Table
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
from sse_core.search.compiled.stretch import FLAT, explore_stretch, tie_end

# What a step of `close_in` comes to
GO_ON, FOUND, MAY_BE_FLAT = range(3)


@compiled
def _slope(table: Table, a: int, b: int) -> float:
    return (height(table, b) - height(table, a)) / (table.t[b] - table.t[a])


@compiled
def _curvature(table: Table, a: int, b: int, c: int) -> float:
    """The second divided difference; infinite if a sample is missing or infeasible."""
    if min(a, b, c) < 0 or max(height(table, a), height(table, b), height(table, c)) >= UNDEFINED:
        return math.inf
    return (_slope(table, b, c) - _slope(table, a, b)) / (table.t[c] - table.t[a])


@compiled
def _vertex(table: Table, a: int, b: int, c: int) -> float:
    return 0.5 * (table.t[a] + table.t[b]) - _slope(table, a, b) / (2 * _curvature(table, a, b, c))


@compiled
def _polish(m: Machine, s: Stage, best: int, spacing: float, noise: float) -> int:
    """A Newton step from five evenly spaced samples; -1 if the function is not smooth at that spacing.

    Comparing values can place a smooth minimum only to the square root of their noise, and the level above would
    inherit that as its own noise. Differences over a wide spacing lose far less.
    """
    table, centre = s.table, s.table.t[best]
    middle = height(table, best)
    left, right = sample(m, s, centre - spacing, best), sample(m, s, centre + spacing, best)
    far_left, far_right = sample(m, s, centre - 2 * spacing, best), sample(m, s, centre + 2 * spacing, best)
    odd, far_odd = height(table, right) - height(table, left), height(table, far_right) - height(table, far_left)
    even = height(table, right) + height(table, left) - 2 * middle
    fourth = height(table, far_right) + height(table, far_left) - 2 * middle - 4 * even
    if not (even > noise and abs(fourth) <= 5 * s.stencil * even + 16 * noise and math.isfinite(fourth)):
        return -1
    first, second, third = (8 * odd - far_odd) / 12, even - fourth / 12, (far_odd - 2 * odd) / 2
    step = 0.0
    for _ in range(3):
        step = -(first + step * step * (third / 2 + step * fourth / 6)) / second
    if not abs(step) < 1:
        return -1
    new = sample(m, s, centre + step * spacing, best)
    expected = middle + step * (first + step * (second / 2 + step * (third / 6 + step * fourth / 24)))
    return new if abs(height(table, new) - expected) <= 4 * noise + s.stencil * abs(fourth) else -1


@compiled
def _kink(table: Table, side: int) -> float:
    """Where the line through the two samples on `side` meets the one through the best and its other neighbour.

    Halfway to the nearer of them if the lines do not meet there, as across a jump.
    """
    b = table.bracket
    far, other, best, same, noise = b.far[side], b.other[side], b.best, b.other[1 - side], b.noise
    t, gap = table.t[best], table.t[other] - table.t[best]
    if far >= 0 and height(table, far) < UNDEFINED:
        drop = height(table, best) - (height(table, other) - gap * _slope(table, far, other))
        if abs(drop) <= 4 * noise:
            return t
        share = drop / (gap * (_slope(table, far, other) - _slope(table, best, same)))
        if drop > 0 and 0 < share < 0.9999:
            return t + share * gap
    return halfway(t, table.t[other])


@compiled
def _survey(m: Machine, s: Stage) -> None:
    """Describes both sides of the best sample."""
    table, b = s.table, s.table.bracket
    t, level = table.t[b.best], height(table, b.best)
    b.size, b.noise = unit(s, t), table.goal.noise * tie_at(m, table, level)
    b.near = (min(s.near, 1e-10) if table.seeking else s.near) * b.size + 8 * resolution(s, t)
    steep = 1e3 * (1.0 if table.seeking else table.goal.scale) * b.near / b.size
    for side in range(2):
        other = b.other[side] = neighbour(m, s, b.best, side)
        b.rise[side], b.gap[side], b.shut[side] = UNDEFINED, 0.0, 1
        if other >= 0:
            b.rise[side], b.gap[side] = height(table, other) - level, abs(table.t[other] - t)
            # A jump is located once the samples before it no longer differ from the best.
            tied_halfway = abs(table.t[table.links[2 * other + 1 - side]] - t) > 0.49 * b.gap[side]
            located = b.rise[side] > steep and tied_halfway and b.gap[side] < 0.1 * b.near
            b.shut[side] = located or b.gap[side] <= resolution(s, t)
        b.settled[side] = b.shut[side] or (b.gap[side] < 2 * b.near and b.rise[side] <= steep)
        b.far[side] = -1 if b.shut[side] else neighbour(m, s, other, side)


@compiled
def _try(m: Machine, s: Stage, t: float) -> int:
    known = s.table.count
    sample(m, s, t, s.table.bracket.best)
    return GO_ON if s.table.count > known else FOUND


@compiled
def _just_beside(table: Table, side: int) -> float:
    """A step that tells the slope on one side; once that is known, a halving of the gap."""
    b, t = table.bracket, table.t[table.bracket.best]
    return t + (2 * side - 1) * b.near if b.gap[side] >= 2 * b.near else halfway(t, table.t[b.other[side]])


@compiled
def _finish(m: Machine, s: Stage) -> int:
    """Both sides are settled. One that has not risen is flat, or holds a smooth minimum too shallow to show."""
    table, b = s.table, s.table.bracket
    t, level = table.t[b.best], height(table, b.best)
    for side in range(0 if table.seeking else 2):
        if not b.shut[side] and b.rise[side] <= b.noise:
            beyond = neighbour(m, s, tie_end(m, table, b.best, side), side)
            if beyond >= 0 and abs(table.t[beyond] - t) > 1.5 * FLAT * b.size:
                return _try(m, s, t + (2 * side - 1) * 1.2 * FLAT * b.size)
            further = neighbour(m, s, beyond, side) if beyond >= 0 else -1
            if 0 < _curvature(table, b.best, beyond, further) < math.inf:
                vertex = _vertex(table, b.best, beyond, further)
                growth = (height(table, further) - level) / (height(table, beyond) - level)
                if growth > 1.5 * ((table.t[further] - t) / (table.t[beyond] - t)) ** 2:
                    return MAY_BE_FLAT  # flatter than a parabola
                if (
                    abs(vertex - t) < 0.02 * abs(table.t[beyond] - t)
                    and s.low <= vertex + b.near <= s.high + 2 * b.near
                ):
                    new = (
                        sample(m, s, min(max(vertex, s.low), s.high), b.best)
                        if abs(vertex - t) > 1e-3 * b.near
                        else b.best
                    )
                    b.best = new if height(table, new) <= level + b.noise else b.best
                    return FOUND
            return MAY_BE_FLAT
    if b.last_guesses and min(b.far[LEFT], b.far[RIGHT]) >= 0:
        b.last_guesses -= 1
        bend_left = _slope(table, b.other[LEFT], b.best) - _slope(table, b.far[LEFT], b.other[LEFT])
        bend_right = _slope(table, b.other[RIGHT], b.far[RIGHT]) - _slope(table, b.best, b.other[RIGHT])
        return _try(m, s, _kink(table, LEFT if bend_left > bend_right else RIGHT))
    return FOUND


@compiled
def _step_inside(m: Machine, s: Stage) -> int:
    """The best sample has a higher one on each side: the next is at a parabola's vertex, or where two lines cross."""
    table, b = s.table, s.table.bracket
    t, level, left, right = table.t[b.best], height(table, b.best), b.other[LEFT], b.other[RIGHT]
    width, longer = b.gap[LEFT] + b.gap[RIGHT], RIGHT if b.gap[RIGHT] > b.gap[LEFT] else LEFT
    b.stalled = b.stalled + 1 if width > 0.6 * b.checked_width else 0
    b.checked_width = b.checked_width if b.stalled else width
    middle = _curvature(table, left, b.best, right)
    on_left, on_right = _curvature(table, b.far[LEFT], left, b.best), _curvature(table, b.best, right, b.far[RIGHT])
    if b.stalled > 3:
        guess = t + (2 * longer - 1) * 0.382 * b.gap[longer]  # the golden section
    elif min(on_left, on_right) < 0.25 * middle or not middle > 0:
        # The side that bends least lies on one smooth piece with the best sample.
        guess = _kink(table, LEFT if abs(on_right) < abs(on_left) else RIGHT)
    else:
        guess = min(max(_vertex(table, left, b.best, right), t - 0.9 * b.gap[LEFT]), t + 0.9 * b.gap[RIGHT])
        third = math.inf
        for side in range(2):
            if b.far[side] >= 0:
                span = abs(table.t[b.far[side]] - table.t[b.other[1 - side]])
                third = min(third, abs(middle - (on_right if side else on_left)) / span)
        accuracy = 1e-3 * s.near * b.size
        if third * b.gap[LEFT] * b.gap[RIGHT] < accuracy * middle and b.gap[1 - longer] > 100 * b.near:
            # Four samples lie on one parabola, as they do in every piecewise quadratic problem.
            new = b.best if abs(guess - t) < 1e-3 * accuracy else sample(m, s, guess, b.best)
            fall = middle * (guess - t) ** 2
            if abs(height(table, new) - (level - fall)) > 4 * b.noise + 1e-9 * fall:
                return GO_ON
            b.best = new
            return FOUND
        while b.spacing > b.near and (t - 2 * b.spacing < s.low or t + 2 * b.spacing > s.high):
            b.spacing /= 4
        if abs(guess - t) < 0.5 * b.spacing and b.spacing > 10 * b.near:
            new = _polish(m, s, b.best, b.spacing, b.noise)
            if new < 0 or height(table, new) > level + 4 * b.noise:
                rise = (
                    height(table, sample(m, s, t + b.spacing, b.best))
                    + height(table, sample(m, s, t - b.spacing, b.best))
                    - 2 * level
                )
                first_try, b.spacing = b.spacing > 0.1 * s.stencil * b.size, b.spacing / 20
                return (
                    MAY_BE_FLAT
                    if first_try and not table.seeking and 0 <= rise < 1e3 * tie_at(m, table, level)
                    else GO_ON
                )
            b.best = new
            return FOUND
    if abs(guess - t) < b.near and b.gap[1 - longer] >= 2 * b.near:
        guess = _just_beside(table, longer)
    elif abs(guess - t) < b.near and (guess == t or b.settled[RIGHT if guess > t else LEFT]):
        guess = _just_beside(table, RIGHT if b.settled[LEFT] else LEFT)
    return _try(m, s, guess)


@compiled
def _step(m: Machine, s: Stage) -> int:
    table, b = s.table, s.table.bracket
    lower, higher = (LEFT, RIGHT) if b.rise[LEFT] < b.rise[RIGHT] else (RIGHT, LEFT)
    if b.rise[lower] < -b.noise:
        b.best = b.other[lower]
        return GO_ON
    if b.rise[higher] == math.inf:
        find_edge(m, s, table.links[2 * b.other[higher] + 1 - higher], higher, math.inf)
        return GO_ON
    low, high = tie_end(m, table, b.best, LEFT), tie_end(m, table, b.best, RIGHT)
    if table.t[high] - table.t[low] > FLAT * b.size:
        if table.links[2 * low + 1] == high:  # a pair may tie by chance, on either side of a minimum
            return _try(m, s, 0.618 * table.t[low] + 0.382 * table.t[high])
        return FOUND if table.seeking else MAY_BE_FLAT
    if b.settled[LEFT] and b.settled[RIGHT]:
        return _finish(m, s)
    if b.shut[LEFT] or b.shut[RIGHT]:
        return _try(m, s, _just_beside(table, RIGHT if b.shut[LEFT] else LEFT))
    if b.rise[higher] >= UNDEFINED / 2:
        return _try(m, s, halfway(table.t[b.best], table.t[b.other[higher]]))
    return _step_inside(m, s)


@compiled
def close_in(m: Machine, s: Stage, start: int) -> int:
    """The lowest sample of the basin around `start`. If it lies on a flat stretch, the table's span marks that."""
    table, b = s.table, s.table.bracket
    b.best, b.spacing = start, s.stencil * unit(s, table.t[start])
    b.checked_width, b.stalled, b.last_guesses = math.inf, 0, 2
    table.span_low = table.span_high = -1
    for _ in range(2 * table.capacity):
        if exhausted(m, s) or (table.seeking and height(table, b.best) == 0):
            break
        _survey(m, s)
        outcome = _step(m, s)
        if outcome == MAY_BE_FLAT:
            b.best, dip = explore_stretch(m, s, b.best)
            outcome = GO_ON if dip else FOUND
        if outcome == FOUND:
            break
    return b.best


@compiled
def look_for_twin(m: Machine, s: Stage, best: int) -> None:
    """Samples ever closer to a minimum until it looks like a plain parabola or V.

    Where one minimum splits in two as the moves above change, the scan sees a single basin, and the level above would
    be handed whichever of them suits it.
    """
    table, t, level = s.table, s.table.t[best], height(s.table, best)
    at_end = min(neighbour(m, s, best, LEFT), neighbour(m, s, best, RIGHT)) < 0
    for side in range(2):
        reach = min(1.5 * (s.upper[0] - s.lower[0]) / s.cells[0], s.high - t if side else t - s.low)
        earlier = math.nan
        for _ in range(s.zooms if neighbour(m, s, best, side) >= 0 else 0):
            if exhausted(m, s):
                return
            rise = height(table, sample(m, s, min(max(t + (2 * side - 1) * reach, s.low), s.high), best)) - level
            power = math.log(earlier / rise) / math.log(1 / 0.75)
            if abs(power - 2) < 0.06 or abs(power - 1) < 0.03 or (at_end and 1 < power < 2):
                break
            if abs(rise) < 100 * tie_at(m, table, level):
                break
            earlier, reach = rise, 0.75 * reach
