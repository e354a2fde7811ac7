"""Solving a stage of any kind, and the commands that Python gives."""

from __future__ import annotations

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled import records
from sse_core.search.compiled.duals import search_duals
from sse_core.search.compiled.equilibrium import search_equilibrium
from sse_core.search.compiled.integers import search_count, search_lattice
from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.line import search_line
from sse_core.search.compiled.multistart import descend_and_offer, search_from_many_starts, settle_flat
from sse_core.search.compiled.native import compiled, exists, row_of, tail
from sse_core.search.compiled.open_ends import runs_away
from sse_core.search.compiled.probe import copy, forget_best, load, probe, save, solve, stopped, try_point
from sse_core.search.compiled.records import POINT, UNDEFINED, Stage, Workspace
from sse_core.search.compiled.slopes import locate
from sse_core.search.compiled.swarm import fly, search_cells

HEARINGS = 3  # rounds in which the judges hear tied parts in turn, since one's choice can change another's
SEARCH_WORK = 20  # of starting a search, beyond its prelude's
RUNAWAY = 1.0  # the violation of a reaction that would improve without end: about a constraint's whole variation


def allocate(stage: Stage) -> None:
    stage.key_values = np.zeros(stage.tie_key_count)


@compiled
def _solve_parts(w: Workspace, s: Stage) -> None:
    """The parts are independent for their own level, but not for the judges, who hear them in turn."""
    violation, tied, flat, part = 0.0, 0, 0, s.parts
    judging, was_flat, w.judging = w.judging, w.flat, 0
    while exists(part):
        w.tied = w.flat = 0
        violation += solve(w, part)
        part.contested, tied, flat, part = w.tied, tied + w.tied, flat + w.flat, part.sibling
    w.judging = judging
    for _ in range(0 if violation > 0 else judging * min(tied, HEARINGS)):
        changed, part = False, s.parts
        save(w, s, s.best)
        while exists(part):
            if part.contested:
                solve(w, part)
            part = part.sibling
        for index in range(s.owned_count):
            changed = changed or s.best[index] != w.memory.registers[s.owned[index]]
        if not changed:
            break
    if flat > 1 and violation == 0 and judging and exists(s.joint):
        joint = s.joint
        joint.random = w.seed
        run(w.memory, joint.prelude)
        forget_best(joint)
        if try_point(w, joint) == 0:
            settle_flat(w, joint)
            load(w, joint, joint.best)
    w.tied, w.flat = min(tied, 1), min(flat + was_flat, 1)
    save(w, s, s.best)
    s.best_violation = min(violation, UNDEFINED)


@compiled
def _play_scenarios(w: Workspace, s: Stage) -> None:
    """One game of recourse for each scenario. The adaptive slots are left holding the means."""
    registers, violation = w.memory.registers, 0.0
    for index in range(w.column_count):
        s.best[index] = 0.0
    for scenario in range(w.memory.scenarios):
        if stopped(w):
            break
        copy(tail(registers, w.slot_count), row_of(w.scenario_values, scenario, w.random_count), w.random_count)
        violation = max(violation, solve(w, s.below))
        for index in range(w.column_count):
            registers[w.columns[index] + scenario] = registers[s.owned[index]]
            s.best[index] += w.memory.weights[scenario] * registers[s.owned[index]]
    s.best_violation = violation


@compiled
def _remembers(w: Workspace, s: Stage) -> bool:
    """Whether nothing that the stage's last answer depended on has moved since."""
    if s.epoch != w.epoch or (s.tied and s.remembered_judging != w.judging) or s.was_nudged > w.nudging:
        return False
    for index in range(s.tie_key_count if s.tied else s.key_count):
        if s.key_values[index] != w.memory.registers[s.keys[index]]:
            return False
    return True


