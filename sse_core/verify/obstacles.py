"""Why a point is no outcome of the game, though it may break no constraint."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sse_core.algebra.program import Program
from sse_core.model.result import Runaway
from sse_core.model.scenarios import Floats
from sse_core.search.compiled.records import EQUILIBRIUM
from sse_core.search.level_search import LevelSearch, open_ends
from sse_core.search.plan import Plan
from sse_core.search.points import Reaction


def runaway_of(program: Program, player: int, outwards: Floats, slots: Iterable[int]) -> Runaway:
    direction = {program.slots[slot].label.variable: 1 if outwards[slot] > 0 else -1 for slot in slots}
    return Runaway(player, tuple(direction.items()))


def at_open_ends(plan: Plan, reaction: Reaction) -> Runaway | None:
    """The last player, other than a lone leader, that only the box has stopped."""
    program, (lower, upper) = plan.program, open_ends(plan.program, plan.box).T
    values = [np.atleast_1d(reaction.x[slot.label.variable]) for slot in program.slots]
    ends = np.array(
        [1.0 * (it.max() >= high) - (it.min() <= low) for it, low, high in zip(values, lower, upper, strict=True)]
    )
    stopped = [slot for slot in np.flatnonzero(ends).tolist() if slot not in program.shifts]
    player = max((program.slots[slot].player for slot in stopped), default=None)
    if player is None or plan.is_lone_leader(player):
        return None
    return runaway_of(program, player, ends, (slot for slot in stopped if program.slots[slot].player == player))


def unsettled_level(search: LevelSearch, point: Floats) -> int | None:
    """The last level that fails at this point, if its players move at once and each of them has a reply."""
    plan = search.plan
    if plan.recourse and search.reply(point, plan.recourse)[1] > 0:
        games = [it.level for it in plan.structure.recourse if it.slots]
        return max((level for level in games if games.count(level) > 1), default=None)
    for level in reversed(range(plan.level_count)):
        head = plan.heads[level]
        if head is not None and search.reply(point, head)[1] > 0:
            return level if head.kind == EQUILIBRIUM else None
    return None
