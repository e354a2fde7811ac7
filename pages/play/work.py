"""Which jobs a view of the position needs."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pages.play import tasks
from pages.play.position import Position
from pages.play.tasks import Piece
from pages.server import jobs
from pages.server.ticket import Ticket
from sse_core.analysis.game.curves import as_moves
from sse_core.analysis.game.seat import filled, resting
from sse_core.model.result import Outcome

Pieces = Mapping[object, Any]
_NAMES = ("best", "turn", "above", "whole", "profile", "picture")
_MOMENT = 0.4  # seconds, in all, that a rerun waits for its jobs before it draws what there is


class Work:
    """Starts what this view of the position needs. Jobs that build on the solution start once it is there."""

    def __init__(self, position: Position, *, picture: bool) -> None:
        self.position, self.tickets, self._built = position, dict[str, Ticket[Piece]](), False
        self._deadline, self._picture = time.monotonic() + _MOMENT, picture
        if not position.needs_best:
            self._turn(None)
        if position.needs_best or position.revealed or position.challenge:
            self._start("best", partial(tasks.best, position.seat), may_run_out=True)
        if "best" in (found := self.pieces()):
            self.position = position.around(found["best"])
            self._build_on(found["best"])
        for name in set(_NAMES) - set(self.tickets):
            jobs.forget(name)

    def pieces(self) -> Pieces:
        return {name: piece for ticket in self.tickets.values() for name, piece in ticket.items}

    @property
    def may_go_on(self) -> bool:
        """The solution has come since the jobs were started, so a rerun would start more."""
        return not self._built and "best" in self.pieces()

    def _build_on(self, best: Outcome | None) -> None:
        position, self._built = self.position, True
        if position.needs_best and (best or position.leads):
            self._turn(best)
        elif position.challenge and position.leads:
            self._turn(None)  # again, as the range may have grown to hold a try
        if self._picture:
            self._draw_picture(best)
        elif best or position.leads:
            if best and (above := position.along_of(range(position.level))):
                self._start("above", partial(tasks.landscapes, best.x, above))
            if position.revealed and position.own:
                self._reveal(best)

    def _turn(self, best: Outcome | None) -> None:
        position = self.position
        along = () if self._picture else position.along_of(range(position.level, len(position.problem.levels)))
        pair = position.pair if self._picture and position.moves_the_pair else None
        if position.played:
            self._start("turn", partial(tasks.turn, position.seat, best, position.played, along, pair))

    def _draw_picture(self, best: Outcome | None) -> None:
        position, row = self.position, resting(self.position.axes, best)
        if position.pair is None:
            if best or position.leads:
                self._start("picture", partial(tasks.picture, [float(row[0])] if best else []))
        elif not position.moves_the_pair and (best or position.axes[position.pair[0]].level == 0):
            x = as_moves(position.axes, row, len(position.problem.levels))
            self._start("picture", partial(tasks.best_replies, x, position.pair))

    def _reveal(self, best: Outcome | None) -> None:
        position = self.position
        last = (position.played or position.moves)[-1:]
        axis, (row,) = position.along[position.seat], filled(position.axes, position.seat, best, last)
        row[axis] = resting(position.axes, best)[axis]  # so that moving along the curve does not draw it again
        self._start("whole", partial(tasks.whole, as_moves(position.axes, row, len(position.problem.levels)), axis))
        if len(position.own) > 1 and best:
            self._start("profile", partial(tasks.profile, best.x, axis))

    def _start(self, name: str, question: tasks.Question, may_run_out: bool = False) -> None:
        settings = replace(self.position.settings, method="refined")
        work = partial(tasks.answers, self.position.problem, settings, question, may_run_out)
        self.tickets[name] = jobs.start(name, work, wait=max(0.0, self._deadline - time.monotonic()))
