"""Reactions to given moves in a problem that is too large for the search."""

from __future__ import annotations

import math
from dataclasses import replace

from sse_core.algebra.structure import Structure
from sse_core.exact.budget import NO_PROOF, Budget, Working, finished
from sse_core.exact.forms import Values
from sse_core.exact.game import Game
from sse_core.exact.reactions import reaction, with_best_recourse
from sse_core.model.control import Control
from sse_core.model.scenarios import Floats
from sse_core.search.points import Reaction
from sse_core.search.signal import StopSignal
from sse_core.solvers.direct import EXACT_SECONDS, direct_axes, exact_form
from sse_core.solvers.judging import reaction_at
from sse_core.verify.duals import with_true_duals


class DirectReactions:
    """Raises a `LimitError` if the problem has no exact route. It takes questions from one thread at a time."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._program = structure, structure.program
        self._form = exact_form(structure, Budget.of(Control(), math.inf))
        self.axes = direct_axes(structure)

    def react(self, point: Floats, fixed_levels: int, signal: StopSignal) -> Reaction | None:
        """The levels after the first `fixed_levels` answer `point`. None if they have no answer, or time ran out.

        The constraints of the fixed levels are left to plain evaluation.
        """
        form, program = self._form, self._program
        slots = enumerate(program.slots)
        given = [at for at, slot in slots if slot.level < fixed_levels and not (slot.adaptive or slot.label.is_dual)]
        seconds = EXACT_SECONDS if program.settings.time_limit is None else math.inf
        budget = Budget.of(signal.control, min(seconds, signal.left(1.0)))
        with form.game.columns.scratch():
            try:
                values = finished(self._reaction(form.moves(point, given), budget))
            except NO_PROOF:
                values = None
        if signal.is_past(1.0) or values is None:
            return None
        found = reaction_at(self._structure, form, values)
        x = with_true_duals(self._structure, found.x)
        if x is None:  # a move that is no best reply has no multipliers
            values |= dict.fromkeys(form.game.turns[-1].duals, math.nan)
            return replace(reaction_at(self._structure, form, values), feasible=False)
        return reaction_at(self._structure, form, form.values(x))

    def _reaction(self, moves: Values, budget: Budget) -> Working[Values | None]:
        form = self._form
        if form.recourse and not form.is_tangled:
            return (yield from reaction(Game(form.game.columns, (form.recourse,)), moves, True, budget))
        found = yield from reaction(form.game, moves, form.is_optimistic, budget)
        return found and ((yield from with_best_recourse(form, found, budget)) or found)
