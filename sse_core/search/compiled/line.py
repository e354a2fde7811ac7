"""The search along one continuous variable: scan the cells, find the edges, close in on the minima, settle ties."""

from __future__ import annotations

import math

from sse_core.search.compiled.bracket import close_in, look_for_twin
from sse_core.search.compiled.interval import narrow, parabola_minimum
from sse_core.search.compiled.native import compiled, exists, tail
from sse_core.search.compiled.probe import better, load, offer, tie_tolerance, try_point
from sse_core.search.compiled.records import UNDEFINED, Machine, Stage
from sse_core.search.compiled.samples import (
    LEFT,
    RIGHT,
    exhausted,
    find_edge,
    halfway,
    height,
    insert,
    neighbour,
    resolution,
    row,
    sample,
    tie_at,
)
from sse_core.search.compiled.stretch import tie_end

MAX_PENDING = 12
MAX_TIED_MINIMA = 16


@compiled
def _scan(m: Machine, s: Stage) -> None:
    """Both ends, the cells' representatives between them, and more if the interval holds too few of those."""
    table, slot, cells = s.table, s.slots[0], s.cells[0]
    width = (s.upper[0] - s.lower[0]) / cells
    last = sample(m, s, s.low, 0)
    for cell in range(cells):
        t = s.lower[0] + (cell + m.offsets[2 * slot + cell % 2]) * width
        if s.low < t < s.high and not exhausted(m, s):
            last = sample(m, s, t, last)
    last = sample(m, s, s.high, last)
    for index in range(m.hint_count):
        t = m.hints[index * m.slot_count + slot]
        if s.low < t < s.high and not exhausted(m, s):
            sample(m, s, t, last)
    while table.count < s.scan and not exhausted(m, s):
        widest, gap, at = -1, 100 * s.near * (s.upper[0] - s.lower[0]), table.first
        while table.links[2 * at + 1] >= 0:
            if table.t[table.links[2 * at + 1]] - table.t[at] > gap:
                widest, gap = at, table.t[table.links[2 * at + 1]] - table.t[at]
            at = table.links[2 * at + 1]
        if widest < 0 or gap < 100 * resolution(s, s.high):
            break
        sample(m, s, table.t[widest] + 0.47 * gap, widest)


@compiled
def _take_inbox(m: Machine, s: Stage) -> None:
    """Starts from samples that were taken earlier."""
    table, last = s.table, 0
    for at in range(m.inbox_count):
        given = tail(m.inbox, at * m.log_width)
        if s.low <= given[2 + s.slots[0]] <= s.high and not exhausted(m, s):
            last = insert(table, given[2 + s.slots[0]], last)
            stored = row(s, last)
            stored[0], stored[1] = given[0], given[1]
            table.violations[last], table.values[last] = given[0], given[1]
            for index in range(s.owned_count):
                stored[2 + index] = given[2 + s.owned[index]]
    m.inbox_count = 0


@compiled
def _reaction_change(m: Machine, s: Stage, a: int, b: int) -> float:
    change = 0.0
    for index in range(1, s.owned_count):
        change = max(change, abs(row(s, a)[2 + index] - row(s, b)[2 + index]) / m.widths[s.owned[index]])
    return change


@compiled
def _hunt_jumps(m: Machine, s: Stage) -> None:
    """Bisects where the reaction jumps. The optimum may be just there, where a follower is tied, with no sign of it
    in the values on either side."""
    table = s.table
    known = table.count
    for _ in range(s.hunts):
        chosen, surprise = -1, 1e-3
        for a in range(known):
            b = table.links[2 * a + 1]
            if 0 <= b < known and not table.done[a]:
                rate, before, after = math.inf, table.links[2 * a], table.links[2 * b + 1]
                if before >= 0:
                    rate = _reaction_change(m, s, before, a) / (table.t[a] - table.t[before])
                if after >= 0:
                    rate = min(rate, _reaction_change(m, s, b, after) / (table.t[after] - table.t[b]))
                unexplained = _reaction_change(m, s, a, b) - 1.5 * rate * (table.t[b] - table.t[a])
                if unexplained > surprise:
                    chosen, surprise = a, unexplained
        if chosen < 0:
            break
        a, b = chosen, table.links[2 * chosen + 1]
        table.done[a] = 1
        while not exhausted(m, s) and table.t[b] - table.t[a] > resolution(s, table.t[a]):
            new = sample(m, s, halfway(table.t[a], table.t[b]), a)
            if new == a or new == b or _reaction_change(m, s, a, b) < 0.3 * surprise:  # noqa: SIM109
                break
            if s.hidden > 0 and min(table.violations[a], table.violations[b]) > 0:
                break  # the followers have no reaction here to be tied about
            if _reaction_change(m, s, a, new) > _reaction_change(m, s, new, b):
                b = new
            else:
                a = new
    for a in range(known):
        table.done[a] = 0


@compiled
def _next_minimum(m: Machine, s: Stage, known: int) -> int:
    """The lowest of the first `known` samples that is not done and has no lower neighbour."""
    table = s.table
    while True:
        chosen, level = -1, UNDEFINED
        for index in range(known):
            if height(table, index) < level and not table.done[index]:
                after, before = table.links[2 * index + 1], table.links[2 * index]
                margin = height(table, index) - tie_at(m, table, height(table, index))
                if (after < 0 or height(table, after) >= margin) and (before < 0 or height(table, before) >= margin):
                    chosen, level = index, height(table, index)
        if chosen < 0:
            return -1
        table.done[chosen] = 1
        lowest = not (table.seeking and level == 0)
        for side in range(2):
            other = table.links[2 * tie_end(m, table, chosen, side) + side]
            lowest = lowest and (other < 0 or height(table, other) > level)
        if lowest:
            return chosen
        _mark_done(m, s, chosen)


