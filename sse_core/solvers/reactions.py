"""Reactions to given moves."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sse_core.algebra.box import Range
from sse_core.algebra.program import Program
from sse_core.algebra.structure import read_structure
from sse_core.language import shaped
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
from sse_core.search.compiled.records import POINT, VIOLATION
from sse_core.search.effort import Accuracy
from sse_core.search.level_search import Rows, as_outcomes
from sse_core.search.partition import REACTIONS_STREAM, Partition
from sse_core.search.plan import Plan
from sse_core.search.points import settle
from sse_core.search.pool import SearchPool
from sse_core.search.reach import Reach
from sse_core.search.signal import StopSignal
from sse_core.search.warmup import ensure_kernel
from sse_core.verify.answer import outcome_of, priced
from sse_core.verify.duals import require_convex

Moves = Mapping[str, float | Sequence[float]]
CAREFUL_LAYERS = 2  # up to so many nested searches, a reaction is cheap enough to get the follower check's effort
NEAR_AN_END, GROWTH, MOST_GROWTHS = 0.9, 1000.0, 3  # of the way to an open end; and of the box, for a reaction there


class ReactionMap:
    """A problem made ready once, for many questions from one thread at a time.

    Levels react as in the refined method, whatever the settings name. It holds no stop of its own: each question has
    the settings' whole time limit, and one that runs out is answered with NaN.
    """

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        self.problem = shaped(problem, settings)
        self.settings = resolve(self.problem, settings)
        self.scenarios = draw(self.problem, self.settings)
        self._program = Program(self.problem, self.settings, self.scenarios)
        self._structure = read_structure(self._program)
        require_convex(self._structure)
        ensure_kernel()
        self._reach = Reach(self._structure, any_moves=True)
        self._plan = Plan(self._structure, self._reach.first_box(StopSignal(None, self.settings.time_limit)))
        self.axes = Partition(self._program, self._plan.box).axes()
        self._signal, self._is_one_run = StopSignal(None, self.settings.time_limit), False
        self._wider_plans: dict[tuple[Range, ...], Plan] = {}
        self._pools: dict[tuple[Plan, int], SearchPool] = {}

    def under(self, control: Control | None) -> ReactionMap:
        """A copy for the questions of one run, which share `control` and one time limit, counted from now."""
        run = copy.copy(self)
        run._signal, run._is_one_run, run._pools = StopSignal(control, self.settings.time_limit), True, {}
        return run

    def outcomes(self, points: Floats, fixed: int = 1) -> Outcomes:
        """For each row, the first `fixed` levels play as it says and the rest react."""
        rows, _ = self._answered(np.asarray(points, float).reshape(-1, len(self.axes)), fixed)
        return as_outcomes(self._plan, rows)

    def react(self, moves: Moves) -> Outcome:
        """`moves` gives every here-and-now variable of the first few levels."""
        point, fixed = self._point(moves)
        rows, plan = self._answered(point[None], fixed)
        with self._signal.until():
            reaction = settle(self._pool(plan, fixed).first, rows[0])
        has_reacted = fixed < len(self.problem.levels)
        return outcome_of(self._program, priced(self._structure, reaction) if has_reacted else reaction)

    def _answered(self, points: Floats, fixed: int) -> tuple[Rows, Plan]:
        """Also returns the widest plan that it took. A reaction near an open end is sought again in a wider box."""
        if not 1 <= fixed <= len(self.problem.levels):
            raise ValueError(f"fixed must be from 1 to {len(self.problem.levels)}, not {fixed}")
        if not self._is_one_run:
            self._signal.restart()
        if self._program.shifts and fixed == len(self.problem.levels):  # the duals are those of the best reply
            points, duals = points.copy(), list(self._program.shifts)
            points[:, duals] = self._answered(points, fixed - 1)[0][:, np.add(duals, POINT)]
        plan, reach = self._plan, self._reach
        rows, again = self._rows(plan, points, fixed), np.arange(len(points))
        found, reacting = rows, [axis.level >= fixed or axis.averaged for axis in self.axes]
        for _ in range(MOST_GROWTHS if reach.is_open else 0):
            pressing = reach.pressing(found[:, POINT : POINT + len(self.axes)], plan.box, NEAR_AN_END) & reacting
            again = again[pressing.any(axis=1) | (bool(plan.recourse) & (found[:, VIOLATION] > 0))]
            if not len(again):
                break
            box = reach.box(np.minimum(GROWTH * reach.extent(plan.box), reach.horizon))
            if tuple(box) not in self._wider_plans:
                self._wider_plans[tuple(box)] = Plan(self._structure, box)
            plan = self._wider_plans[tuple(box)]
            found = self._rows(plan, points[again], fixed)
            rows[again[found[:, VIOLATION] == 0]] = found[found[:, VIOLATION] == 0]
        return rows, plan

    def _pool(self, plan: Plan, fixed: int) -> SearchPool:
        if (plan, fixed) not in self._pools:
            head = plan.heads[fixed]
            is_cheap = (head is None or head.layers <= CAREFUL_LAYERS) and not plan.recourse
            accuracy = Accuracy().raised(plan) if is_cheap else Accuracy()
            pool = SearchPool(plan, self.problem.players_on(fixed - 1).start, self._signal, accuracy)
            generator = np.random.default_rng([self.settings.seed, REACTIONS_STREAM])
            pool.seed(generator.random((len(self.axes), 2)), generator)
            self._pools[plan, fixed] = pool
        return self._pools[plan, fixed]

    def _rows(self, plan: Plan, points: Floats, fixed: int) -> Rows:
        pool = self._pool(plan, fixed)
        with self._signal.until():
            rows = np.vstack([pool.evaluate(points[:1]), pool.evaluate(points[1:])])  # the first tells what one costs
        if len(rows) < len(points):
            rows = np.full((len(points), rows.shape[1]), np.nan)
            rows[:, VIOLATION] = math.inf
            given = [index for index, axis in enumerate(self.axes) if axis.level < fixed and axis.is_move]
            rows[:, np.add(given, POINT, dtype=int)] = points[:, given]
        return rows

    def _point(self, moves: Moves) -> tuple[Floats, int]:
        slots, players = self._program.slots, self.problem.players
        settable = {
            slot.label.variable: slot.level for slot, axis in zip(slots, self.axes, strict=True) if axis.is_move
        }
        for name in moves:
            if name not in settable:
                raise InputError(f"{name} is not a move that can be given.", f"The moves are: {', '.join(settable)}.")
        fixed = max((settable[name] for name in moves), default=0) + 1
        point = self._plan.box.lower.copy()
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
            margin = tol.ON_THE_BOX * (upper - lower if math.isfinite(upper - lower) else self._plan.box[index].width)
            is_inside = lower - margin <= value <= upper + margin and abs(value) <= limits.MAX_BOUND
            if not is_inside or (slot.integer and not value.is_integer()):
                kind, ends = (
                    "a whole number" if slot.integer else "a number",
                    np.clip([lower, upper], -limits.MAX_BOUND, limits.MAX_BOUND),
                )
                raise InputError(f"{name} cannot be {value:g}.", f"Give {kind} from {ends[0]:g} to {ends[1]:g}.")
            point[index] = min(max(value, lower), upper)
        return point, fixed


def axes_of(problem: Problem, settings: Resolved) -> tuple[Axis, ...]:
    """Those of its `ReactionMap`. This waits for the kernel only if a variable has no bound, or there is a dual."""
    program = Program(problem, settings, draw(problem, settings))
    box = Reach(read_structure(program), any_moves=True).first_box(StopSignal(None, settings.time_limit))
    return Partition(program, box).axes()


def react(problem: Problem, moves: Moves, settings: Settings | None = None) -> Outcome:
    """How the levels below answer `moves`, which gives every here-and-now variable of the first few levels."""
    return ReactionMap(problem, settings).react(moves)
