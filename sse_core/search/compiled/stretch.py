"""Flat stretches of a line search, along which a level is tied and the levels above decide."""

from __future__ import annotations

import math

from sse_core.search import tolerances as tol
from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.native import compiled
from sse_core.search.compiled.records import LineSamples, Stage, Workspace
from sse_core.search.compiled.samples import (
    LEFT,
    RIGHT,
    exhausted,
    find_edge,
    halfway,
    height,
    resolution,
    sample,
    tie_at,
    unit,
)
from sse_core.search.compiled.slopes import ENTRY_WIDTH

# Found by trial. The case in point is the bottom of y^6.
INSIDE_THE_END = 0.1  # of the stretch, or of `FLAT` if that is shorter: where a dip at its end would show
WELL_INSIDE = 0.05  # of the stretch: a bowl is still rising here
BEYOND_A_PARABOLA = 10  # times the length over which one of the usual curvature ties
RISING = 0.1  # of the tolerance for ties
LEVEL_MIDDLE = 0.01  # likewise: a bowl's middle may be this much above its lowest sample


@compiled
def tie_end(w: Workspace, samples: LineSamples, start: int, side: int) -> int:
    level, end = height(samples, start), start
    while samples.links[2 * end + side] >= 0:
        if not abs(height(samples, samples.links[2 * end + side]) - level) <= tie_at(w, samples, level):
            break
        end = samples.links[2 * end + side]
    return end


@compiled
def _lowest_tied(w: Workspace, samples: LineSamples, start: int) -> int:
    at, last, lowest = tie_end(w, samples, start, LEFT), tie_end(w, samples, start, RIGHT), start
    while True:
        lowest = at if height(samples, at) < height(samples, lowest) else lowest
        if at == last:
            return lowest
        at = samples.links[2 * at + RIGHT]


@compiled
def _just_inside(w: Workspace, s: Stage, best: int, end: int, side: int) -> float:
    t = s.samples.t[end]
    length = abs(s.samples.t[tie_end(w, s.samples, best, 1 - side)] - t)
    return t + (1 - 2 * side) * INSIDE_THE_END * min(tol.FLAT * unit(s, t), length)


@compiled
def _is_open(samples: LineSamples, end: int, side: int) -> bool:
    """Whether the function rises beyond this end of a tie, which a bound or an edge of feasibility could also be."""
    beyond = samples.links[2 * end + side]
    return beyond >= 0 and not samples.walls[beyond] & (2 >> side)


@compiled
def ties_too_far(w: Workspace, s: Stage, best: int) -> bool:
    """Whether the samples tie over a greater length than they would around a parabola's minimum."""
    samples, t = s.samples, s.samples.t[best]
    length = samples.t[tie_end(w, samples, best, RIGHT)] - samples.t[tie_end(w, samples, best, LEFT)]
    share = tie_at(w, samples, height(samples, best)) / samples.criterion.scale
    return length > BEYOND_A_PARABOLA * math.sqrt(share) * unit(s, t)


@compiled
def _slope(w: Workspace, s: Stage, t: float) -> float:
    criterion = s.criterion
    w.memory.registers[s.slots[0]] = t
    run(w.memory, criterion.tape)
    run(w.memory, criterion.slopes)
    w.work += criterion.tape.cost + criterion.slopes.cost
    return w.memory.registers[criterion.entries[ENTRY_WIDTH - 1]]


@compiled
def _where_level(w: Workspace, s: Stage, best: int) -> int:
    """Bisects on the sign of the exact slope, which still tells the sides apart where the values no longer do.

    Returns -1 unless the tie has an end: a formula without kinks that is flat in one part is flat all over.
    """
    samples, level = s.samples, height(s.samples, best)
    left, right = tie_end(w, samples, best, LEFT), tie_end(w, samples, best, RIGHT)
    if not (_is_open(samples, left, LEFT) or _is_open(samples, right, RIGHT)):
        return -1
    low = samples.t[samples.links[2 * left] if _is_open(samples, left, LEFT) else left]
    high = samples.t[samples.links[2 * right + 1] if _is_open(samples, right, RIGHT) else right]
    while high - low > resolution(s, low):
        middle = halfway(low, high)
        slope = _slope(w, s, middle)
        if math.isnan(slope):
            return -1
        low, high = middle if slope <= 0 else low, middle if slope >= 0 else high
    new = sample(w, s, low if low == samples.t[left] else high, best)
    return new if height(samples, new) <= level + LEVEL_MIDDLE * tie_at(w, samples, level) else -1


@compiled
def _bottom_of_bowl(w: Workspace, s: Stage, best: int) -> int:
    """The bottom of y^6 ties too, but rises steadily towards its ends. -1 if the samples' span is truly flat."""
    samples, low, high = s.samples, s.samples.span_low, s.samples.span_high
    if exhausted(w, s) or not (_is_open(samples, low, LEFT) or _is_open(samples, high, RIGHT)):
        return -1
    length = samples.t[high] - samples.t[low]
    middle = sample(w, s, samples.t[low] + 0.5 * length, best)
    best = _lowest_tied(w, samples, middle if height(samples, middle) < height(samples, best) else best)
    level, rising = height(samples, best), 0
    tolerance = tie_at(w, samples, level)
    for side in range(2):
        end = high if side else low
        if _is_open(samples, end, side) and height(samples, end) > level + RISING * tolerance:
            within = sample(w, s, samples.t[end] + (1 - 2 * side) * WELL_INSIDE * length, end)
            rising += level + RISING * tolerance < height(samples, within) < math.inf
    if rising == 2 and height(samples, middle) <= level + LEVEL_MIDDLE * tolerance:
        return middle
    return best if rising else -1


@compiled
def explore_stretch(w: Workspace, s: Stage, best: int) -> tuple[int, bool]:
    """Finds the ends of the samples that tie with `best`, and marks them as the samples' span if it is flat between.

    Returns the best sample, and whether that is in a dip which was hiding at one end. A level would not leave the
    bottom of a bowl, however shallow, so that is no stretch.
    """
    samples = s.samples
    best = _lowest_tied(w, samples, best)
    level = height(samples, best)
    tolerance = tie_at(w, samples, level)
    samples.span_low = samples.span_high = -1
    for side in range(2):
        beyond = samples.links[2 * tie_end(w, samples, best, side) + side]
        if beyond >= 0 and height(samples, beyond) < level:
            return beyond, True
    if not (s.rough or samples.judge) and s.criterion.entry_count and not exhausted(w, s):
        bottom = _where_level(w, s, best)
        if bottom >= 0:
            return bottom, False
    low = high = best
    for side in range(2):
        end = tie_end(w, samples, best, side)
        is_open = _is_open(samples, end, side)
        if is_open:
            end = find_edge(w, s, end, side, level)
        inward = end
        # At a bound too: t max(0, r - t) is 0 there and beyond r, so a scan may see nothing of what lies between.
        if (is_open or s.rough) and height(samples, end) >= level - tolerance and not exhausted(w, s):
            inward = sample(w, s, _just_inside(w, s, best, end, side), end)
        if height(samples, inward) < level - tolerance:
            return inward, True
        low, high = (end, end) if side == LEFT else (low, end)
    samples.span_low, samples.span_high = low, high
    bottom = _bottom_of_bowl(w, s, best)
    if bottom < 0:
        return best, False
    samples.span_low = samples.span_high = -1
    return bottom, height(samples, bottom) < level - tolerance
