"""Closing in on one minimum of a line search: a smooth one, a kink, a jump, an edge or a flat stretch."""

from __future__ import annotations

import math

from sse_core.kernel.native import compiled
from sse_core.search.compiled.records import UNDEFINED, Machine, Stage, Table
from sse_core.search.compiled.table import (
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

# A tie over this share of the range is a flat stretch. Around a smooth minimum, values tie over far less.
FLAT = 1e-3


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
def _tie_end(m: Machine, table: Table, start: int, side: int) -> int:
    level, end = height(table, start), start
    while table.links[2 * end + side] >= 0:
        if not abs(height(table, table.links[2 * end + side]) - level) <= tie_at(m, table, level):
            break
        end = table.links[2 * end + side]
    return end


@compiled
def _explore_stretch(m: Machine, s: Stage, best: int) -> int:
    """Finds the ends of a flat stretch. Returns `best`, or a lower sample if a dip hides at an end."""
    table, level = s.table, height(s.table, best)
    for side in range(2):
        end = _tie_end(m, table, best, side)
        beyond = table.links[2 * end + side]
        if beyond >= 0 and not table.walls[beyond] & (2 >> side):
            if height(table, beyond) < level:
                return beyond
            end = find_edge(m, s, end, side, level)
            if height(table, end) >= level - tie_at(m, table, level) and not exhausted(m, s):
                inward = sample(m, s, table.t[end] + (1 - 2 * side) * 0.1 * FLAT * unit(s, table.t[end]), end)
                end = inward if height(table, inward) < level - tie_at(m, table, level) else end
            if height(table, end) < level - tie_at(m, table, level):
                return end
        if side == LEFT:
            table.span_low = end
        else:
            table.span_high = end
    return best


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
def _kink(table: Table, far: int, other: int, best: int, same: int, noise: float) -> float:
    """Where the line through `far` and `other` meets the one through `best` and `same`; halfway, across a jump."""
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
def close_in(m: Machine, s: Stage, start: int) -> int:
    """The lowest sample of the basin around `start`. If it lies on a flat stretch, the table's span marks that."""
    table, best = s.table, start
    table.span_low = table.span_high = -1
    scale = 1.0 if table.seeking else table.goal.scale
    spacing = s.stencil * unit(s, table.t[start])
    checked_width, stalled, last_guesses = math.inf, 0, 2
    while not exhausted(m, s):
        t, level = table.t[best], height(table, best)
        if table.seeking and level == 0:
            break
        size, noise = unit(s, t), table.goal.noise * tie_at(m, table, level)
        near = (min(s.near, 1e-10) if table.seeking else s.near) * size + 8 * resolution(s, t)
        left, right = neighbour(m, s, best, LEFT), neighbour(m, s, best, RIGHT)
        left_rise = height(table, left) - level if left >= 0 else UNDEFINED
        right_rise = height(table, right) - level if right >= 0 else UNDEFINED
        if min(left_rise, right_rise) < -noise:
            best = left if left_rise < right_rise else right
            continue
        if max(left_rise, right_rise) == math.inf:
            side = LEFT if left_rise == math.inf else RIGHT
            outside = left if side == LEFT else right
            find_edge(m, s, table.links[2 * outside + 1 - side], side, math.inf)
            continue

        low, high = _tie_end(m, table, best, LEFT), _tie_end(m, table, best, RIGHT)
        if table.t[high] - table.t[low] > FLAT * size:
            if table.links[2 * low + 1] == high or (left_rise > noise and right_rise > noise):
                known = table.count  # a pair may tie by chance, on either side of a minimum
                sample(m, s, 0.618 * table.t[low] + 0.382 * table.t[high], low)
                if table.count > known and not abs(height(table, known) - level) <= tie_at(m, table, level):
                    best = known if height(table, known) < level else best
                    continue
            lower = best if table.seeking else _explore_stretch(m, s, best)
            if lower == best:
                break
            best, table.span_low, table.span_high = lower, -1, -1
            continue

        # A side is shut by a bound or a located jump, and settled once a close sample rises by no more than a slope.
        left_gap, right_gap = t - table.t[max(left, 0)], table.t[max(right, 0)] - t
        steep = 1e3 * scale * near / size
        left_shut = left < 0 or (
            left_rise > steep and t - table.t[table.links[2 * left + 1]] > 0.49 * left_gap and left_gap < 0.1 * near
        )
        right_shut = right < 0 or (
            right_rise > steep and table.t[table.links[2 * right]] - t > 0.49 * right_gap and right_gap < 0.1 * near
        )
        left_shut = left_shut or left_gap <= resolution(s, t)
        right_shut = right_shut or right_gap <= resolution(s, t)
        left_settled = left_shut or (left_gap < 2 * near and left_rise <= steep)
        right_settled = right_shut or (right_gap < 2 * near and right_rise <= steep)
        far_left = -1 if left_shut else neighbour(m, s, left, LEFT)
        far_right = -1 if right_shut else neighbour(m, s, right, RIGHT)

        guess = t
        if left_settled and right_settled:
            # A side that has not risen may be flat, or hold a smooth minimum too shallow to show so close.
            for side in range(2):
                end = low if side == LEFT else high
                beyond = neighbour(m, s, end, side)
                if not (left_shut if side == LEFT else right_shut) and beyond >= 0 and end != best:
                    if abs(table.t[beyond] - t) > 1.5 * FLAT * size and not table.seeking:
                        guess = t + (2 * side - 1) * 1.2 * FLAT * size
                    elif left_shut or right_shut:
                        further = neighbour(m, s, beyond, side)
                        if 0 < _curvature(table, best, beyond, further) < math.inf:
                            vertex = _vertex(table, best, beyond, further)
                            if 0 < (vertex - t) / (table.t[beyond] - t) < 1 and abs(vertex - t) > 1e-12 * size:
                                new = sample(m, s, vertex, best)
                                return new if height(table, new) <= level + noise else best
            if guess == t and last_guesses and far_left >= 0 and far_right >= 0:
                last_guesses -= 1
                if _slope(table, left, best) - _slope(table, far_left, left) > _slope(table, right, far_right) - _slope(
                    table, best, right
                ):
                    guess = _kink(table, far_left, left, best, right, noise)
                else:
                    guess = _kink(table, far_right, right, best, left, noise)
            if guess == t:
                break
        elif left_shut or right_shut or max(left_rise, right_rise) >= UNDEFINED / 2:
            side = RIGHT if left_shut or (not right_shut and right_rise > left_rise) else LEFT
            other, gap = (right, right_gap) if side == RIGHT else (left, left_gap)
            open_ended = left_shut or right_shut
            guess = t + (2 * side - 1) * near if open_ended and gap >= 2 * near else halfway(t, table.t[other])
        else:
            width = left_gap + right_gap
            stalled = stalled + 1 if width > 0.6 * checked_width else 0
            checked_width = checked_width if stalled else width
            middle = _curvature(table, left, best, right)
            on_left, on_right = _curvature(table, far_left, left, best), _curvature(table, best, right, far_right)
            if stalled > 3:
                guess = t + (0.382 * right_gap if right_gap > left_gap else -0.382 * left_gap)
            elif min(on_left, on_right) < 0.25 * middle or not middle > 0:
                # The side that bends least lies on one smooth piece with the best sample.
                if abs(on_right) < abs(on_left):
                    guess = _kink(table, far_left, left, best, right, noise)
                else:
                    guess = _kink(table, far_right, right, best, left, noise)
            else:
                guess = min(max(_vertex(table, left, best, right), t - 0.9 * left_gap), t + 0.9 * right_gap)
                third = min(
                    abs(middle - on_left) / (table.t[right] - table.t[max(far_left, 0)]) if far_left >= 0 else math.inf,
                    abs(middle - on_right) / (table.t[max(far_right, 0)] - table.t[left])
                    if far_right >= 0
                    else math.inf,
                )
                accuracy, shorter = 1e-3 * s.near * size, min(left_gap, right_gap)
                if third * left_gap * right_gap < accuracy * middle and shorter > 100 * near:
                    # Four samples lie on one parabola, as they do in every piecewise quadratic problem.
                    new = best if abs(guess - t) < 1e-3 * accuracy else sample(m, s, guess, best)
                    expected = level - middle * (guess - t) ** 2
                    if abs(height(table, new) - expected) <= 4 * noise + 1e-9 * (level - expected):
                        return new
                    continue
                while spacing > near and (t - 2 * spacing < s.low or t + 2 * spacing > s.high):
                    spacing /= 4
                if abs(guess - t) < 0.5 * spacing and spacing > 10 * near:
                    new = _polish(m, s, best, spacing, noise)
                    if new >= 0 and height(table, new) <= level + 4 * noise:
                        return new
                    spacing /= 20
                    continue
            if abs(guess - t) < near and min(left_gap, right_gap) >= 2 * near:
                guess = t + (near if right_gap > left_gap else -near)
            elif abs(guess - t) < near and (guess == t or (right_settled if guess > t else left_settled)):
                side = RIGHT if left_settled else LEFT
                other, gap = (right, right_gap) if side == RIGHT else (left, left_gap)
                guess = t + (2 * side - 1) * near if gap >= 2 * near else halfway(t, table.t[other])
        known = table.count
        sample(m, s, guess, best)
        if table.count == known:
            break
    return best
