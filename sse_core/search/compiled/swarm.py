"""Algorithm 1's work at one level: every combination of representatives, then a particle swarm."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search.compiled.native import compiled, exists, row_of, tail
from sse_core.search.compiled.probe import better, copy, offer, probe, stopped, uniform
from sse_core.search.compiled.records import POINT, VALUE, VIOLATION, Stage, Workspace

# The paper gives no coefficients. These are Clerc and Kennedy's (2002).
INERTIA, ATTRACTION = 0.7298, 1.4962
# A move above enters the generator's state with six digits before the point and twelve after, which fit 63 bits.
KEY_RANGE, KEY_SCALE = 1e6, 1e12


def allocate(stage: Stage) -> None:
    stage.cell = np.zeros(stage.size, int)
    stage.swarm = np.zeros((stage.particles, POINT + 3 * stage.size))  # see `fly`


def record_trail(stage: Stage) -> None:
    """Makes its next swarm fill in `stage.trail`."""
    stage.trail = np.full((stage.steps + 1, stage.particles, stage.size), np.nan)


@compiled
def _try(w: Workspace, s: Stage) -> float:
    violation = probe(w, s)
    if s.flat_penalty and violation > 0:
        violation = 1.0  # equation 16: the penalty is the same however far off the point is
    offer(w, s, violation, s.value)
    return violation


@compiled
def _settle(w: Workspace, s: Stage, i: int, value: float) -> float:
    """Clipped to the box, and rounded if the variable is an integer one."""
    value = min(max(value, s.lower[i]), s.upper[i])
    return np.floor(value + 0.5) if w.whole[s.slots[i]] else value


@compiled
def representative(w: Workspace, s: Stage, i: int, cell: int) -> float:
    """Step 3: one random place in the odd cells and one in the even cells, repeated at steps of 2β."""
    return _settle(w, s, i, s.lower[i] + (cell + w.offsets[2 * s.slots[i] + cell % 2]) * s.cell_width)


@compiled
def fly(w: Workspace, s: Stage) -> None:
    """One particle starts on the best point so far and the others within a cell of it. The best is never lost."""
    n, registers = s.size, w.memory.registers
    s.random = w.seed
    for index in range(s.tie_key_count):  # fresh numbers for each combination of moves above, yet repeatable
        s.random += int(registers[s.keys[index]] % KEY_RANGE * KEY_SCALE)
        uniform(s)
    for step in range(s.steps + 1):
        for particle in range(s.particles):
            if stopped(w):
                return
            record = row_of(s.swarm, particle, POINT + 3 * n)  # its best violation and value, then three vectors
            vectors = tail(record, POINT)
            position, velocity, own_best = row_of(vectors, 0, n), row_of(vectors, 1, n), row_of(vectors, 2, n)
            for i in range(n):
                if step == 0:
                    reach = min(s.cell_width, s.upper[i] - s.lower[i])
                    position[i] = s.best[i] + (reach * (2 * uniform(s) - 1) if particle else 0.0)
                    velocity[i], record[VIOLATION] = reach * (2 * uniform(s) - 1), math.inf
                else:
                    towards = uniform(s) * (own_best[i] - position[i]) + uniform(s) * (s.best[i] - position[i])
                    velocity[i] = INERTIA * velocity[i] + ATTRACTION * towards
                    position[i] += velocity[i]
                registers[s.slots[i]] = position[i] = _settle(w, s, i, position[i])
            if exists(s.trail):
                copy(row_of(s.trail, step * s.particles + particle, n), position, n)
            violation = _try(w, s)
            if better(violation, s.value, record[VIOLATION], record[VALUE]):
                record[VIOLATION], record[VALUE] = violation, s.value
                copy(own_best, position, n)


@compiled
def search_cells(w: Workspace, s: Stage) -> None:
    registers, cell = w.memory.registers, s.cell
    for i in range(s.size):
        cell[i], registers[s.slots[i]] = 0, representative(w, s, i, 0)
    moving = 0
    while moving < s.size and not stopped(w):
        _try(w, s)
        moving = 0
        while moving < s.size:  # count on like an odometer, past representatives that rounding made equal
            held = registers[s.slots[moving]]
            while cell[moving] < s.cells[moving] and representative(w, s, moving, cell[moving]) == held:
                cell[moving] += 1
            carried = cell[moving] == s.cells[moving]
            cell[moving] = 0 if carried else cell[moving]
            registers[s.slots[moving]] = representative(w, s, moving, cell[moving])
            if not carried:
                break
            moving += 1
    if s.swarms and s.steps:
        fly(w, s)
