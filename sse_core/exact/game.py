"""The extensive form: a game without randomness, in which each scenario has its own recourse variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from sse_core.algebra.program import Program
from sse_core.algebra.structure import PlayerProblem, Structure
from sse_core.exact.budget import Budget
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.lowering import Edge, Lowering
from sse_core.exact.operations import NoRoute
from sse_core.model.result import Point
from sse_core.model.scenarios import Floats

SAME_DIGITS = 13  # rows that agree to so many are one row, reached by two orders of arithmetic


@dataclass(frozen=True, eq=False)
class Turn:
    """What one player chooses before another moves. Its objective is minimised."""

    player: int
    variables: Variables
    objective: Form
    rows: tuple[Row, ...]
    edges: tuple[Edge, ...]

    @property
    def forms(self) -> list[Form]:
        return [self.objective, *(row.form for row in self.rows), *(edge.form for edge in self.edges)]

    @property
    def limits(self) -> list[Row]:
        """Its rows, and that its functions are defined."""
        return [*self.rows, *(Row(-edge.form) for edge in self.edges)]

    def given(self, columns: Columns, moves: Mapping[int, float]) -> Turn:
        """With some variables fixed."""
        forms = iter(columns.substitute(self.forms, moves))
        objective = next(forms)
        rows = tuple(row._replace(form=next(forms)) for row in self.rows)
        edges = tuple(edge._replace(form=next(forms)) for edge in self.edges)
        return Turn(self.player, self.variables.difference(moves), objective, rows, edges)

    def parts(self, columns: Columns) -> list[Turn]:
        """A last turn as problems that share no variable. What its variables cannot change is left out."""
        groups = DisjointSet(sorted(self.variables))

        def linked(form: Form) -> int | None:
            own = sorted(columns.variables_of(form) & self.variables)
            for other in own[1:]:
                groups.merge(own[0], other)
            return own[0] if own else None

        terms = [Form({column: factor}) for column, factor in self.objective.terms.items()]
        items: list[Form | Row | Edge] = [*terms, *self.rows, *self.edges]
        homes = [linked(item if isinstance(item, Form) else item.form) for item in items]
        held: dict[int, list[Form | Row | Edge]] = {groups[variable]: [] for variable in sorted(self.variables)}
        for item, home in zip(items, homes, strict=True):
            if home is not None:
                held[groups[home]].append(item)
        return [
            Turn(
                self.player,
                frozenset(groups.subset(root)),
                Form.total((1.0, item) for item in own if isinstance(item, Form)),
                tuple(item for item in own if isinstance(item, Row)),
                tuple(item for item in own if isinstance(item, Edge)),
            )
            for root, own in held.items()
        ]


@dataclass(frozen=True, eq=False)
class Game:
    columns: Columns
    turns: tuple[Turn, ...]  # in the order of play; the first is the leader's, even if it chooses nothing

    def after(self, count: int, point: Mapping[int, float]) -> Game:
        """What is left once so many turns have been played as in `point`."""
        moves = {variable: point[variable] for turn in self.turns[:count] for variable in turn.variables}
        turns = [turn.given(self.columns, moves) for turn in self.turns[count:]]
        return Game(self.columns, tuple(map(_without_settled, turns)))


class ExtensiveForm:
    """A problem as a `Game`, and the way between its points and the game's."""

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self._program = program = structure.program
        if not (program.scenarios.weights > 0).all():
            raise NoRoute("a scenario has no weight, and so no part in the objectives")
        self._columns = columns = Columns()
        self._slots = [
            [columns.variable(*reach, slot.integer) for _ in range(len(program.scenarios) if slot.adaptive else 1)]
            for slot, reach in zip(program.slots, program.declared, strict=True)
        ]
        leader, *others = (*structure.moves, *structure.recourse)
        order = groupby([leader, *(problem for problem in others if problem.slots)], lambda problem: problem.level)
        turns = [self._turn(level, list(problems), budget) for level, problems in order]
        self.game = Game(columns, _without_repeats(turns))

    def values(self, x: Point) -> Values:
        values: Values = {}
        for slot, own in zip(self._program.slots, self._slots, strict=True):
            given = np.atleast_1d(x[slot.label.variable]).tolist()
            values.update(zip(own, given if slot.label.scenario is None else [given[slot.label.scenario]], strict=True))
        return values

    def slots(self, values: Mapping[int, float], scenario: int | None = None) -> Floats:
        """As the search holds a point: an adaptive slot has its mean, or its value in one scenario."""
        weights = self._program.scenarios.weights
        rows = [self.column(values, slot) for slot in range(len(self._slots))]
        return np.array([it[0] if len(it) == 1 else it @ weights if scenario is None else it[scenario] for it in rows])

    def column(self, values: Mapping[int, float], slot: int) -> Floats:
        return np.array([values[column] for column in self._slots[slot]])

    def _turn(self, level: int, problems: list[PlayerProblem], budget: Budget) -> Turn:
        """A level's here-and-now move and its recourse are one turn, if nobody moves in between."""
        lower = Lowering(
            self._program, self._columns, {i: [*map(Form.of, it)] for i, it in enumerate(self._slots)}, budget
        )
        variables = frozenset(column for it in problems for slot in it.slots for column in self._slots[slot])
        (objective,) = lower(self._program.players[level].objective)
        forms = [form for it in problems for node in it.constraints for form in lower(node)]
        rows = _paired(piece for form in forms for piece in self._columns.pieces(form))
        return Turn(level, variables, objective, rows, tuple(lower.edges.values()))


def written_out_size(program: Program) -> int:
    """About how many forms the extensive form takes."""
    graph = program.graph
    nodes = graph.ancestors(node for player in program.players for node in (player.objective, *player.constraints))
    return sum(len(program.scenarios) if graph.varies[node] else 1 for node in nodes)


def _signature(form: Form) -> tuple[object, ...]:
    return tuple((column, f"{factor + 0.0:.{SAME_DIGITS}g}") for column, factor in (*form.shape, (-1, form.constant)))


def _paired(forms: Iterable[Form]) -> tuple[Row, ...]:
    """The graph writes an equality as two inequalities."""
    rows: dict[object, Row] = {}
    for form in forms:
        if not form.terms and form.constant <= 0:
            continue
        if (opposite := _signature(-form)) in rows:
            rows[opposite] = rows[opposite]._replace(is_equality=True)
        else:
            rows.setdefault(_signature(form), Row(form))
    return tuple(rows.values())


def _without_repeats(turns: list[Turn]) -> tuple[Turn, ...]:
    """A row that a later turn keeps needs no keeping before it."""
    kept: set[object] = set()
    for index, turn in reversed(list(enumerate(turns))):
        sides = [set(map(_signature, row.sides)) for row in turn.rows]
        turns[index] = replace(turn, rows=tuple(row for row, it in zip(turn.rows, sides, strict=True) if it - kept))
        kept.update(*sides)
    return tuple(turns)


def _without_settled(turn: Turn) -> Turn:
    """A row with no variable left may miss by a tolerance, and is the business of those who have moved."""
    return replace(
        turn,
        rows=tuple(row for row in turn.rows if row.form.terms),
        edges=tuple(edge for edge in turn.edges if edge.form.terms),
    )
