"""Python's handle on the compiled search: local searches over one player's moves, with the levels below reacting."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import c_void_p, cast
from dataclasses import replace
from functools import cached_property

import numpy as np

from sse_core.algebra.box import Box
from sse_core.algebra.program import Program
from sse_core.model.events import Outcomes
from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol
from sse_core.search.compiled import records
from sse_core.search.compiled.native import Ints
from sse_core.search.compiled.probe import log_width
from sse_core.search.compiled.records import POINT, VALUE, VIOLATION, Stage, Workspace
from sse_core.search.compiled.swarm import record_trail
from sse_core.search.effort import Accuracy
from sse_core.search.plan import Plan
from sse_core.search.signal import StopSignal
from sse_core.search.stage_plan import StagePlan
from sse_core.search.stages import Stages
from sse_core.search.warmup import ensure_kernel

Rows = Floats  # as in `Workspace.log`: one for each point that was tried
LOG_ROWS = 4096  # a search that tries more points reports only these, and its best
# A line search has room for a whole log of known samples, unless there are so many lines that it would fill the memory.
MOST_ROOMY_LINES, SMALL_INBOX = 10, 100
# Found by trial.
NESTED_BASINS = 2  # of each line search in a plane or along a ridge
RIDGE_CELLS, RIDGE_REACH = 4, 0.3  # across a ridge, the reach being a share of the range
FEWEST_HUNTS = 2
WORTH_FRACTIONS = 4  # the range of a whole number from which rounding a descent's end tells more than a guess


def ranked(rows: Rows) -> Rows:
    """Best first: by violation, then by value."""
    return rows[np.lexsort((rows[:, VALUE], rows[:, VIOLATION]))]


def best_of(rows: Rows) -> Rows:
    """`ranked(rows)[:1]`."""
    return rows[np.lexsort((rows[:, VALUE], rows[:, VIOLATION]))[:1]]


def as_outcomes(plan: Plan, rows: Rows) -> Outcomes:
    count, signs = len(plan.program.slots), [player.sign for player in plan.program.problem.players]
    holds = rows[:, POINT + count + 1 :: 2] == 0
    feasible = (rows[:, VIOLATION] == 0) & holds.all(axis=1)
    return Outcomes(rows[:, POINT : POINT + count], rows[:, POINT + count :: 2] * signs + 0.0, feasible, holds)


def open_ends(program: Program, box: Box) -> Floats:
    """For each slot, the two values at which it touches an end of the box that stands for no bound."""
    declared, margins = program.declared, tol.AT_AN_OPEN_END * box.widths
    lower = np.where(np.isinf(declared.lower), box.lower + margins, -np.inf)
    return np.column_stack([lower, np.where(np.isinf(declared.upper), box.upper - margins, np.inf)])


class LevelSearch:
    """Not for two threads at once. Every call's result depends on its arguments and the seeding alone."""

    def __init__(self, plan: Plan, player: int, signal: StopSignal, accuracy: Accuracy) -> None:
        self.plan, self.player, self.planned = plan, player, plan.whole_move(player)
        program, assembler = plan.program, plan.criteria.assembler
        widths = (plan.box[slot].width for slot in plan.moves[player].slots if program.slots[slot].integer)
        self.takes_fractions = max(widths, default=0) >= WORTH_FRACTIONS
        self._fractional = plan.whole_move(player, fractions=self.takes_fractions)  # its tapes need registers too
        self._entry, self._count = ensure_kernel(), len(program.slots)
        self.stages = Stages(plan, accuracy.effort, len(accuracy.hints) + 1)
        self.width = log_width(self._count, len(program.players))
        self._log = np.empty((LOG_ROWS, self.width))
        columns = [
            assembler.register(plan.graph.column(slot)) for slot in (plan.recourse.owned if plan.recourse else [])
        ]
        self.workspace = Workspace(
            memory=assembler.memory(),
            entry=cast(self._entry, c_void_p).value,  # type: ignore[arg-type]
            signal=signal.flag,
            wait=signal.wait_address,
            slot_count=self._count,
            widths=[axis.width or 1.0 for axis in plan.box],
            whole=[slot.integer for slot in program.slots],
            box_ends=np.column_stack([plan.box.lower, plan.box.upper]),
            open_ends=open_ends(program, plan.box),
            offsets=np.zeros(2 * self._count),
            hints=np.array([*accuracy.hints, np.zeros(self._count)]),
            hint_count=len(accuracy.hints),
            pessimistic=program.settings.ties == "pessimistic",
            strictness=[accuracy.strictness] * plan.level_count + [1.0],
            tie_factor=accuracy.tie_factor,
            judging=1,
            recourse=plan.recourse and self.stages[plan.recourse],
            columns=columns,
            column_count=len(columns),
            scenario_values=program.scenarios.values,
            random_count=len(program.scenarios.names),
            players=plan.players[0],
            log=self._log,
            log_width=self.width,
            log_capacity=LOG_ROWS,
        )
        self.registers = self.workspace.memory.registers
        self._probed = self.stages.for_probes(self.planned)
        self._probed.logged = 1
        self._lines: dict[tuple[int, ...], Stage] = {}
        self._games: dict[int, Stage] = {}

    def seed(self, offsets: Floats, seed: int) -> None:
        self.workspace.offsets[:] = offsets.ravel()
        self.workspace.seed = seed

    def follow(self, other: LevelSearch) -> None:
        """Reacts from now on as `other` does, which was made with the same accuracy."""
        workspace, model = self.workspace, other.workspace
        self.seed(model.offsets, model.seed)
        workspace.hints[:], workspace.hint_count = model.hints, model.hint_count
        workspace.strictness[:] = model.strictness

    def suggest(self, point: Floats) -> None:
        """Makes every level below try its part of `point` too."""
        self.workspace.hints[-1], self.workspace.hint_count = point, len(self.workspace.hints)

    def evaluate(self, points: Floats, seedings: tuple[Floats, Ints] | None = None) -> Rows:
        """A row for each point, until the run is stopped. `seedings` gives each its offsets and its seed."""
        self.workspace.reseeds = seedings is not None
        inbox = np.empty((len(points), self.width))
        inbox[:, POINT : POINT + self._count] = points
        pieces = []
        for start in range(0, max(len(points), 1), LOG_ROWS):
            self.workspace.inbox = inbox[start : start + LOG_ROWS]
            self.workspace.inbox_count = len(self.workspace.inbox)
            if seedings is not None:
                self.workspace.inbox_offsets, self.workspace.inbox_seeds = seedings[0][start:], seedings[1][start:]
            pieces.append(self.command(records.EVALUATE, self._probed))
        return pieces[0] if len(pieces) == 1 else np.vstack(pieces)

    def descend(self, point: Floats) -> Rows:
        return self._search(records.DESCEND, self._descent, point)

    def descend_with_fractions(self, point: Floats) -> Rows:
        """As if the level's whole numbers were continuous, so the rows are no moves of it."""
        return self._search(records.DESCEND, self._steered(self._fractional), point)

    def line(self, point: Floats, slot: int, cells: int, basins: int, known: Rows | None = None) -> Rows:
        """A global search along one axis through `point`, starting from any `known` rows on that line."""
        stage = self._line((slot,), None, cells, basins)
        if known is not None:
            self.workspace.inbox = known[np.argsort(known[:, POINT + slot])]
        return self._search(records.SOLVE, stage, point, 0 if known is None else len(known))

    def plane(self, point: Floats, slots: tuple[int, int], reach: float, cells: int, work: float) -> Rows:
        """A line search nested in another, within that share of the box around `point`."""
        inner = self._line(slots[1:], None, cells, NESTED_BASINS, (point[slots[1]], reach))
        outer = self._line(slots, inner, cells, NESTED_BASINS, (point[slots[0]], reach))
        outer.hunts, outer.work_limit = 1, self.workspace.work + int(work)
        return self._search(records.SOLVE, outer, point)

    def ridge(self, point: Floats, slot: int) -> Rows:
        """A descent in the other variables, with a line search along `slot` at every step to stay on a jump."""
        inner = self._line((slot,), None, RIDGE_CELLS, NESTED_BASINS, (point[slot], RIDGE_REACH))
        others = [other for other in self.planned.slots if other != slot]
        stage = self._steered(replace(self.planned, slots=others, owned=self._owned(others)))
        stage.below, stage.nudges, stage.logged, inner.logged = inner, 0, 1, 0
        try:
            return self._search(records.DESCEND, stage, point)
        finally:
            inner.logged = 1

    def swarm(self, point: Floats) -> tuple[Rows, Floats]:
        """Also returns where the particles flew."""
        slots = self.plan.moves[self.player].slots
        stage = self._steered(replace(self.planned, kind=records.CELLS, slots=slots, owned=self._owned(slots)))
        record_trail(stage)
        return self._search(records.SWARM, stage, point), stage.trail

    def reply(self, point: Floats, planned: StagePlan) -> tuple[Floats, float]:
        """The point after that stage's search, and its violation."""
        return self._solved(self.stages[planned], point)

    def come_to_rest(self, point: Floats, level: int, way: int) -> tuple[Floats, float, float]:
        """Where that level's players end if they start at `point`; 0 if that is an equilibrium; and their residual."""
        if level not in self._games:
            head = self.plan.heads[level]
            assert head is not None
            self._games[level] = stage = self.stages.build(head)
            stage.remembers, stage.turns.is_steered = 0, 1
        self._games[level].turns.way = way
        return *self._solved(self._games[level], point), self._games[level].turns.least

    def _solved(self, stage: Stage, point: Floats) -> tuple[Floats, float]:
        self.registers[: self._count] = point
        self.command(records.SOLVE, stage)
        return self.registers[: self._count].copy(), stage.best_violation

    def command(self, command: int, stage: Stage) -> Rows:
        workspace = self.workspace
        workspace.command, workspace.log_count, workspace.epoch = command, 0, workspace.epoch + 1
        self._entry(workspace.address, stage.address)
        return self._log[: workspace.log_count].copy()

    def _search(self, command: int, stage: Stage, point: Floats, known: int = 0) -> Rows:
        self.registers[: self._count] = point
        self.workspace.inbox_count = known
        rows = self.command(command, stage)
        if len(rows) == LOG_ROWS:  # the log may have missed the best point, which the search left in the slots
            rows = np.vstack([rows, self.evaluate(self.registers[None, : self._count])])
        return rows

    @cached_property
    def _descent(self) -> Stage:
        return self._steered(self.planned)

    def _steered(self, planned: StagePlan, inbox: int = 0) -> Stage:
        stage = self.stages.build(planned, inbox)
        stage.logged, stage.remembers, stage.near, stage.resolution = 1, 0, tol.STEERED_NEAR, tol.STEERED_RESOLUTION
        return stage

    def _owned(self, first: Sequence[int]) -> list[int]:
        return [*first, *(slot for slot in self.planned.owned if slot not in first)]

    def _line(
        self, slots: tuple[int, ...], inner: Stage | None, cells: int, basins: int, window: tuple[float, float] = (0, 0)
    ) -> Stage:
        if slots not in self._lines:
            planned = replace(self.planned, kind=records.LINE, slots=[slots[0]], owned=self._owned(slots))
            inbox = LOG_ROWS if len(self.planned.slots) <= MOST_ROOMY_LINES else SMALL_INBOX
            self._lines[slots] = self._steered(planned, inbox)
        stage, axis = self._lines[slots], self.plan.box[slots[0]]
        centre, reach = window
        stage.lower[0] = max(axis.lower, centre - reach * axis.width) if reach else axis.lower
        stage.upper[0] = min(axis.upper, centre + reach * axis.width) if reach else axis.upper
        stage.cells[0], stage.scan, stage.basins, stage.hunts = cells, 0, basins, max(FEWEST_HUNTS, basins // 2)
        if inner is not None:
            stage.below, stage.logged = inner, 0
        return stage
