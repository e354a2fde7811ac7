"""The ordered samples of a line search, and the search for an edge between two of them."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import Reals, compiled, row_of, tail
from sse_core.search.compiled.probe import assess, copy, load, probe, save, stopped, tie_tolerance
from sse_core.search.compiled.records import POINT, UNDEFINED, VALUE, VIOLATION, LineSamples, Stage, Workspace

LEFT, RIGHT = 0, 1
SPARE_ROWS = 8  # no step of a search adds more samples than this without asking `exhausted`
MAX_PENDING = 12  # flat stretches that wait for a judge; more are not looked into
PENDING_WIDTH = 5
SAMPLE_WORK = 25  # beyond its probe's

# Found by trial.
TELLING_GAP = 0.01  # of `near`: a closer sample whose height differs by noise alone says nothing new
ZERO_IS_CENTRAL = 10.0  # the most that one side of zero may be longer than the other
BARELY = 10  # slacks: a sample that fails to tie by less is the edge of the tie
EDGE_MARGIN = 3  # slacks: a secant aims no closer to the last feasible sample than this
MOST_MISSES = 2  # secants in a row that land inside, and then
CREEP = 0.03  # a step of this share of the gap
SLOW_SECANT = 0.6  # one that leaves more of the excess is followed by a halving


def new_samples(capacity: int, owned: int) -> LineSamples:
    return LineSamples(
        capacity=capacity,
        **{name: np.zeros(capacity) for name in ("t", "violations", "values")},
        **{name: np.zeros(capacity, int) for name in ("walls", "done")},
        links=np.zeros((capacity, 2), int),
        rows=np.zeros((capacity, POINT + owned)),
        earlier=np.zeros((capacity, POINT + owned)),
        pending=np.zeros((MAX_PENDING, PENDING_WIDTH)),
    )


@compiled
def exhausted(w: Workspace, s: Stage) -> bool:
    return s.samples.count + SPARE_ROWS > s.samples.capacity or 0 < s.work_limit < w.work or stopped(w)


@compiled
def unit(s: Stage, t: float) -> float:
    """The length that steps are shares of: the range, unless the box is far wider than the numbers in play."""
    return min(s.upper[0] - s.lower[0], 0.5 * tol.NUMBERS_IN_PLAY * (1 + abs(t)))


@compiled
def resolution(s: Stage, t: float) -> float:
    return s.resolution * unit(s, t) + tol.POSITION_ROUNDING * abs(t)


@compiled
def row(s: Stage, index: int) -> Reals:
    return row_of(s.samples.rows, index, POINT + s.owned_count)


@compiled
def height(samples: LineSamples, index: int) -> float:
    if samples.seeking:
        return samples.violations[index]
    return samples.values[index] if samples.violations[index] == 0 else math.inf


@compiled
def tie_at(w: Workspace, samples: LineSamples, level: float) -> float:
    if samples.seeking:
        return tol.VIOLATION_TIE + tol.RELATIVE_VIOLATION_TIE * level
    return tie_tolerance(w, samples.criterion, level)


@compiled
def insert(samples: LineSamples, t: float, near: int) -> int:
    """The sample at `t`, found by walking from `near`; a new one has the index `count - 1`.

    With no room for a new one, it is a neighbour instead, which callers take for a step that found nothing new.
    """
    links, before, after = samples.links, -1, -1
    if samples.count:
        before = near
        while before >= 0 and samples.t[before] > t:
            before = links[2 * before]
        after = links[2 * before + 1] if before >= 0 else samples.first
        while after >= 0 and samples.t[after] <= t:
            before, after = after, links[2 * after + 1]
        if before >= 0 and samples.t[before] == t:
            return before
        if samples.count == samples.capacity:
            return before if before >= 0 else after
    index = samples.count
    samples.count += 1
    samples.t[index], samples.walls[index], samples.done[index] = t, 0, 0
    links[2 * index], links[2 * index + 1] = before, after
    if before >= 0:
        links[2 * before + 1] = index
    else:
        samples.first = index
    if after >= 0:
        links[2 * after] = index
    return index


@compiled
def remember(s: Stage) -> None:
    """Keeps this pass's samples for the next. Each judge of a flat stretch would otherwise pay for them again."""
    samples = s.samples
    copy(samples.earlier, samples.rows, samples.count * (POINT + s.owned_count))
    samples.earlier_count = samples.count


@compiled
def _recall(w: Workspace, s: Stage, t: float, stored: Reals) -> bool:
    for index in range(s.samples.earlier_count):
        earlier = row_of(s.samples.earlier, index, POINT + s.owned_count)
        if earlier[POINT] == t:
            copy(stored, earlier, POINT + s.owned_count)
            load(w, s, tail(stored, POINT))
            return True
    return False


