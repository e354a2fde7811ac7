"""Algorithm 1's work at one level: every combination of representatives, then a particle swarm."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search.compiled.native import compiled, exists, tail
from sse_core.search.compiled.probe import better, copy, offer, probe, stopped, uniform
from sse_core.search.compiled.records import PAPER, Machine, Stage

# The paper gives no coefficients. These are Clerc and Kennedy's (2002).
INERTIA, ATTRACTION = 0.7298, 1.4962


@compiled
def _try(m: Machine, s: Stage) -> float:
    violation = probe(m, s)
    if s.kind == PAPER and violation > 0:
        violation = 1.0  # equation 16: the penalty is the same however far off the point is
    offer(m, s, violation, s.value)
    return violation


@compiled
def _settle(m: Machine, s: Stage, i: int, value: float) -> float:
    """Clipped to the box, and rounded if the variable is an integer one."""
    value = min(max(value, s.lower[i]), s.upper[i])
    return np.floor(value + 0.5) if m.whole[s.slots[i]] else value


@compiled
def representative(m: Machine, s: Stage, i: int, cell: int) -> float:
    """Step 3: one random place in the odd cells and one in the even cells, repeated at steps of 2β."""
    return _settle(m, s, i, s.lower[i] + (cell + m.offsets[2 * s.slots[i] + cell % 2]) * s.cell_width)


@compiled
def fly(m: Machine, s: Stage) -> None:
    """One particle starts on the best point so far and the others within a cell of it. The best is never lost."""
    n, registers = s.size, m.memory.registers
    s.random = m.seed
    for index in range(s.tie_key_count):  # fresh numbers for each combination of moves above, yet repeatable
        s.random += int(registers[s.keys[index]] % 1e6 * 1e12)
        uniform(s)
    for step in range(s.steps + 1):
        for particle in range(s.particles):
            if stopped(m):
                return
            record = tail(s.pool, particle * (3 * n + 2))  # its best violation and value, position, velocity, best
            position, velocity, own_best = tail(record, 2), tail(record, 2 + n), tail(record, 2 + 2 * n)
            for i in range(n):
                if step == 0:
                    reach = min(s.cell_width, s.upper[i] - s.lower[i])
                    position[i] = s.best[i] + (reach * (2 * uniform(s) - 1) if particle else 0.0)
                    velocity[i], record[0] = reach * (2 * uniform(s) - 1), math.inf
                else:
                    towards = uniform(s) * (own_best[i] - position[i]) + uniform(s) * (s.best[i] - position[i])
                    velocity[i] = INERTIA * velocity[i] + ATTRACTION * towards
                    position[i] += velocity[i]
                registers[s.slots[i]] = position[i] = _settle(m, s, i, position[i])
            if exists(s.trail):
                copy(tail(s.trail, (step * s.particles + particle) * n), position, n)
            violation = _try(m, s)
            if better(violation, s.value, record[0], record[1]):
                record[0], record[1] = violation, s.value
                copy(own_best, position, n)


@compiled
def search_cells(m: Machine, s: Stage) -> None:
    registers, cell = m.memory.registers, s.pool
    for i in range(s.size):
        cell[i], registers[s.slots[i]] = 0, representative(m, s, i, 0)
    moving = 0
    while moving < s.size and not stopped(m):
        _try(m, s)
        moving = 0
        while moving < s.size:  # count on like an odometer, past representatives that rounding made equal
            held = registers[s.slots[moving]]
            while cell[moving] < s.cells[moving] and representative(m, s, moving, int(cell[moving])) == held:
                cell[moving] += 1
            carried = cell[moving] == s.cells[moving]
            cell[moving] = 0 if carried else cell[moving]
            registers[s.slots[moving]] = representative(m, s, moving, int(cell[moving]))
            if not carried:
                break
            moving += 1
    if s.swarms and s.steps:
        fly(m, s)
