"""A reply at an end of the box that stands for no bound."""

from __future__ import annotations

from sse_core.search.compiled.native import compiled, exists, row_of
from sse_core.search.compiled.probe import assess, load, solve, tie_tolerance
from sse_core.search.compiled.records import Stage, Workspace

RETREAT = 0.1  # of a range


@compiled
def _standing(w: Workspace, s: Stage) -> float:
    """The player's violation at the slots, once the levels below have reacted."""
    below = s.below
    while exists(below) and below.owned_count > s.owned_count - s.watched:
        below = below.below
    violation = solve(w, below) if exists(below) else 0.0
    return violation + assess(w, s.seat)


@compiled
def runs_away(w: Workspace, s: Stage) -> bool:
    """Whether only the box has stopped it. In a tie it may just as well stay back, or the level above has pushed it."""
    if s.tied or s.best_violation > 0:
        return False
    registers, is_at_an_end = w.memory.registers, False
    load(w, s, s.best)
    for index in range(s.watched):
        slot = s.owned[index]
        ends = row_of(w.open_ends, slot, 2)
        if not ends[0] < s.best[index] < ends[1]:
            is_at_an_end = True
            registers[slot] += RETREAT * w.widths[slot] * (1 if s.best[index] <= ends[0] else -1)
    if not is_at_an_end or _standing(w, s) > 0:
        return is_at_an_end
    retreated = registers[s.seat.objective]
    load(w, s, s.best)
    _standing(w, s)
    return retreated > registers[s.seat.objective] + tie_tolerance(w, s.seat, retreated)
