"""Proofs about one point: that every later turn is a best reply, and that no tie among them is worse for the leader."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from sse_core.exact.budget import NO_PROOF, Budget, Working, silently
from sse_core.exact.closing import Closing
from sse_core.exact.forms import Row, Values
from sse_core.exact.game import Game, Turn
from sse_core.exact.model import Goal
from sse_core.exact.relaxation import Relaxation
from sse_core.exact.replies import GAP_SHARE, best_reply, noticeable, regret_tolerance
from sse_core.exact.solve import solve
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE


@dataclass
class Verdict:
    is_proved: bool = False
    better: Values | None = None  # the point, with a reply that seems to be better
    is_refuted: bool = False  # that reply is surely better, by more than the tolerance
    gains: dict[int, float] = field(default_factory=dict)  # by player, the most that it was seen to gain


class _Rival:
    """The best that a middle turn has been seen to reach."""

    def __init__(self, game: Game, point: Values, tolerance: float) -> None:
        self._game, self.point, self.tolerance = game, point, tolerance
        self.value = self._value(point)
        self.better: Values | None = None

    def offer(self, point: Values, *, is_outcome: bool) -> Working[None]:
        yield from ()
        if self._value(point) < self.value - self.tolerance and (is_outcome or self.better is None):
            self.better = self.point | point
            if is_outcome:
                self.value, self.point = self._value(point), self.better

    def _value(self, point: Values) -> float:
        return self._game.columns.value(self._game.turns[0].objective, point)


def check_followers(game: Game, point: Values, budget: Budget) -> Working[Verdict]:
    """From the last turn up, each player's problem is solved globally for the moves before it and beside it."""
    found = Verdict(is_proved=True)
    try:
        for played in reversed(range(1, len(game.turns))):
            for player in game.turns[played].players:
                rest = game.facing(played, player, point)
                later = frozenset[int]().union(*(it.variables | it.duals for it in rest.turns))
                least_gain = noticeable(game.columns, game.columns.part_in(player.objective, later), point)
                verdict = yield from _check_turn(rest, point, least_gain, budget)
                # The ties below go the way of a level's first player, so another cannot count on them.
                verdict.is_refuted &= len(rest.turns) == 1 or player.player == game.turns[played].player
                if not verdict.is_proved:
                    return verdict
                found.better = found.better or verdict.better
                found.gains[player.player] = max(found.gains.get(player.player, 0.0), verdict.gains[player.player])
            if found.better:
                return Verdict(played == 1, found.better, gains=found.gains)
    except NO_PROOF:
        return Verdict()
    return found


def _check_turn(rest: Game, point: Values, least_gain: float, budget: Budget) -> Working[Verdict]:
    columns, turn = rest.columns, rest.turns[0]
    value = columns.value(turn.objective, point)
    if len(rest.turns) == 1:
        found = yield from best_reply(columns, turn, point, budget, is_feasible=True)
        bound, reply = found.bound, point | found.points[0] if found.points else point
        reached = columns.value(turn.objective, reply)
        better = reply if value - reached > least_gain else None
    else:
        rival = _Rival(rest, point, min(least_gain or math.inf, regret_tolerance(value)))
        closing = Closing(rest, rival, budget)
        yield from silently(closing.run())
        bound, reached, better = closing.bound, rival.value, rival.better
    gain, tolerance = max(0.0, value - reached), regret_tolerance(value)
    return Verdict(abs(value - bound) <= tolerance, better, gain > tolerance, {turn.player: gain})


def is_worst_tie(game: Game, point: Values, tolerance: float, budget: Budget) -> Working[bool]:
    """Whether no other best reply, equilibrium or dual costs the leader more, or breaks one of its constraints."""
    if len(game.turns) != 2:
        return len(game.turns) == 1
    columns = game.columns
    try:
        leader = game.turns[0].given(columns, {it: point[it] for it in game.turns[0].variables})
        (follower,) = game.after(1, point).turns
        as_good = () if follower.peers else (Row(follower.objective - columns.value(follower.objective, point)),)
        risks = [(leader.objective - columns.value(leader.objective, point), tolerance)]
        risks += [(side, FEASIBILITY_TOLERANCE) for row in leader.limits for side in row.sides if side.terms]
        for risk, allowed in risks:
            spoiler = Turn(0, frozenset(), -risk, as_good, ())
            if not (yield from _least(Game(columns, (spoiler, follower)), point, allowed, budget)) >= -allowed:
                return False
    except NO_PROOF:
        return False
    return True


def _least(game: Game, point: Values, allowed: float, budget: Budget) -> Working[float]:
    """A bound on the first turn's objective. Where whole numbers are chosen at once, only cuts find the equilibria."""
    if game.turns[1].peers:
        closing = Closing(game, _Rival(game, point, allowed), budget)
        yield from silently(closing.run())
        return closing.bound
    goal = Goal(point, game.columns.value(game.turns[0].objective, point), GAP_SHARE * allowed)
    return (yield from silently(solve(Relaxation(game, budget).model, goal, budget))).bound