@compiled
def _search(w: Workspace, s: Stage) -> None:
    s.random = w.seed + s.owned_count
    forget_best(s)
    if exists(s.prelude):
        run(w.memory, s.prelude)
        w.work += SEARCH_WORK + s.prelude.cost
    if s.kind == records.LINE:
        search_line(w, s)
    elif s.kind == records.COUNT:
        search_count(w, s)
    elif s.kind == records.SPLIT:
        _solve_parts(w, s)
    elif s.kind == records.DESCENT:
        search_from_many_starts(w, s)
    elif s.kind == records.CELLS:
        search_cells(w, s)
    elif s.kind == records.LATTICE:
        search_lattice(w, s)
    elif s.kind == records.EQUILIBRIUM:
        search_equilibrium(w, s)
    elif s.kind == records.DUALS:
        search_duals(w, s)
    else:
        _play_scenarios(w, s)


@compiled
def _grazed_levels(w: Workspace, s: Stage) -> int:
    """After a search: its own level if any point only just passed, and those below at which the best one did."""
    own = w.marginal & (s.leads << s.level)
    if w.grazed and exists(s.below) and exists(s.criterion):
        w.grazed = 0
        load(w, s, s.best)
        solve(w, s.below)
    return own | w.grazed


@compiled
def _scale_strictness(w: Workspace, levels: int, factor: float) -> None:
    level = 0
    while levels >> level:
        w.strictness[level] *= factor if levels >> level & 1 else 1.0
        level += 1
    w.roomy ^= levels
    w.epoch += 1


@compiled
def _search_with_room(w: Workspace, s: Stage, levels: int) -> None:
    """At the very edge of a tolerance, rounding decides which moves are feasible, and the level above would learn to
    pick its follower's reaction that way. A little more room makes all of them feasible.
    """
    _scale_strictness(w, levels, tol.MARGINAL_ROOM)
    _search(w, s)
    _scale_strictness(w, levels, 1 / tol.MARGINAL_ROOM)


@compiled
def _solve(w: Workspace, s: Stage) -> float:
    if not (s.remembers and _remembers(w, s)):
        tied_before, w.tied = w.tied, 0
        grazed_before, w.grazed = w.grazed, 0
        w.marginal &= ~(s.leads << s.level)
        _search(w, s)
        s.grazed = _grazed_levels(w, s) if s.best_violation == 0 else 0
        if s.leads and s.grazed & ~w.roomy:
            _search_with_room(w, s, s.grazed & ~w.roomy)
        w.grazed = grazed_before
        s.tied, w.tied = w.tied, tied_before
        if s.watched and runs_away(w, s):
            s.best_violation = RUNAWAY
        if s.remembers:
            s.epoch, s.remembered_judging, s.was_nudged = w.epoch, w.judging, w.nudging
            for index in range(s.tie_key_count):
                s.key_values[index] = w.memory.registers[s.keys[index]]
    w.tied |= s.tied
    w.grazed |= s.grazed
    load(w, s, s.best)
    return min(s.best_violation, UNDEFINED)


@compiled
def _obey(w: Workspace, s: Stage, command: int) -> float:
    registers = w.memory.registers
    if command == records.EVALUATE:
        for index in range(w.inbox_count):
            if not stopped(w):
                w.epoch += 1
                if w.reseeds:
                    w.seed = w.inbox_seeds[index]
                    copy(w.offsets, row_of(w.inbox_offsets, index, 2 * w.slot_count), 2 * w.slot_count)
                copy(registers, tail(row_of(w.inbox, index, w.log_width), POINT), w.slot_count)
                run(w.memory, s.prelude)
                probe(w, s)
        return 0.0
    run(w.memory, s.prelude)
    forget_best(s)
    if command == records.SWARM:
        try_point(w, s)
        fly(w, s)
    else:
        s.random = w.seed
        for i in range(s.size):
            s.descent.point[i] = locate(s, i, registers[s.slots[i]])
        descend_and_offer(w, s, False)
    load(w, s, s.best)
    return s.best_violation


def entry(w: Workspace, s: Stage) -> float:
    if w.command != records.SOLVE:
        command, w.command = w.command, records.SOLVE
        return _obey(w, s, command)
    return _solve(w, s)
