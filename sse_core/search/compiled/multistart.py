"""Stages of several continuous variables: scan, descend from the best samples, and settle flat ties."""

from __future__ import annotations

import math

from sse_core.search.compiled.descent import descend
from sse_core.search.compiled.native import Reals, compiled, exists, tail
from sse_core.search.compiled.probe import better, copy, distance, probe, stopped, tie_tolerance, try_point, uniform
from sse_core.search.compiled.records import UNDEFINED, Machine, Stage
from sse_core.search.compiled.slopes import is_exact, locate, place

FIRM = 1e-5  # a minimum held less firmly than this may be one of many
APART = 0.1  # starts closer than this share of the box are taken to lie in one basin


@compiled
def scanned(s: Stage, index: int) -> Reals:
    """Violation, value, then the point."""
    return tail(s.pool, index * (s.size + 2))


@compiled
def scan_point(m: Machine, s: Stage, index: int, point: Reals) -> None:
    """The hints, then an evenly spread subset of the cells' representatives, with corners among them."""
    ratio = 1.0
    for i in range(s.size):
        slot = s.slots[i]
        ratio /= 1 + 0.693 / (s.size + 0.15)  # near the generalised golden ratio, which spreads points evenly
        if index < m.hint_count:
            point[i] = locate(s, i, m.hints[index * m.slot_count + slot])
        elif index % 4 == 3:
            point[i] = 1.0 if uniform(s) < 0.5 else 0.0
        else:
            cell = int((m.offsets[2 * slot] + index * (ratio + 0.382 * i)) % 1 * s.cells[i])
            point[i] = (cell + m.offsets[2 * slot + cell % 2]) / s.cells[i]


@compiled
def next_start(s: Stage, count: int) -> int:
    """The best scanned point that is still open, which it then closes; -1 if there is none."""
    chosen = -1
    for index in range(count):
        row, held = scanned(s, index), scanned(s, max(chosen, 0))
        if row[0] < UNDEFINED and (chosen < 0 or better(row[0], row[1], held[0], held[1])):
            chosen = index
    if chosen >= 0:
        scanned(s, chosen)[0] = math.inf
    return chosen


@compiled
def _best_as_point(s: Stage) -> None:
    for i in range(s.size):
        s.descent.point[i] = locate(s, i, s.best[i])


@compiled
def descend_and_offer(m: Machine, s: Stage) -> bool:
    """Returns whether it ended on a minimum that ties with the best, and may not be an isolated one."""
    firmness = descend(m, s)
    place(m, s, s.descent.point)
    return try_point(m, s) == 0 and firmness < FIRM and s.value <= s.floor + tie_tolerance(m, s.goal, s.floor)


@compiled
def settle_flat(m: Machine, s: Stage) -> None:
    """Lets each judge pull the point along the stage's set of optima.

    The pull is weakened and then dropped, so a minimum that is merely shallow gets its point back.
    """
    d, judge = s.descent, s.judges
    while exists(judge):
        d.judge = judge
        for aim in range(1 + judge.count * m.pessimistic):
            # The worst point of a flat set is a maximum, usually at one of its many corners.
            for start in range(2 + 2 * s.size if m.pessimistic else 1 if s.convex and s.basins < 3 else 2):
                if stopped(m):
                    return
                _best_as_point(s)
                for i in range(s.size if start else 0):
                    d.point[i] = uniform(s)
                d.aim, d.obeying = aim, 1 - m.pessimistic
                for phase in range(3):
                    pull = 0.0 if phase == 2 else 10.0 ** (-3 - 4 * phase) if is_exact(s) else 10.0 ** (-2 - 2 * phase)
                    d.pull = -pull if m.pessimistic else pull
                    if descend(m, s) < 0:
                        d.obeying = 0
                place(m, s, d.point)
                d.obeying = 0
                if try_point(m, s) > 0 or s.value > s.floor + tie_tolerance(m, s.goal, s.floor):
                    descend_and_offer(m, s)
        judge = judge.next


@compiled
def _look_along_axes(m: Machine, s: Stage) -> bool:
    """Moves one variable of the best point at a time, to find the basins and mirror images that the scan missed."""
    d, flat = s.descent, False
    for i in range(s.size):
        count = min(s.cells[i], 2 + s.scan // s.size)
        for cell in range(count + 3):
            if stopped(m):
                return flat
            _best_as_point(s)
            held = d.point[i]
            spread = (cell + m.offsets[2 * s.slots[i]]) / count
            d.point[i] = spread if cell < count else cell - count if cell < count + 2 else locate(s, i, -s.best[i])
            if abs(d.point[i] - held) > 0.01:
                place(m, s, d.point)
                if probe(m, s) == 0 and s.value <= s.floor + tie_tolerance(m, s.goal, s.floor):
                    flat = descend_and_offer(m, s) or flat
    return flat


@compiled
def search_box(m: Machine, s: Stage) -> None:
    d, n = s.descent, s.size
    d.pull = d.obeying = 0
    flat = False
    if s.convex:
        for i in range(n):
            d.point[i] = 0.5
        flat = descend_and_offer(m, s)
    if not s.convex or s.best_violation >= UNDEFINED:
        count = s.scan + m.hint_count
        for index in range(count):
            row = scanned(s, index)
            scan_point(m, s, index, tail(row, 2))
            place(m, s, tail(row, 2))
            row[0] = math.inf if stopped(m) else try_point(m, s)
            row[1] = s.value
        repeats = 0
        for search in range(s.basins + m.hint_count):
            # Once a third of the searches have met at one smooth minimum, and none elsewhere, the rest would too.
            start = next_start(s, count) if search < s.basins and 3 * repeats < s.basins else -1
            start = search - s.basins if search >= s.basins else start
            if start < 0 or stopped(m):
                continue
            copy(d.point, tail(scanned(s, start), 2), n)
            for index in range(count):
                if distance(tail(scanned(s, index), 2), d.point, n) < APART:
                    scanned(s, index)[0] = math.inf
            earlier = s.best_value
            flat = descend_and_offer(m, s) or flat
            same = abs(s.value - earlier) <= 1e-8 * s.goal.scale
            repeats = -1 if d.kinked else repeats + 1 if same and repeats >= 0 else -1 if search else 0
        if s.best_violation == 0 and (repeats <= 0 or is_exact(s)):
            flat = _look_along_axes(m, s) or flat
    if flat and exists(s.judges):
        m.tied = m.flat = 1
        if m.judging:
            settle_flat(m, s)
