"""Improves an outcome by solving the leader's problem on one piece of the replies after another.

The best move often lies along a jump, where the second mover is indifferent between two pieces. A search only creeps
along that ridge. Here the rival piece becomes a constraint.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Protocol

from sse_core.exact.budget import NO_PROOF, Budget, Working, silently
from sse_core.exact.forms import Form, Values
from sse_core.exact.game import Game
from sse_core.exact.model import Choice, Goal, Model
from sse_core.exact.pieces import Piece, pieces_at
from sse_core.exact.replies import GAP_SHARE
from sse_core.exact.solve import solve

MOST_STEPS = 60
ON_THE_WAY = (1.0, 0.5, 0.1, 0.01)  # from a piece's start to its best move: where to look for rivals
OUTSIDE = 1e-2  # of the numbers in a row: a rival counts so far beyond its region, or the leader would slip between two
# Of the numbers in a row: how far to keep from a rival at first, the factor each time that it still wins, and the most.
FIRST_MARGIN, WIDER, LAST_MARGIN = 1e-9, 10, 1e-5


class Player(Protocol):
    """Knows the best outcome so far, and plays moves out."""

    value: float

    @property
    def tolerance(self) -> float: ...

    def play(self, point: Values) -> Working[Values | None]:
        """The outcome of the leader's part of `point`, which it takes if that is better."""


@dataclass
class _Place:
    piece: Piece
    start: Values
    rivals: dict[object, tuple[Piece, float]] = field(default_factory=dict)  # each with its margin


def walk(game: Game, start: Values, player: Player, budget: Budget) -> Working[None]:
    try:
        yield from _Walk(game, player, budget).run(start)
    except NO_PROOF:
        return


class _Walk:
    def __init__(self, game: Game, player: Player, budget: Budget) -> None:
        self._game, self._player, self._budget = game, player, budget
        self._continuous = [it for it in game.turns[0].variables if not game.columns.whole[it]]
        self._seen: set[object] = set()
        self._queue: deque[_Place] = deque()

    def run(self, start: Values) -> Working[None]:
        self._discover(start)
        for _ in range(MOST_STEPS):
            self._budget.check()
            if not self._queue:
                return
            yield from self._step(self._queue.popleft())

    def _discover(self, outcome: Values) -> list[Piece]:
        pieces = pieces_at(self._game, outcome)
        self._queue += (_Place(piece, outcome) for piece in pieces if piece.key not in self._seen)
        self._seen.update(piece.key for piece in pieces)
        return pieces

    def _step(self, place: _Place) -> Working[None]:
        columns, player, model = self._game.columns, self._player, self._model(place)
        goal = Goal(place.start, player.value, GAP_SHARE * player.tolerance, is_fine=True)
        found = yield from silently(solve(model, goal, self._budget))
        hoped = columns.value(model.objective, found.points[0]) if found.points else math.inf
        if not hoped < player.value - GAP_SHARE * player.tolerance:
            return
        best, has_news = place.start | found.points[0], False
        for share in ON_THE_WAY:
            between = {it: share * best[it] + (1 - share) * place.start[it] for it in self._continuous}
            rival = yield from self._rival_at(place, best | between)
            if rival is None:
                break
            margin = WIDER * place.rivals[rival.key][1] if rival.key in place.rivals else FIRST_MARGIN
            if rival.key not in place.rivals or (share == 1 and margin <= LAST_MARGIN):
                place.rivals[rival.key], has_news = (rival, margin), True
        if has_news:
            self._queue.appendleft(place)

    def _rival_at(self, place: _Place, moves: Values) -> Working[Piece | None]:
        """The piece that is played after these moves, if it costs the leader more than this place's would."""
        columns, objective = self._game.columns, self._game.turns[0].objective
        hoped = moves | {it: form.at(moves) for it, form in place.piece.replies.items()}
        outcome = yield from self._player.play(hoped)
        if outcome is None:
            return None
        piece, loss = self._discover(outcome)[-1], columns.value(objective, outcome) - columns.value(objective, hoped)
        return piece if piece.key != place.piece.key and loss > self._player.tolerance else None

    def _model(self, place: _Place) -> Model:
        columns, (leader, second, *_) = self._game.columns, self._game.turns
        forms = [leader.objective, second.objective, *(row.form for row in leader.limits)]
        objective, value, *own = columns.substitute(forms, place.piece.replies)
        rows = [row._replace(form=form) for row, form in zip(leader.limits, own, strict=True)]
        model = Model(columns, objective, [*rows, *place.piece.region])

        def beyond(form: Form, margin: float) -> list[Form]:
            return [form + margin * max(1.0, columns.size(form, columns.values([form], place.start)))]

        for rival, margin in place.rivals.values():
            (other,) = columns.substitute([second.objective], rival.replies)
            outside = (beyond(-it, OUTSIDE) for row in rival.region for it in row.sides if columns.range(it)[1] > 0)
            model.choices.append(Choice.one_of([beyond(value - other, margin), *outside]))
        return model
