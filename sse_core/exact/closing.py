"""Closes the gap between the first mover's best known outcome and a bound, one relaxation after another."""

from __future__ import annotations

import math
from functools import partial
from itertools import count
from typing import Protocol

from sse_core.exact.budget import NO_PROOF, Budget, Working, silently
from sse_core.exact.forms import Values
from sse_core.exact.game import Game
from sse_core.exact.model import Goal
from sse_core.exact.rays import Ray, ray_from
from sse_core.exact.relaxation import Relaxation
from sse_core.exact.replies import GAP_SHARE, SUSPECT, best_reply, regret_tolerance, rough_reply
from sse_core.exact.routes import degree_in_continuous
from sse_core.exact.sharpening import sharpened
from sse_core.exact.solve import solve

MASTER_SHARE = 0.95  # of the budget; the rest is for the follower's reply to its best point
SHARP, FAR_OFF = 1e-9, 1e-5  # of the numbers in a row: a miss that is rounding, and one that no polish will mend
SMALLEST_ROW = 1e-3  # in the user's units: a row whose numbers are all 0 still has rounding
SLOW_ROUNDS, FRACTIONS_TRIED, FRACTIONS_SHARE = 10, 20, 0.3  # after so many rounds of cuts; of the budget
WORTH_TAKING = 1e-3  # of the tolerance: a gain for which a vertex replaces a point that is already good enough


class Record(Protocol):
    """The best outcome that is known."""

    value: float  # infinite while there is none
    point: Values

    @property
    def tolerance(self) -> float: ...

    def offer(self, point: Values, *, is_outcome: bool) -> Working[None]:
        """Unless it `is_outcome` of the game as it stands, it is only a place to look."""


