"""A reply at an end of the box that stands for no bound."""

from __future__ import annotations

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.native import compiled, row_of
from sse_core.search.compiled.probe import assess, copy, load, solve, tie_tolerance
from sse_core.search.compiled.records import Stage, Workspace

RETREAT = 0.1  # of a range


def allocate(stage: Stage) -> None:
    stage.at_the_end = np.zeros(stage.owned_count)


@compiled
def _side(w: Workspace, slot: int, value: float) -> int:
    """-1 or 1 at an open end, and else 0."""
    ends = row_of(w.open_ends, slot, 2)
    return -1 if value <= ends[0] else 1 if value >= ends[1] else 0


@compiled
def _touches(w: Workspace, s: Stage) -> bool:
    touches = False
    for index in range(s.watched):
        touches = touches or _side(w, s.owned[index], s.best[index]) != 0
    return touches


@compiled
def _move_ends(w: Workspace, s: Stage, inwards: float) -> None:
    """Those that the reply has touched, in each of the player's stages."""
    stage, first = s, 0
    while first < s.watched:
        for i in range(stage.size):
            slot = stage.slots[i]
            step = inwards * (np.ceil(RETREAT * w.widths[slot]) if w.whole[slot] else RETREAT * w.widths[slot])
            side = _side(w, slot, s.at_the_end[first + i])
            stage.lower[i] = w.box_ends[2 * slot] + (step if side < 0 else 0.0)
            stage.upper[i] = w.box_ends[2 * slot + 1] - (step if side > 0 else 0.0)
        stage, first = stage.below, first + stage.size
    w.epoch += 1


@compiled
def _value(w: Workspace, s: Stage) -> float:
    load(w, s, s.best)
    assess(w, s.seat)
    return w.memory.registers[s.seat.objective]


@compiled
def runs_away(w: Workspace, s: Stage) -> bool:
    """Whether only the box has stopped it. It may also be there by a tie: then it does as well in a smaller box."""
    if s.best_violation > 0 or not _touches(w, s):
        return False
    watched, judging, tied, was_tied, value = s.watched, w.judging, w.tied, s.tied, _value(w, s)
    copy(s.at_the_end, s.best, s.owned_count)
    _move_ends(w, s, 1.0)
    s.watched = w.judging = 0
    violation = solve(w, s)
    s.watched, w.judging, w.tied, s.tied = watched, judging, tied, was_tied
    is_worse = violation > 0 or _touches(w, s) or _value(w, s) > value + tie_tolerance(w, s.seat, value) / tol.NOISE
    _move_ends(w, s, 0.0)
    copy(s.best, s.at_the_end, s.owned_count)
    s.best_violation = 0.0
    return is_worse