@compiled
def sample(w: Workspace, s: Stage, t: float, near: int) -> int:
    samples, known = s.samples, s.samples.count
    index = insert(samples, t, near)
    if index < known:
        return index
    w.work += SAMPLE_WORK
    stored = row(s, index)
    if not (samples.judge and _recall(w, s, t, stored)):
        w.memory.registers[s.slots[0]] = t
        stored[VIOLATION] = probe(w, s)
        stored[VALUE] = s.value
        save(w, s, tail(stored, POINT))
    violation, value = stored[VIOLATION], stored[VALUE]
    if samples.judge:
        if violation == 0 and value > s.floor + tie_tolerance(w, s.criterion, value):
            violation = (value - s.floor) / s.criterion.scale
        verdict = assess(w, samples.criterion)
        value = w.memory.registers[samples.criterion.objective]
        if not w.pessimistic:
            violation += verdict
        elif samples.breaking or verdict >= UNDEFINED:
            value = -w.worst * samples.criterion.scale
        else:
            value = -value
    samples.violations[index], samples.values[index] = violation, value
    return index


@compiled
def neighbour(w: Workspace, s: Stage, index: int, side: int) -> int:
    """The next sample that says something new: not one so close that it differs by noise alone. -1 past an edge."""
    samples = s.samples
    t, level = samples.t[index], height(samples, index)
    other = samples.links[2 * index + side]
    while other >= 0 and abs(samples.t[other] - t) < TELLING_GAP * s.near * unit(s, t):
        if not abs(height(samples, other) - level) <= tol.NOISE * tie_at(w, samples, level):
            break
        other = samples.links[2 * other + side]
    if other >= 0 and not samples.seeking and samples.walls[other] & (2 >> side):
        return -1
    return other


@compiled
def halfway(a: float, b: float) -> float:
    """Zero if it is near the middle: ties and jumps like to sit there, and halving would never reach it."""
    return 0.0 if a * b < 0 and 1 / ZERO_IS_CENTRAL < -a / b < ZERO_IS_CENTRAL else 0.5 * (a + b)


@compiled
def _excess(w: Workspace, samples: LineSamples, index: int, level: float) -> float:
    if samples.violations[index] > 0 or level == math.inf:
        return samples.violations[index]
    rise = samples.values[index] - level
    return rise / samples.criterion.scale if rise > tie_at(w, samples, level) else 0.0


@compiled
def find_edge(w: Workspace, s: Stage, inside: int, side: int, level: float) -> int:
    """The last feasible sample no higher than `level`, between `inside` and the next one, which is not.

    Outside, the excess grows from zero, so a secant through two samples there finds a straight edge in one step.
    Returns early with any sample that is clearly below `level`.
    """
    samples, direction = s.samples, 2.0 * side - 1.0
    outside = samples.links[2 * inside + side]
    slack = (
        s.slack * w.strictness[s.criterion.level]
        if level == math.inf
        else tie_at(w, samples, level) / samples.criterion.scale
    )
    misses, slow = 0, False
    while not exhausted(w, s):
        start, gap = samples.t[inside], abs(samples.t[outside] - samples.t[inside])
        if gap <= resolution(s, start):
            break
        if (
            level < math.inf
            and gap < tol.NEAR_AN_EDGE * unit(s, start)
            and _excess(w, samples, outside, level) < BARELY * slack
        ):
            break  # it only just fails to tie
        t, guessed = halfway(start, samples.t[outside]), False
        further, excess = samples.links[2 * outside + side], _excess(w, samples, outside, level)
        if further >= 0 and not slow and excess < _excess(w, samples, further, level) < UNDEFINED:
            slope = (_excess(w, samples, further, level) - excess) / abs(samples.t[further] - samples.t[outside])
            estimate = gap - excess / slope
            margin = max(resolution(s, start), min(EDGE_MARGIN * slack / slope, tol.NEAR_AN_EDGE * unit(s, start)))
            if abs(estimate) <= 2 * margin and gap <= 2 * margin:
                break
            if misses == MOST_MISSES:
                t = start + direction * CREEP * gap
            elif estimate > margin or (estimate >= -margin and misses < MOST_MISSES):
                t, guessed = start + direction * max(estimate, margin), True
        new = sample(w, s, t, inside)
        if new == inside or new == outside:  # noqa: SIM109
            if t == halfway(start, samples.t[outside]):
                break
            slow = True
        elif _excess(w, samples, new, level) > 0:
            outside, misses, slow = new, 0, guessed and _excess(w, samples, new, level) > SLOW_SECANT * excess
        else:
            inside, misses, slow = new, misses + 1, False
            if level < math.inf and samples.values[new] < level - tie_at(w, samples, level):
                return new
    if samples.violations[outside] > 0 and level == math.inf:
        samples.walls[outside] |= 2 >> side
    return inside
