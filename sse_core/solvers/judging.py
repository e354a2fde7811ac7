"""What a point or a finding of the exact solvers comes to as an answer."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from sse_core.algebra.structure import Structure
from sse_core.exact.forms import Values
from sse_core.exact.game import ExtensiveForm
from sse_core.exact.rays import Ray
from sse_core.model.problem import Problem
from sse_core.model.result import Equilibrium, Point, Runaway
from sse_core.model.tolerances import GAP_TOLERANCE
from sse_core.search import tolerances as tol
from sse_core.search.points import Reaction, named
from sse_core.verify.answer import Answer, judge
from sse_core.verify.duals import with_true_duals
from sse_core.verify.follower_check import Findings

AGREEMENT = 0.1  # of the tolerance: beyond it, rounding or a fault has made the written-out game another one


def tolerance_at(value: float) -> float:
    return GAP_TOLERANCE * max(1.0, abs(value) if math.isfinite(value) else 0.0)


def reaction_at(structure: Structure, form: ExtensiveForm, point: Values) -> Reaction:
    slots = form.slots(point)
    return Reaction(slots, named(structure.program, slots, partial(form.column, point)), feasible=True)


def judged(structure: Structure, form: ExtensiveForm, reaction: Reaction | None) -> Answer:
    """By plain evaluation, with true duals. That the followers reply best is left to the caller."""
    if reaction and structure.program.shifts and reaction.feasible:
        x = with_true_duals(structure, reaction.x)
        reaction = Reaction(form.slots(form.values(x)), x, True) if x else replace(reaction, feasible=False)
    return judge(structure.program, reaction, Findings(passed=True))


def has_true_duals(structure: Structure, answer: Answer) -> bool:
    assert answer.outcome is not None
    x = with_true_duals(structure, answer.outcome.x)
    return x is not None and _is_same(
        x, answer.outcome.x, [it.name for it in structure.program.problem.duals], tol.TRUE_DUAL
    )


def agrees(structure: Structure, form: ExtensiveForm, answer: Answer) -> bool:
    """Whether the objectives that the solvers see are those of plain evaluation, at this point."""
    assert answer.outcome is not None
    game, point, players = form.game, form.values(answer.outcome.x), structure.program.problem.players
    for turn in (player for stage in game.turns for player in stage.players if player.is_as_written):
        plain = players[turn.player].sign * answer.outcome.objectives[turn.player]
        if not abs(game.columns.value(turn.objective, point) - plain) <= AGREEMENT * tolerance_at(plain):
            return False
    return True


def runaway_answer(structure: Structure, form: ExtensiveForm, ray: Ray) -> Answer:
    steps = defaultdict(float, ray.direction)
    signs: dict[str, int] = {}
    for index, slot in enumerate(structure.program.slots):
        if step := max(form.column(steps, index).tolist(), key=abs):
            signs.setdefault(slot.label.variable, 1 if step > 0 else -1)
    return Answer("unbounded", runaway=Runaway(0, tuple(signs.items())))


def as_infeasible(structure: Structure, answer: Answer) -> Answer:
    """Once that is proved. Where a lone level's point kept all constraints, it is an equilibrium that is lacking."""
    levels = structure.program.problem.levels
    lacks_one = answer.status != "infeasible" and len(levels) == 1 and len(levels[0].players) > 1
    return replace(
        answer, status="infeasible", regrets=(), equilibria=(), unsettled=0 if lacks_one else answer.unsettled
    )


def with_other_equilibria(problem: Problem, answer: Answer, earlier: Answer, is_sound: bool) -> Answer:
    """`answer` in place of `earlier`, with those of its equilibria that follow the same moves; itself, if sound."""
    assert answer.outcome is not None
    found = [(it.x, it.objectives) for it in (*answer.equilibria, *earlier.equilibria)]
    if is_sound and earlier.status == "verified" and earlier.outcome:
        found.append((earlier.outcome.x, earlier.outcome.objectives))
    moves = [[it.name for player in level.players for it in player.variables] for level in problem.levels]
    kept: list[Equilibrium] = []
    for x, objectives in found:
        level = next(
            (at for at, names in enumerate(moves) if not _is_same(x, answer.outcome.x, names, tol.SAME_EQUILIBRIUM)),
            None,
        )
        if level is not None and len(problem.levels[level].players) > 1:
            above = [name for names in moves[:level] for name in names]
            is_known = any(_is_same(x, it.x, moves[level], tol.SAME_EQUILIBRIUM) for it in kept)
            if not is_known and _is_same(x, answer.outcome.x, above, GAP_TOLERANCE):
                kept.append(Equilibrium(level, x, objectives))
    return replace(answer, equilibria=tuple(kept))


def _is_same(one: Point, other: Point, names: list[str], tolerance: float) -> bool:
    return all(np.allclose(one[name], other[name], tolerance, tolerance) for name in names)