class Closing:
    def __init__(self, game: Game, record: Record, budget: Budget) -> None:
        self._game, self._record, self._budget = game, record, budget
        self.bound = -math.inf  # infinite if the game has no outcome
        self.is_curved = True  # the solver's points are then only near an optimum
        self.ray: Ray | None = None  # along which the first mover gains without end, if ties go its way

    @property
    def is_closed(self) -> bool:
        return self.bound == math.inf or self._record.value - self.bound <= self._record.tolerance

    def run(self) -> Working[None]:
        try:
            yield from self._run()
        except NO_PROOF:
            return

    def _run(self) -> Working[None]:
        columns, record, is_fine = self._game.columns, self._record, False
        relaxation = Relaxation(self._game, self._budget)
        model = relaxation.model
        self.is_curved = any(map(columns.is_smooth, columns.behind(model.forms())))
        for rounds in count():
            if rounds == SLOW_ROUNDS:
                yield from self._try_fractions(relaxation)
            goal = Goal(record.point, record.value, GAP_SHARE * record.tolerance, is_fine)
            found = yield from solve(model, goal, self._budget.share(MASTER_SHARE), partial(self._look_at, relaxation))
            if found.is_finished and found.bound == -math.inf and not found.points:
                # It has lost an outcome that we know. At the finest tolerances that is the solver's own trouble.
                self.bound = self.bound if is_fine else -math.inf
                return
            self.bound = max(self.bound, found.bound)
            yield self.bound
            is_open = self.bound == -math.inf and bool(found.points and columns.open)
            if is_open and (yield from self._runs_away(relaxation, found.points[0])):
                return
            was_cut = False
            for point in (*(sharpened(model, it) for it in found.points[:1]), *found.points[1:]):
                least_gain = record.tolerance * (WORTH_TAKING if not self.is_curved or not self.is_closed else 1)
                if columns.value(model.objective, point) < record.value - least_gain:
                    was_cut |= yield from self._examine(relaxation, point)
                if not was_cut or self.is_closed:
                    break
            if self.is_closed or not found.is_finished or (is_fine and not was_cut):
                return
            if not was_cut and record.value - self.bound > SUSPECT * record.tolerance:
                return
            is_fine |= not was_cut

    def _try_fractions(self, relaxation: Relaxation) -> Working[None]:
        record, budget = self._record, self._budget.share(FRACTIONS_SHARE)
        for _ in range(FRACTIONS_TRIED):
            if (model := relaxation.with_fractions(record.value - record.tolerance)) is None:
                return
            found = yield from silently(solve(model, Goal(record.point, math.inf, record.tolerance), budget))
            if not found.points:
                return
            # As if the follower were to do as badly as it can, so that its true reply makes a cut.
            yield from self._examine(relaxation, relaxation.at_its_worst(found.points[0]))

    def _runs_away(self, relaxation: Relaxation, point: Values) -> Working[bool]:
        """A reply that the model does not describe exactly must be the best, and must have no cause to change."""
        game, columns, point = self._game, self._game.columns, completed(self._game, point)
        if len(game.turns) > 2 or not relaxation.has_replies:
            return False
        inexact = relaxation.inexact
        still = frozenset[int]().union(*(columns.variables_of(form) for part in inexact for form in part.forms))
        ray = yield from ray_from(relaxation.model, point, still, self._budget)
        for player in game.turns[1].players if ray and inexact else ():
            (own,) = game.facing(1, player, point).turns
            found = yield from best_reply(columns, own, point, self._budget, is_feasible=True)
            if not found.points or relaxation.regrets(point, found.points[0]):
                return False
        self.ray = ray
        return ray is not None

    def _look_at(self, relaxation: Relaxation, point: Values) -> Working[None]:
        if self._game.columns.value(relaxation.model.objective, point) < self._record.value - self._record.tolerance:
            yield from self._examine(relaxation, point)

    def _examine(self, relaxation: Relaxation, point: Values) -> Working[bool]:
        """Offers the outcome of the point's moves, and says whether the point was cut off."""
        game, columns, budget = self._game, self._game.columns, self._budget
        point = completed(game, point)
        if len(game.turns) == 1:
            yield from self._offer(point, is_reply=True)
            return False
        last, is_reply, regretted = game.turns[-1], True, []
        for player in last.players:
            (own,) = game.facing(len(game.turns) - 1, player, point).turns
            start = point
            if not relaxation.has_conditions and any(map(columns.is_smooth, columns.behind([own.objective]))):
                start = yield from rough_reply(columns, own, point, budget)
            found = yield from best_reply(columns, own, start, budget, is_feasible=relaxation.has_replies)
            if not found.points:
                is_reply = False
                continue
            reply, (of_objective, of_rows) = found.points[0], degree_in_continuous(columns, own)
            is_content = relaxation.has_replies and not relaxation.regrets(point, reply)
            regretted += [] if is_content else [reply]
            # A solver places a vertex exactly, and so a quadratic's minimum through its conditions, but no other.
            is_exact = of_rows <= 1 and of_objective <= (2 if is_content and relaxation.has_conditions else 1)
            value = columns.value(own.objective, point if is_content else point | reply)
            is_reply &= is_exact and abs(value - found.bound) <= regret_tolerance(value)
        # One who has peers gives them cause to move again, and a new reply has other multipliers.
        is_reply &= not (last.peers and regretted) and not (last.duals and (regretted or not relaxation.has_conditions))
        yield from self._offer(point | regretted[0] if regretted and not last.peers else point, is_reply=is_reply)
        was_cut = False
        for reply in regretted:
            was_cut |= yield from relaxation.cut_off(point, reply, budget)
        return was_cut

    def _offer(self, point: Values, *, is_reply: bool) -> Working[None]:
        game = self._game
        sides = [side for turn in game.turns for row in turn.limits for side in row.sides]
        values = game.columns.values(sides, point)
        miss = max(
            (side.at(values) / max(game.columns.size(side, values), SMALLEST_ROW) for side in sides), default=0.0
        )
        is_reply &= len(game.turns) <= 2
        if not (is_reply and miss > FAR_OFF):
            yield from self._record.offer(point, is_outcome=is_reply and miss <= SHARP)


def completed(game: Game, point: Values) -> Values:
    """A variable that the model does not use may be anywhere."""
    unused = (variable for turn in game.turns for variable in turn.variables | turn.duals if variable not in point)
    return point | {it: min(max(0.0, game.columns.ranges[it][0]), game.columns.ranges[it][1]) for it in unused}
