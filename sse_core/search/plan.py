"""Reads a problem's structure, once, and lays its levels out as nested stages.

- A constraint that holds all over the box is dropped. Any other moves up to the last level whose variables it uses.
- Terms of an objective that a level cannot influence are left out of its search.
- A level whose followers ignore its move is solved as if it were the last.
- The bottom level splits into parts that do not interact.
- Whole numbers are enumerated outside the continuous variables; up to two of those are nested line searches, and more
  are a descent.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sse_core.algebra.calculus import KINKS, NOT_POLYNOMIAL, degree, derivative, operations, terms
from sse_core.algebra.intervals import always_holds
from sse_core.algebra.program import Player, Program
from sse_core.model.result import FEASIBILITY_TOLERANCE
from sse_core.search.compiled.interpreter import Tape
from sse_core.search.compiled.records import COUNT, DESCENT, LATTICE, LINE, PAPER, SCENARIOS, SPLIT, Goal
from sse_core.search.criteria import Goals, mask

ENUMERATED_AT_BOTTOM, ENUMERATED_ABOVE = 2**16, 2**12  # combinations of whole numbers
WAVES = {"sin", "cos", "tan", "floor", "ceil"}


@dataclass(eq=False)
class StagePlan:
    """The part of a `Stage` that every thread and every effort shares."""

    kind: int
    slots: list[int]
    owned: list[int]
    below: StagePlan | None = None
    depth: int = 0  # as in goals.TIES_BY_DEPTH
    goal: Goal | None = None
    prelude: Tape | None = None
    judges: list[Goal] = field(default_factory=list)
    parts: list[StagePlan] = field(default_factory=list)
    joint: StagePlan | None = None
    inputs: int = 0  # the slots that its answer depends on,
    tie_inputs: int = 0  # and those that it depends on in a tie
    degree: int = 0
    detached: bool = False
    quadratic: bool = False
    curved: bool = False
    convex: bool = False
    rough: bool = True
    wavy: bool = False
    slack: float = 0.0
    level: int = 0
    leads: bool = False

    @property
    def layers(self) -> int:
        """How many searches are nested from here down; each multiplies the cost by ten or so."""
        if self.kind == SPLIT:
            return max(part.layers for part in self.parts)
        own = 0 if self.quadratic or self.kind == COUNT else 2 if self.kind in (DESCENT, LATTICE) else 1
        return own + (self.below.layers if self.below else 0)


@dataclass(frozen=True)
class _Task:
    """What one level must do, in the game of here-and-now moves or in a scenario's game of recourse."""

    level: int
    slots: list[int]
    objective: int
    constraints: list[int]
    judges: Sequence[Player]  # nearest first
    depth: int
    reacting: int


