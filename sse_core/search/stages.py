"""Turns planned stages into compiled records: how hard each one searches, and the arrays that this takes."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from sse_core.search.compiled import records
from sse_core.search.compiled.line import MAX_PENDING
from sse_core.search.compiled.records import Bracket, Descent, Quadratic, Stage, Table
from sse_core.search.partition import cell_count
from sse_core.search.plan import ENUMERATED_AT_BOTTOM, Plan, StagePlan

SAMPLES_BY_LAYERS = (24, 24, 12, 8, 6)  # the fewest along a line, by how many searches are nested below the leader
ROUGH = 0.0  # the effort that only scans, for a first answer under a time limit


class Stages:
    """Builds each stage once. `effort` multiplies the samples and the local searches."""

    def __init__(self, plan: Plan, effort: float, hints: int) -> None:
        self._plan, self._effort, self._hints = plan, effort, hints
        self._layers = plan.heads[1].layers if plan.heads[1] else 0
        self._built: dict[StagePlan, Stage] = {}

    def __getitem__(self, planned: StagePlan) -> Stage:
        if planned not in self._built:
            self._built[planned] = self.build(planned)
        return self._built[planned]

    def cells(self, planned: StagePlan, slot: int) -> int:
        """The β cells of an axis; subdivided where they are too few to trust, and merged where too many to afford."""
        cells = cell_count(self._plan.program.slots[slot], self._plan.program.settings.beta)
        if self._effort == ROUGH:
            return 1
        if planned.kind == records.PAPER:
            return cells
        fewest = self._fewest_samples(planned)
        return min(cells * math.ceil(fewest / cells - 0.25), fewest * (8 if self._layers < 3 else 3)) or cells

    def _fewest_samples(self, planned: StagePlan) -> int:
        fewest = SAMPLES_BY_LAYERS[min(self._layers, 4)]
        if planned.wavy:
            fewest *= 3
        elif planned.below is None and planned.degree <= 4:
            fewest = 4 if planned.degree <= 2 else min(fewest, 12)
        return math.ceil(fewest * self._effort)

    def build(self, planned: StagePlan, samples: int = 0) -> Stage:
        """A new record for `planned`, whose table has room for that many more `samples`."""
        program, effort, size = self._plan.program, self._effort, len(planned.slots)
        settings, owned, depth = program.settings, len(planned.owned), min(planned.depth // 2, 2)
        unowned = ~sum(1 << slot for slot in planned.owned)
        keys, tie_keys = _bits(planned.inputs & unowned), _bits(planned.tie_inputs & ~planned.inputs & unowned)
        stage = Stage(
            kind=planned.kind,
            size=size,
            slots=planned.slots,
            lower=[program.slots[slot].lower for slot in planned.slots],
            upper=[program.slots[slot].upper for slot in planned.slots],
            owned=planned.owned,
            owned_count=owned,
            prelude=planned.prelude,
            goal=planned.goal,
            judges=planned.judges[0] if planned.judges else None,
            judge_count=len(planned.judges),
            below=planned.below and self[planned.below],
            joint=planned.joint and self[planned.joint],
            cells=[self.cells(planned, slot) for slot in planned.slots],
            cell_width=settings.beta,
            detached=planned.detached,
            quadratic=planned.quadratic,
            curved=planned.curved,
            convex=planned.convex,
            rough=planned.rough,
            level=planned.level,
            leads=planned.leads,
            near=1e-7 if depth else 1e-8,
            resolution=1e-12 if depth else 1e-14,
            stencil=(5e-4, 2e-3, 6e-3)[depth],
            slack=planned.slack,
            particles=settings.q,
            steps=settings.pi,
            swarms=planned.kind == records.PAPER and planned.below is None,
            best=np.zeros(owned),
            saved=np.zeros(owned),
            verdicts=np.zeros(4 * len(planned.judges)),
            keys=keys + tie_keys,
            key_count=len(keys),
            tie_key_count=len(keys) + len(tie_keys),
            key_values=np.zeros(len(keys) + len(tie_keys)),
            remembers=planned.kind != records.PAPER,
        )
        for part, following in pairwise(planned.parts):
            self[part].sibling = self[following]
        if planned.parts:
            stage.parts = self[planned.parts[0]]

        constraints = planned.goal.count if planned.goal else 0
        if planned.kind == records.LINE:
            stage.scan = max(3, self._fewest_samples(planned) // 2)
            stage.basins = math.ceil((8 if planned.wavy else 4 if self._layers < 4 else 3) * effort)
            stage.hunts = 0 if effort <= 1 else 2
            if planned.degree > 3 and (effort > 1 or self._layers <= (3 if planned.below is None else 1)):
                stage.zooms = 16 if effort <= 1 else 28
            stage.table = _table(
                int(stage.cells[0]) + stage.scan + self._hints + samples + 100 * stage.basins + 300, owned
            )
        elif planned.kind == records.COUNT:
            stage.scan = 3 if effort == ROUGH else ENUMERATED_AT_BOTTOM
        elif planned.kind in (records.DESCENT, records.LATTICE):
            alone = self._layers < 3
            stage.scan = math.ceil(min(size, 12) * (12 if alone else 5) * (3 if planned.wavy else 1) * effort) + 2
            stage.basins = math.ceil((6 + min(size, 6) if alone else 3) * effort)
            if planned.kind == records.DESCENT:
                stage.descent = _descent(size, constraints + max((j.count for j in planned.judges), default=0) + 2)
        scanned = (stage.scan + self._hints) * (size + 2) if planned.kind != records.COUNT else 0
        stage.pool = np.zeros(max(scanned, 3 * constraints + 3, settings.q * (3 * size + 2)))
        return stage


def _bits(slots: int) -> list[int]:
    return [index for index in range(slots.bit_length()) if slots >> index & 1]


def _table(capacity: int, owned: int) -> Table:
    return Table(
        capacity=capacity,
        links=np.zeros(2 * capacity, int),
        t=np.zeros(capacity),
        violations=np.zeros(capacity),
        values=np.zeros(capacity),
        rows=np.zeros(capacity * (owned + 2)),
        walls=np.zeros(capacity, int),
        done=np.zeros(capacity, int),
        pending=np.zeros(5 * MAX_PENDING),
        bracket=Bracket(**{name: np.zeros(2) for name in ("other", "far", "gap", "rise", "shut", "settled")}),
    )


def _descent(size: int, functions: int) -> Descent:
    cuts, stride = 2 * size + 6, size + 1
    rows = functions + cuts + 1
    lengths = {
        Quadratic: {
            **dict.fromkeys(("z", "gradient", "lower", "upper"), stride),
            **dict.fromkeys(("hessian", "basis", "triangle", "factor"), stride * stride),
            **dict.fromkeys(("limits", "multipliers", "norms"), rows),
            "rows": rows * stride,
            "scratch": 4 * stride,
            "active": stride + 1,
        },
        Descent: {
            **dict.fromkeys(("point", "trial", "nearby", "previous"), size),
            **dict.fromkeys(("values", "trial_values", "multipliers"), functions),
            **dict.fromkeys(("jacobian", "trial_jacobian"), functions * size),
            "hessian": size * size,
            "nearby_values": (size + 2) * functions,
            "step": size + cuts,
            "cuts": cuts * (2 * size + 2),
        },
    }
    arrays = {record: {name: np.zeros(n) for name, n in fields.items()} for record, fields in lengths.items()}
    return Descent(**arrays[Descent], cut_capacity=cuts, quadratic=Quadratic(**arrays[Quadratic], stride=stride))
