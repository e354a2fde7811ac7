"""From one start towards an equilibrium: the players take turns at best replies, and the steps are extrapolated.

The extrapolation is Anderson's: it ends a linear game in as many sweeps as it has variables. Points are in shares of
each variable's range.
"""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import Reals, compiled, exists, row_of
from sse_core.search.compiled.probe import assess, copy, distance, dot, load, save, solve, stopped, tie_tolerance
from sse_core.search.compiled.records import UNDEFINED, Stage, Turns, Workspace

# Found by trial.
MOST_SECANTS = 40
MOST_EDGING = 12  # variables of a level: each is tried beside each other
FEWEST_SWEEPS, SWEEPS_A_VARIABLE = 100, 10
PROGRESS, PATIENCE = 0.95, 3  # of the least residual so far; and sweeps without it, besides one for two secants
SETBACK = 2.0  # times the residual before: the secants then describe another piece of the replies
# The share of the way to the replies that a step goes. Short steps only probe, which makes it Newton's method.
PROBING_STEP, LEAST_STEP = 0.01, 0.005


def new_turns(size: int, owned: int, is_exact: bool) -> Turns:
    capacity = min(size, MOST_SECANTS)
    vectors = ("point", "reply", "residual", "last_point", "last_residual", "step", "closest", "milestone")
    return Turns(
        precision=tol.AT_REST_IF_EXACT if is_exact else tol.AT_REST,
        loosest=tol.FAR_FROM_REST_IF_EXACT if is_exact else tol.FAR_FROM_REST,
        capacity=capacity,
        changes=np.zeros((capacity, size)),
        causes=np.zeros((capacity, size)),
        held=np.zeros(owned),
        **{name: np.zeros(size) for name in vectors},
    )


@compiled
def own_slots(s: Stage, player: Stage) -> int:
    """How many of the level's are this player's."""
    return player.owned_count - (s.below.owned_count if exists(s.below) else 0)


@compiled
def _read_point(w: Workspace, s: Stage, point: Reals) -> None:
    for i in range(s.size):
        point[i] = w.memory.registers[s.slots[i]] / w.widths[s.slots[i]]


@compiled
def _place(w: Workspace, s: Stage, point: Reals) -> None:
    for i in range(s.size):
        value = point[i] * w.widths[s.slots[i]]
        value = np.floor(value + 0.5) if w.whole[s.slots[i]] else value
        w.memory.registers[s.slots[i]] = min(max(value, s.lower[i]), s.upper[i])


@compiled
def _standing(w: Workspace, s: Stage, player: Stage) -> float:
    """That player's violation at the slots, once the levels below have reacted. Its objective is left in `s.value`."""
    violation = solve(w, s.below) if exists(s.below) else 0.0
    violation += assess(w, player.seat)
    s.value = w.memory.registers[player.seat.objective]
    return violation


@compiled
def _loss(w: Workspace, s: Stage, player: Stage, is_final: bool) -> float:
    """With its reply in the slots: how much worse its earlier move is, or 0. The earlier move is left in the slots."""
    _standing(w, s, player)
    reached, seat = s.value, player.seat
    load(w, player, s.turns.held)
    violation = _standing(w, s, player)
    allowed = tie_tolerance(w, seat, reached)
    if is_final:
        allowed = max(allowed, min(tol.UNTAKEN_GAIN * seat.scale, tol.LARGEST_UNTAKEN_GAIN * (1 + abs(reached))))
    if violation > 0 or s.value - reached <= allowed:
        return violation
    return (s.value - reached) / seat.scale


@compiled
def _edge_past_rivals(w: Workspace, s: Stage, player: Stage, first: int, own: int) -> None:
    """Improves the reply in the slots by a move just beside a rival's, where a scan can miss a sliver of gain."""
    registers = w.memory.registers
    least = s.value if _standing(w, s, player) == 0 else math.inf
    for i in range(first, first + own):
        slot = s.slots[i]
        for other in range(0 if w.whole[slot] else s.size):
            for side in range(0 if first <= other < first + own else 3):
                held, move = (
                    registers[slot],
                    registers[s.slots[other]] + (side - 1) * tol.BESIDE_A_RIVAL * w.widths[slot],
                )
                registers[slot] = min(max(move, s.lower[i]), s.upper[i])
                if _standing(w, s, player) == 0 and s.value < least:
                    least = s.value
                else:
                    registers[slot] = held


@compiled
def unrest(w: Workspace, s: Stage, is_thorough: bool) -> float:
    """0 if the slots hold an equilibrium. Otherwise what the players miss, or unless thorough the first of them."""
    total, player, first = 0.0, s.parts, 0
    while exists(player) and (is_thorough or total == 0):
        save(w, player, s.turns.held)
        violation, own = solve(w, player), own_slots(s, player)
        if s.rough and violation == 0 and s.size <= MOST_EDGING:
            _edge_past_rivals(w, s, player, first, own)
        total += violation if violation > 0 else _loss(w, s, player, True)
        load(w, player, s.turns.held)
        player, first = player.sibling, first + own
    return min(total, UNDEFINED)


