"""The ordered samples of a line search, and the search for an edge between two of them."""

from __future__ import annotations

import math

from sse_core.search.compiled.native import Reals, compiled, tail
from sse_core.search.compiled.probe import assess, probe, save, stopped, tie_tolerance
from sse_core.search.compiled.records import UNDEFINED, Machine, Stage, Table

LEFT, RIGHT = 0, 1
SPARE_ROWS = 8  # no step of a search adds more samples than this without asking `exhausted`


@compiled
def exhausted(m: Machine, s: Stage) -> bool:
    return s.table.count + SPARE_ROWS > s.table.capacity or 0 < s.work_limit < m.work or stopped(m)


@compiled
def unit(s: Stage, t: float) -> float:
    """The length that steps are shares of: the range, unless the box is far wider than the numbers in play."""
    return min(s.upper[0] - s.lower[0], 50 * (1 + abs(t)))


@compiled
def resolution(s: Stage, t: float) -> float:
    return s.resolution * unit(s, t) + 3e-16 * abs(t)


@compiled
def row(s: Stage, index: int) -> Reals:
    return tail(s.table.rows, index * (s.owned_count + 2))


@compiled
def height(table: Table, index: int) -> float:
    if table.seeking:
        return table.violations[index]
    return table.values[index] if table.violations[index] == 0 else math.inf


@compiled
def tie_at(m: Machine, table: Table, level: float) -> float:
    return 1e-13 + 1e-10 * level if table.seeking else tie_tolerance(m, table.goal, level)


@compiled
def insert(table: Table, t: float, near: int) -> int:
    """The sample at `t`, found by walking from `near`; a new one has the index `count - 1`."""
    links, before, after = table.links, -1, -1
    if table.count:
        before = near
        while before >= 0 and table.t[before] > t:
            before = links[2 * before]
        after = links[2 * before + 1] if before >= 0 else table.first
        while after >= 0 and table.t[after] <= t:
            before, after = after, links[2 * after + 1]
        if before >= 0 and table.t[before] == t:
            return before
    index = table.count
    table.count += 1
    table.t[index], table.walls[index], table.done[index] = t, 0, 0
    links[2 * index], links[2 * index + 1] = before, after
    if before >= 0:
        links[2 * before + 1] = index
    else:
        table.first = index
    if after >= 0:
        links[2 * after] = index
    return index


@compiled
def sample(m: Machine, s: Stage, t: float, near: int) -> int:
    table, known = s.table, s.table.count
    index = insert(table, t, near)
    if index < known:
        return index
    m.memory.registers[s.slots[0]] = t
    m.work += 25
    violation = probe(m, s)
    value, stored = s.value, row(s, index)
    stored[0], stored[1] = violation, value
    save(m, s, tail(stored, 2))
    if table.judge:
        if violation == 0 and value > s.floor + tie_tolerance(m, s.goal, value):
            violation = (value - s.floor) / s.goal.scale
        verdict = assess(m, table.goal)
        value = m.memory.registers[table.goal.objective]
        if not m.pessimistic:
            violation += verdict
        elif table.breaking or verdict >= UNDEFINED:
            value = -m.worst * table.goal.scale
        else:
            value = -value
    table.violations[index], table.values[index] = violation, value
    return index


@compiled
def neighbour(m: Machine, s: Stage, index: int, side: int) -> int:
    """The next sample that says something new: not one so close that it differs by noise alone. -1 past an edge."""
    table = s.table
    t, level = table.t[index], height(table, index)
    other = table.links[2 * index + side]
    while other >= 0 and abs(table.t[other] - t) < 0.01 * s.near * unit(s, t):
        if not abs(height(table, other) - level) <= table.goal.noise * tie_at(m, table, level):
            break
        other = table.links[2 * other + side]
    if other >= 0 and not table.seeking and table.walls[other] & (2 >> side):
        return -1
    return other


@compiled
def halfway(a: float, b: float) -> float:
    """Zero if it is near the middle: ties and jumps like to sit there, and halving would never reach it."""
    return 0.0 if a * b < 0 and 0.1 < -a / b < 10 else 0.5 * (a + b)


@compiled
def _excess(m: Machine, table: Table, index: int, level: float) -> float:
    if table.violations[index] > 0 or level == math.inf:
        return table.violations[index]
    rise = table.values[index] - level
    return rise / table.goal.scale if rise > tie_at(m, table, level) else 0.0


@compiled
def find_edge(m: Machine, s: Stage, inside: int, side: int, level: float) -> int:
    """The last feasible sample no higher than `level`, between `inside` and the next one, which is not.

    Outside, the excess grows from zero, so a secant through two samples there finds a straight edge in one step.
    Returns early with any sample that is clearly below `level`.
    """
    table, direction = s.table, 2.0 * side - 1.0
    outside = table.links[2 * inside + side]
    slack = s.slack * m.strictness[s.goal.level] if level == math.inf else tie_at(m, table, level) / table.goal.scale
    misses, slow = 0, False
    while not exhausted(m, s):
        start, gap = table.t[inside], abs(table.t[outside] - table.t[inside])
        if gap <= resolution(s, start):
            break
        if level < math.inf and gap < 1e-7 * unit(s, start) and _excess(m, table, outside, level) < 10 * slack:
            break  # it only just fails to tie
        t, guessed = halfway(start, table.t[outside]), False
        further, excess = table.links[2 * outside + side], _excess(m, table, outside, level)
        if further >= 0 and not slow and excess < _excess(m, table, further, level) < UNDEFINED:
            slope = (_excess(m, table, further, level) - excess) / abs(table.t[further] - table.t[outside])
            estimate = gap - excess / slope
            margin = max(resolution(s, start), min(3 * slack / slope, 1e-7 * unit(s, start)))
            if abs(estimate) <= 2 * margin and gap <= 2 * margin:
                break
            if misses == 2:
                t = start + direction * 0.03 * gap
            elif estimate > margin or (estimate >= -margin and misses < 2):
                t, guessed = start + direction * max(estimate, margin), True
        new = sample(m, s, t, inside)
        if new == inside or new == outside:  # noqa: SIM109
            if t == halfway(start, table.t[outside]):
                break
            slow = True
        elif _excess(m, table, new, level) > 0:
            outside, misses, slow = new, 0, guessed and _excess(m, table, new, level) > 0.6 * excess
        else:
            inside, misses, slow = new, misses + 1, False
            if level < math.inf and table.values[new] < level - tie_at(m, table, level):
                return new
    if table.violations[outside] > 0 and level == math.inf:
        table.walls[outside] |= 2 >> side
    return inside