class Plan:
    """`heads[k]` makes every here-and-now move from level k down, and then the recourse moves."""

    def __init__(self, program: Program, method: str) -> None:
        self.program, self.graph, self.goals = program, program.graph, Goals(program)
        self._paper = method == "paper"
        self._judges: dict[tuple[int, bool], list[Goal]] = {}
        self._pilots: dict[int, StagePlan] = {}
        levels = len(program.players)
        # Nested line searches are the surer way through two variables, but a descent is much the cheaper.
        free = [slot.level for slot in program.slots if not slot.integer and not slot.adaptive]
        self._nested = 2 if sum(0 < level < levels - 1 for level in free) + min(free.count(0), 2) <= 5 else 1
        self.recourse: StagePlan | None = None
        self.recourse_heads: list[StagePlan | None] = [None] * levels
        if program.adaptive:
            self.recourse_heads = self._lay_out(self._tasks(program.recourse_players, True, None), None)
            first = self.recourse_heads[0]
            assert first is not None
            decisions = (1 << len(program.slots)) - 1
            self.recourse = StagePlan(SCENARIOS, [], first.owned, first, first.depth + 1, slack=first.slack)
            self.recourse.inputs, self.recourse.tie_inputs = first.inputs & decisions, first.tie_inputs & decisions
        self.tasks = self._tasks(program.players, False, self.recourse)
        # The refined method's leader is steered from Python, through its pilot.
        self.heads = [None, *self._lay_out(self.tasks[1:], self.recourse)]
        self.players = _linked([self._onlooker(player.objective, player.constraints) for player in program.players])
        for goal in self.players:
            goal.tolerances = FEASIBILITY_TOLERANCE * goal.weights

    def pilot(self, level: int) -> StagePlan:
        """A whole level as one stage, for a search that is steered from outside."""
        if level not in self._pilots:
            task, below = self.tasks[level], self.heads[level + 1]
            free = [slot for slot in task.slots if self._continuous(slot) and self.program.slots[slot].width]
            stage = self._stage(DESCENT, free, task, task.constraints, below, [], whole_level=True)
            stage.quadratic = stage.convex = stage.detached = False
            self._pilots[level] = stage
        return self._pilots[level]

    def _onlooker(self, objective: int, constraints: Sequence[int], variables: Sequence[int] = ()) -> Goal:
        """A goal that is evaluated at points chosen by others."""
        level = len(self.program.players)
        return self.goals.goal(objective, constraints, level=level, depth=3, reacting=-1, variables=variables)

    def _continuous(self, slot: int) -> bool:
        return not self.program.slots[slot].integer

    def _tasks(self, players: Sequence[Player], adaptive: bool, below: StagePlan | None) -> list[_Task]:
        graph, program = self.graph, self.program
        slots = [
            [index for index, slot in enumerate(program.slots) if slot.level == level and slot.adaptive == adaptive]
            for level in range(len(players))
        ]
        movers = [level for level, own in enumerate(slots) if own] or [0]
        reacting = [
            mask([s for own in slots[level + 1 :] for s in own]) | (0 if adaptive else program.adaptive)
            for level in range(len(players))
        ]
        common = program.settings.coupling == "common"
        values = program.scenarios.values
        box = [(s.lower, s.upper) for s in program.slots] + [(float(c.min()), float(c.max())) for c in values.T]
        players = [
            Player(p.objective, tuple(node for node in p.constraints if not always_holds(graph, node, box)))
            for p in players
        ]
        assigned: list[dict[int, None]] = [{} for _ in players]
        objectives = []
        for level, player in enumerate(players):
            owned = mask(slots[level]) | reacting[level]
            parts = terms(graph, player.objective, owned)
            objectives.append(graph.total(part for part in parts if graph.uses[part] & owned))
            # A term that is left out can still be undefined, and that makes the move above infeasible.
            guards = [graph.scaled(0, p) for p in parts if graph.partial[p] and not graph.uses[p] & owned]
            if adaptive and not slots[level] and not common:
                continue  # it keeps its constraints by its here-and-now move
            for node in (*player.constraints, *guards):
                bound = movers[-1] if common or not slots[level] else level
                users = [k for k in movers if graph.uses[node] & (mask(slots[k]) | reacting[k])]
                assigned[min(bound, users[-1] if users else movers[0] if adaptive else 0)][node] = None
        judges = [Player(p.objective, () if common else p.constraints) for p in players]
        return [
            _Task(
                level,
                slots[level],
                objectives[level],
                list(assigned[level]),
                judges[:level][::-1],
                sum(2 for mover in movers if mover > level) + (2 if below else 0),
                reacting[level],
            )
            for level in range(len(players))
        ]

    def _lay_out(self, tasks: Sequence[_Task], below: StagePlan | None) -> list[StagePlan | None]:
        heads = [below]
        for task in reversed(tasks):
            if task.slots and self._paper:
                below = self._stage(PAPER, task.slots, task, task.constraints, below, self._judges_of(task))
            elif task.slots:
                below = self._chain(task, task.slots, task.constraints, below) if below else self._bottom(task)
                below.level, below.leads = task.level, True
            heads.append(below)
        return heads[::-1]

    def _bottom(self, task: _Task) -> StagePlan:
        graph, own = self.graph, mask(task.slots)
        groups = [1 << slot for slot in task.slots]
        links = [graph.uses[node] for node in (*terms(graph, task.objective, own), *task.constraints)]
        whole = [slot for slot in task.slots if not self._continuous(slot)]
        if self._combinations(whole) <= 256:
            links.append(mask(whole))  # enumerated together, their ties are settled exactly
        for link in links:
            joined = sum(group for group in groups if group & link)
            groups = [group for group in groups if not group & link] + ([joined] if joined else [])
        if len(groups) == 1:
            return self._chain(task, task.slots, task.constraints, None)
        parts = [
            self._chain(
                task,
                [slot for slot in task.slots if group >> slot & 1],
                [node for node in task.constraints if graph.uses[node] & group],
                None,
            )
            for group in sorted(groups)
        ]
        split = StagePlan(SPLIT, [], task.slots, parts=parts, slack=max(part.slack for part in parts))
        free = [slot for slot in task.slots if self._continuous(slot)]
        if len(free) > 1 and any(part.judges for part in parts):
            split.joint = self._stage(DESCENT, free, task, task.constraints, None, self._judges_of(task, free))
        for part in parts:
            split.inputs, split.tie_inputs = split.inputs | part.inputs, split.tie_inputs | part.tie_inputs
        return split

    def _combinations(self, slots: Sequence[int]) -> float:
        return math.prod(min(self.program.slots[slot].width + 1, 1e9) for slot in slots)

    def _chain(self, task: _Task, slots: list[int], constraints: list[int], below: StagePlan | None) -> StagePlan:
        graph = self.graph

        def is_simple(slot: int) -> bool:
            return all(degree(graph, node, 1 << slot) <= 2 for node in (task.objective, *constraints))

        # Innermost goes a variable whose best value has a closed form, and of those the widest.
        order = sorted(slots, key=lambda s: (is_simple(s), self.program.slots[s].width)) if len(slots) > 1 else slots
        whole, free = [s for s in order if not self._continuous(s)], [s for s in order if self._continuous(s)]
        last_is_solved = bool(whole) and not free and not below and is_simple(whole[-1])
        combinations = self._combinations(whole[:-1] if last_is_solved else whole) * (2 if last_is_solved else 1)
        enumerated = combinations <= (ENUMERATED_ABOVE if below or free else ENUMERATED_AT_BOTTOM)
        layers = [(COUNT, [slot]) for slot in whole] if enumerated else [(LATTICE, whole)]
        layers += (
            [(LINE, [slot]) for slot in free] if len(free) <= (self._nested if below else 2) else [(DESCENT, free)]
        )

        inner: list[int] = []
        for index, (kind, own) in reversed(list(enumerate(layers))):
            reach = mask(own) | (0 if inner else task.reacting)
            unsettled = [
                node for node in constraints if not (inner and graph.uses[node] & (mask(inner) | task.reacting))
            ]
            kept = [node for node in unsettled if index == 0 or graph.uses[node] & reach]
            for node in constraints:
                if node not in unsettled and graph.uses[node] & mask(own) and not graph.uses[node] & task.reacting:
                    kept += self._implied(node, inner)
            exact = own if kind == DESCENT and below is None else ()
            below = self._stage(kind, own, task, kept, below, self._judges_of(task, exact), nested=bool(inner))
            inner += own
        assert below is not None
        return below

    def _implied(self, node: int, inner: list[int]) -> list[int]:
        """What a linear constraint asks of the outer variables even if the inner ones do all that they can."""
        graph, values = self.graph, {}
        for slot in inner:
            if graph.uses[node] >> slot & 1:
                slope = derivative(graph, node, slot)
                if slope not in graph.constants or degree(graph, node, 1 << slot) != 1:
                    return []
                values[slot] = getattr(self.program.slots[slot], "lower" if graph.constants[slope] > 0 else "upper")
        return [graph.substitute(node, values)]

    def _judges_of(self, task: _Task, variables: Sequence[int] = ()) -> list[Goal]:
        graph, key = self.graph, (task.level, self.program.slots[task.slots[0]].adaptive)
        if key in self._judges and not variables:
            return self._judges[key]
        goals = []
        for objective, constraints in self._concerns(task):
            if graph.uses[objective] or constraints:
                goals.append(self._onlooker(objective, constraints, variables))
        _linked(goals)
        return goals if variables else self._judges.setdefault(key, goals)

    def _concerns(self, task: _Task) -> list[tuple[int, list[int]]]:
        """The terms and constraints of each level above that this level's choice can change."""
        graph, owned = self.graph, mask(task.slots) | task.reacting
        return [
            (
                graph.total(part for part in terms(graph, judge.objective, owned) if graph.uses[part] & owned),
                [node for node in judge.constraints if graph.uses[node] & owned],
            )
            for judge in task.judges
        ]

    def _stage(
        self,
        kind: int,
        slots: list[int],
        task: _Task,
        constraints: list[int],
        below: StagePlan | None,
        judges: list[Goal],
        *,
        nested: bool = False,
        whole_level: bool = False,
    ) -> StagePlan:
        graph, goals = self.graph, self.goals
        held = [slot for slot in task.slots if slot not in slots] if whole_level else []
        stage = StagePlan(kind, slots, slots + held + (below.owned if below else []), below, task.depth + nested)
        moving, own = mask(stage.owned), mask(slots)
        objective = graph.total(part for part in terms(graph, task.objective, moving) if graph.uses[part] & moving)
        nodes = [objective, *constraints]
        variables = slots if kind == DESCENT and below is None else []
        goal = goals.goal(
            objective,
            constraints,
            level=task.level,
            depth=stage.depth,
            reacting=task.reacting,
            moving=moving,
            variables=variables,
        )
        goal.counted = task.level == len(self.program.players) - 1
        stage.goal, stage.prelude = goal, goals.prelude(nodes, moving)
        stage.slack = max([1e-12, *goal.tolerances, below.slack if below else 0.0])
        used = operations(graph, nodes, moving)
        stage.rough, stage.wavy = bool(below or used & KINKS), bool(used & WAVES)
        stage.detached = below is not None and not (below.inputs | below.tie_inputs) & own
        following = 0 if stage.detached else moving & ~own
        degrees = [NOT_POLYNOMIAL if graph.uses[node] & following else degree(graph, node, own) for node in nodes]
        stage.degree = max(degrees)
        if kind in (LINE, COUNT):
            goal.degrees = np.array([d if d <= 2 else 0 for d in degrees[1:]], int)
            stage.quadratic = stage.degree <= 2 and (below is None or stage.detached)
            stage.curved = 2 in (degrees if stage.quadratic else degrees[1:])
        elif variables and goal.slopes is not None and not whole_level:
            stage.quadratic = degrees[0] <= 2 and max(degrees[1:], default=0) <= 1
            stage.convex = stage.degree <= 2 and all(self._is_convex(node, slots) for node in nodes)

        for node in nodes:
            stage.inputs |= graph.uses[node]
        concerns = [graph.uses[n] for objective, limits in self._concerns(task) for n in (objective, *limits)]
        if judges and any(uses & moving for uses in concerns):
            stage.judges = judges
            for uses in concerns:
                stage.tie_inputs |= uses
        if below:
            stage.inputs, stage.tie_inputs = stage.inputs | below.inputs, stage.tie_inputs | below.tie_inputs
        return stage

    def _is_convex(self, quadratic: int, slots: list[int]) -> bool:
        hessian, widths = np.zeros((len(slots), len(slots))), [self.program.slots[slot].width for slot in slots]
        for (i, j), node in self.goals.hessian(quadratic, slots).items():
            if j >= 0:
                value = self.graph.constants.get(node, math.nan)
                hessian[i, j] = hessian[j, i] = value * widths[i] * widths[j]
        if not np.isfinite(hessian).all():
            return False
        return not hessian.any() or bool(np.linalg.eigvalsh(hessian)[0] >= -1e-13 * np.abs(hessian).max())


def _linked(goals: list[Goal]) -> list[Goal]:
    for goal, following in pairwise(goals):
        goal.next = following
    return goals
