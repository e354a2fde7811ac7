"""The page's background jobs. Each holds only the inputs that it needs, so a move recomputes as little as it can."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pages.play.position import Position
from pages.server import jobs
from pages.server.scheduler import Ticket
from sse_core.analysis.game import geometry, landscape, seat
from sse_core.analysis.game.curves import as_moves, as_row
from sse_core.analysis.searching import search
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import LimitError
from sse_core.model.result import Outcome
from sse_core.solvers.reactions import ReactionMap

Piece = tuple[object, Any]  # what it is, and the thing itself. A player's landscapes go under its number.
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
        position, self._built = self.position, True
        if position.seat and best is None:
            return
        if position.seat:
            self._turn(best, picture)
        if picture:
            self._picture([float(as_row(position.axes, best.x)[0])] if best else [])
            return
        if best and position.seat:
            above = position.along[: position.seat]
            self._start(
                "above", (best.x, above), lambda reactions, control: _landscapes(reactions, best, above, control)
            )
        if position.revealed and position.own:
            self._reveal(best)

    def _solve(self) -> None:
        def work(reactions: ReactionMap, control: Control) -> Iterator[Piece]:
            result = search(reactions.problem, reactions.settings, control)
            yield "result", result
            best = seat.best_play(reactions, result, self.position.seat)
            if best and result.x and result.stopped == "finished":
                yield "holds up", seat.holds_up(reactions, self.position.seat, best)
            yield "best", best

        self._start("best", self.position.seat, work, may_run_out=True)

    def _turn(self, above: Outcome | None, picture: bool) -> None:
        position = self.position
        below = () if picture else position.along[position.seat + bool(position.own) :]

        def work(reactions: ReactionMap, control: Control) -> Iterator[Piece]:
            turns = seat.take_turns(reactions, position.seat, above, position.moves)
            yield "turns", turns
            yield from _landscapes(reactions, turns.outcome, below, control)

        self._start("turn", (position.seat, above and above.x, position.moves, below), work)

    def _reveal(self, best: Outcome | None) -> None:
        position = self.position
        axis, levels = position.along[position.seat], len(position.problem.levels)
        optimum = as_row(position.axes, best.x) if best else np.array([each.lower for each in position.axes])
        row = optimum.copy()
        row[position.own] = position.moves[-1]
        row[axis] = optimum[axis]  # so that moving along the curve does not draw it again
        x = as_moves(position.axes, row, levels)
        self._start("whole", (axis, row), lambda reactions, _: [("whole", landscape.held(reactions, x, axis))])
        if len(position.own) > 1 and best:

            def profile(reactions: ReactionMap, control: Control) -> Iterator[Piece]:
                yield from (
                    ("profile", view)
                    for view in landscape.faced(reactions, best.x, axis, control)
                    if view.others_adjust
                )

            self._start("profile", (axis, best.x), profile)

    def _picture(self, through: list[float]) -> None:
        def work(reactions: ReactionMap, control: Control) -> Iterator[Piece]:
            flat = len(reactions.axes) == 2
            yield (
                "picture",
                geometry.plane(reactions, control, through) if flat else geometry.surface(reactions, through),
            )

        self._start("picture", through, work)

    def _start(
        self,
        name: str,
        inputs: object,
        work: Callable[[ReactionMap, Control], Iterable[Piece]],
        may_run_out: bool = False,
    ) -> None:
        problem, settings = self.position.problem, replace(self.position.settings, method="refined")

        def job(control: Control) -> Iterator[Piece]:
            start = time.monotonic()
            for piece in work(ReactionMap(problem, jobs.bounded(settings)).under(control), control):
                # Past a run's time limit every move is answered as infeasible, which must not be drawn as a fact.
                if not may_run_out and time.monotonic() - start > limits.APP_SECONDS:
                    cause = f"The levels below did not answer within the limit of {limits.APP_SECONDS:g} seconds."
                    raise LimitError(cause, "Use fewer scenarios, or a smaller problem.")
                yield piece

        wait = max(0.0, self._deadline - time.monotonic())
        self.tickets[name] = jobs.start(name, ("play", problem, settings, inputs), job, wait=wait)


def _landscapes(reactions: ReactionMap, outcome: Outcome, along: Iterable[int], control: Control) -> Iterator[Piece]:
    """From the bottom up, which is from the quickest to the slowest."""
    for axis in reversed(list(along)):
        yield reactions.axes[axis].player, landscape.faced(reactions, outcome.x, axis, control)
