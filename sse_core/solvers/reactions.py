"""Reactions to given moves."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sse_core.algebra.program import Program
from sse_core.algebra.structure import read_structure
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.events import Outcomes
from sse_core.model.problem import Problem
from sse_core.model.result import Outcome
from sse_core.model.scenarios import Floats
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import draw
from sse_core.search import tolerances as tol
from sse_core.search.boxes import search_box
from sse_core.search.compiled.records import POINT, VIOLATION
from sse_core.search.effort import Accuracy
from sse_core.search.level_search import Rows, as_outcomes
from sse_core.search.partition import REACTIONS_STREAM, Partition
from sse_core.search.plan import Plan
from sse_core.search.points import settle
from sse_core.search.pool import SearchPool
from sse_core.search.signal import StopSignal
from sse_core.search.warmup import ensure_kernel
from sse_core.verify.answer import outcome_of

Moves = Mapping[str, float | Sequence[float]]
CAREFUL_LAYERS = 2  # up to so many nested searches, a reaction is cheap enough to get the follower check's effort


class ReactionMap:
    """A problem made ready once, for many questions from one thread at a time.

    Levels react as in the refined method, whatever the settings name. It holds no stop of its own: each question has
    the settings' whole time limit, and one that runs out is answered with NaN.
    """

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        self.problem, self.settings = problem, resolve(problem, settings)
        self.scenarios = draw(problem, self.settings)
        self._program = Program(problem, self.settings, self.scenarios)
        self._plan = Plan(read_structure(self._program), search_box(self._program))
        self.axes = Partition(self._program, self._plan.box).axes()
        ensure_kernel()
        self._signal, self._is_one_run = StopSignal(None, self.settings.time_limit), False
        self._pools: dict[int, SearchPool] = {}

    def under(self, control: Control | None) -> ReactionMap:
        """A copy for the questions of one run, which share `control` and one time limit, counted from now."""
        run = copy.copy(self)
        run._signal, run._is_one_run, run._pools = StopSignal(control, self.settings.time_limit), True, {}
        return run

    def outcomes(self, points: Floats, fixed: int = 1) -> Outcomes:
        """For each row, the first `fixed` levels play as it says and the rest react."""
        return as_outcomes(self._plan, self._rows(np.asarray(points, float).reshape(-1, len(self.axes)), fixed))

    def react(self, moves: Moves) -> Outcome:
        """`moves` gives every here-and-now variable of the first few levels."""
        point, fixed = self._point(moves)
        row = self._rows(point[None], fixed)[0]
        with self._signal.until():
            return outcome_of(self._program, settle(self._pools[fixed].first, row))

    def _rows(self, points: Floats, fixed: int) -> Rows:
        if not 1 <= fixed <= len(self.problem.levels):
            raise ValueError(f"fixed must be from 1 to {len(self.problem.levels)}, not {fixed}")
        if not self._is_one_run:
            self._signal.restart()
        if fixed not in self._pools:
            head = self._plan.heads[fixed]
            is_cheap = (head is None or head.layers <= CAREFUL_LAYERS) and not self._plan.recourse
            accuracy = Accuracy().raised(self._plan) if is_cheap else Accuracy()
            pool = self._pools[fixed] = SearchPool(self._plan, fixed - 1, self._signal, accuracy)
            generator = np.random.default_rng([self.settings.seed, REACTIONS_STREAM])
            pool.seed(generator.random((len(self.axes), 2)), generator)
        pool = self._pools[fixed]
        with self._signal.until():
            rows = np.vstack([pool.evaluate(points[:1]), pool.evaluate(points[1:])])  # the first tells what one costs
        if len(rows) < len(points):
            rows = np.full((len(points), rows.shape[1]), np.nan)
            rows[:, VIOLATION] = math.inf
            given = [index for index, axis in enumerate(self.axes) if axis.level < fixed and not axis.averaged]
            rows[:, np.add(given, POINT, dtype=int)] = points[:, given]
        return rows

    def _point(self, moves: Moves) -> tuple[Floats, int]:
        slots, players = self._program.slots, self.problem.players
        settable = {slot.label.variable: slot.level for slot in slots if not slot.adaptive}
        for name in moves:
            if name not in settable:
                raise InputError(f"{name} is not a move that can be given.", f"The moves are: {', '.join(settable)}.")
        fixed = max((settable[name] for name in moves), default=0) + 1
        point = self._plan.box.lower.copy()
        for index, (slot, (lower, upper)) in enumerate(zip(slots, self._program.declared, strict=True)):
            if slot.level >= fixed or slot.adaptive:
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
            margin = tol.ON_THE_BOX * (upper - lower)
            if not lower - margin <= value <= upper + margin or (slot.integer and not value.is_integer()):
                kind = "a whole number" if slot.integer else "a number"
                raise InputError(f"{name} cannot be {value:g}.", f"Give {kind} from {lower:g} to {upper:g}.")
            point[index] = min(max(value, lower), upper)
        return point, fixed


def react(problem: Problem, moves: Moves, settings: Settings | None = None) -> Outcome:
    """How the levels below answer `moves`, which gives every here-and-now variable of the first few levels."""
    return ReactionMap(problem, settings).react(moves)
