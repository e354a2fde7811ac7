"""Flat stretches of a line search, along which a level is tied and the levels above decide."""

from __future__ import annotations

import math

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import compiled
from sse_core.search.compiled.records import LineSamples, Stage, Workspace
from sse_core.search.compiled.samples import LEFT, RIGHT, exhausted, find_edge, height, sample, tie_at, unit

# Found by trial. The case in point is the bottom of y^6.
INSIDE_THE_END = 0.1  # of the stretch, or of `FLAT` if that is shorter: where a dip at its end would show
WELL_INSIDE = 0.05  # of the stretch: a bowl is still rising here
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
def explore_stretch(w: Workspace, s: Stage, best: int) -> tuple[int, bool]:
    """Finds the ends of the samples that tie with `best`, and marks them as the samples' span if it is flat between.

    Returns the best sample, and whether that is in a dip which was hiding at one end. The bottom of y^6 ties too, but
    rises steadily towards its ends: its level would not leave the middle, so it is no stretch.
    """
    samples = s.samples
    best = _lowest_tied(w, samples, best)
    level = height(samples, best)
    tolerance = tie_at(w, samples, level)
    bowl_ends = 0
    for side in range(2):
        end = tie_end(w, samples, best, side)
        beyond = samples.links[2 * end + side]
        if beyond >= 0 and not samples.walls[beyond] & (2 >> side):
            end = beyond if height(samples, beyond) < level else find_edge(w, s, end, side, level)
            inward = end
            if height(samples, end) >= level - tolerance and not exhausted(w, s):
                length = abs(samples.t[tie_end(w, samples, best, 1 - side)] - samples.t[end])
                reach = min(INSIDE_THE_END * tol.FLAT * unit(s, samples.t[end]), INSIDE_THE_END * length)
                inward = sample(w, s, samples.t[end] + (1 - 2 * side) * reach, end)
                if height(samples, inward) > level + RISING * tolerance:
                    within = sample(w, s, samples.t[end] + (1 - 2 * side) * WELL_INSIDE * length, end)
                    bowl_ends += level + RISING * tolerance < height(samples, within) < math.inf
            if height(samples, inward) < level - tolerance:
                samples.span_low = samples.span_high = -1
                return inward, True
        samples.span_low, samples.span_high = (end, end) if side == LEFT else (samples.span_low, end)
    if bowl_ends:
        if bowl_ends == 2 and not exhausted(w, s):
            middle = sample(w, s, 0.5 * (samples.t[samples.span_low] + samples.t[samples.span_high]), best)
            best = middle if height(samples, middle) <= level + LEVEL_MIDDLE * tolerance else best
        else:
            best = _lowest_tied(w, samples, best)
        samples.span_low = samples.span_high = -1
    return best, False
