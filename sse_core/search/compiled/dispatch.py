"""Solving a stage of any kind, and the commands that Python gives."""

from __future__ import annotations

from sse_core.search.compiled import records
from sse_core.search.compiled.integers import search_count, search_lattice
from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.line import search_line
from sse_core.search.compiled.multistart import descend_and_offer, search_box, settle_flat
from sse_core.search.compiled.native import compiled, exists, tail
from sse_core.search.compiled.probe import copy, forget_best, load, probe, save, solve, stopped, try_point
from sse_core.search.compiled.records import UNDEFINED, Machine, Stage
from sse_core.search.compiled.slopes import locate
from sse_core.search.compiled.swarm import fly, search_cells


@compiled
def _solve_parts(m: Machine, s: Stage) -> None:
    """The parts are independent for their own level, but not for the judges, who hear them in turn."""
    violation, tied, flat, part = 0.0, 0, 0, s.parts
    m.judging = 0
    while exists(part):
        m.tied = m.flat = 0
        violation += solve(m, part)
        part.contested, tied, flat, part = m.tied, tied + m.tied, flat + m.flat, part.sibling
    m.judging = 1
    for _ in range(0 if violation > 0 else min(tied, 3)):
        changed, part = False, s.parts
        save(m, s, s.best)
        while exists(part):
            if part.contested:
                solve(m, part)
            part = part.sibling
        for index in range(s.owned_count):
            changed = changed or s.best[index] != m.memory.registers[s.owned[index]]
        if not changed:
            break
    if flat > 1 and violation == 0 and exists(s.joint):
        joint = s.joint
        joint.random = m.seed
        run(m.memory, joint.prelude)
        forget_best(joint)
        if try_point(m, joint) == 0:
            settle_flat(m, joint)
            load(m, joint, joint.best)
    m.tied = min(tied, 1)
    save(m, s, s.best)
    s.best_violation = min(violation, UNDEFINED)


@compiled
def _play_scenarios(m: Machine, s: Stage) -> None:
    """One game of recourse for each scenario. The adaptive slots are left holding the means."""
    registers, violation = m.memory.registers, 0.0
    for index in range(m.column_count):
        s.best[index] = 0.0
    for scenario in range(m.memory.scenarios):
        if stopped(m):
            break
        copy(tail(registers, m.slot_count), tail(m.scenario_values, scenario * m.random_count), m.random_count)
        violation = max(violation, solve(m, s.below))
        for index in range(m.column_count):
            registers[m.columns[index] + scenario] = registers[s.owned[index]]
            s.best[index] += m.memory.weights[scenario] * registers[s.owned[index]]
    s.best_violation = violation


@compiled
def _remembers(m: Machine, s: Stage) -> bool:
    """Whether nothing that the stage's last answer depended on has moved since."""
    if s.epoch != m.epoch or (s.tied and s.remembered_judging != m.judging):
        return False
    for index in range(s.tie_key_count if s.tied else s.key_count):
        if s.key_values[index] != m.memory.registers[s.keys[index]]:
            return False
    return True


@compiled
def _search(m: Machine, s: Stage) -> None:
    s.random = m.seed + s.owned_count
    forget_best(s)
    if exists(s.prelude):
        run(m.memory, s.prelude)
        m.work += 20 + s.prelude.cost
    if s.kind == records.LINE:
        search_line(m, s)
    elif s.kind == records.COUNT:
        search_count(m, s)
    elif s.kind == records.SPLIT:
        _solve_parts(m, s)
    elif s.kind == records.DESCENT:
        search_box(m, s)
    elif s.kind == records.PAPER:
        search_cells(m, s)
    elif s.kind == records.LATTICE:
        search_lattice(m, s)
    else:
        _play_scenarios(m, s)


@compiled
def _solve(m: Machine, s: Stage) -> float:
    if not (s.remembers and _remembers(m, s)):
        tied_before, m.tied = m.tied, 0
        bit = s.leads << s.level
        m.marginal &= ~bit
        _search(m, s)
        if m.marginal & bit and s.best_violation == 0:
            # At the very edge of the tolerance, rounding decides which moves are feasible, and the level above would
            # learn to pick its follower's reaction that way. A little more room makes all of them feasible.
            m.strictness[s.level] *= 4
            m.epoch += 1
            _search(m, s)
            m.strictness[s.level] /= 4
            m.epoch += 1
        s.tied, m.tied = m.tied, tied_before
        if s.remembers:
            s.epoch, s.remembered_judging = m.epoch, m.judging
            for index in range(s.tie_key_count):
                s.key_values[index] = m.memory.registers[s.keys[index]]
    m.tied |= s.tied
    load(m, s, s.best)
    return min(s.best_violation, UNDEFINED)


@compiled
def _obey(m: Machine, s: Stage, command: int) -> float:
    registers = m.memory.registers
    if command == records.EVALUATE:
        for index in range(m.inbox_count):
            if not stopped(m):
                m.epoch += 1
                copy(registers, tail(m.inbox, index * m.log_width + 2), m.slot_count)
                run(m.memory, s.prelude)
                probe(m, s)
        return 0.0
    run(m.memory, s.prelude)
    forget_best(s)
    if command == records.SWARM:
        try_point(m, s)
        fly(m, s)
    else:
        s.random = m.seed
        for i in range(s.size):
            s.descent.point[i] = locate(s, i, registers[s.slots[i]])
        descend_and_offer(m, s)
    load(m, s, s.best)
    return s.best_violation


def entry(m: Machine, s: Stage) -> float:
    if m.command != records.SOLVE:
        command, m.command = m.command, records.SOLVE
        return _obey(m, s, command)
    return _solve(m, s)
