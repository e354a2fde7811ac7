"""Which jobs a view of the position needs."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pages.play import tasks
from pages.play.position import Position
from pages.play.tasks import Piece
from pages.server import jobs
from pages.server.ticket import Ticket
from sse_core.analysis.game.curves import as_moves, as_row
from sse_core.model.result import Outcome

Pieces = Mapping[object, Any]
_NAMES = ("best", "turn", "above", "whole", "profile", "picture")
_MOMENT = 0.4  # seconds, in all, that a rerun waits for its jobs before it draws what there is


class Work:
    """Starts what this view of the position needs. Jobs that build on the solution start once it is there."""

    def __init__(self, position: Position, *, picture: bool) -> None:
        self.position, self.tickets, self._built = position, dict[str, Ticket[Piece]](), False
        self._deadline = time.monotonic() + _MOMENT
        if position.seat == 0:
            self._turn(None, picture)
        if position.seat or position.revealed or picture:
            self._start("best", partial(tasks.best, position.seat), may_run_out=True)
        if "best" in (found := self.pieces()):
            self._build_on(found["best"], picture)
        for name in set(_NAMES) - set(self.tickets):
            jobs.forget(name)

    def pieces(self) -> Pieces:
        return {name: piece for ticket in self.tickets.values() for name, piece in ticket.items}

    @property
    def may_go_on(self) -> bool:
        """The solution has come since the jobs were started, so a rerun would start more."""
        return not self._built and "best" in self.pieces()

    def _build_on(self, best: Outcome | None, picture: bool) -> None:
        position, self._built = self.position, True
        if position.seat and best is None:
            return
        if position.seat:
            self._turn(best, picture)
        if picture:
            self._start("picture", partial(tasks.picture, [float(as_row(position.axes, best.x)[0])] if best else []))
            return
        if best and position.seat:
            self._start("above", partial(tasks.landscapes, best.x, position.along[: position.seat]))
        if position.revealed and position.own:
            self._reveal(best)

    def _turn(self, above: Outcome | None, picture: bool) -> None:
        position = self.position
        below = () if picture else position.along[position.seat + bool(position.own) :]
        self._start("turn", partial(tasks.turn, position.seat, above, position.moves, below))

    def _reveal(self, best: Outcome | None) -> None:
        position = self.position
        axis, levels = position.along[position.seat], len(position.problem.levels)
        optimum = as_row(position.axes, best.x) if best else np.array([each.lower for each in position.axes])
        row = optimum.copy()
        row[position.own] = position.moves[-1]
        row[axis] = optimum[axis]  # so that moving along the curve does not draw it again
        x = as_moves(position.axes, row, levels)
        self._start("whole", partial(tasks.whole, x, axis))
        if len(position.own) > 1 and best:
            self._start("profile", partial(tasks.profile, best.x, axis))

    def _start(self, name: str, question: tasks.Question, may_run_out: bool = False) -> None:
        settings = replace(self.position.settings, method="refined")
        work = partial(tasks.answers, self.position.problem, settings, question, may_run_out)
        self.tickets[name] = jobs.start(name, work, wait=max(0.0, self._deadline - time.monotonic()))
