"""Python's handle on the compiled search. It moves one level, lets those below react, and returns what it tried."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import c_void_p, cast
from dataclasses import dataclass, replace

import numpy as np

from sse_core.model.events import Outcomes
from sse_core.model.scenarios import Floats
from sse_core.search.compiled import records
from sse_core.search.compiled.records import Machine, Stage
from sse_core.search.plan import Plan, StagePlan
from sse_core.search.signal import Signal
from sse_core.search.stages import Stages
from sse_core.search.warmup import ensure_kernel

# A row records one point: these two columns, the slots, then each level's objective and own violation.
Rows = Floats
VIOLATION, VALUE, SLOTS = 0, 1, 2
LOG_ROWS = 4096


@dataclass(frozen=True)
class Care:
    """How carefully the levels below react."""

    effort: float = 1.0
    hints: tuple[Floats, ...] = ()
    strictness: float = 1.0  # multiplies the tolerances for feasibility,
    tie_factor: float = 1.0  # and this, those for ties


def ranked(rows: Rows) -> Rows:
    """Best first: by violation, then by value."""
    return rows[np.lexsort((rows[:, VALUE], rows[:, VIOLATION]))]


def as_outcomes(plan: Plan, rows: Rows) -> Outcomes:
    count, signs = len(plan.program.slots), [level.sign for level in plan.program.problem.levels]
    holds = rows[:, SLOTS + count + 1 :: 2] == 0
    feasible = (rows[:, VIOLATION] == 0) & holds.all(axis=1)
    return Outcomes(rows[:, SLOTS : SLOTS + count], rows[:, SLOTS + count :: 2] * signs + 0.0, feasible, holds)


class Pilot:
    """Not for two threads at once. Every call's result depends on its arguments and the seeding alone."""

    def __init__(self, plan: Plan, level: int, signal: Signal, care: Care) -> None:
        self.plan, self.level, self.planned = plan, level, plan.pilot(level)
        program, assembler = plan.program, plan.goals.assembler
        self._entry, self._count = ensure_kernel(), len(program.slots)
        self.stages = Stages(plan, care.effort, len(care.hints) + 1)
        self.width = SLOTS + self._count + 2 * len(program.players)
        self._log = np.empty((LOG_ROWS, self.width))
        columns = [
            assembler.register(plan.graph.column(slot)) for slot in (plan.recourse.owned if plan.recourse else [])
        ]
        self.state = Machine(
            memory=assembler.memory(),
            entry=cast(self._entry, c_void_p).value,  # type: ignore[arg-type]
            signal=signal.flag,
            wait=signal.wait_address,
            slot_count=self._count,
            widths=[slot.width or 1.0 for slot in program.slots],
            whole=[slot.integer for slot in program.slots],
            offsets=np.zeros(2 * self._count),
            hints=np.array([*care.hints, np.zeros(self._count)]),
            hint_count=len(care.hints),
            pessimistic=program.settings.ties == "pessimistic",
            strictness=[care.strictness] * len(program.players) + [1.0],
            tie_factor=care.tie_factor,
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
        self.registers = self.state.memory.registers
        self._signal = signal
        self._whole = self._steered(self.planned)
        self._lines: dict[tuple[int, ...], Stage] = {}

    def seed(self, offsets: Floats, seed: int) -> None:
        self.state.offsets[:] = offsets.ravel()
        self.state.seed = seed

    def follow(self, other: Pilot) -> None:
        """Reacts from now on as `other` does, which was made with the same care."""
        state, model = self.state, other.state
        self.seed(model.offsets, model.seed)
        state.hints[:], state.hint_count, state.strictness[:] = model.hints, model.hint_count, model.strictness

    def suggest(self, point: Floats) -> None:
        """Makes every level below try its part of `point` too."""
        self.state.hints[-1], self.state.hint_count = point, len(self.state.hints)

    def evaluate(self, points: Floats) -> Rows:
        """A row for each point, until the run is stopped."""
        inbox = np.empty((len(points), self.width))
        inbox[:, SLOTS : SLOTS + self._count] = points
        pieces = []
        for start in range(0, max(len(points), 1), LOG_ROWS):
            self.state.inbox = inbox[start : start + LOG_ROWS]
            self.state.inbox_count = len(self.state.inbox)
            pieces.append(self.command(records.EVALUATE, self._whole))
        return pieces[0] if len(pieces) == 1 else np.vstack(pieces)

    def descend(self, point: Floats) -> Rows:
        return self._search(records.DESCEND, self._whole, point)

    def line(self, point: Floats, slot: int, cells: int, basins: int, known: Rows | None = None) -> Rows:
        """A global search along one axis through `point`, starting from any `known` rows on that line."""
        stage = self._line((slot,), None, cells, basins)
        if known is not None:
            self.state.inbox = known[np.argsort(known[:, SLOTS + slot])]
        return self._search(records.SOLVE, stage, point, 0 if known is None else len(known))

    def plane(self, point: Floats, slots: tuple[int, int], reach: float, cells: int, work: float) -> Rows:
        """A line search nested in another, within that share of the box around `point`."""
        inner = self._line(slots[1:], None, cells, 2, (point[slots[1]], reach))
        outer = self._line(slots, inner, cells, 2, (point[slots[0]], reach))
        outer.hunts, outer.work_limit = 1, self.state.work + int(work)
        return self._search(records.SOLVE, outer, point)

    def ridge(self, point: Floats, slot: int) -> Rows:
        """A descent in the other variables, with a line search along `slot` at every step to stay on a jump."""
        inner = self._line((slot,), None, 4, 2, (point[slot], 0.3))
        others = [other for other in self.planned.slots if other != slot]
        stage = self._steered(replace(self.planned, slots=others, owned=self._owned(others)))
        stage.below, stage.logged, inner.logged = inner, 1, 0
        try:
            return self._search(records.DESCEND, stage, point)
        finally:
            inner.logged = 1

    def swarm(self, point: Floats) -> tuple[Rows, Floats]:
        """Also returns where the particles flew."""
        slots = self.plan.tasks[self.level].slots
        stage = self._steered(replace(self.planned, kind=records.PAPER, slots=slots, owned=self._owned(slots)))
        stage.kind = records.PAPER if self.plan.program.settings.method == "paper" else records.LATTICE
        stage.trail = np.full((stage.steps + 1, stage.particles, stage.size), np.nan)
        return self._search(records.SWARM, stage, point), stage.trail

    def command(self, command: int, stage: Stage) -> Rows:
        state = self.state
        state.command, state.log_count, state.epoch = command, 0, state.epoch + 1
        self._entry(state.address, stage.address)
        return self._log[: state.log_count].copy()

    def _search(self, command: int, stage: Stage, point: Floats, known: int = 0) -> Rows:
        self.registers[: self._count] = point
        self.state.inbox_count = known
        rows = self.command(command, stage)
        if len(rows) == LOG_ROWS:  # the log may have missed the best point, which the search left in the slots
            rows = np.vstack([rows, self.evaluate(self.registers[None, : self._count])])
        return rows

    def _steered(self, planned: StagePlan, samples: int = 0) -> Stage:
        stage = self.stages.build(planned, samples)
        stage.logged, stage.remembers, stage.near, stage.resolution = 1, 0, 1e-8, 1e-17
        return stage

    def _owned(self, first: Sequence[int]) -> list[int]:
        return [*first, *(slot for slot in self.planned.owned if slot not in first)]

    def _line(
        self, slots: tuple[int, ...], inner: Stage | None, cells: int, basins: int, window: tuple[float, float] = (0, 0)
    ) -> Stage:
        if slots not in self._lines:
            planned = replace(self.planned, kind=records.LINE, slots=[slots[0]], owned=self._owned(slots))
            self._lines[slots] = self._steered(planned, LOG_ROWS if len(self.planned.slots) <= 10 else 100)
        stage, axis = self._lines[slots], self.plan.program.slots[slots[0]]
        centre, reach = window
        stage.lower[0] = max(axis.lower, centre - reach * axis.width) if reach else axis.lower
        stage.upper[0] = min(axis.upper, centre + reach * axis.width) if reach else axis.upper
        stage.cells[0], stage.scan, stage.basins, stage.hunts = cells, 0, basins, max(2, basins // 2)
        if inner is not None:
            stage.below, stage.logged = inner, 0
        return stage
