"""Trying one point, and the one rule for comparing two."""

from __future__ import annotations

import math

from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.native import Reals, call, compiled, exists, tail
from sse_core.search.compiled.records import PAUSED, STOPPED, UNDEFINED, Goal, Machine, Stage


@compiled
def stopped(m: Machine) -> bool:
    if m.signal[0] == PAUSED:
        call(m.wait, m, m)
    return m.signal[0] == STOPPED


@compiled
def solve(m: Machine, s: Stage) -> float:
    """Leaves the reaction of `s` and the stages below in the slots. Returns the violation, 0 if it is feasible."""
    return call(m.entry, m, s)


@compiled
def copy(target: Reals, source: Reals, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@compiled
def fill(target: Reals, value: float, count: int) -> None:
    for index in range(count):
        target[index] = value


@compiled
def dot(a: Reals, b: Reals, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += a[index] * b[index]
    return total


@compiled
def distance(a: Reals, b: Reals, count: int) -> float:
    longest = 0.0
    for index in range(count):
        longest = max(longest, abs(a[index] - b[index]))
    return longest


@compiled
def save(m: Machine, s: Stage, row: Reals) -> None:
    registers, owned = m.memory.registers, s.owned
    for index in range(s.owned_count):
        row[index] = registers[owned[index]]


@compiled
def load(m: Machine, s: Stage, row: Reals) -> None:
    registers, owned = m.memory.registers, s.owned
    for index in range(s.owned_count):
        registers[owned[index]] = row[index]


@compiled
def uniform(s: Stage) -> float:
    """Knuth's 64-bit linear congruential generator, its high bits folded in."""
    s.random = s.random * 6364136223846793005 + 1442695040888963407
    return (((s.random ^ (s.random >> 29)) >> 11) & (2**53 - 1)) / 2.0**53


@compiled
def tie_tolerance(m: Machine, goal: Goal, value: float) -> float:
    return m.tie_factor * (goal.tie + goal.relative_tie * abs(value))


@compiled
def better(violation: float, value: float, other_violation: float, other_value: float) -> bool:
    """Feasibility first, then the violation, then the objective."""
    return violation < other_violation or (violation == other_violation == 0 and value < other_value)


@compiled
def assess(m: Machine, goal: Goal) -> float:
    """Evaluates a goal at the slots. Returns its largest weighted violation, or 0 within the tolerances."""
    if goal.waits:
        solve(m, m.recourse)
    run(m.memory, goal.tape)
    m.work += 15 + goal.tape.cost + goal.count
    m.evaluations += goal.counted
    registers = m.memory.registers
    violation, worst, strictness = 0.0, -UNDEFINED, m.strictness[goal.level]
    check = 0.0 * registers[goal.objective]
    for index in range(goal.count):
        excess = registers[goal.constraints[index]] * goal.weights[index]
        check += 0.0 * excess
        worst = max(worst, excess)
        if excess > goal.tolerances[index] * strictness:
            violation = max(violation, excess)
        elif excess > 0.95 * goal.tolerances[index] * strictness:
            m.marginal |= 1 << goal.level
    m.worst = UNDEFINED if math.isnan(check) else worst
    return UNDEFINED if math.isnan(check) else min(violation, UNDEFINED)


@compiled
def probe(m: Machine, s: Stage) -> float:
    """Lets the stages below react to the slots. Returns the violation, and leaves the objective in `s.value`."""
    s.hidden = solve(m, s.below) if exists(s.below) else 0.0
    violation = min(s.hidden + assess(m, s.goal), UNDEFINED)
    s.value = m.memory.registers[s.goal.objective]
    if s.logged:
        _log(m, violation, s.value)
    return violation


@compiled
def _log(m: Machine, violation: float, value: float) -> None:
    if m.log_count == m.log_capacity:
        return
    row, registers, counted = tail(m.log, m.log_count * m.log_width), m.memory.registers, m.evaluations
    row[0], row[1] = violation, value
    copy(tail(row, 2), registers, m.slot_count)
    at, player = 2 + m.slot_count, m.players
    while exists(player):
        row[at + 1] = assess(m, player)
        row[at] = registers[player.objective]
        at, player = at + 2, player.next
    m.evaluations = counted
    if m.signal[0] != STOPPED:  # or the reactions were cut short
        m.log_count += 1


@compiled
def _hear_judges(m: Machine, s: Stage, verdicts: Reals) -> None:
    at, judge = 0, s.judges
    while exists(judge):
        verdicts[at] = assess(m, judge)
        verdicts[at + 1] = m.memory.registers[judge.objective]
        at, judge = at + 2, judge.next


@compiled
def _judges_prefer(m: Machine, s: Stage, otherwise: bool) -> bool:
    """Whether the point in the slots wins its tie with the best one."""
    held, rival = s.verdicts, tail(s.verdicts, 2 * s.judge_count)
    _hear_judges(m, s, rival)
    if not s.judged:
        save(m, s, s.saved)
        load(m, s, s.best)
        _hear_judges(m, s, held)
        load(m, s, s.saved)
        s.judged = 1
    wins, at, judge = otherwise, 0, s.judges
    while exists(judge):
        if abs(rival[at] - held[at]) > 1e-9 * min(rival[at], held[at]):
            wins = (rival[at] < held[at]) != (m.pessimistic == 1)
            break
        if abs(rival[at + 1] - held[at + 1]) > tie_tolerance(m, judge, held[at + 1]):
            wins = (rival[at + 1] < held[at + 1]) != (m.pessimistic == 1)
            break
        at, judge = at + 2, judge.next
    if wins:
        copy(held, rival, 2 * s.judge_count)
    return wins


@compiled
def _differs_from_best(m: Machine, s: Stage) -> bool:
    for index in range(s.owned_count):
        slot = s.owned[index]
        if abs(m.memory.registers[slot] - s.best[index]) > min(1e-7 * m.widths[slot], 1e-3):
            return True
    return False


@compiled
def offer(m: Machine, s: Stage, violation: float, value: float) -> None:
    """Keeps the point in the slots if the stage would choose it over its best so far."""
    tolerance = tie_tolerance(m, s.goal, value)
    wins, heard = better(violation, value, s.best_violation, s.best_value), False
    if violation == 0 and s.best_violation == 0 and abs(value - s.floor) <= tolerance:
        if exists(s.judges) and _differs_from_best(m, s):
            m.tied = 1
            heard = m.judging == 1
        if heard:
            wins = _judges_prefer(m, s, wins)
    if violation == 0:
        s.floor = min(s.floor, value)
    if wins:
        save(m, s, s.best)
        s.best_violation, s.best_value, s.judged = violation, value, heard


@compiled
def forget_best(s: Stage) -> None:
    s.best_violation, s.best_value, s.floor, s.judged = math.inf, math.inf, math.inf, 0


@compiled
def try_point(m: Machine, s: Stage) -> float:
    violation = probe(m, s)
    offer(m, s, violation, s.value)
    return violation
