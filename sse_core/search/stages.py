"""Turns planned stages into compiled records, and decides how hard each one searches."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from sse_core.search import tolerances as tol
from sse_core.search.compiled import (
    descent,
    dispatch,
    duals,
    interval,
    line,
    multistart,
    open_ends,
    probe,
    records,
    swarm,
    turns,
)
from sse_core.search.compiled.records import Stage
from sse_core.search.effort import ROUGH, by_layers
from sse_core.search.partition import cell_counts
from sse_core.search.plan import ENUMERATED_AT_BOTTOM, Plan
from sse_core.search.stage_plan import StagePlan

# All were found by trial, for accuracy on the gallery and the outside test sets at slider speed. A tuple goes by how
# many searches are nested below the leader, since their costs multiply.
RUNG, LEADERS_RUNG, MOST_RUNGS = 8, 1.6, 64  # the factor between two distances at which a wide range is sampled
# Along a line:
FEWEST_SAMPLES = (24, 24, 12, 8, 6)
MOST_CELLS = (8, 8, 8, 3)  # times the fewest samples
ALMOST_ENOUGH = 0.25  # cells that fall short of the fewest samples by less than this share are not subdivided
SAMPLES_OF_A_PARABOLA, SAMPLES_OF_A_QUARTIC = 4, 12  # at the bottom, where they have at most one and two minima
FEWEST_SCANNED = 3  # in an interval that the constraints have narrowed
LINE_BASINS, WAVY_BASINS = (4, 4, 4, 4, 3), 8
WAVY_SAMPLES = 3  # times as many, in a scan of several variables too
CAREFUL_HUNTS = 2
ZOOMS, CAREFUL_ZOOMS = 16, 28  # for twin minima, which take a degree above 3
ZOOMING_LAYERS_AT_BOTTOM, ZOOMING_LAYERS_ABOVE = 3, 1  # the most at which the usual effort zooms
# In several variables:
SCANNED_A_VARIABLE, MOST_SCANNED_VARIABLES, EXTRA_SCANNED = (12, 12, 12, 5), 12, 2
STARTS, STARTS_A_VARIABLE, MOST_STARTING_VARIABLES = (6, 6, 6, 3), (1, 1, 1, 0), 6
STARTS_IN_PIECES = 1 / 3  # as many: a descent never leaves its piece, and the scan has ranked those
ROUGH_WHOLE_NUMBERS = 3
# For an equilibrium:
EQUILIBRIUM_STARTS = (8, 8, 8, 6, 5)
ENUMERATED_PROFILES = 256  # of players with whole numbers alone, at the usual effort


class Stages:
    """Builds each stage once. `effort` multiplies the samples and the local searches."""

    def __init__(self, plan: Plan, effort: float, hints: int) -> None:
        self._plan, self._effort, self._hints = plan, effort, hints
        self._built: dict[StagePlan, Stage] = {}
        self._cell_counts = cell_counts(plan.program, plan.box)

    def __getitem__(self, planned: StagePlan) -> Stage:
        if planned not in self._built:
            self._built[planned] = self.build(planned)
        return self._built[planned]

    def for_probes(self, planned: StagePlan) -> Stage:
        """A new record that can only evaluate points, and is the quicker to make for it."""
        return self._record(planned)

    def build(self, planned: StagePlan, inbox: int = 0) -> Stage:
        """A new record for `planned`. A line search has room for that many samples from the `inbox`."""
        stage = self._record(planned)
        for part, following in pairwise(planned.parts):
            self[part].sibling = self[following]
        if planned.parts:
            stage.parts = self[planned.parts[0]]
        probe.allocate(stage)
        dispatch.allocate(stage)
        if planned.watched:
            open_ends.allocate(stage)
        if planned.kind == records.LINE:
            self._set_line_effort(stage, planned)
            interval.allocate(stage)
            line.allocate(stage, self._hints + inbox)
        elif planned.kind == records.COUNT:
            stage.scan = ROUGH_WHOLE_NUMBERS if self._effort == ROUGH else ENUMERATED_AT_BOTTOM
            interval.allocate(stage)
        elif planned.kind in (records.DESCENT, records.LATTICE):
            self._set_multistart_effort(stage, planned)
            multistart.allocate(stage, self._hints)
        elif planned.kind == records.CELLS:
            swarm.allocate(stage)
        elif planned.kind == records.EQUILIBRIUM:
            self._set_equilibrium_effort(stage, planned)
        elif planned.kind == records.DUALS:
            self._set_shifts(stage, planned)
        if planned.kind == records.DESCENT:
            of_a_judge = max((judge.count for judge in planned.judges), default=0)
            stage.descent = descent.new_descent(stage.size, stage.criterion.count + of_a_judge)
        return stage

    def _record(self, planned: StagePlan) -> Stage:
        box, settings = self._plan.box, self._plan.program.settings
        levels_below = min(planned.depth // 2, len(tol.NEAR) - 1)
        keys = sorted(planned.inputs.difference(planned.owned))
        tie_keys = sorted(planned.tie_inputs.difference(planned.inputs, planned.owned))
        return Stage(
            kind=planned.kind,
            size=len(planned.slots),
            slots=planned.slots,
            lower=[box[slot].lower for slot in planned.slots],
            upper=[box[slot].upper for slot in planned.slots],
            owned=planned.owned,
            owned_count=len(planned.owned),
            prelude=planned.prelude,
            criterion=planned.criterion,
            judges=planned.judges[0] if planned.judges else None,
            judge_count=len(planned.judges),
            below=planned.below and self[planned.below],
            seat=planned.seat,
            watched=planned.watched,
            joint=planned.joint and self[planned.joint],
            relaxed=planned.relaxed and self[planned.relaxed],
            piece=planned.piece and self[planned.piece],
            cells=[self._cells(planned, slot) for slot in planned.slots],
            cell_width=settings.beta,
            rungs=self._rungs(planned),
            detached=planned.detached,
            quadratic=planned.quadratic,
            curved=planned.curved,
            convex=planned.convex,
            edged=planned.edged,
            rough=planned.rough,
            nudges=planned.kind == records.DESCENT and planned.below is not None and planned.below.can_follow,
            level=planned.level,
            leads=planned.leads,
            near=tol.NEAR[levels_below],
            resolution=tol.RESOLUTION[levels_below],
            stencil=tol.STENCIL[levels_below],
            slack=planned.slack,
            particles=settings.q,
            steps=settings.pi,
            swarms=planned.kind == records.CELLS and planned.below is None,
            flat_penalty=self._plan.as_printed,
            keys=keys + tie_keys,
            key_count=len(keys),
            tie_key_count=len(keys) + len(tie_keys),
            remembers=planned.kind != records.CELLS,
        )

    def _cells(self, planned: StagePlan, slot: int) -> int:
        """The β cells of an axis; subdivided where they are too few to trust, and merged where too many to afford."""
        if self._effort == ROUGH:
            return 1
        cells = self._cell_counts[slot]
        if planned.kind == records.CELLS:
            return cells
        fewest = self._fewest_samples(planned)
        subdivided = cells * math.ceil(fewest / cells - ALMOST_ENOUGH)
        return min(subdivided, fewest * by_layers(MOST_CELLS, self._plan)) or cells

    def _rungs(self, planned: StagePlan) -> int:
        widest = max((self._plan.box[slot].width for slot in planned.slots), default=0)
        if widest <= tol.NUMBERS_IN_PLAY or self._effort == ROUGH or (planned.below is None and planned.degree <= 2):
            return 0
        is_steered = planned.criterion is not None and planned.criterion.level == 0
        factor = LEADERS_RUNG if is_steered and planned.kind == records.LINE else RUNG
        return min(math.ceil(math.log(widest, factor)), MOST_RUNGS)

    def _fewest_samples(self, planned: StagePlan) -> int:
        fewest = by_layers(FEWEST_SAMPLES, self._plan)
        if planned.wavy:
            fewest *= WAVY_SAMPLES
        elif planned.below is None and planned.degree <= 4:
            fewest = SAMPLES_OF_A_PARABOLA if planned.degree <= 2 else min(fewest, SAMPLES_OF_A_QUARTIC)
        return math.ceil(fewest * self._effort)

    def _set_line_effort(self, stage: Stage, planned: StagePlan) -> None:
        careful = self._effort > 1
        stage.scan = max(FEWEST_SCANNED, self._fewest_samples(planned) // 2)
        stage.basins = math.ceil((WAVY_BASINS if planned.wavy else by_layers(LINE_BASINS, self._plan)) * self._effort)
        stage.hunts = CAREFUL_HUNTS if careful else 0
        affordable = self._plan.layers <= (ZOOMING_LAYERS_ABOVE if planned.below else ZOOMING_LAYERS_AT_BOTTOM)
        if planned.degree > 3 and (careful or affordable):
            stage.zooms = CAREFUL_ZOOMS if careful else ZOOMS

    def _set_multistart_effort(self, stage: Stage, planned: StagePlan) -> None:
        plan, size = self._plan, len(planned.slots)
        scanned = min(size, MOST_SCANNED_VARIABLES) * by_layers(SCANNED_A_VARIABLE, plan)
        stage.scan = math.ceil(scanned * (WAVY_SAMPLES if planned.wavy else 1) * self._effort) + EXTRA_SCANNED
        starts = by_layers(STARTS, plan) + min(size, MOST_STARTING_VARIABLES) * by_layers(STARTS_A_VARIABLE, plan)
        share = STARTS_IN_PIECES if planned.piece and not planned.piece.wavy else 1
        stage.basins = math.ceil(starts * share * self._effort)

    def _set_equilibrium_effort(self, stage: Stage, planned: StagePlan) -> None:
        plan, is_exact = self._plan, planned.below is None and planned.layers == 1
        stage.turns = turns.new_turns(stage.size, stage.owned_count, is_exact)
        stage.turns.players = len(planned.parts)
        stage.basins = max(1, math.ceil(by_layers(EQUILIBRIUM_STARTS, plan) * self._effort))
        stage.hunts = planned.rough or self._effort > 1
        if all(plan.program.slots[slot].integer for slot in planned.slots):
            profiles = math.prod(plan.box[slot].width + 1 for slot in planned.slots)
            stage.scan = int(profiles) if profiles <= ENUMERATED_PROFILES * self._effort else 0

    def _set_shifts(self, stage: Stage, planned: StagePlan) -> None:
        plan, program = self._plan, self._plan.program
        game = plan.structure.recourse if planned.slots[0] in program.adaptive else plan.moves
        shifts = [program.shifts[slot] for slot in planned.slots]
        shifted = [[it for it in game[-1].constraints if shift in plan.graph.slots_of(it)] for shift in shifts]
        stage.shifts, stage.sign = np.array(shifts), program.problem.players[-1].sign
        stage.shift_steps = tol.DUAL_SHIFT * np.array([plan.criteria.scale(it[0])[0] if it else 1.0 for it in shifted])
        duals.allocate(stage)
