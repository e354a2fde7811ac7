"""One player's few whole numbers, each combination judged by plain evaluation. That proves the best."""

from __future__ import annotations

import math

import numpy as np

from sse_core.algebra.narrowing import narrowed
from sse_core.algebra.program import Program
from sse_core.exact.budget import Budget
from sse_core.model.expression import names_in, walk
from sse_core.model.problem import Comparison
from sse_core.model.result import Point
from sse_core.model.scenarios import Floats, Scenarios
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE
from sse_core.search.points import Reaction
from sse_core.verify.answer import Answer, judge
from sse_core.verify.follower_check import Findings
from sse_core.verify.plain import PlainPoint

MOST_NUMBERS = 5_000_000  # combinations times variables, before the constraints without randomness sift them
MOST_WORK = {"auto": 2e9, "full": 2e11}  # values computed for those that are left; the first is a few seconds' worth
CALL = 3000  # values that take as long as one operation's call from Python
CERTAIN = Scenarios((), np.zeros((1, 0)), np.ones(1))


def few_moves(program: Program) -> Floats | None:
    """Rows among which is every feasible move. None if there are too many, or the problem is of another kind."""
    problem, slots = program.problem, program.slots
    if len(problem.players) > 1 or not all(
        it.integer and not it.adaptive and it.label.scenario is None for it in slots
    ):
        return None
    (player,), lets = problem.players, problem.definitions
    ranges = (narrowed(program.graph, program.players[0].constraints, program.ranges) or program.ranges)[: len(slots)]
    if not slots or not math.prod(upper - lower + 1 for lower, upper in ranges) * len(slots) <= MOST_NUMBERS:
        return None
    axes = (np.arange(math.ceil(lower), math.floor(upper) + 1.0) for lower, upper in ranges)
    moves = np.reshape(np.meshgrid(*axes, indexing="ij"), (len(slots), -1)).T
    for constraint in player.constraints:
        if isinstance(constraint, Comparison) and names_in(constraint.excess, lets).isdisjoint(program.scenarios.names):
            x = {slot.label.variable: column[:, None] for slot, column in zip(slots, moves.T, strict=True)}
            excess = PlainPoint(problem, program.settings, CERTAIN, x).excess(constraint)
            moves = moves[np.broadcast_to(np.ravel(excess) <= FEASIBILITY_TOLERANCE, len(moves))]
    expressions = (player.objective, *(it.excess for constraint in player.constraints for it in constraint.events))
    operations = sum(1 for expr in expressions for _ in walk(expr, lets))
    is_affordable = len(moves) * operations * (len(program.scenarios) + CALL) <= MOST_WORK[program.settings.prove]
    return moves if is_affordable else None


def best_of(program: Program, moves: Floats, budget: Budget) -> Answer | None:
    """None if none is feasible."""
    best, least, sign = None, math.inf, program.problem.players[0].sign
    for move in moves:
        budget.check()
        x: Point = {slot.label.variable: value + 0.0 for slot, value in zip(program.slots, move.tolist(), strict=True)}
        cost = sign * PlainPoint(program.problem, program.settings, program.scenarios, x).objective(0)
        if cost < least:
            answer = judge(program, Reaction(move, x, feasible=True), Findings(passed=True))
            best, least = (answer, cost) if answer.status == "verified" else (best, least)
    return best
