"""The stage of a level whose players move at once. Every equilibrium that it finds ties with every other."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import compiled, exists, row_of
from sse_core.search.compiled.probe import forget_best, offer, probe, stopped, uniform
from sse_core.search.compiled.records import ALL_ALIKE, AT_ONCE, UNDEFINED, Stage, Workspace
from sse_core.search.compiled.turns import own_slots, take_turns, unrest

# The first starts; then one player is high and the others low. Where moves are complements, the first two lead to the
# least and the largest equilibrium (Topkis, 1979), so if they agree there is no other.
LOWEST, HIGHEST, CENTRE, FIRST_UNEVEN = range(4)
MOST_UNEVEN = 4
NEWTON_STARTS = 2  # tried where taking turns has found nothing
ALIKE_CELLS, ALIKE_PASSES, ALIKE_ROUNDING = 6, 24, 1e-4  # the last, in the user's units, where it does no harm


@compiled
def _place_start(w: Workspace, s: Stage, start: int) -> None:
    player, first, number = s.parts, 0, 0
    while exists(player):
        for i in range(first, first + own_slots(s, player)):
            if start < FIRST_UNEVEN:
                share = 0.5 if start == CENTRE else 0.0 if start == LOWEST else 1.0
            elif start < FIRST_UNEVEN + min(s.turns.players, MOST_UNEVEN):
                share = 1.0 if number == s.turns.players - 1 - (start - FIRST_UNEVEN) else 0.0
            else:
                share = uniform(s)
            value = s.lower[i] + share * (s.upper[i] - s.lower[i])
            w.memory.registers[s.slots[i]] = np.floor(value + 0.5) if w.whole[s.slots[i]] else value
        player, first, number = player.sibling, first + own_slots(s, player), number + 1


@compiled
def _offer_point(w: Workspace, s: Stage, is_thorough: bool) -> bool:
    """Returns whether it is an equilibrium, and the first or the same as the best one before it."""
    t, violation = s.turns, unrest(w, s, is_thorough)
    violation = min(violation + probe(w, s) + (t.least if t.least > t.loosest else 0.0), UNDEFINED)
    is_first, is_same = violation == 0 and s.best_violation > 0, violation == 0 and s.best_violation == 0
    for i in range(s.size if is_same else 0):
        apart = abs(w.memory.registers[s.slots[i]] - s.best[i])
        is_same = is_same and apart <= (0.0 if w.whole[s.slots[i]] else tol.SAME_EQUILIBRIUM * w.widths[s.slots[i]])
    if is_same and t.least >= t.least_at_best:
        return True
    if is_same:  # the nearer to rest counts, or the judges would pick whichever errs their way
        forget_best(s)
    offer(w, s, violation, 0.0)
    is_kept = True
    for i in range(s.size):
        is_kept = is_kept and s.best[i] == w.memory.registers[s.slots[i]]
    t.least_at_best = t.least if is_kept else t.least_at_best
    return is_first or is_same


@compiled
def _settle(w: Workspace, s: Stage, at_once: bool, stays_on_ties: bool) -> bool:
    """From the point in the slots. A long way leaves short steps and stale secants, so one that ends near goes on."""
    take_turns(w, s, at_once, stays_on_ties)
    if tol.RESTLESS * s.turns.precision < s.turns.least < tol.SAME_EQUILIBRIUM:
        take_turns(w, s, at_once, True)
    return _offer_point(w, s, True)


@compiled
def _unrest_if_alike(w: Workspace, s: Stage, move: float) -> float:
    for i in range(s.size):
        value = np.floor(move + 0.5) if w.whole[s.slots[i]] else move
        w.memory.registers[s.slots[i]] = min(max(value, s.lower[i]), s.upper[i])
    return unrest(w, s, True)


@compiled
def _try_all_alike(w: Workspace, s: Stage) -> None:
    """Where payoffs jump, as when the lower price takes all, a best reply only edges past the rival, and turns get
    nowhere. Such an equilibrium lies on the jump, at equal moves: this closes in on the least unrest among those.
    """
    low, high = s.lower[0], s.upper[0]
    best, least = low, math.inf
    for _ in range(ALIKE_PASSES):
        step = (high - low) / ALIKE_CELLS
        for cell in range(ALIKE_CELLS + 1):
            left = _unrest_if_alike(w, s, low + cell * step) if least > 0 and not stopped(w) else math.inf
            if left < least:
                best, least = low + cell * step, left
        low, high = max(best - step, low), min(best + step, high)
    rounded = np.floor(best / ALIKE_ROUNDING + 0.5) * ALIKE_ROUNDING
    if _unrest_if_alike(w, s, rounded) > 0:
        _unrest_if_alike(w, s, best)
    s.turns.least = 0.0
    _offer_point(w, s, True)


@compiled
def _try_every_point(w: Workspace, s: Stage) -> None:
    for number in range(s.scan):
        rest = number
        for i in range(s.size):
            count = int(s.upper[i] - s.lower[i]) + 1
            w.memory.registers[s.slots[i]], rest = s.lower[i] + rest % count, rest // count
        if number == 0 or not stopped(w):
            _offer_point(w, s, False)


@compiled
def search_equilibrium(w: Workspace, s: Stage) -> None:
    if s.turns.is_steered:
        if s.turns.way == ALL_ALIKE:
            _try_all_alike(w, s)
        else:
            _settle(w, s, s.turns.way == AT_ONCE, True)
        return
    if s.scan:
        _try_every_point(w, s)
        return
    agreed = 0
    for start in range(s.basins):
        _place_start(w, s, start)
        agreed += _settle(w, s, False, start % 2 == 1)
        if stopped(w) or (s.convex and agreed):
            return
        if start == HIGHEST and agreed == 2 and not s.hunts:
            break
    for hint in range(w.hint_count):
        for at_once in range(2):  # in turn, they drift away from an unstable one
            for i in range(s.size):
                value = row_of(w.hints, hint, w.slot_count)[s.slots[i]]
                w.memory.registers[s.slots[i]] = min(max(value, s.lower[i]), s.upper[i])
            if _settle(w, s, at_once == 1, True):
                break
    for attempt in range(NEWTON_STARTS):
        if s.best_violation > 0:
            _place_start(w, s, CENTRE if attempt == 0 else FIRST_UNEVEN + MOST_UNEVEN)
            _settle(w, s, True, True)
    if s.best_violation > 0 and s.rough:
        _try_all_alike(w, s)
