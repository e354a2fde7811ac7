"""What a problem is like, read once and whichever solver takes it: who faces what, and what can be solved apart.

- A constraint that holds within all declared bounds is dropped. Any other moves up to the last level whose variables
  it uses.
- Terms of an objective that a level cannot influence are left out of its problem.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sse_core.algebra.box import Box
from sse_core.algebra.calculus import degree, derivative, part_in, terms
from sse_core.algebra.graph import Graph, Slots
from sse_core.algebra.intervals import always_holds
from sse_core.algebra.program import Formulation, Program
from sse_core.model.errors import InputError


@dataclass(frozen=True, eq=False)
class LevelProblem:
    """What one level faces, in the game of here-and-now moves or in a scenario's game of recourse."""

    level: int
    slots: list[int]  # its own; none if it does not move in this game
    reacting: Slots  # those that are chosen after its move
    objective: int
    constraints: list[int]
    above: tuple[Formulation, ...]  # the levels that decide its ties, nearest first

    @property
    def influenced(self) -> Slots:
        return self.reacting.union(self.slots)


@dataclass(frozen=True)
class Structure:
    program: Program
    moves: tuple[LevelProblem, ...]  # one a level
    recourse: tuple[LevelProblem, ...]  # likewise; none without adaptive recourse


def read_structure(program: Program) -> Structure:
    for level in program.problem.levels:
        if len(level.players) > 1:
            raise InputError(f"{level.name} has players who move at once, and no solver takes those.")
    recourse = _level_problems(program, program.recourse_players, adaptive=True) if program.adaptive else ()
    return Structure(program, _level_problems(program, program.players, adaptive=False), recourse)


def stakes(graph: Graph, problem: LevelProblem) -> list[Formulation]:
    """The terms and constraints of each level above that this level's choice can change."""
    influenced = problem.influenced
    return [
        Formulation(
            part_in(graph, above.objective, influenced),
            tuple(node for node in above.constraints if graph.uses(node, influenced)),
        )
        for above in problem.above
    ]


def independent_parts(graph: Graph, problem: LevelProblem, together: Iterable[int] = ()) -> list[Slots]:
    """A bottom level's slots in groups that share no term and no constraint. Those in `together` stay in one."""
    nodes = (*terms(graph, problem.objective, frozenset(problem.slots)), *problem.constraints)
    groups = [frozenset([slot]) for slot in problem.slots]
    for linked in dict.fromkeys((*map(graph.slots_of, nodes), frozenset(together))):
        if joined := frozenset[int]().union(*(group for group in groups if not group.isdisjoint(linked))):
            groups = [*(group for group in groups if group.isdisjoint(linked)), joined]
    return sorted(groups, key=max)


def implied(graph: Graph, constraint: int, helping: Iterable[int], box: Box) -> int | None:
    """What a constraint asks of the other slots even if these do all that they can; None unless linear in these."""
    ends = {}
    for slot in helping:
        if slot in graph.slots_of(constraint):
            slope = derivative(graph, constraint, slot)
            if slope not in graph.constants or degree(graph, constraint, frozenset([slot])) != 1:
                return None
            ends[slot] = box[slot].lower if graph.constants[slope] > 0 else box[slot].upper
    return graph.substitute(constraint, ends)


def _level_problems(program: Program, written: Sequence[Formulation], adaptive: bool) -> tuple[LevelProblem, ...]:
    graph, levels, common = program.graph, range(len(written)), program.settings.coupling == "common"
    numbered = [(index, slot.level) for index, slot in enumerate(program.slots) if slot.adaptive == adaptive]
    slots = [[index for index, owner in numbered if owner == level] for level in levels]
    afterwards = frozenset() if adaptive else program.adaptive
    reacting = [afterwards.union(*slots[level + 1 :]) for level in levels]
    influenced = [reacting[level].union(slots[level]) for level in levels]
    movers = [level for level in levels if slots[level]] or [0]

    def keeper(constraint: int, level: int) -> int:
        """The level whose search keeps a constraint that was written on `level`."""
        lowest = movers[-1] if common or not slots[level] else level
        users = [mover for mover in movers if graph.uses(constraint, influenced[mover])]
        return min(lowest, users[-1] if users else movers[0] if adaptive else 0)

    formulations = _without_idle_constraints(program, written)
    objectives, kept = [], [dict[int, None]() for _ in levels]
    for level, formulation in enumerate(formulations):
        objective, guards = _objective_and_guards(graph, formulation.objective, influenced[level])
        objectives.append(objective)
        if adaptive and not slots[level] and not common:
            continue  # it keeps its constraints by its here-and-now move
        for node in (*formulation.constraints, *guards):
            kept[keeper(node, level)][node] = None
    judges = tuple(Formulation(it.objective, () if common else it.constraints) for it in formulations)
    return tuple(
        LevelProblem(level, slots[level], reacting[level], objectives[level], list(kept[level]), judges[:level][::-1])
        for level in levels
    )


def _without_idle_constraints(program: Program, written: Sequence[Formulation]) -> list[Formulation]:
    ranges = [*program.declared, *((float(column.min()), float(column.max())) for column in program.scenarios.values.T)]
    return [
        Formulation(
            it.objective, tuple(node for node in it.constraints if not always_holds(program.graph, node, ranges))
        )
        for it in written
    ]


def _objective_and_guards(graph: Graph, objective: int, influenced: Slots) -> tuple[int, list[int]]:
    """A term that is left out can still be undefined, and that makes the move above infeasible: it gets a guard."""
    parts = terms(graph, objective, influenced)
    kept = graph.total(part for part in parts if graph.uses(part, influenced))
    return kept, [graph.scaled(0, part) for part in parts if graph.partial[part] and not graph.uses(part, influenced)]
