"""Reactions to given moves."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sse_core.algebra.program import Program
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.events import Outcomes
from sse_core.model.problem import Problem
from sse_core.model.result import Outcome
from sse_core.model.scenarios import Floats
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import draw
from sse_core.search.level_search import SLOTS, VIOLATION, Care, Rows, as_outcomes
from sse_core.search.partition import Partition
from sse_core.search.plan import Plan
from sse_core.search.pool import Crew
from sse_core.search.signal import Signal
from sse_core.search.warmup import ensure_kernel
from sse_core.verify.follower_check import more_care
from sse_core.verify.points import outcome_of, settle

Moves = Mapping[str, float | Sequence[float]]


class Game:
    """A problem made ready once, for many questions from one thread at a time.

    Levels react as in the refined method, whatever the settings name. Once cancelled or past the settings' time limit,
    counted from its creation, it answers with NaN.
    """

    def __init__(self, problem: Problem, settings: Settings | None = None, control: Control | None = None) -> None:
        self.problem, self.settings = problem, resolve(problem, settings)
        self.scenarios = draw(problem, self.settings)
        self._program = Program(problem, self.settings, self.scenarios)
        self._plan = Plan(self._program, "refined")
        self.axes = Partition(self._program).axes()
        ensure_kernel()
        self._signal = Signal(control, self.settings.time_limit)
        self._crews: dict[int, Crew] = {}

    def outcomes(self, points: Floats, fixed: int = 1) -> Outcomes:
        """For each row, the first `fixed` levels play as it says and the rest react."""
        return as_outcomes(self._plan, self._rows(np.asarray(points, float).reshape(-1, len(self.axes)), fixed))

    def react(self, moves: Moves) -> Outcome:
        """`moves` gives every here-and-now variable of the first few levels."""
        point, fixed = self._point(moves)
        row = self._rows(point[None], fixed)[0]
        with self._signal.until():
            return outcome_of(self._program, settle(self._crews[fixed].first, row))

    def _rows(self, points: Floats, fixed: int) -> Rows:
        if not 1 <= fixed <= len(self.problem.levels):
            raise ValueError(f"fixed must be from 1 to {len(self.problem.levels)}, not {fixed}")
        if fixed not in self._crews:
            shallow = self._plan.heads[fixed] is None or self._plan.heads[fixed].layers <= 2  # type: ignore[union-attr]
            care = more_care(self._plan, Care()) if shallow and not self._plan.recourse else Care()
            crew = self._crews[fixed] = Crew(self._plan, fixed - 1, self._signal, care)
            generator = np.random.default_rng([self.settings.seed, 4])
            crew.seed(generator.random((len(self.axes), 2)), generator)
        crew = self._crews[fixed]
        with self._signal.until():
            rows = np.vstack([crew.evaluate(points[:1]), crew.evaluate(points[1:])])  # the first tells what one costs
        if len(rows) < len(points):
            rows = np.full((len(points), rows.shape[1]), np.nan)
            rows[:, VIOLATION] = math.inf
            given = [index for index, axis in enumerate(self.axes) if axis.level < fixed and not axis.averaged]
            rows[:, np.add(given, SLOTS, dtype=int)] = points[:, given]
        return rows

    def _point(self, moves: Moves) -> tuple[Floats, int]:
        slots, levels = self._program.slots, self.problem.levels
        settable = {slot.variable: slot.level for slot in slots if not slot.adaptive}
        for name in moves:
            if name not in settable:
                raise InputError(f"{name} is not a move that can be given.", f"The moves are: {', '.join(settable)}.")
        fixed = max((settable[name] for name in moves), default=0) + 1
        point = np.array([slot.lower for slot in slots])
        for index, slot in enumerate(slots):
            if slot.level >= fixed or slot.adaptive:
                continue
            name, count = slot.variable, 1 if slot.scenario is None else len(self.scenarios)
            if name not in moves:
                cause = f"No move is given for {name}, which {levels[slot.level].name} chooses."
                raise InputError(cause, "Give every variable of the levels that have moved.")
            try:
                value = float(np.broadcast_to(np.asarray(moves[name], float), count)[slot.scenario or 0])
            except (TypeError, ValueError):
                wanted = "a number" if count == 1 else f"a number, or a list of {count}"
                raise InputError(f"The move for {name} cannot be used.", f"Give {wanted}.") from None
            margin = 1e-9 * slot.width
            if not slot.lower - margin <= value <= slot.upper + margin or (slot.integer and not value.is_integer()):
                kind = "a whole number" if slot.integer else "a number"
                raise InputError(f"{name} cannot be {value:g}.", f"Give {kind} from {slot.lower:g} to {slot.upper:g}.")
            point[index] = min(max(value, slot.lower), slot.upper)
        return point, fixed


def react(problem: Problem, moves: Moves, settings: Settings | None = None) -> Outcome:
    """How the levels below answer `moves`, which gives every here-and-now variable of the first few levels."""
    return Game(problem, settings).react(moves)
