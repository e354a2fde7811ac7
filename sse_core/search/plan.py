"""Lays a problem's structure out as nested stages, each of which is one kind of search.

- A level whose followers ignore its move is solved as if it were the last.
- Players who move at once each have the stages of a best reply, inside one that seeks their equilibrium.
- The bottom level splits into parts that do not interact.
- Whole numbers are enumerated outside the continuous variables; up to two of those are nested line searches, and more
  are a descent. So are two that make a strictly convex quadratic program at the bottom.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from sse_core.algebra.box import Box
from sse_core.algebra.calculus import (
    KINKS,
    NOT_POLYNOMIAL,
    STEPS,
    degree,
    is_convex,
    least_curvature,
    operations,
    part_in,
)
from sse_core.algebra.games import has_one_equilibrium
from sse_core.algebra.graph import Slots
from sse_core.algebra.powers import sharpened
from sse_core.algebra.program import Formulation
from sse_core.algebra.structure import PlayerProblem, Structure, implied, independent_parts, stakes
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE
from sse_core.search import tolerances as tol
from sse_core.search.compiled.records import (
    CELLS,
    COUNT,
    DESCENT,
    DUALS,
    EQUILIBRIUM,
    LATTICE,
    LINE,
    SCENARIOS,
    SPLIT,
    Criterion,
)
from sse_core.search.criteria import Criteria
from sse_core.search.stage_plan import StagePlan

# Combinations of whole numbers. Above the bottom, each costs a reaction.
ENUMERATED_AT_BOTTOM, ENUMERATED_ABOVE = 2**16, 2**12
ENUMERATED_TOGETHER = 256  # so few are not split into parts, so that their ties are settled exactly
# Nested line searches are the surer way through two variables, but a descent is much the cheaper. So middle levels get
# one if they and the leader, which counts for two at most, have more continuous variables than this. Found by trial.
MOST_NESTED_VARIABLES = 5
ROUNDINGS = {"floor", "ceil"}
WAVES = {"sin", "cos", "tan", *ROUNDINGS}  # with these, a line has many more minima


class Plan:
    """`heads[k]` makes every here-and-now move from level k down, and then the recourse moves. `moves` has what
    each player faces, and `replies` its best reply, if it has a here-and-now move and is not the only leader.

    `as_printed` makes every level below the leader search as in Algorithm 1.
    """

    def __init__(self, structure: Structure, box: Box, *, as_printed: bool = False) -> None:
        self.structure, self.box, self.as_printed = structure, box, as_printed
        self.program = program = structure.program
        self.graph, self.moves, self.criteria = program.graph, structure.moves, Criteria(program, box)
        self.level_count, self._leaders = len(program.problem.levels), len(program.problem.players_on(0))
        self._stakes: dict[PlayerProblem, list[Formulation]] = {}
        self._judges: dict[PlayerProblem, list[Criterion]] = {}
        self._objectives: dict[tuple[PlayerProblem, Slots], int] = {}
        self._whole_moves: dict[tuple[int, bool], StagePlan] = {}
        self.replies: dict[int, StagePlan] = {}
        self.recourse_replies: dict[int, StagePlan] = {}
        free = [max(len(self._continuous(it.slots)) for it in level) for level in _by_level(self.moves)]
        self._most_middle_lines = 2 if min(free[0], 2) + sum(free[1:-1]) <= MOST_NESTED_VARIABLES else 1
        game = self._lay_out(structure.recourse, None, adaptive=True)[0]
        self.recourse = game and self._in_every_scenario(game)
        if any(problem.slots for problem in self.moves[1 : self._leaders]):
            self.heads = self._lay_out(self.moves, self.recourse, adaptive=False)
        else:  # the leader is steered from Python
            self.heads = [None, *self._lay_out(self.moves[self._leaders :], self.recourse, adaptive=False)]
        self.players = _linked([self._observer(player) for player in program.players])
        for criterion in self.players:
            criterion.tolerances = FEASIBILITY_TOLERANCE * criterion.weights
        top = self.heads[0] or self.heads[1]
        self.layers = top.layers - (top is self.heads[0]) if top else 0  # below the leader

    def is_lone_leader(self, player: int) -> bool:
        return player == 0 and self._leaders == 1

    def whole_move(self, player: int, *, fractions: bool = False) -> StagePlan:
        """A player's move as one stage, for a search that is steered from outside. Its `slots` are those that can
        slide: with `fractions`, whole numbers too.
        """
        if (player, fractions) not in self._whole_moves:
            problem = self.moves[player]
            free = [
                it for it in (problem.slots if fractions else self._continuous(problem.slots)) if self.box[it].width
            ]
            held = [slot for slot in problem.slots if slot not in free]
            stage = self._stage(DESCENT, free, problem, problem.constraints, self.heads[problem.level + 1], held=held)
            stage.detached = False
            self._whole_moves[player, fractions] = stage
        return self._whole_moves[player, fractions]

    def in_equalities(self, player: int) -> Slots:
        """The slots of a player's linear equalities that no reaction can help to meet."""
        graph, problem = self.graph, self.moves[player]
        own, constraints = frozenset(problem.slots), set(problem.constraints)
        equalities = [it for it in constraints if graph.ops[it] == "neg" and graph.args[it][0] in constraints]
        linear = [it for it in equalities if degree(graph, it, own) == 1 and not graph.uses(it, problem.reacting)]
        return self._slots_of(linear)

    def _lay_out(
        self, problems: Sequence[PlayerProblem], below: StagePlan | None, *, adaptive: bool
    ) -> list[StagePlan | None]:
        """The first stage from each of these levels down, and last `below` itself."""
        heads, replies = [below], self.recourse_replies if adaptive else self.replies
        for level in reversed(_by_level(problems)):
            movers = [problem for problem in level if problem.slots]
            for problem in movers:
                replies[problem.player] = self._reply(problem, below)
            if movers:
                is_alone = len(movers) == 1 and (adaptive or level[0].level > 0)
                below = replies[movers[0].player] if is_alone else self._at_once(movers, replies, below)
                below.level, below.leads = level[0].level, not self.as_printed
            if level[0].level == self.level_count - 1:
                below = self._priced(level[0], below, adaptive=adaptive)
            heads.append(below)
        return heads[::-1]

    def _reply(self, problem: PlayerProblem, below: StagePlan | None) -> StagePlan:
        if self.as_printed:
            return self._stage(CELLS, problem.slots, problem, problem.constraints, below, self._judges_of(problem))
        choice = problem, problem.slots, problem.constraints
        stage = self._nest(*choice, below) if below else self._split(*choice)
        for part in () if self.is_lone_leader(problem.player) else stage.parts or [stage]:
            owned = frozenset(part.owned)
            own = [slot for slot in problem.slots if slot in owned]
            if np.isinf(self.program.declared.widths[own]).any() and self.graph.uses(problem.objective, owned):
                share = replace(problem, objective=part_in(self.graph, problem.objective, owned))
                part.watched, part.seat = len(own), self._seat(share, [], problem.reacting)
        return stage

    def _at_once(
        self, movers: list[PlayerProblem], replies: dict[int, StagePlan], below: StagePlan | None
    ) -> StagePlan:
        parts = [replies[problem.player] for problem in movers]
        slots = [slot for part in parts for slot in part.owned if not (below and slot in below.owned)]
        everyone = replace(movers[0], slots=slots, objective=self.graph.zero, constraints=[])
        stage = self._stage(EQUILIBRIUM, slots, everyone, [], below, self._judges_of(everyone))
        for problem, part in zip(movers, parts, strict=True):
            part.seat = self._seat(problem, problem.constraints, problem.reacting.union(slots))
            stage.depend_as(part)
        functions = [node for problem in movers for node in (problem.objective, *problem.constraints)]
        has_steps = bool(operations(self.graph, functions, frozenset(stage.owned)) & STEPS or self._whole(stage.owned))
        is_smooth = below is None and not has_steps
        stage.parts, stage.rough = parts, has_steps
        stage.convex = is_smooth and has_one_equilibrium(self.graph, movers, self.box)
        return stage

    def _priced(self, last: PlayerProblem, below: StagePlan | None, *, adaptive: bool) -> StagePlan | None:
        """The last player's stage inside one that sets its duals, if it has any in this game."""
        duals = [slot for slot in self.program.shifts if self.program.slots[slot].adaptive == adaptive]
        if not duals:
            return below
        pricing = replace(last, slots=[*duals, *last.slots])
        stage = self._stage(DUALS, duals, pricing, [], below, self._judges_of(pricing))
        stage.criterion = self._seat(last, [], last.reacting)
        return stage

    def _seat(self, problem: PlayerProblem, constraints: list[int], reacting: Slots) -> Criterion:
        """All that a player faces, in a tape that needs no prelude."""
        depth = self._depth(problem)
        return self.criteria.criterion(
            problem.objective, constraints, level=problem.level, depth=depth, reacting=reacting
        )

    def _in_every_scenario(self, game: StagePlan) -> StagePlan:
        stage = StagePlan(SCENARIOS, [], game.owned, game, game.depth + 1, slack=game.slack)
        decisions = frozenset(range(len(self.program.slots)))  # it sets the random variables' slots itself
        stage.inputs, stage.tie_inputs = game.inputs & decisions, game.tie_inputs & decisions
        return stage

    def _split(self, problem: PlayerProblem, slots: list[int], constraints: list[int]) -> StagePlan:
        """Slots of the bottom level, in as many parts as can be solved apart."""
        graph, whole, free = self.graph, self._whole(slots), self._continuous(slots)
        together = whole if self._combinations(whole) <= ENUMERATED_TOGETHER else ()
        groups = independent_parts(graph, replace(problem, slots=slots, constraints=constraints), together)
        if len(groups) == 1:
            return self._nest(problem, slots, constraints, None)
        parts = [
            self._nest(problem, sorted(group), [node for node in constraints if graph.uses(node, group)], None)
            for group in groups
        ]
        split = StagePlan(SPLIT, [], slots, parts=parts, slack=max(part.slack for part in parts))
        if len(free) > 1 and any(part.judges for part in parts):
            split.joint = self._stage(DESCENT, free, problem, constraints, None, self._judges_of(problem, free))
            self._find_closed_forms(split.joint)
        for part in parts:
            split.depend_as(part)
        return split

    def _nest(
        self, problem: PlayerProblem, slots: list[int], constraints: list[int], below: StagePlan | None
    ) -> StagePlan:
        """Some of a level's slots as one stage inside another. Returns the outermost."""
        layers, inner = self._layers(problem, slots, constraints, below is None), list[int]()
        is_edged = False
        for index, (kind, own) in reversed(list(enumerate(layers))):
            kept = self._constraints_on(problem, constraints, frozenset(own), inner, outermost=index == 0)
            is_innermost = kind == DESCENT and below is None
            if is_innermost and self._has_one_minimum(problem, own, kept):
                judges = []
            else:
                judges = self._judges_of(problem, own if is_innermost else ())
            below = self._stage(kind, own, problem, kept, below, judges, has_inner=bool(inner))
            self._find_closed_forms(below)
            if is_innermost and not below.convex:
                below.relaxed = self._relaxed(problem, own, kept)
                below.piece = self._piece(problem, below)
            if is_edged:
                assert below.criterion is not None
                below.criterion.tie *= tol.TIES_AROUND_EDGES
            is_edged = is_edged or max(below.degrees[1:], default=0) > (1 if kind == DESCENT else 2)
            below.edged = is_edged and bool(below.judges) and bool(self._continuous(slots))
            inner += own
        assert below is not None
        return below

    def _relaxed(self, problem: PlayerProblem, slots: list[int], constraints: list[int]) -> StagePlan | None:
        """The same choice under its convex constraints alone; None if those are all."""
        graph, widths = self.graph, [self.box[slot].width for slot in slots]
        degrees = {it: degree(graph, it, frozenset(slots)) for it in constraints}
        convex = [
            it for it in constraints if degrees[it] < 2 or (degrees[it] == 2 and is_convex(graph, it, slots, widths))
        ]
        return self._split(problem, slots, convex) if len(convex) < len(constraints) else None

    def _piece(self, problem: PlayerProblem, stage: StagePlan) -> StagePlan | None:
        """The same choice while every floor and ceil in its constraints keeps its value; None if they have none."""
        graph, own, (objective, *constraints) = self.graph, frozenset(stage.slots), stage.functions
        steps = [it for it in graph.ancestors(constraints, own) if graph.ops[it] in ROUNDINGS and not graph.varies[it]]
        if not steps or operations(graph, [objective], own) & ROUNDINGS:
            return None
        for step in steps:
            lost = graph.apply("sub", graph.args[step][0], step)
            lost = lost if graph.ops[step] == "floor" else graph.apply("neg", lost)  # from 0 up to 1
            constraints.append(graph.apply("sub", graph.constant(tol.INSIDE_A_STEP), lost))
            constraints.append(graph.apply("sub", lost, graph.constant(1 - tol.INSIDE_A_STEP)))
        piece = self._stage(DESCENT, stage.slots, problem, constraints, None, stage.judges, frozen=steps)
        used = operations(graph, stage.functions, own) - ROUNDINGS
        piece.rough, piece.wavy = bool(used & KINKS), bool(used & WAVES)
        return piece

    def _layers(
        self, problem: PlayerProblem, slots: list[int], constraints: list[int], is_last: bool
    ) -> list[tuple[int, list[int]]]:
        """The kind and the slots of each stage, outermost first."""

        def is_simple(slot: int) -> bool:
            objective = self._objective(problem, frozenset(slots) | problem.reacting)
            return all(degree(self.graph, node, frozenset([slot])) <= 2 for node in (objective, *constraints))

        # Innermost goes a variable whose best value has a closed form, and of those the widest.
        order = sorted(slots, key=lambda slot: (is_simple(slot), self.box[slot].width)) if len(slots) > 1 else slots
        whole, free = self._whole(order), self._continuous(order)
        at_bottom = is_last and not free
        if at_bottom and is_simple(whole[-1]):
            combinations = 2 * self._combinations(whole[:-1])  # the last is one of two beside a parabola's minimum
        else:
            combinations = self._combinations(whole)
        if combinations <= (ENUMERATED_AT_BOTTOM if at_bottom else ENUMERATED_ABOVE):
            outer = [(COUNT, [slot]) for slot in whole]
        else:
            outer = [(LATTICE, whole)]
        is_one_program = is_last and len(free) == 2 and self._has_one_minimum(problem, free, constraints)
        if len(free) <= (2 if is_last else self._most_middle_lines) and not is_one_program:
            return outer + [(LINE, [slot]) for slot in free]
        return [*outer, (DESCENT, free)]

    def _has_one_minimum(self, problem: PlayerProblem, slots: list[int], constraints: list[int]) -> bool:
        """Whether these slots face a strictly convex quadratic program, which is solved exactly and has no ties."""
        graph, own = self.graph, frozenset(slots)
        objective = self._objective(problem, own)
        if degree(graph, objective, own) != 2 or any(degree(graph, it, own) > 1 for it in constraints):
            return False
        return least_curvature(graph, objective, slots, [self.box[slot].width for slot in slots]) > tol.FIRM

    def _constraints_on(
        self, problem: PlayerProblem, constraints: list[int], own: Slots, inner: list[int], outermost: bool
    ) -> list[int]:
        """A constraint is kept by the innermost stage that can change it, or else by the outermost. The stages outside
        that one get what it implies for them.
        """
        graph = self.graph
        inside = problem.reacting.union(inner) if inner else frozenset()
        reach = own if inner else own | problem.reacting
        kept = [it for it in constraints if not graph.uses(it, inside) and (outermost or graph.uses(it, reach))]
        shared = [it for it in constraints if graph.uses(it, inside) and graph.uses(it, own)]
        consequences = (implied(graph, it, inner, self.box) for it in shared if not graph.uses(it, problem.reacting))
        return kept + [node for node in consequences if node is not None]

    def _stage(
        self,
        kind: int,
        slots: list[int],
        problem: PlayerProblem,
        constraints: list[int],
        below: StagePlan | None,
        judges: Sequence[Criterion] = (),
        *,
        has_inner: bool = False,
        held: Sequence[int] = (),
        frozen: Sequence[int] = (),
    ) -> StagePlan:
        graph, owned = self.graph, [*slots, *held, *(below.owned if below else [])]
        stage, moving = StagePlan(kind, slots, owned, below, self._depth(problem) + has_inner), frozenset(owned)
        stage.functions = nodes = [self._objective(problem, moving), *constraints]
        stage.criterion = self.criteria.criterion(
            nodes[0],
            constraints,
            level=problem.level,
            depth=stage.depth,
            reacting=problem.reacting,
            moving=moving,
            variables=slots if kind == DESCENT and below is None else (),
            frozen=frozen,
        )
        stage.criterion.counted = problem.level == self.level_count - 1
        stage.prelude = self.criteria.prelude(nodes, moving)
        stage.slack = max([tol.OWN_FEASIBILITY, *stage.criterion.tolerances, below.slack if below else 0.0])
        used = operations(graph, nodes, moving)
        stage.rough, stage.wavy = bool(below or used & KINKS), bool(used & WAVES)
        stage.detached = below is not None and (below.inputs | below.tie_inputs).isdisjoint(slots)
        stage.degrees = self._degrees(stage)
        if kind == LINE and not stage.rough and stage.degrees[0] > 2:
            self.criteria.differentiate(stage.criterion, nodes[:1], slots)  # for a minimum too flat for values to place
        stage.inputs = self._slots_of(nodes)
        at_stake = self._slots_of(node for it in self._stakes_of(problem) for node in (it.objective, *it.constraints))
        if judges and not at_stake.isdisjoint(moving):
            stage.judges, stage.tie_inputs = list(judges), at_stake
        if below:
            stage.depend_as(below)
        return stage

    def _objective(self, problem: PlayerProblem, moving: Slots) -> int:
        """The level above would take the flat bottom of a follower's high power for a tie, and gain by it."""
        if (problem, moving) not in self._objectives:
            part = part_in(self.graph, problem.objective, moving)
            is_kept = self.as_printed or (problem is self.moves[0] and self.is_lone_leader(0))
            self._objectives[problem, moving] = part if is_kept else sharpened(self.graph, part)
        return self._objectives[problem, moving]

    def _degrees(self, stage: StagePlan) -> list[int]:
        """A function of a reaction is no polynomial, unless that reaction ignores the stage."""
        graph, own = self.graph, frozenset(stage.slots)
        following = frozenset() if stage.detached else frozenset(stage.owned) - own
        return [NOT_POLYNOMIAL if graph.uses(it, following) else degree(graph, it, own) for it in stage.functions]

    def _find_closed_forms(self, stage: StagePlan) -> None:
        """Marks a stage whose functions let it skip some of the search, or all."""
        assert stage.criterion is not None
        of_objective, *of_constraints = stage.degrees
        if stage.kind in (LINE, COUNT):
            stage.criterion.degrees = np.array([it if it <= 2 else 0 for it in of_constraints], int)
            stage.quadratic = stage.degree <= 2 and (stage.below is None or stage.detached)
            stage.curved = 2 in (stage.degrees if stage.quadratic else of_constraints)
        elif stage.criterion.slopes is not None:
            widths = [self.box[slot].width for slot in stage.slots]
            stage.quadratic = of_objective <= 2 and max(of_constraints, default=0) <= 1
            stage.convex = stage.degree <= 2 and all(
                is_convex(self.graph, it, stage.slots, widths) for it in stage.functions
            )

    def _judges_of(self, problem: PlayerProblem, variables: Sequence[int] = ()) -> list[Criterion]:
        """The criteria of the levels above that have a stake in its ties; with derivatives in `variables`."""
        if problem in self._judges and not variables:
            return self._judges[problem]
        caring = (it for it in self._stakes_of(problem) if self.graph.slots_of(it.objective) or it.constraints)
        judges = _linked([self._observer(stake, variables) for stake in caring])
        return judges if variables else self._judges.setdefault(problem, judges)

    def _stakes_of(self, problem: PlayerProblem) -> list[Formulation]:
        if problem not in self._stakes:
            self._stakes[problem] = stakes(self.graph, problem)
        return self._stakes[problem]

    def _observer(self, formulation: Formulation, variables: Sequence[int] = ()) -> Criterion:
        """A criterion that is evaluated at points chosen by others, and so has the loosest tolerances."""
        return self.criteria.criterion(
            formulation.objective,
            formulation.constraints,
            level=self.level_count,
            depth=len(tol.TIES_BY_DEPTH),
            reacting=frozenset(range(len(self.program.slots) + len(self.program.data_ranges))),
            variables=variables,
        )

    def _depth(self, problem: PlayerProblem) -> int:
        here_and_now = self.program.adaptive.isdisjoint(problem.slots)
        game = self.moves if here_and_now else self.structure.recourse
        later = {it.level for it in game if it.slots and it.level > problem.level}
        return 2 * (len(later) + (here_and_now and bool(self.structure.recourse)))

    def _slots_of(self, nodes: Iterable[int]) -> Slots:
        return frozenset[int]().union(*map(self.graph.slots_of, nodes))

    def _whole(self, slots: Iterable[int]) -> list[int]:
        return [slot for slot in slots if self.program.slots[slot].integer]

    def _continuous(self, slots: Iterable[int]) -> list[int]:
        return [slot for slot in slots if not self.program.slots[slot].integer]

    def _combinations(self, whole: Sequence[int]) -> float:
        return math.prod(self.box[slot].width + 1 for slot in whole)


def _by_level(problems: Iterable[PlayerProblem]) -> list[list[PlayerProblem]]:
    return [list(level) for _, level in groupby(problems, lambda problem: problem.level)]


def _linked(criteria: list[Criterion]) -> list[Criterion]:
    for criterion, following in pairwise(criteria):
        criterion.next = following
    return criteria
