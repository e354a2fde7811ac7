"""The page's background jobs. Each holds only the inputs that it needs, so a move recomputes as little as it can."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import sse_core
from pages.play.table import Table
from pages.server import jobs
from pages.server.scheduler import Ticket
from sse_core.analysis.game import geometry, landscape, seat
from sse_core.analysis.game.curves import as_moves, as_row
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import LimitError
from sse_core.model.result import Outcome
from sse_core.solvers.reactions import Game

Piece = tuple[object, Any]  # what it is, and the thing itself. A level's landscapes go under its number.
Pieces = Mapping[object, Any]
_NAMES = ("best", "turn", "above", "whole", "profile", "picture")
_MOMENT = 0.4  # seconds, in all, that a rerun waits for its jobs before it draws what there is


class Work:
    """Starts what this view of the table needs. Jobs that build on the solution start once it is there."""

    def __init__(self, table: Table, *, picture: bool) -> None:
        self.table, self.tickets, self._built = table, dict[str, Ticket[Piece]](), False
        self._deadline = time.monotonic() + _MOMENT
        if table.seat == 0:
            self._turn(None, picture)
        if table.seat or table.revealed or picture:
            self._solve()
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
        table, self._built = self.table, True
        if table.seat and best is None:
            return
        if table.seat:
            self._turn(best, picture)
        if picture:
            self._picture([float(as_row(table.axes, best.x)[0])] if best else [])
            return
        if best and table.seat:
            above = table.along[: table.seat]
            self._start("above", (best.x, above), lambda game, control: _landscapes(game, best, above, control))
        if table.revealed and table.own:
            self._reveal(best)

    def _solve(self) -> None:
        def work(game: Game, control: Control) -> Iterator[Piece]:
            result = sse_core.solve(game.problem, game.settings, control)
            yield "result", result
            best = seat.best_play(game, result, self.table.seat)
            if best and result.x and result.stopped == "finished":
                yield "holds up", seat.holds_up(game, self.table.seat, best)
            yield "best", best

        self._start("best", self.table.seat, work, may_run_out=True)

    def _turn(self, above: Outcome | None, picture: bool) -> None:
        table = self.table
        below = () if picture else table.along[table.seat + bool(table.own) :]

        def work(game: Game, control: Control) -> Iterator[Piece]:
            turns = seat.take_turns(game, table.seat, above, table.moves)
            yield "turns", turns
            yield from _landscapes(game, turns.outcome, below, control)

        self._start("turn", (table.seat, above and above.x, table.moves, below), work)

    def _reveal(self, best: Outcome | None) -> None:
        table = self.table
        axis, levels = table.along[table.seat], len(table.problem.levels)
        optimum = as_row(table.axes, best.x) if best else np.array([each.lower for each in table.axes])
        row = optimum.copy()
        row[table.own] = table.moves[-1]
        row[axis] = optimum[axis]  # so that moving along the curve does not draw it again
        x = as_moves(table.axes, row, levels)
        self._start("whole", (axis, row), lambda game, _: [("whole", landscape.held(game, x, axis))])
        if len(table.own) > 1 and best:

            def profile(game: Game, control: Control) -> Iterator[Piece]:
                yield from (
                    ("profile", view) for view in landscape.faced(game, best.x, axis, control) if view.others_adjust
                )

            self._start("profile", (axis, best.x), profile)

    def _picture(self, through: list[float]) -> None:
        def work(game: Game, control: Control) -> Iterator[Piece]:
            flat = len(game.axes) == 2
            yield "picture", geometry.plane(game, control, through) if flat else geometry.surface(game, through)

        self._start("picture", through, work)

    def _start(
        self, name: str, inputs: object, work: Callable[[Game, Control], Iterable[Piece]], may_run_out: bool = False
    ) -> None:
        problem, settings = self.table.problem, replace(self.table.settings, method="refined")

        def job(control: Control) -> Iterator[Piece]:
            start = time.monotonic()
            for piece in work(Game(problem, jobs.bounded(settings), control), control):
                # Past its time limit a game calls every move infeasible, which must not be drawn as a fact.
                if not may_run_out and time.monotonic() - start > limits.APP_SECONDS:
                    cause = f"The levels below did not answer within the limit of {limits.APP_SECONDS:g} seconds."
                    raise LimitError(cause, "Use fewer scenarios, or a smaller problem.")
                yield piece

        wait = max(0.0, self._deadline - time.monotonic())
        self.tickets[name] = jobs.start(name, ("play", problem, settings, inputs), job, wait=wait)


def _landscapes(game: Game, outcome: Outcome, along: Iterable[int], control: Control) -> Iterator[Piece]:
    """From the bottom up, which is from the quickest to the slowest."""
    for axis in reversed(list(along)):
        yield game.axes[axis].level, landscape.faced(game, outcome.x, axis, control)
