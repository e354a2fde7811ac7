"""The search along one continuous variable: scan the cells, find the edges, close in on the minima, settle ties."""

from __future__ import annotations

import math

from sse_core.search import tolerances as tol
from sse_core.search.compiled.bracket import close_in, new_bracket
from sse_core.search.compiled.interval import narrow, parabola_minimum
from sse_core.search.compiled.native import compiled, exists, row_of, tail
from sse_core.search.compiled.probe import better, load, offer, tie_tolerance, try_point
from sse_core.search.compiled.records import POINT, UNDEFINED, VALUE, VIOLATION, Stage, Workspace
from sse_core.search.compiled.samples import (
    LEFT,
    MAX_PENDING,
    PENDING_WIDTH,
    RIGHT,
    exhausted,
    find_edge,
    halfway,
    height,
    insert,
    neighbour,
    new_samples,
    remember,
    resolution,
    row,
    sample,
    tie_at,
)
from sse_core.search.compiled.stretch import tie_end
from sse_core.search.compiled.twins import look_for_twin

# Found by trial.
MAX_TIED_MINIMA = 16  # that are offered to the judges
SAMPLES_A_BASIN, SAMPLES_FOR_EDGES = 100, 300  # room for the searches that follow the scan
FINEST_SCAN = 100  # times `near` or the resolution: a narrower gap is not split
OFF_CENTRE = 0.47  # where a gap is split, since samples placed symmetrically often tie by chance
STEEPER = 1.5  # than beside it: a reaction that changes faster between two samples may jump there
FADED = 0.3  # a change that halving shrinks below this share of the surprise was a slope
WITHIN_REACH = 3  # a dip of the violation is followed if its slope would take it to 0 within this many gaps


def allocate(stage: Stage, given: int) -> None:
    """`given` is the most samples that it gets from hints and from the inbox."""
    capacity = (
        int(stage.cells[0]) + stage.scan + 2 * stage.rungs + given + SAMPLES_A_BASIN * stage.basins + SAMPLES_FOR_EDGES
    )
    stage.samples = new_samples(capacity, stage.owned_count)
    stage.samples.bracket = new_bracket()


@compiled
def _scan_magnitudes(w: Workspace, s: Stage, last: int) -> None:
    """In a wide range, samples on each side of the origin at distances that shrink by one factor, down to about 1."""
    origin = min(max(0.0, s.lower[0]), s.upper[0])
    for rung in range(s.rungs):
        reach = (s.upper[0] - s.lower[0]) ** ((rung + w.offsets[2 * s.slots[0]] - 1) / s.rungs)
        for t in (origin - reach, origin + reach):
            if s.low < t < s.high and not exhausted(w, s):
                last = sample(w, s, t, last)


@compiled
def _scan(w: Workspace, s: Stage) -> None:
    """Both ends, the cells' representatives between them, and more if the interval holds too few of those."""
    samples, slot, cells = s.samples, s.slots[0], s.cells[0]
    width = (s.upper[0] - s.lower[0]) / cells
    last = sample(w, s, s.low, 0)
    for cell in range(cells):
        t = s.lower[0] + (cell + w.offsets[2 * slot + cell % 2]) * width
        if s.low < t < s.high and not exhausted(w, s):
            last = sample(w, s, t, last)
    last = sample(w, s, s.high, last)
    _scan_magnitudes(w, s, last)
    for index in range(w.hint_count):
        t = row_of(w.hints, index, w.slot_count)[slot]
        if s.low < t < s.high and not exhausted(w, s):
            sample(w, s, t, last)
    while samples.count < s.scan and not exhausted(w, s):
        widest, gap, at = -1, FINEST_SCAN * s.near * (s.upper[0] - s.lower[0]), samples.first
        while samples.links[2 * at + 1] >= 0:
            if samples.t[samples.links[2 * at + 1]] - samples.t[at] > gap:
                widest, gap = at, samples.t[samples.links[2 * at + 1]] - samples.t[at]
            at = samples.links[2 * at + 1]
        if widest < 0 or gap < FINEST_SCAN * resolution(s, s.high):
            break
        sample(w, s, samples.t[widest] + OFF_CENTRE * gap, widest)


