"""The exact solvers' reactions, in the form that the search gives them."""

from __future__ import annotations

import copy
import math

import numpy as np

from sse_core.algebra.structure import Structure
from sse_core.model.events import Outcomes
from sse_core.model.result import Outcome
from sse_core.model.scenarios import Floats
from sse_core.search.points import Reaction, named
from sse_core.search.signal import StopSignal
from sse_core.solvers.direct_reactions import DirectReactions
from sse_core.verify.answer import outcome_of


class ExactReactions:
    def __init__(self, structure: Structure, signal: StopSignal) -> None:
        self._program, self._direct, self._signal = structure.program, DirectReactions(structure), signal
        self.axes = self._direct.axes

    def under(self, signal: StopSignal) -> ExactReactions:
        twin = copy.copy(self)
        twin._signal = signal
        return twin

    def outcomes(self, points: Floats, fixed: int) -> Outcomes:
        reactions = [self._reaction(point, fixed) for point in points]
        outcomes, players = [outcome_of(self._program, it) for it in reactions], range(len(self._program.players))
        objectives = np.reshape([it.objectives for it in outcomes], (len(points), len(players)))
        holds = np.isfinite(objectives)
        for row, outcome in zip(holds, outcomes, strict=True):
            row[[state.player for state in outcome.constraints if not state.holds]] = False
        played = np.reshape([it.point for it in reactions], points.shape)
        return Outcomes(played, objectives, np.array([it.feasible for it in outcomes], bool), holds)

    def outcome(self, point: Floats, fixed: int) -> Outcome:
        return outcome_of(self._program, self._reaction(point, fixed))

    def _reaction(self, point: Floats, fixed: int) -> Reaction:
        """NaN where there is none."""
        if self._signal.reason == "finished" and (found := self._direct.react(point, fixed, self._signal)):
            return found
        given = np.where([axis.level < fixed and axis.is_move for axis in self.axes], point, math.nan)
        unknown = np.full(len(self._program.scenarios), math.nan)
        return Reaction(given, named(self._program, given, lambda _: unknown), feasible=False)
