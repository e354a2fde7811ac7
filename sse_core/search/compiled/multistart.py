"""Stages of several continuous variables: scan, descend from the best samples, and settle flat ties."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.descent import descend
from sse_core.search.compiled.native import Reals, compiled, exists, row_of, tail
from sse_core.search.compiled.probe import (
    better,
    copy,
    distance,
    fill,
    offer,
    probe,
    solve,
    stopped,
    ties_with_floor,
    try_point,
    uniform,
)
from sse_core.search.compiled.records import POINT, UNDEFINED, VALUE, VIOLATION, Stage, Workspace
from sse_core.search.compiled.slopes import is_exact, locate, place

# Found by trial.
APART = 0.1  # starts closer than this share of the box are taken to lie in one basin
ELSEWHERE = 0.01  # likewise, for a point along an axis through the best one
CORNER_EVERY = 4  # points of a scan
AGREEING_SHARE = 3  # once one search in so many has met at one smooth minimum, and none elsewhere, the rest would too
FEW_BASINS = 3  # with fewer, a convex stage's judge pulls from the best point only
NEARER, NEARNESSES = 0.6, 10  # the factor between two distances from a relaxed answer, and their number
DISAGREED = -1
# 1 + LOG_2 / (n + ROOT_SHIFT) is near the root of x^(n+1) = x + 1, the golden ratio of n dimensions, whose powers
# spread points evenly. SHEAR keeps the axes apart where those powers are all close to 1.
LOG_2, ROOT_SHIFT, SHEAR = 0.693, 0.15, 0.382


def allocate(stage: Stage, hints: int) -> None:
    stage.scanned = np.zeros((stage.scan + hints, POINT + stage.size))


@compiled
def scanned(s: Stage, index: int) -> Reals:
    """Its violation is infinite once no search is to start from it."""
    return row_of(s.scanned, index, POINT + s.size)


@compiled
def scan_point(w: Workspace, s: Stage, index: int, point: Reals) -> None:
    """The hints, then an evenly spread subset of the cells' representatives, with corners among them."""
    ratio = 1.0
    for i in range(s.size):
        slot = s.slots[i]
        ratio /= 1 + LOG_2 / (s.size + ROOT_SHIFT)
        if index < w.hint_count:
            point[i] = locate(s, i, row_of(w.hints, index, w.slot_count)[slot])
        elif index % CORNER_EVERY == CORNER_EVERY - 1:
            point[i] = 1.0 if uniform(s) < 0.5 else 0.0
        else:
            cell = int((w.offsets[2 * slot] + index * (ratio + SHEAR * i)) % 1 * s.cells[i])
            point[i] = (cell + w.offsets[2 * slot + cell % 2]) / s.cells[i]
    if s.rungs and index >= w.hint_count and index % 2 == 0:
        _draw_in(s, point, (index // 2) % s.rungs)
    if exists(s.relaxed) and index >= w.hint_count and index % 2 == 0:
        # The best of the pieces that the constraints leave is usually beside the answer that they rule out.
        for i in range(s.size):
            point[i] += (s.descent.free[i] - point[i]) * (1 - NEARER ** (1 + (index // 2) % NEARNESSES))


@compiled
def _draw_in(s: Stage, point: Reals, rung: int) -> None:
    """Scales the wide ranges down around the origin: to a width of 1 at the first rung."""
    for i in range(s.size):
        width, origin = s.upper[i] - s.lower[i], locate(s, i, 0.0)
        if width > tol.NUMBERS_IN_PLAY:
            point[i] = origin + (point[i] - origin) * width ** (rung / s.rungs - 1)


@compiled
def next_start(s: Stage, count: int) -> int:
    """The best scanned point that is still open, which it then closes; -1 if there is none."""
    chosen = -1
    for index in range(count):
        row, held = scanned(s, index), scanned(s, max(chosen, 0))
        is_best = chosen < 0 or better(row[VIOLATION], row[VALUE], held[VIOLATION], held[VALUE])
        if row[VIOLATION] < UNDEFINED and is_best:
            chosen = index
    if chosen >= 0:
        scanned(s, chosen)[VIOLATION] = math.inf
    return chosen


@compiled
def _best_as_point(s: Stage) -> None:
    for i in range(s.size):
        s.descent.point[i] = locate(s, i, s.best[i])


@compiled
def _descend(w: Workspace, s: Stage, from_anchor: bool) -> float:
    """In the stage's piece, if it has one. A step shows in no slope, so a descent would only creep up to it."""
    if not exists(s.piece):
        return descend(w, s, from_anchor)
    d, inner = s.descent, s.piece.descent
    inner.judge, inner.pull, inner.aim, inner.obeying = d.judge, d.pull, d.aim, d.obeying
    copy(inner.point, d.anchor if from_anchor else d.point, s.size)
    place(w, s, inner.point)
    probe(w, s)  # which chooses the piece
    firmness = descend(w, s.piece, False)
    copy(d.point, inner.point, s.size)
    return firmness


@compiled
def descend_and_offer(w: Workspace, s: Stage, from_anchor: bool) -> bool:
    """Returns whether it ended on a minimum that ties with the best, and may not be an isolated one."""
    d, firmness = s.descent, _descend(w, s, from_anchor)
    place(w, s, d.point)
    is_best = try_point(w, s) == 0 and ties_with_floor(w, s)
    if is_best and not w.nudging:
        copy(d.anchor_multipliers, d.multipliers, d.functions)
    return is_best and firmness < tol.FIRM


@compiled
def _starts_of_a_pull(w: Workspace, s: Stage) -> int:
    if w.pessimistic:
        return 2 + 2 * s.size  # the worst point of a flat set is a maximum, usually at one of its many corners
    return 1 if s.convex and s.basins < FEW_BASINS else 2


@compiled
def _pull(w: Workspace, s: Stage) -> None:
    """Descends with the judge's pull, then with a weaker one, and then with none, so that a minimum which is merely
    shallow gets its point back. Offers where that ends.
    """
    d = s.descent
    strong, weak = tol.PULLS_IF_EXACT if is_exact(s) else tol.PULLS_BY_DIFFERENCES
    d.obeying = 1 - w.pessimistic
    for pull in (strong, weak, 0.0):
        d.pull = -pull if w.pessimistic else pull
        if _descend(w, s, False) < 0:
            d.obeying = 0  # the judge's constraints cannot be met from here
    place(w, s, d.point)
    d.obeying = 0
    if try_point(w, s) > 0 or not ties_with_floor(w, s):
        descend_and_offer(w, s, False)


@compiled
def settle_flat(w: Workspace, s: Stage) -> None:
    """Lets each judge pull the point along the stage's set of optima: by its objective and, if ties are pessimistic,
    by each of its constraints.
    """
    d, judge = s.descent, s.judges
    while exists(judge):
        d.judge = judge
        for aim in range(1 + judge.count * w.pessimistic):
            d.aim = aim
            for start in range(_starts_of_a_pull(w, s)):
                if stopped(w):
                    return
                _best_as_point(s)
                for i in range(s.size if start else 0):
                    d.point[i] = uniform(s)
                _pull(w, s)
        judge = judge.next


@compiled
def _place_on_axis(w: Workspace, s: Stage, i: int, index: int, cells: int) -> float:
    """A point in each of so many cells, then the two ends, and last the best point's mirror image."""
    if index < cells:
        return (index + w.offsets[2 * s.slots[i]]) / cells
    if index < cells + 2:
        return float(index - cells)
    return locate(s, i, -s.best[i])


@compiled
def _look_along_axes(w: Workspace, s: Stage) -> bool:
    """Moves one variable of the best point at a time, to find the basins and mirror images that the scan missed."""
    d, flat = s.descent, False
    for i in range(s.size):
        cells = min(s.cells[i], 2 + s.scan // s.size)
        for index in range(cells + 3):
            if stopped(w):
                return flat
            _best_as_point(s)
            held, d.point[i] = d.point[i], _place_on_axis(w, s, i, index, cells)
            if abs(d.point[i] - held) > ELSEWHERE:
                place(w, s, d.point)
                if probe(w, s) == 0 and ties_with_floor(w, s):
                    flat = descend_and_offer(w, s, False) or flat
    return flat


@compiled
def _scan(w: Workspace, s: Stage, count: int) -> None:
    for index in range(count):
        row = scanned(s, index)
        scan_point(w, s, index, tail(row, POINT))
        place(w, s, tail(row, POINT))
        row[VIOLATION] = math.inf if stopped(w) else probe(w, s)
        row[VALUE] = s.value
        # A smooth minimum lies where a descent ends, or at a corner. Any other point could only pass for a tie.
        is_corner = index >= w.hint_count and index % CORNER_EVERY == CORNER_EVERY - 1
        if (s.rough or is_corner or row[VIOLATION] > 0) and not stopped(w):
            offer(w, s, row[VIOLATION], row[VALUE])


@compiled
def _choose_start(s: Stage, search: int, count: int, agreed: int) -> int:
    """The best points of the scan, until the searches agree, and then every hint. -1 skips this search."""
    if search >= s.basins:
        return search - s.basins
    return next_start(s, count) if AGREEING_SHARE * agreed < s.basins else -1


@compiled
def _start_from(s: Stage, start: int, count: int) -> None:
    """Also closes the scanned points around it."""
    copy(s.descent.point, tail(scanned(s, start), POINT), s.size)
    for index in range(count):
        if distance(tail(scanned(s, index), POINT), s.descent.point, s.size) < APART:
            scanned(s, index)[VIOLATION] = math.inf


@compiled
def _count_agreement(s: Stage, agreed: int, earlier: float, is_first: bool) -> int:
    """How many searches have matched the best value before them; DISAGREED once one did not, or met a kink."""
    if s.descent.kinked:
        return DISAGREED
    if agreed != DISAGREED and abs(s.value - earlier) <= tol.SAME_MINIMUM * s.criterion.scale:
        return agreed + 1
    return 0 if is_first else DISAGREED


@compiled
def _multistart(w: Workspace, s: Stage) -> bool:
    """Returns whether the best minimum may be flat."""
    count, agreed, flat = s.scan + w.hint_count, 0, False
    _scan(w, s, count)
    for search in range(s.basins + w.hint_count):
        start = _choose_start(s, search, count, agreed)
        if start >= 0 and not stopped(w):
            _start_from(s, start, count)
            earlier = s.best_value
            flat = descend_and_offer(w, s, False) or flat
            agreed = _count_agreement(s, agreed, earlier, search == 0)
    if s.best_violation == 0 and (agreed <= 0 or is_exact(s)):  # where it is exact, a look costs little
        flat = _look_along_axes(w, s) or flat
    return flat


@compiled
def _relaxation_holds(w: Workspace, s: Stage) -> bool:
    """Whether the best point without the constraints that are not convex meets them. If not, it is the next start."""
    tied, flat = w.tied, w.flat
    solve(w, s.relaxed)
    if try_point(w, s) == 0:
        fill(s.descent.anchor_multipliers, 0.0, s.criterion.count + 2)
        return True
    w.tied, w.flat = tied, flat
    for i in range(s.size):
        s.descent.point[i] = s.descent.free[i] = locate(s, i, w.memory.registers[s.slots[i]])
    return False


@compiled
def _search_afresh(w: Workspace, s: Stage) -> bool:
    """Returns whether the best minimum may be flat."""
    flat = False
    if s.convex:
        fill(s.descent.point, 0.5, s.size)
    elif exists(s.relaxed) and _relaxation_holds(w, s):
        return False
    if s.convex or exists(s.relaxed):
        flat = descend_and_offer(w, s, False)
    if not s.convex or s.best_violation >= UNDEFINED:
        flat = _multistart(w, s) or flat
    return flat


@compiled
def search_from_many_starts(w: Workspace, s: Stage) -> None:
    d, flat = s.descent, False
    d.pull = d.obeying = 0
    if d.anchor_epoch == w.epoch and is_exact(s) and (w.nudging or s.convex) and not s.quadratic * s.convex:
        flat = descend_and_offer(w, s, True)
    if s.best_violation > 0:
        flat = _search_afresh(w, s)
    if flat and exists(s.judges):
        w.tied = w.flat = 1
        if w.judging:
            settle_flat(w, s)
    if not w.nudging:
        _best_as_point(s)
        copy(d.anchor, d.point, s.size)
        d.anchor_epoch = w.epoch if s.best_violation == 0 else 0
