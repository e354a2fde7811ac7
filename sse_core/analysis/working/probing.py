"""Asks the solver about rows of the cloud: to find which cases occur, and then to check their formulas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sse_core.analysis.working.cases.cloud import AT_SLIDERS, BLOCK, BLOCKS, Cloud
from sse_core.analysis.working.cases.inequalities import Inequality, all_hold
from sse_core.analysis.working.cases.judging import Judgement
from sse_core.analysis.working.cases.pieces import Piece
from sse_core.analysis.working.checking import Params, Played, Referee
from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.symbolic import Sym
from sse_core.model.errors import InputError
from sse_core.model.scenarios import Floats

_ROWS_AT_SLIDERS = 40
_OTHER_PARAMS = 3
_FARTHEST = 20.0  # times a slider's value, or that share of it. Beyond, a difference may be the solver's own error.


class Probes:
    """One level's reactions to a few dozen moves, at the sliders and at other params."""

    def __init__(self, referee: Referee, cloud: Cloud, level: int) -> None:
        self._referee, self._cloud, self._level = referee, cloud, level
        self._asked: dict[int, tuple[NDArray[np.intp], Played]] = {}
        self._ask_enough()

    @property
    def seen(self) -> Values:
        """The numerical answer, and each point at which the level had a reaction."""
        cloud, symbols, columns = self._cloud, self._cloud.game.symbols, {}
        for symbol, column in cloud.at.symbols.items():
            parts = [column[:1]]
            for rows, played in self._asked.values():
                is_param = symbol in cloud.game.params
                parts.append((column[rows] if is_param else played.points[symbols.name(symbol)])[played.is_feasible])
            columns[symbol] = np.concatenate(parts)
        return Values(columns)

    def check(self, judgement: Judgement, pieces: Sequence[Piece]) -> tuple[bool, bool]:
        """Whether the pieces are right wherever they claim to be, and whether they cover all that the solver found."""
        cloud, is_whole = self._cloud, True
        self._ask_enough()
        for first, (rows, played) in self._asked.items():
            if not cloud.live[first]:
                continue
            due = played.is_feasible & cloud.live[rows]
            is_whole &= bool(np.logical_or.reduce([piece.rows[rows] for piece in pieces])[due].all())
            for piece in pieces:
                if not (claimed := due & piece.rows[rows]).any():
                    continue
                ours = self._columns(cloud.at.rows(rows[claimed]).then(piece.reply.moves), int(claimed.sum()))
                points = {name: column[claimed] for name, column in played.points.items()}
                theirs = Played(points, played.payoffs[claimed], played.is_feasible[claimed])
                is_right = self._referee.are_replies(params_at(cloud, first), ours, theirs, self._level)
                if len(judgement.level.players) > 1:
                    is_right |= judgement.several[rows[claimed]]
                if not is_right.all():
                    return False, is_whole
        return any(piece.rows[0] for piece in pieces), is_whole

    def _ask_enough(self) -> None:
        """Assumptions that were made since may have ruled out the params that were asked about."""
        cloud = self._cloud
        blocks = range(AT_SLIDERS, AT_SLIDERS + BLOCK * BLOCKS, BLOCK) if cloud.game.params else ()
        for first in (0, *[it for it in blocks if cloud.live[it]][:_OTHER_PARAMS]):
            if first not in self._asked:
                rows = np.arange(first, first + (BLOCK if first else _ROWS_AT_SLIDERS))
                points = self._columns(cloud.at.rows(rows), len(rows))
                try:
                    self._asked[first] = rows, self._referee.reactions(params_at(cloud, first), points, self._level)
                except InputError:  # the language allows no such params, such as those at which a dual is undefined
                    if not first:
                        raise

    def _columns(self, at: Values, count: int) -> dict[str, Floats]:
        game = self._cloud.game
        return {game.symbols.name(x): np.broadcast_to(at(x), count) for x in (*game.variables, *game.duals)}


def params_at(cloud: Cloud, row: int) -> Params:
    game = cloud.game
    return {} if cloud.at_sliders[row] else {game.symbols.name(it): float(cloud.at(it)[row]) for it in game.params}


def params_within(cloud: Cloud, conditions: Sequence[Inequality], count: int) -> Iterator[Mapping[Sym, float]]:
    """Params that meet the conditions, each far from the sliders and from those before it."""
    params, sliders = cloud.game.params, cloud.game.symbols.point
    if not params:
        return
    with np.errstate(all="ignore"):
        places = np.array([np.log(cloud.at(it) / sliders[it]) if sliders[it] else cloud.at(it) for it in params]).T
    inside = all_hold([Inequality(it.expr, strict=True) for it in conditions], cloud.at, ~cloud.at_sliders)
    rows = np.flatnonzero(inside & (np.abs(places) < np.log(_FARTHEST)).all(axis=1))[: 8 * count]
    distances = np.abs(places[rows]).sum(axis=1)
    for _ in range(min(count, len(rows))):
        row = rows[np.argmax(distances)]
        distances = np.minimum(distances, np.abs(places[rows] - places[row]).sum(axis=1))
        yield {it: float(cloud.at(it)[row]) for it in params}
