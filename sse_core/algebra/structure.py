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


@dataclass(frozen=True, eq=False)
class PlayerProblem:
    """What one player faces, in the game of here-and-now moves or in a scenario's game of recourse."""

    level: int
    player: int
    slots: list[int]  # its own; none if it does not move in this game
    reacting: Slots  # those that are chosen after its move, and the duals unless it is the last
    objective: int
    constraints: list[int]
    above: tuple[Formulation, ...]  # who decides its ties: the first player of each level above, nearest first

    @property
    def influenced(self) -> Slots:
        return self.reacting.union(self.slots)


@dataclass(frozen=True)
class Structure:
    program: Program
    moves: tuple[PlayerProblem, ...]  # one a player
    recourse: tuple[PlayerProblem, ...]  # likewise; none without adaptive recourse


def read_structure(program: Program) -> Structure:
    recourse = _Game(program, adaptive=True).problems() if program.adaptive else ()
    return Structure(program, _Game(program, adaptive=False).problems(), recourse)


def stakes(graph: Graph, problem: PlayerProblem) -> list[Formulation]:
    """The terms and constraints of each level above that this level's choice can change."""
    influenced = problem.influenced
    return [
        Formulation(
            part_in(graph, above.objective, influenced),
            tuple(node for node in above.constraints if graph.uses(node, influenced)),
        )
        for above in problem.above
    ]


def independent_parts(graph: Graph, problem: PlayerProblem, together: Iterable[int] = ()) -> list[Slots]:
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


class _Game:
    """That of the here-and-now moves, or a scenario's game of recourse."""

    def __init__(self, program: Program, *, adaptive: bool) -> None:
        self._program, self._graph, self._adaptive = program, program.graph, adaptive
        problem, self._is_common = program.problem, program.settings.coupling == "common"
        self._levels = [problem.players_on(level) for level in range(len(problem.levels))]
        self._level_of = [level for level, players in enumerate(self._levels) for _ in players]
        self._slots: list[list[int]] = [[] for _ in self._level_of]
        for index, slot in enumerate(program.slots):
            if slot.adaptive == adaptive and not slot.label.is_dual:
                self._slots[slot.player].append(index)
        self._duals = frozenset(program.shifts)
        self._afterwards = frozenset() if adaptive else program.adaptive - self._duals
        self._reacting = [
            self._afterwards.union(*self._slots[players.stop :], () if players is self._levels[-1] else self._duals)
            for players in self._levels
        ]
        self._influenced = [self._reacting[level].union(self._slots[it]) for it, level in enumerate(self._level_of)]
        self._movers = [player for player, slots in enumerate(self._slots) if slots]

    def problems(self) -> tuple[PlayerProblem, ...]:
        program, common = self._program, self._is_common
        written = _without_idle_constraints(program, program.recourse_players if self._adaptive else program.players)
        objectives, kept = [], [dict[int, None]() for _ in written]
        for player, formulation in enumerate(written):
            objective, guards = _objective_and_guards(self._graph, formulation.objective, self._influenced[player])
            objectives.append(objective)
            if self._adaptive and not self._slots[player] and not common:
                continue  # it keeps its constraints by its here-and-now move
            for node in (*formulation.constraints, *guards):
                for keeper in self._keepers(node, player):
                    kept[keeper][node] = None
        firsts = (written[players[0]] for players in self._levels)
        judges = tuple(Formulation(it.objective, () if common else it.constraints) for it in firsts)
        return tuple(
            PlayerProblem(
                level, it, self._slots[it], self._reacting[level], objectives[it], list(kept[it]), judges[:level][::-1]
            )
            for it, level in enumerate(self._level_of)
        )

    def _keepers(self, constraint: int, author: int) -> list[int]:
        """The players whose searches keep a constraint that was written for `author`."""
        graph, level_of, level = self._graph, self._level_of, self._level_of[author]
        is_shared = self._is_common and not graph.uses(constraint, self._duals)
        if not self._slots[author]:
            is_shared |= bool(graph.uses(constraint, self._afterwards))
        elif not is_shared and any(graph.uses(constraint, self._influenced[it]) for it in self._levels[level]):
            return [author]
        able = self._movers if is_shared else [it for it in self._movers if level_of[it] < level]
        if users := [it for it in able if graph.uses(constraint, self._influenced[it])]:
            return [it for it in users if level_of[it] == level_of[users[-1]]]
        return self._movers[:1] if self._adaptive and self._movers else [author if level == 0 else 0]


def _without_idle_constraints(program: Program, written: Sequence[Formulation]) -> list[Formulation]:
    ranges = program.ranges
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