@compiled
def _take_inbox(w: Workspace, s: Stage) -> None:
    """Starts from samples that were taken earlier."""
    samples, last = s.samples, 0
    for at in range(w.inbox_count):
        given = row_of(w.inbox, at, w.log_width)
        if s.low <= given[POINT + s.slots[0]] <= s.high and not exhausted(w, s):
            last = insert(samples, given[POINT + s.slots[0]], last)
            stored = row(s, last)
            stored[VIOLATION], stored[VALUE] = given[VIOLATION], given[VALUE]
            samples.violations[last], samples.values[last] = given[VIOLATION], given[VALUE]
            for index in range(s.owned_count):
                stored[POINT + index] = given[POINT + s.owned[index]]
    w.inbox_count = 0


@compiled
def _reaction_change(w: Workspace, s: Stage, a: int, b: int) -> float:
    change = 0.0
    for index in range(1, s.owned_count):
        change = max(change, abs(row(s, a)[POINT + index] - row(s, b)[POINT + index]) / w.widths[s.owned[index]])
    return change


@compiled
def _hunt_jumps(w: Workspace, s: Stage) -> None:
    """Bisects where the reaction jumps. The optimum may be just there, where a follower is tied, with no sign of it
    in the values on either side."""
    samples = s.samples
    known = samples.count
    for _ in range(s.hunts):
        chosen, surprise = -1, tol.JUMP
        for a in range(known):
            b = samples.links[2 * a + 1]
            if 0 <= b < known and not samples.done[a]:
                rate, before, after = math.inf, samples.links[2 * a], samples.links[2 * b + 1]
                if before >= 0:
                    rate = _reaction_change(w, s, before, a) / (samples.t[a] - samples.t[before])
                if after >= 0:
                    rate = min(rate, _reaction_change(w, s, b, after) / (samples.t[after] - samples.t[b]))
                unexplained = _reaction_change(w, s, a, b) - STEEPER * rate * (samples.t[b] - samples.t[a])
                if unexplained > surprise:
                    chosen, surprise = a, unexplained
        if chosen < 0:
            break
        a, b = chosen, samples.links[2 * chosen + 1]
        samples.done[a] = 1
        while not exhausted(w, s) and samples.t[b] - samples.t[a] > resolution(s, samples.t[a]):
            new = sample(w, s, halfway(samples.t[a], samples.t[b]), a)
            if new == a or new == b or _reaction_change(w, s, a, b) < FADED * surprise:  # noqa: SIM109
                break
            if s.hidden > 0 and min(samples.violations[a], samples.violations[b]) > 0:
                break  # the followers have no reaction here to be tied about
            if _reaction_change(w, s, a, new) > _reaction_change(w, s, new, b):
                b = new
            else:
                a = new
    for a in range(known):
        samples.done[a] = 0


@compiled
def _next_minimum(w: Workspace, s: Stage, known: int) -> int:
    """The lowest of the first `known` samples that is not done and has no lower neighbour."""
    samples = s.samples
    while True:
        chosen, level = -1, UNDEFINED
        for index in range(known):
            if height(samples, index) < level and not samples.done[index]:
                after, before = samples.links[2 * index + 1], samples.links[2 * index]
                margin = height(samples, index) - tie_at(w, samples, height(samples, index))
                if (after < 0 or height(samples, after) >= margin) and (
                    before < 0 or height(samples, before) >= margin
                ):
                    chosen, level = index, height(samples, index)
        if chosen < 0:
            return -1
        samples.done[chosen] = 1
        lowest = not (samples.seeking and level == 0)
        for side in range(2):
            other = samples.links[2 * tie_end(w, samples, chosen, side) + side]
            lowest = lowest and (other < 0 or height(samples, other) > level)
        if lowest:
            return chosen
        _mark_done(w, s, chosen)


@compiled
def _mark_done(w: Workspace, s: Stage, index: int) -> None:
    samples, level = s.samples, height(s.samples, index)
    for side in range(2):
        at = index
        while at >= 0 and abs(height(samples, at) - level) <= tie_at(w, samples, level):
            samples.done[at] = 1
            at = samples.links[2 * at + side]


@compiled
def _seek_feasibility(w: Workspace, s: Stage) -> None:
    """Follows the violation down from its dips, where a feasible stretch may be too thin for the scan."""
    samples, known = s.samples, s.samples.count
    least, most = math.inf, 0.0
    for index in range(known):
        least, most = min(least, samples.violations[index]), max(most, samples.violations[index])
    if most == 0:
        return
    for index in range(known):
        samples.done[index] = samples.violations[index] == 0
    samples.seeking, searches = 1, 0
    while searches < s.basins and not exhausted(w, s):
        dip = _next_minimum(w, s, known)
        if dip < 0:
            break
        slope, gap = 0.0, 0.0
        for side in range(2):
            other = neighbour(w, s, dip, side)
            if other >= 0:
                gap = max(gap, abs(samples.t[other] - samples.t[dip]))
                slope = max(
                    slope,
                    (samples.violations[other] - samples.violations[dip]) / abs(samples.t[other] - samples.t[dip]),
                )
        if (least > 0 and searches == 0) or samples.violations[dip] < WITHIN_REACH * slope * gap:
            dip = close_in(w, s, dip)
            searches += 1
        _mark_done(w, s, dip)
    samples.seeking = 0
    for index in range(samples.count):
        samples.done[index] = 0


