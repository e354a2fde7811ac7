"""The stage of a level whose players move at once. Every equilibrium that it finds ties with every other."""

from __future__ import annotations

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import compiled, exists, row_of
from sse_core.search.compiled.probe import offer, probe, stopped, uniform
from sse_core.search.compiled.records import UNDEFINED, Stage, Workspace
from sse_core.search.compiled.turns import take_turns, unrest

CENTRE, LOWEST, HIGHEST, FIRST_UNEVEN = range(4)  # the first starts; then one player high and the others low
MOST_UNEVEN = 4
NEWTON_STARTS = 2  # tried where taking turns has found nothing


@compiled
def _place_start(w: Workspace, s: Stage, start: int) -> None:
    player, first, number = s.parts, 0, 0
    below = s.below.owned_count if exists(s.below) else 0
    while exists(player):
        for i in range(first, first + player.owned_count - below):
            if start < FIRST_UNEVEN:
                share = 0.5 if start == CENTRE else 0.0 if start == LOWEST else 1.0
            elif start < FIRST_UNEVEN + min(s.turns.players, MOST_UNEVEN):
                share = 1.0 if number == s.turns.players - 1 - (start - FIRST_UNEVEN) else 0.0
            else:
                share = uniform(s)
            value = s.lower[i] + share * (s.upper[i] - s.lower[i])
            w.memory.registers[s.slots[i]] = np.floor(value + 0.5) if w.whole[s.slots[i]] else value
        player, first, number = player.sibling, first + player.owned_count - below, number + 1


@compiled
def _offer_point(w: Workspace, s: Stage, is_thorough: bool) -> bool:
    """Returns whether it is an equilibrium, and the same as the best one before it or the first."""
    violation = unrest(w, s, is_thorough)
    violation = min(violation + probe(w, s), UNDEFINED)
    agrees = violation == 0
    for i in range(s.size if s.best_violation == 0 else 0):
        apart = abs(w.memory.registers[s.slots[i]] - s.best[i]) / w.widths[s.slots[i]]
        agrees = agrees and apart <= tol.ANOTHER_MOVE
    offer(w, s, violation, 0.0)
    return agrees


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
        take_turns(w, s, s.turns.at_once == 1, True)
        _offer_point(w, s, True)
        return
    if s.scan:
        _try_every_point(w, s)
        return
    agreed = 0
    for start in range(s.basins):
        _place_start(w, s, start)
        take_turns(w, s, False, start % 2 == 1)
        agreed += _offer_point(w, s, True)
        if stopped(w) or (s.convex and agreed):
            return
        if start == HIGHEST and agreed == FIRST_UNEVEN and not s.hunts:
            break
    for hint in range(w.hint_count):
        for i in range(s.size):
            value = row_of(w.hints, hint, w.slot_count)[s.slots[i]]
            w.memory.registers[s.slots[i]] = min(max(value, s.lower[i]), s.upper[i])
        take_turns(w, s, False, True)
        _offer_point(w, s, True)
    for attempt in range(NEWTON_STARTS):
        if s.best_violation > 0:
            _place_start(w, s, attempt * (FIRST_UNEVEN + MOST_UNEVEN))
            take_turns(w, s, True, True)
            _offer_point(w, s, True)