@compiled
def _mark_done(m: Machine, s: Stage, index: int) -> None:
    table, level = s.table, height(s.table, index)
    for side in range(2):
        at = index
        while at >= 0 and abs(height(table, at) - level) <= tie_at(m, table, level):
            table.done[at] = 1
            at = table.links[2 * at + side]


@compiled
def _seek_feasibility(m: Machine, s: Stage) -> None:
    """Follows the violation down from its dips, where a feasible stretch may be too thin for the scan."""
    table, known = s.table, s.table.count
    least, most = math.inf, 0.0
    for index in range(known):
        least, most = min(least, table.violations[index]), max(most, table.violations[index])
    if most == 0:
        return
    for index in range(known):
        table.done[index] = table.violations[index] == 0
    table.seeking, searches = 1, 0
    while searches < s.basins and not exhausted(m, s):
        dip = _next_minimum(m, s, known)
        if dip < 0:
            break
        slope, gap = 0.0, 0.0
        for side in range(2):
            other = neighbour(m, s, dip, side)
            if other >= 0:
                gap = max(gap, abs(table.t[other] - table.t[dip]))
                slope = max(
                    slope, (table.violations[other] - table.violations[dip]) / abs(table.t[other] - table.t[dip])
                )
        if (least > 0 and searches == 0) or table.violations[dip] < 3 * slope * gap:
            dip = close_in(m, s, dip)
            searches += 1
        _mark_done(m, s, dip)
    table.seeking = 0
    for index in range(table.count):
        table.done[index] = 0


@compiled
def _find_edges(m: Machine, s: Stage) -> None:
    table = s.table
    at, edges = table.first, 0
    while at >= 0 and edges < 2 * s.basins:
        after = table.links[2 * at + 1]
        if after >= 0 and (table.violations[at] == 0) != (table.violations[after] == 0):
            inside, side = (at, RIGHT) if table.violations[at] == 0 else (after, LEFT)
            find_edge(m, s, inside, side, math.inf)
            edges += 1
        at = after


@compiled
def _offer_sample(m: Machine, s: Stage, index: int) -> None:
    stored = row(s, index)
    load(m, s, tail(stored, 2))
    offer(m, s, stored[0], stored[1])


@compiled
def _refer_stretch(m: Machine, s: Stage, low: float, high: float) -> None:
    """Queues a flat stretch for the next judge."""
    table = s.table
    if table.judge >= s.judge_count or table.breaking:
        return
    m.tied = m.flat = 1
    for breaking in range(m.judging * (1 + m.pessimistic)):
        if table.pending_count < MAX_PENDING:
            task = tail(table.pending, 5 * table.pending_count)
            task[0], task[1], task[2], task[3], task[4] = low, high, table.judge + 1, breaking, s.floor
            table.pending_count += 1


@compiled
def _search(m: Machine, s: Stage) -> None:
    """Offers the minima between s.low and s.high under the table's present criterion."""
    table = s.table
    table.count = table.seeking = 0
    if s.logged:
        _take_inbox(m, s)
    _scan(m, s)
    if s.hunts and exists(s.below):
        _hunt_jumps(m, s)
    _seek_feasibility(m, s)
    _find_edges(m, s)
    known, searches, lowest, tying = table.count, 0, math.inf, False
    while searches < s.basins or (tying and s.judge_count and searches < MAX_TIED_MINIMA):
        start = _next_minimum(m, s, known)
        if start < 0:
            break
        best = close_in(m, s, start)
        searches += 1
        level = height(table, best)
        _mark_done(m, s, best)
        tying = level <= lowest + tie_at(m, table, level)
        lowest = min(lowest, level)
        if tying:
            _offer_sample(m, s, best)
            if min(table.span_low, table.span_high) >= 0:
                _refer_stretch(m, s, table.t[table.span_low], table.t[table.span_high])
            elif s.zooms and not table.judge and searches <= s.basins:
                look_for_twin(m, s, best)
                known = table.count
    if searches == 0:
        least = 0
        for index in range(table.count):
            if better(table.violations[index], table.values[index], table.violations[least], table.values[least]):
                least = index
        _offer_sample(m, s, least)


@compiled
def search_line(m: Machine, s: Stage) -> None:
    exact = narrow(m, s) and s.quadratic == 1
    t = s.low if s.low == s.high else parabola_minimum(m, s) if exact else math.nan
    if not math.isnan(t):
        m.memory.registers[s.slots[0]] = t
        try_point(m, s)
        return
    table = s.table
    table.goal = s.goal
    table.judge = table.breaking = table.pending_count = 0
    while True:
        _search(m, s)
        while True:
            if table.pending_count == 0:
                return
            table.pending_count -= 1
            task = tail(table.pending, 5 * table.pending_count)
            s.low, s.high, table.judge, table.breaking = task[0], task[1], int(task[2]), int(task[3])
            table.goal = s.judges
            for _ in range(table.judge - 1):
                table.goal = table.goal.next
            still_best = task[4] <= s.floor + tie_tolerance(m, s.goal, s.floor)
            if still_best and (table.goal.count or not table.breaking):
                break
