"""Trying one point, and the one rule for comparing two."""

from __future__ import annotations

import math

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled.interpreter import run
from sse_core.search.compiled.native import Reals, call, compiled, exists, row_of, tail
from sse_core.search.compiled.records import (
    PAUSED,
    POINT,
    STOPPED,
    UNDEFINED,
    VALUE,
    VIOLATION,
    Criterion,
    Stage,
    Workspace,
)

ASSESSMENT_WORK = 15  # beyond the tape's


def allocate(stage: Stage) -> None:
    stage.best, stage.saved = np.zeros(stage.owned_count), np.zeros(stage.owned_count)
    if stage.judge_count:
        stage.verdicts = np.zeros((2, 2 * stage.judge_count))


def log_width(slots: int, players: int) -> int:
    return POINT + slots + 2 * players


@compiled
def stopped(w: Workspace) -> bool:
    if w.signal[0] == PAUSED:
        call(w.wait, w, w)
    return w.signal[0] == STOPPED


@compiled
def solve(w: Workspace, s: Stage) -> float:
    """Leaves the reaction of `s` and the stages below in the slots. Returns the violation, 0 if it is feasible."""
    return call(w.entry, w, s)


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
def save(w: Workspace, s: Stage, row: Reals) -> None:
    registers, owned = w.memory.registers, s.owned
    for index in range(s.owned_count):
        row[index] = registers[owned[index]]


@compiled
def load(w: Workspace, s: Stage, row: Reals) -> None:
    registers, owned = w.memory.registers, s.owned
    for index in range(s.owned_count):
        registers[owned[index]] = row[index]


@compiled
def uniform(s: Stage) -> float:
    """Knuth's 64-bit linear congruential generator, its high bits folded in."""
    s.random = s.random * 6364136223846793005 + 1442695040888963407
    high = (s.random >> 29) & (2**35 - 1)  # the shift copies the sign, which would cancel the top bit
    return (((s.random ^ high) >> 11) & (2**53 - 1)) / 2.0**53


@compiled
def tie_tolerance(w: Workspace, criterion: Criterion, value: float) -> float:
    return w.tie_factor * (criterion.tie + criterion.relative_tie * abs(value))


@compiled
def ties_with_floor(w: Workspace, s: Stage) -> bool:
    """Whether the latest probe's value is as good as any offered."""
    return s.value <= s.floor + tie_tolerance(w, s.criterion, s.floor)


@compiled
def better(violation: float, value: float, other_violation: float, other_value: float) -> bool:
    """Feasibility first, then the violation, then the objective."""
    return violation < other_violation or (violation == other_violation == 0 and value < other_value)


@compiled
def assess(w: Workspace, criterion: Criterion) -> float:
    """Evaluates a criterion at the slots. Returns its largest weighted violation, or 0 within the tolerances."""
    if criterion.waits:
        solve(w, w.recourse)
    run(w.memory, criterion.tape)
    w.work += ASSESSMENT_WORK + criterion.tape.cost + criterion.count
    w.evaluations += criterion.counted
    registers = w.memory.registers
    violation, worst, strictness = 0.0, -UNDEFINED, w.strictness[criterion.level]
    check = 0.0 * registers[criterion.objective]
    for index in range(criterion.count):
        excess = registers[criterion.constraints[index]] * criterion.weights[index]
        check += 0.0 * excess
        worst = max(worst, excess)
        if excess > criterion.tolerances[index] * strictness:
            violation = max(violation, excess)
        elif excess > tol.MARGINAL * criterion.tolerances[index] * strictness:
            w.marginal |= 1 << criterion.level
    w.worst = UNDEFINED if math.isnan(check) else worst
    return UNDEFINED if math.isnan(check) else min(violation, UNDEFINED)


@compiled
def probe(w: Workspace, s: Stage) -> float:
    """Lets the stages below react to the slots. Returns the violation, and leaves the objective in `s.value`."""
    s.hidden = solve(w, s.below) if exists(s.below) else 0.0
    violation = min(s.hidden + assess(w, s.criterion), UNDEFINED)
    s.value = w.memory.registers[s.criterion.objective]
    if s.logged and not w.nudging:
        _log(w, violation, s.value)
    return violation


