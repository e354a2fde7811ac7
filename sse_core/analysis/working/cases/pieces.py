"""A follower's reply as pieces: formulas, each with the region of the moves above in which it holds."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from sse_core.analysis.working.cases.branches import Brancher
from sse_core.analysis.working.cases.candidates import Candidate
from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.inequalities import Inequality, all_hold
from sse_core.analysis.working.cases.judging import Judgement
from sse_core.analysis.working.cases.radicals import plain
from sse_core.analysis.working.cases.regions import Region
from sse_core.analysis.working.cases.situations import Reply
from sse_core.analysis.working.cases.stances import slope
from sse_core.analysis.working.factoring import factored, roots_in
from sse_core.analysis.working.symbolic import Sym
from sse_core.model.checkpoints import checkpoint
from sse_core.model.scenarios import Flags

_MAX_EXPONENT = 25
_SECONDS = 2.5  # of the processor
_MAX_PIECES = 24
_FEW_PIECES = 8  # with more, those that need other params than the sliders' are assumed away


@dataclass(frozen=True, eq=False)
class Piece:
    candidate: Candidate
    reply: Reply
    rows: Flags  # of the cloud, that are in its region


def region_of(
    judgement: Judgement,
    cloud: Cloud,
    candidate: Candidate,
    anchor: int,
    start: Sequence[Inequality] = (),
    also: Flags | bool = True,
) -> Region:
    """Around the row `anchor`, not yet pruned. It has the parts `start`, and keeps to the rows `also`."""
    twins = judgement.twins(candidate)
    wanted = np.logical_or.reduce([judgement.wins[it] for it in twins]) & cloud.live & also
    region = Region(cloud, wanted, anchor, start)
    for twin in sorted(twins, key=lambda it: it is not candidate)[:8]:
        curving = [Inequality(minor.xreplace(twin.own), True) for stance in twin.stances for minor in stance.minors]
        needs = [*twin.feasibility, *(it.put(twin.own) for it in twin.optimality)]
        needs += (it for it in curving if cloud.is_of_params(factored(it.expr)))
        region.require(it for it in needs if twin is candidate or cloud.holds(it)[wanted].all())
    region.overlook(_beyond_floats(candidate, cloud))
    region.answer(lambda row: judgement.objections(candidate, row, anchor))
    region.overlook(cloud.extreme)
    if cloud.game.settings.ties == "optimistic" and not cloud.game.is_first(judgement.level.number):
        region.overlook(judgement.is_best[candidate])  # of pieces that overlap, the level above takes its pick
    return region


def _beyond_floats(candidate: Candidate, cloud: Cloud) -> Flags:
    """Where a power overflows or vanishes, so that the cloud can say nothing."""
    rows, at = np.zeros(cloud.rows, bool), cloud.at.then(candidate.own)
    for formula in (*candidate.own.values(), *candidate.situation.payoffs.values()):
        for power in (*(it.exp for it in roots_in(formula)), *(it.args[0] for it in formula.atoms(sympy.exp))):
            rows |= np.abs(at(power)) > _MAX_EXPONENT
    return rows & ~cloud.at_sliders


def pieces_of(judgement: Judgement, cloud: Cloud) -> tuple[list[Piece], bool]:
    """Those at the sliders come first. Also whether they say all that the judgement does, and no more."""

    def urgency(candidate: Candidate) -> tuple[float, bool, int]:
        rows = judgement.wins[candidate]
        distance = judgement.distance(candidate) if rows[0] else math.inf
        return distance, not (rows & cloud.at_sliders).any(), -int((rows & cloud.usual).sum())

    pieces: list[Piece] = []
    is_exact, missed, deadline = True, np.zeros(cloud.rows, bool), time.process_time() + _SECONDS
    for candidate in sorted(judgement.wins, key=urgency):
        done = _given_by(pieces, candidate, judgement) | _beyond_floats(candidate, cloud)
        while (rows := judgement.wins[candidate] & cloud.live & ~done).any() and not cloud.excuse(rows):
            checkpoint()
            if len(pieces) == _MAX_PIECES or (pieces and time.process_time() > deadline):
                return pieces, False
            anchor = _anchor(rows, cloud)
            region = region_of(judgement, cloud, candidate, anchor)
            if (region.intruders & cloud.at_sliders).any():
                missed = missed | rows
                break
            is_exact &= cloud.excuse(region.intruders)
            for part in region.parts if cloud.at_sliders[anchor] else ():
                if part.strict and part.expr.is_Symbol and cloud.is_of_params(part.expr):
                    cloud.assume(part)  # as a textbook says b > 0 at the start
            region.prune(cloud.live & cloud.usual)
            cloud.excuse(region.intruders)
            done = done | region.inside
            done[anchor] = True
            parts = list(region.parts)
            if cloud.at_sliders[anchor]:
                for part in filter(lambda it: _is_settled_by_sliders(it, cloud), region.parts):
                    cloud.assume(part)
                    parts.remove(part)
            elif len(pieces) >= _FEW_PIECES and _assumed_away(parts, cloud):
                continue
            moves = {x: factored(plain(formula, cloud)) for x, formula in candidate.moves.items()}
            pieces.append(Piece(candidate, Reply(moves, tuple(parts)), cloud.full(all_hold(parts, cloud.at))))
    is_exact &= bool(np.logical_or.reduce([~missed, ~cloud.live, *(it.rows for it in pieces)]).all())
    return _without_spare(pieces, judgement, cloud), is_exact


def _is_settled_by_sliders(part: Inequality, cloud: Cloud) -> bool:
    """Not if they are on its edge, since another piece may need the other side."""
    return cloud.is_of_params(part.expr) and bool(cloud.holds(Inequality(part.expr, strict=True))[0])


def _anchor(rows: Flags, cloud: Cloud) -> int:
    """The answer itself comes late, since it often lies on an edge."""
    others = np.arange(cloud.rows) > 0
    choices = (rows & cloud.at_sliders & others, rows & cloud.at_sliders, rows & cloud.usual)
    return int(np.argmax(next(it for it in choices if it.any())))


def _given_by(pieces: Sequence[Piece], candidate: Candidate, judgement: Judgement) -> Flags:
    """The rows in which some piece has the same moves as the candidate."""
    trial, rows = judgement.trials[candidate], judgement.wins[candidate]
    same = (it.rows & trial.agrees(judgement.trials[it.candidate]) for it in pieces if (it.rows & rows).any())
    return np.logical_or.reduce([np.zeros_like(rows), *same])


def _without_spare(pieces: list[Piece], judgement: Judgement, cloud: Cloud) -> list[Piece]:
    for piece in reversed(pieces):
        others = [it for it in pieces if it is not piece]
        if _given_by(others, piece.candidate, judgement)[cloud.live & piece.rows].all():
            pieces = others
    return pieces


def _assumed_away(region: Sequence[Inequality], cloud: Cloud) -> bool:
    """Assumes of the params what leaves the region empty whatever the moves, if such a thing holds at the sliders."""
    options = [it for part in region for it in _never(part, cloud) if cloud.holds(it)[0]]
    if options:
        cloud.assume(max(options, key=lambda it: np.count_nonzero(cloud.holds(it) & cloud.live & cloud.usual)))
    return bool(options)


def _never(part: Inequality, cloud: Cloud) -> Iterator[Inequality]:
    """That it fails even at the bounds that favour it most, or holds there only just."""
    game, best = cloud.game, dict[Sym, Sym]()
    for x, variable in game.variables.items():
        if part.expr.has_free(x):
            sign = cloud.sign(slope(part.expr, x))
            forms = Brancher(game.symbols, game.problem.definitions).forms(
                [variable.upper if sign == 1 else variable.lower]
            )
            if sign is None or len(forms) > 1 or forms[0].values[0].is_infinite:
                return
            best[x] = forms[0].values[0]
    yield Inequality(-part.expr.xreplace(best), strict=not best and not part.strict)
