"""Flat stretches of a line search, along which a level is tied and the levels above decide."""

from __future__ import annotations

import math

from sse_core.search.compiled.native import compiled
from sse_core.search.compiled.records import Machine, Stage, Table
from sse_core.search.compiled.samples import LEFT, RIGHT, exhausted, find_edge, height, sample, tie_at, unit

# A tie over this share of the range is looked into at once. Around a parabola's minimum, values tie over far less.
FLAT = 1e-3


@compiled
def tie_end(m: Machine, table: Table, start: int, side: int) -> int:
    level, end = height(table, start), start
    while table.links[2 * end + side] >= 0:
        if not abs(height(table, table.links[2 * end + side]) - level) <= tie_at(m, table, level):
            break
        end = table.links[2 * end + side]
    return end


@compiled
def _lowest_tied(m: Machine, table: Table, start: int) -> int:
    at, last, lowest = tie_end(m, table, start, LEFT), tie_end(m, table, start, RIGHT), start
    while True:
        lowest = at if height(table, at) < height(table, lowest) else lowest
        if at == last:
            return lowest
        at = table.links[2 * at + RIGHT]


@compiled
def explore_stretch(m: Machine, s: Stage, best: int) -> tuple[int, bool]:
    """Finds the ends of the samples that tie with `best`, and marks them as the table's span if it is flat between.

    Returns the best sample, and whether that is in a dip which was hiding at one end. The bottom of y^6 ties too, but
    rises steadily towards its ends: its level would not leave the middle, so it is no stretch.
    """
    table = s.table
    best = _lowest_tied(m, table, best)
    level = height(table, best)
    tolerance = tie_at(m, table, level)
    bowl_ends = 0
    for side in range(2):
        end = tie_end(m, table, best, side)
        beyond = table.links[2 * end + side]
        if beyond >= 0 and not table.walls[beyond] & (2 >> side):
            end = beyond if height(table, beyond) < level else find_edge(m, s, end, side, level)
            inward = end
            if height(table, end) >= level - tolerance and not exhausted(m, s):
                length = abs(table.t[tie_end(m, table, best, 1 - side)] - table.t[end])
                reach = min(0.1 * FLAT * unit(s, table.t[end]), 0.1 * length)
                inward = sample(m, s, table.t[end] + (1 - 2 * side) * reach, end)
                if height(table, inward) > level + 0.1 * tolerance:
                    within = sample(m, s, table.t[end] + (1 - 2 * side) * 0.05 * length, end)
                    bowl_ends += level + 0.1 * tolerance < height(table, within) < math.inf
            if height(table, inward) < level - tolerance:
                table.span_low = table.span_high = -1
                return inward, True
        table.span_low, table.span_high = (end, end) if side == LEFT else (table.span_low, end)
    if bowl_ends:
        if bowl_ends == 2 and not exhausted(m, s):
            middle = sample(m, s, 0.5 * (table.t[table.span_low] + table.t[table.span_high]), best)
            best = middle if height(table, middle) <= level + 0.01 * tolerance else best
        else:
            best = _lowest_tied(m, table, best)
        table.span_low = table.span_high = -1
    return best, False