@compiled
def _log(w: Workspace, violation: float, value: float) -> None:
    if w.log_count == w.log_capacity:
        return
    row, registers, counted = row_of(w.log, w.log_count, w.log_width), w.memory.registers, w.evaluations
    row[VIOLATION], row[VALUE] = violation, value
    copy(tail(row, POINT), registers, w.slot_count)
    at, player = POINT + w.slot_count, w.players
    while exists(player):
        row[at + 1] = assess(w, player)
        row[at] = registers[player.objective]
        at, player = at + 2, player.next
    w.evaluations = counted
    if w.signal[0] != STOPPED:  # or the reactions were cut short
        w.log_count += 1


@compiled
def _hear_judges(w: Workspace, s: Stage, verdicts: Reals) -> None:
    at, judge = 0, s.judges
    while exists(judge):
        verdicts[at] = assess(w, judge)
        verdicts[at + 1] = w.memory.registers[judge.objective]
        at, judge = at + 2, judge.next


@compiled
def _judges_prefer(w: Workspace, s: Stage, otherwise: bool) -> bool:
    """Whether the point in the slots wins its tie with the best one."""
    held, rival = row_of(s.verdicts, 0, 2 * s.judge_count), row_of(s.verdicts, 1, 2 * s.judge_count)
    _hear_judges(w, s, rival)
    if not s.judged:
        save(w, s, s.saved)
        load(w, s, s.best)
        _hear_judges(w, s, held)
        load(w, s, s.saved)
        s.judged = 1
    wins, at, judge = otherwise, 0, s.judges
    while exists(judge):
        if abs(rival[at] - held[at]) > tol.SAME_VIOLATION * min(rival[at], held[at]):
            wins = (rival[at] < held[at]) != (w.pessimistic == 1)
            break
        if abs(rival[at + 1] - held[at + 1]) > tie_tolerance(w, judge, held[at + 1]):
            wins = (rival[at + 1] < held[at + 1]) != (w.pessimistic == 1)
            break
        at, judge = at + 2, judge.next
    if wins:
        copy(held, rival, 2 * s.judge_count)
    return wins


@compiled
def _is_far_from_best(w: Workspace, s: Stage) -> bool:
    for index in range(s.owned_count):
        if abs(w.memory.registers[s.owned[index]] - s.best[index]) > tol.FLAT * w.widths[s.owned[index]]:
            return True
    return False


@compiled
def _differs_from_best(w: Workspace, s: Stage) -> bool:
    for index in range(s.owned_count):
        slot = s.owned[index]
        if abs(w.memory.registers[slot] - s.best[index]) > min(tol.SAME_POINT * w.widths[slot], tol.SAME_POINT_AT_MOST):
            return True
    return False


@compiled
def offer(w: Workspace, s: Stage, violation: float, value: float) -> None:
    """Keeps the point in the slots if the stage would choose it over its best so far."""
    tolerance = tie_tolerance(w, s.criterion, value)
    if s.edged and tolerance < abs(value - s.floor) <= tol.EDGE_TIES * tolerance and _is_far_from_best(w, s):
        tolerance *= tol.EDGE_TIES
    wins, heard = better(violation, value, s.best_violation, s.best_value), False
    if violation == 0 and s.best_violation == 0 and abs(value - s.floor) <= tolerance:
        if exists(s.judges) and _differs_from_best(w, s):
            w.tied = 1
            heard = w.judging == 1
        if heard:
            wins = _judges_prefer(w, s, wins)
    if violation == 0:
        s.floor = min(s.floor, value)
    if wins:
        save(w, s, s.best)
        s.best_violation, s.best_value, s.judged = violation, value, heard


@compiled
def forget_best(s: Stage) -> None:
    s.best_violation, s.best_value, s.floor, s.judged = math.inf, math.inf, math.inf, 0


@compiled
def try_point(w: Workspace, s: Stage) -> float:
    violation = probe(w, s)
    offer(w, s, violation, s.value)
    return violation