@compiled
def _find_edges(w: Workspace, s: Stage) -> None:
    samples = s.samples
    at, edges = samples.first, 0
    while at >= 0 and edges < 2 * s.basins:
        after = samples.links[2 * at + 1]
        if after >= 0 and (samples.violations[at] == 0) != (samples.violations[after] == 0):
            inside, side = (at, RIGHT) if samples.violations[at] == 0 else (after, LEFT)
            find_edge(w, s, inside, side, math.inf)
            edges += 1
        at = after


@compiled
def _offer_sample(w: Workspace, s: Stage, index: int) -> None:
    stored = row(s, index)
    load(w, s, tail(stored, POINT))
    offer(w, s, stored[VIOLATION], stored[VALUE])


@compiled
def _refer_stretch(w: Workspace, s: Stage, low: float, high: float) -> None:
    """Queues a flat stretch for the next judge."""
    samples = s.samples
    if samples.judge >= s.judge_count or samples.breaking:
        return
    w.tied = w.flat = 1
    for breaking in range(w.judging * (1 + w.pessimistic)):
        if samples.pending_count < MAX_PENDING:
            task = row_of(samples.pending, samples.pending_count, PENDING_WIDTH)
            task[0], task[1], task[2], task[3], task[4] = low, high, samples.judge + 1, breaking, s.floor
            samples.pending_count += 1


@compiled
def _search(w: Workspace, s: Stage) -> None:
    """Offers the minima between s.low and s.high under the samples' present criterion."""
    samples = s.samples
    samples.count = samples.seeking = 0
    if s.logged:
        _take_inbox(w, s)
    _scan(w, s)
    if s.hunts and exists(s.below):
        _hunt_jumps(w, s)
    _seek_feasibility(w, s)
    _find_edges(w, s)
    known, searches, lowest, tying = samples.count, 0, math.inf, False
    while searches < s.basins or (tying and s.judge_count and searches < MAX_TIED_MINIMA):
        start = _next_minimum(w, s, known)
        if start < 0:
            break
        best = close_in(w, s, start)
        searches += 1
        level = height(samples, best)
        _mark_done(w, s, best)
        tying = level <= lowest + tie_at(w, samples, level) * (tol.EDGE_TIES if s.edged else 1.0)
        lowest = min(lowest, level)
        if tying:
            _offer_sample(w, s, best)
            if min(samples.span_low, samples.span_high) >= 0:
                _refer_stretch(w, s, samples.t[samples.span_low], samples.t[samples.span_high])
            elif s.zooms and not samples.judge and searches <= s.basins:
                look_for_twin(w, s, best)
                known = samples.count
    if searches == 0:
        least = 0
        for index in range(samples.count):
            if better(
                samples.violations[index], samples.values[index], samples.violations[least], samples.values[least]
            ):
                least = index
        _offer_sample(w, s, least)


@compiled
def search_line(w: Workspace, s: Stage) -> None:
    exact = narrow(w, s) and s.quadratic == 1
    t = s.low if s.low == s.high else parabola_minimum(w, s) if exact else math.nan
    if not math.isnan(t):
        w.memory.registers[s.slots[0]] = t
        try_point(w, s)
        return
    samples = s.samples
    samples.criterion = s.criterion
    samples.judge = samples.breaking = samples.pending_count = 0
    while True:
        _search(w, s)
        if samples.pending_count:
            remember(s)
        while True:
            if samples.pending_count == 0:
                return
            samples.pending_count -= 1
            task = row_of(samples.pending, samples.pending_count, PENDING_WIDTH)
            s.low, s.high, samples.judge, samples.breaking = task[0], task[1], int(task[2]), int(task[3])
            samples.criterion = s.judges
            for _ in range(samples.judge - 1):
                samples.criterion = samples.criterion.next
            still_best = task[4] <= s.floor + tie_tolerance(w, s.criterion, s.floor)
            if still_best and (samples.criterion.count or not samples.breaking):
                break
