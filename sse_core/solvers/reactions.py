"""Reactions to given moves."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sse_core.algebra.confidence import program_for
from sse_core.algebra.structure import Structure, read_structure
from sse_core.language import shaped
from sse_core.language.source import shorten
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.events import Axis, Outcomes
from sse_core.model.problem import Problem
from sse_core.model.result import Outcome
from sse_core.model.scenarios import Floats
from sse_core.model.settings import Resolved, Settings, resolve
from sse_core.scenarios import draw
from sse_core.search import tolerances as tol
from sse_core.search.partition import Partition
from sse_core.search.reach import Reach
from sse_core.search.signal import StopSignal
from sse_core.solvers.interface import is_too_large_to_search
from sse_core.solvers.searched_reactions import SearchedReactions
from sse_core.verify.duals import require_convex

if TYPE_CHECKING:
    from sse_core.solvers.exact_reactions import ExactReactions

Moves = Mapping[str, float | Sequence[float]]


class ReactionMap:
    """A problem made ready once, for many questions from one thread at a time.

    Levels react as in the refined method, whatever the settings name. It holds no stop of its own: each question has
    the settings' whole time limit, and one that runs out is answered with NaN.
    """

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        self.problem = shaped(problem, settings)
        self.settings = resolve(self.problem, settings)
        self.scenarios = draw(self.problem, self.settings)
        self._program = program_for(self.problem, self.settings, self.scenarios)
        self._signal, self._is_one_run = StopSignal(None, self.settings.time_limit), False
        self._reactions = _reactions(read_structure(self._program), self._signal)
        self.axes = self._reactions.axes

    def under(self, control: Control | None) -> ReactionMap:
        """A copy for the questions of one run, which share `control` and one time limit, counted from now."""
        run = copy.copy(self)
        run._signal, run._is_one_run = StopSignal(control, self.settings.time_limit), True
        run._reactions = self._reactions.under(run._signal)
        return run

    def outcomes(self, points: Floats, fixed: int = 1) -> Outcomes:
        """For each row, the first `fixed` levels play as it says and the rest react."""
        if not 1 <= fixed <= len(self.problem.levels):
            raise ValueError(f"fixed must be from 1 to {len(self.problem.levels)}, not {fixed}")
        self._start_the_clock()
        return self._reactions.outcomes(np.asarray(points, float).reshape(-1, len(self.axes)), fixed)

    def react(self, moves: Moves) -> Outcome:
        """`moves` gives every here-and-now variable of the first few levels."""
        self._start_the_clock()
        return self._reactions.outcome(*self._point(moves))

    def _start_the_clock(self) -> None:
        if not self._is_one_run:
            self._signal.restart()

    def _point(self, moves: Moves) -> tuple[Floats, int]:
        slots, players = self._program.slots, self.problem.players
        settable = {
            slot.label.variable: slot.level for slot, axis in zip(slots, self.axes, strict=True) if axis.is_move
        }
        for name in moves:
            if name not in settable:
                raise InputError(
                    f"{name} is not a move that can be given.", f"The moves are: {shorten(', '.join(settable), 200)}."
                )
        fixed = max((settable[name] for name in moves), default=0) + 1
        point = np.array([axis.lower for axis in self.axes])
        for index, (slot, (lower, upper)) in enumerate(zip(slots, self._program.declared, strict=True)):
            if slot.level >= fixed or not self.axes[index].is_move:
                continue
            name, count = slot.label.variable, 1 if slot.label.scenario is None else len(self.scenarios)
            if name not in moves:
                cause = f"No move is given for {name}, which {players[slot.player].name} chooses."
                raise InputError(cause, "Give every variable of the levels that have moved.")
            try:
                value = float(np.broadcast_to(np.asarray(moves[name], float), count)[slot.label.scenario or 0])
            except (TypeError, ValueError):
                wanted = "a number" if count == 1 else f"a number, or a list of {count}"
                raise InputError(f"The move for {name} cannot be used.", f"Give {wanted}.") from None
            axis = self.axes[index]
            margin = tol.ON_THE_BOX * (upper - lower if math.isfinite(upper - lower) else axis.upper - axis.lower)
            lower, upper = max(lower, -limits.MAX_BOUND), min(upper, limits.MAX_BOUND)
            if not lower - margin <= value <= upper + margin or (slot.integer and not value.is_integer()):
                kind = "a whole number" if slot.integer else "a number"
                raise InputError(f"{name} cannot be {value:g}.", f"Give {kind} from {lower:g} to {upper:g}.")
            point[index] = min(max(value, lower), upper)
        return point, fixed


def _reactions(structure: Structure, signal: StopSignal) -> SearchedReactions | ExactReactions:
    require_convex(structure)
    if not is_too_large_to_search(structure.program):
        return SearchedReactions(structure, signal)
    from sse_core.solvers.exact_reactions import ExactReactions  # the solvers take a while to load

    return ExactReactions(structure, signal)


def axes_of(problem: Problem, settings: Resolved) -> tuple[Axis, ...]:
    """Those of its `ReactionMap`. This waits for the kernel only if a variable has no bound, or there is a dual."""
    program = program_for(problem, settings, draw(problem, settings))
    structure = read_structure(program)
    if is_too_large_to_search(program):
        from sse_core.solvers.direct import direct_axes

        return direct_axes(structure)
    return Partition(program, Reach(structure, any_moves=True).first_box(StopSignal(None, settings.time_limit))).axes()


def react(problem: Problem, moves: Moves, settings: Settings | None = None) -> Outcome:
    """How the levels below answer `moves`, which gives every here-and-now variable of the first few levels."""
    return ReactionMap(problem, settings).react(moves)