@compiled
def _sweep(w: Workspace, s: Stage, at_once: bool, stays_on_ties: bool) -> None:
    """Each player replies: to the replies before its own or, `at_once`, to the point."""
    t, player, first = s.turns, s.parts, 0
    while exists(player):
        save(w, player, t.held)
        violation, own, moved = solve(w, player), own_slots(s, player), 0.0
        for i in range(own):
            moved = max(moved, abs(player.best[i] - t.held[i]) / w.widths[player.owned[i]])
        if stays_on_ties and violation == 0 and moved > tol.FLAT and _loss(w, s, player, False) > 0:
            load(w, player, player.best)
        for i in range(first, first + own):
            t.reply[i] = w.memory.registers[s.slots[i]] / w.widths[s.slots[i]]
        if at_once:
            load(w, player, t.held)
        player, first = player.sibling, first + own


@compiled
def _learn(t: Turns, size: int) -> None:
    """Adds the latest step as a secant. If the others already span it, it replaces them."""
    for _ in range(2):
        t.count %= t.capacity
        change, cause = row_of(t.changes, t.count, size), row_of(t.causes, t.count, size)
        for i in range(size):
            change[i], cause[i] = t.residual[i] - t.last_residual[i], t.point[i] - t.last_point[i]
        whole = math.sqrt(dot(change, change, size))
        for other in range(t.count):
            share = dot(change, row_of(t.changes, other, size), size)
            for i in range(size):
                change[i] -= share * row_of(t.changes, other, size)[i]
                cause[i] -= share * row_of(t.causes, other, size)[i]
        left = math.sqrt(dot(change, change, size))
        if left > tol.NEW_SECANT * max(whole, math.sqrt(dot(cause, cause, size))):
            for i in range(size):
                change[i], cause[i] = change[i] / left, cause[i] / left
            t.count += 1
            return
        t.count = 0


@compiled
def _move(w: Workspace, s: Stage, share: float, may_turn_back: bool) -> None:
    """To where the secants put the equilibrium. One that lies against the replies is unstable, or outside the box."""
    t, size = s.turns, s.size
    for i in range(size):
        t.step[i] = share * t.residual[i]
    for secant in range(t.count):
        change, cause = row_of(t.changes, secant, size), row_of(t.causes, secant, size)
        weight = dot(change, t.residual, size)
        for i in range(size):
            t.step[i] -= weight * (cause[i] + share * change[i])
    is_plain = not may_turn_back and dot(t.step, t.residual, size) <= 0
    copy(t.last_point, t.point, size)
    copy(t.last_residual, t.residual, size)
    for i in range(size):
        step = share * t.residual[i] if is_plain else t.step[i]
        t.point[i] = t.reply[i] if w.whole[s.slots[i]] else t.point[i] + step
    _place(w, s, t.point)


@compiled
def take_turns(w: Workspace, s: Stage, at_once: bool, stays_on_ties: bool) -> None:
    """From the point in the slots. Leaves there the one that came nearest to rest."""
    t, size = s.turns, s.size
    share, least, before, stalls, t.count = PROBING_STEP if at_once else 1.0, math.inf, 0.0, 0, 0
    _read_point(w, s, t.closest)
    for sweep in range(FEWEST_SWEEPS + SWEEPS_A_VARIABLE * size):
        _read_point(w, s, t.point)
        if stopped(w) or (sweep and distance(t.point, t.milestone, size) == 0):
            break  # the replies go round in a circle
        if sweep & (sweep - 1) == 0:
            copy(t.milestone, t.point, size)
        _sweep(w, s, at_once, stays_on_ties or sweep > 0)
        jumped = False
        for i in range(size):
            t.residual[i] = t.reply[i] - t.point[i]
            jumped = jumped or (w.whole[s.slots[i]] == 1 and t.residual[i] != 0)
        residual = math.sqrt(dot(t.residual, t.residual, size))
        stalls = 0 if jumped or residual < PROGRESS * least else stalls + 1
        if residual < least:
            least = residual
            copy(t.closest, t.reply, size)
        if residual <= t.precision or (stalls > 1 and least <= tol.RESTLESS * t.precision):
            break
        if stalls > PATIENCE + t.count // 2:
            if share < LEAST_STEP:
                break
            share, stalls, before = share / 2, 0, 0.0
        if jumped or residual > SETBACK * before:
            t.count = 0
        else:
            _learn(t, size)
        before = 0.0 if jumped else residual
        _move(w, s, share, at_once)
    t.least = least
    _place(w, s, t.closest)
