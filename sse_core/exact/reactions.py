"""How a game of one or two turns goes on after given moves, with its ties settled."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from sse_core.exact.budget import Budget, Working, silently
from sse_core.exact.calculus import degree
from sse_core.exact.closing import Closing, completed
from sse_core.exact.forms import Row, Values
from sse_core.exact.game import ExtensiveForm, Game, Turn
from sse_core.exact.model import Goal, Model
from sse_core.exact.replies import GAP_SHARE, best_reply, noticeable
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


def with_best_recourse(form: ExtensiveForm, point: Values, budget: Budget) -> Working[Values | None]:
    """A lone turn's point, with each scenario's best recourse for its moves. None if that was not found.

    Where the scenarios are tied together, it is the best that keeps every row and the objective's value.
    """
    if not form.is_lax:
        return point
    if form.recourse is None:
        return None
    columns, (turn,), recourse = form.game.columns, form.game.turns, form.recourse
    if form.is_tangled:
        values = columns.values([turn.objective], point)
        as_good = turn.objective - turn.objective.at(values) - TIE * columns.size(turn.objective, values)
        recourse = replace(recourse, rows=(*turn.rows, Row(as_good)), edges=turn.edges)
    own = recourse.given(columns, {it: point[it] for it in turn.variables - recourse.variables}).without_settled()
    if not own.objective.terms:
        return point
    gap = GAP_SHARE * (noticeable(columns, own.objective, point) or GAP_TOLERANCE)
    found = yield from silently(solve(Model(columns, own.objective, own.limits), Goal(point, math.inf, gap), budget))
    return point | found.points[0] if found.points else None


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
