"""How a game of one or two turns goes on after given moves, with its ties settled."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from sse_core.exact.budget import Budget, Working, silently
from sse_core.exact.calculus import degree
from sse_core.exact.closing import Closing, completed
from sse_core.exact.forms import Row, Values
from sse_core.exact.game import Game, Turn
from sse_core.exact.model import Goal, Model
from sse_core.exact.replies import GAP_SHARE, best_reply
from sse_core.exact.solve import solve
from sse_core.model.tolerances import GAP_TOLERANCE

TIE = 1e-12  # of the numbers in a follower's objective


class _Best:
    """The best outcome that a relaxation has shown."""

    def __init__(self, game: Game) -> None:
        self._game, self.value, self.point = game, math.inf, Values()

    @property
    def tolerance(self) -> float:
        return GAP_TOLERANCE * (max(1.0, abs(self.value)) if self.point else 1.0)

    def offer(self, point: Values, *, is_outcome: bool) -> Working[None]:
        yield from ()
        value = self._game.columns.value(self._game.turns[0].objective, point)
        if (is_outcome or len(self._game.turns) == 1) and value < self.value:
            self.value, self.point = value, point


def reaction(game: Game, moves: Mapping[int, float], is_optimistic: bool, budget: Budget) -> Working[Values | None]:
    """None if there is none, or no time. The first turn's rows are kept if some tie does, and else left to break."""
    first, *later = (turn.given(game.columns, moves).without_settled() for turn in game.turns)
    later = [turn for turn in later if turn.variables]
    if first.variables:
        attempts = [first]
    elif not later:
        return completed(game, dict(moves))
    elif is_optimistic:
        attempts = [first, replace(first, rows=(), edges=())][: 2 if first.limits else 1]
    else:
        attempts = [replace(first, objective=-first.objective, rows=(), edges=())]
    for head in attempts:
        if (found := (yield from _outcome(Game(game.columns, (head, *later)), budget))) is not None:
            return completed(game, found | dict(moves))
    return None


def _outcome(game: Game, budget: Budget) -> Working[Values | None]:
    head, last = game.turns[0], game.turns[-1]
    is_lone_reply = not (head.variables or last.peers or last.duals)
    if is_lone_reply and all(degree(game.columns, form) <= 1 for form in last.forms):
        return (yield from _linear_reply(game, head, last, budget))
    best = _Best(game)
    yield from silently(Closing(game, best, budget).run())
    return best.point or None


def _linear_reply(game: Game, judge: Turn, follower: Turn, budget: Budget) -> Working[Values | None]:
    """Its best value, and then the judge's choice among the replies that reach it."""
    columns = game.columns
    found = yield from best_reply(columns, follower, {}, budget, is_feasible=False)
    if not found.points:
        return None
    (reply,) = found.points
    values = columns.values([follower.objective], reply)
    as_good = follower.objective - follower.objective.at(values) - TIE * columns.size(follower.objective, values)
    model = Model(columns, judge.objective, [*follower.limits, *judge.limits, Row(as_good)])
    gap = GAP_SHARE * GAP_TOLERANCE * max(1.0, abs(columns.value(judge.objective, reply)))
    chosen = yield from silently(solve(model, Goal(reply, math.inf, gap, is_fine=True), budget))
    return reply | chosen.points[0] if chosen.points else None if judge.limits else reply
