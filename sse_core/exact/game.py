"""The extensive form: a game without randomness, in which each scenario has its own recourse variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from sse_core.algebra.program import SHIFT_RANGE, Program
from sse_core.algebra.structure import PlayerProblem, Structure
from sse_core.exact.budget import Budget
from sse_core.exact.columns import Columns, Variables
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.lowering import Edge, Lowering, made_of, worth_of_dual
from sse_core.exact.operations import NoRoute
from sse_core.model.result import Point
from sse_core.model.scenarios import Floats

PAIRS_IN_A_FORM = 40  # of scenarios that are tied together, which cost about as much as one more form
FAINT = 1e-4  # of an even share of the weight: a solver's tolerances would hide such a scenario


@dataclass(frozen=True, eq=False)
class Turn:
    """What is chosen before the next level moves. Its objective is minimised.

    If several choose at once, each is one of the `peers`, and the turn has all their variables and rows.
    """

    player: int
    variables: Variables
    objective: Form
    rows: tuple[Row, ...]
    edges: tuple[Edge, ...]
    peers: tuple[Turn, ...] = ()
    duals: Variables = frozenset()  # they follow from its problem
    recourse: Turn | None = None  # a part of it that must be a best reply in its own right, if it is lax
    is_as_written: bool = (
        True  # or else its objective is a sum of the scenarios' costs, which has the same best replies
    )

    @staticmethod
    def at_once(peers: Sequence[Turn]) -> Turn:
        if len(peers) == 1:
            return peers[0]
        variables = frozenset[int]().union(*(it.variables for it in peers))
        rows, edges = (row for it in peers for row in it.rows), (edge for it in peers for edge in it.edges)
        return Turn(peers[0].player, variables, peers[0].objective, tuple(rows), tuple(edges), tuple(peers))

    @property
    def players(self) -> tuple[Turn, ...]:
        return self.peers or (self,)

    def with_each(self, change: Callable[[Turn], Turn]) -> Turn:
        return Turn.at_once([*map(change, self.players)])

    @property
    def forms(self) -> list[Form]:
        objectives = (it.objective for it in self.players)
        return [*objectives, *(row.form for row in self.rows), *(edge.form for edge in self.edges)]

    @property
    def limits(self) -> list[Row]:
        """Its rows, and that its functions are defined."""
        return [*self.rows, *(Row(-edge.form) for edge in self.edges)]

    def given(self, columns: Columns, moves: Mapping[int, float]) -> Turn:
        """With some variables fixed."""
        if self.peers:
            return self.with_each(lambda peer: peer.given(columns, moves))
        forms = iter(columns.substitute(self.forms, moves))
        objective = next(forms)
        rows = tuple(row._replace(form=next(forms)) for row in self.rows)
        edges = tuple(edge._replace(form=next(forms)) for edge in self.edges)
        variables, recourse = self.variables.difference(moves), self.recourse and self.recourse.given(columns, moves)
        return replace(self, variables=variables, objective=objective, rows=rows, edges=edges, recourse=recourse)

    def without_settled(self) -> Turn:
        """A row with no variable left may miss by a tolerance, and is the business of those who have moved."""
        if self.peers:
            return self.with_each(Turn.without_settled)
        rows, edges = (it for it in self.rows if it.form.terms), (it for it in self.edges if it.form.terms)
        return replace(self, rows=tuple(rows), edges=tuple(edges))

    def parts(self, columns: Columns) -> list[Turn]:
        """A last turn as problems that share no variable. What its variables cannot change is left out."""
        if self.peers:
            return [part for peer in self.peers for part in peer.parts(columns)]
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
        return Game(self.columns, tuple(turn.without_settled() for turn in turns))

    def facing(self, count: int, player: Turn, point: Mapping[int, float]) -> Game:
        """What is left for one player of the next turn, once its peers too have played as in `point`."""
        earlier = frozenset[int]().union(*(turn.variables for turn in self.turns[: count + 1])) - player.variables
        given = Turn(player.player, earlier, Form(), (), ())
        return Game(self.columns, (given, player, *self.turns[count + 1 :])).after(1, point)


class ExtensiveForm:
    """A problem as a `Game`, and the way between its points and the game's.

    Recourse is each scenario's best, even where the objective does not ask for that, as a CVaR does not in the good
    scenarios. A turn that has both a move and such recourse `is_lax`: it allows more than the outcomes of the game.
    """

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self._program = program = structure.program
        weights = program.scenarios.weights
        if not (weights > 0).all():
            raise NoRoute("a scenario has no weight, and so no part in the objectives")
        self._columns = columns = Columns(has_faint_scenarios=bool(weights.min() * len(weights) < FAINT))
        self._slots = [
            [columns.declared(*reach, slot.integer) for _ in range(len(program.scenarios) if slot.adaptive else 1)]
            for slot, reach in zip(program.slots, program.declared, strict=True)
        ]
        self._forms = {slot: [*map(Form.of, own)] for slot, own in enumerate(self._slots)}
        self._shifts: dict[int, tuple[int, float]] = {}  # by a shift's column: its dual's, and what that is worth
        for slot, shift in program.shifts.items():
            shifts = [columns.variable(-SHIFT_RANGE, SHIFT_RANGE) for _ in self._slots[slot]]
            self._forms[shift] = [*map(Form.of, shifts)]
            self._shifts.update(
                zip(shifts, zip(self._slots[slot], worth_of_dual(program, slot), strict=True), strict=True)
            )
        stages, self._recourse = _stages(structure), structure.recourse
        self._has_faint = columns.has_faint_scenarios and not program.shifts
        turns = [Turn.at_once([self._turn(own, budget) for own in stage]) for stage in stages]
        merged = [program.splits[own[0].player] for stage in stages for own in stage if len(own) > 1]
        is_lone = len(turns) == len(merged) == 1
        self.is_lax = not all(split.is_strict for split in merged) or (is_lone and self._has_faint)
        self.is_tangled = program.tangle is not None
        self.recourse: Turn | None = None  # of a lone turn, as a turn of its own, unless the objective is its mean cost
        if is_lone and (self.is_lax or not merged[0].is_mean):
            self.recourse = self._turn(stages[0][0][1:], budget)
        if self._shifts:
            last = len(program.players) - 1
            if turns[-1].player != last or any(it.player == last and it.variables for it in turns[:-1]):
                raise NoRoute("the problem that the duals belong to is not one last turn")
            turns[-1] = replace(turns[-1], duals=frozenset(dual for dual, _ in self._shifts.values()))
        self.game = Game(columns, _without_repeats(turns))
        # Several equilibria of the first level go its first player's way, whatever the setting.
        self.is_optimistic = (
            program.settings.ties == "optimistic" or len(turns) == 1 or len(program.problem.levels) == 1
        )

    @property
    def is_the_game(self) -> bool:
        """Whether its outcomes are the problem's, once a lone turn's recourse is chosen again."""
        return not self.is_lax or self.recourse is not None

    def values(self, x: Point) -> Values:
        values: Values = {}
        for slot, own in zip(self._program.slots, self._slots, strict=True):
            given = np.atleast_1d(x[slot.label.variable]).tolist()
            values.update(zip(own, given if slot.label.scenario is None else [given[slot.label.scenario]], strict=True))
        return values

    def moves(self, point: Floats, slots: Iterable[int]) -> Values:
        """Some here-and-now slots of a point as the search holds it."""
        return {self._slots[slot][0]: float(point[slot]) for slot in slots}

    def slots(self, values: Mapping[int, float], scenario: int | None = None) -> Floats:
        """As the search holds a point: an adaptive slot has its mean, or its value in one scenario."""
        weights = self._program.scenarios.weights
        rows = [self.column(values, slot) for slot in range(len(self._slots))]
        return np.array([it[0] if len(it) == 1 else it @ weights if scenario is None else it[scenario] for it in rows])

    def column(self, values: Mapping[int, float], slot: int) -> Floats:
        return np.array([values[column] for column in self._slots[slot]])

    def _turn(self, problems: list[PlayerProblem], budget: Budget) -> Turn:
        lower, player = Lowering(self._program, self._columns, self._forms, budget), problems[0].player
        variables = frozenset(column for it in problems for slot in it.slots for column in self._slots[slot])
        is_recourse = problems[0] in self._recourse
        if is_as_written := not is_recourse or (self._program.splits[player].is_mean and not self._has_faint):
            (objective,) = lower(self._program.players[player].objective)
        else:
            weights, costs = self._program.scenarios.weights, lower(self._program.splits[player].cost)
            shares = np.maximum(weights, 1 / len(weights)).tolist() if len(costs) > 1 else [1.0]
            objective = Form.total(zip(shares, costs, strict=True))
        forms = [form for it in problems for node in it.constraints for form in lower(node)]
        rows = _paired(row for form in forms for piece in self._columns.pieces(form) for row in self._rows(piece))
        turn = Turn(player, variables, objective, rows, tuple(lower.edges.values()), is_as_written=is_as_written)
        is_lax_follower = player and len(problems) > 1 and not self._program.splits[player].is_strict
        return replace(turn, recourse=self._turn(problems[1:], budget)) if is_lax_follower else turn

    def _rows(self, form: Form) -> list[Row]:
        """Without its shift, which shows whose multiplier a dual is."""
        columns = self._columns
        shifts = columns.variables_of(form) & self._shifts.keys() if self._shifts else None
        if not shifts:
            return [Row(form)]
        shift, *others = shifts
        rest = Form({column: factor for column, factor in form.terms.items() if column != shift}, form.constant)
        if others or shift in columns.variables_of(rest):
            raise NoRoute("a dual belongs to no plain row")
        dual, worth = self._shifts[shift]
        return [Row(piece, dual=(dual, form.terms[shift] / worth)) for piece in columns.pieces(rest)]


def _stages(structure: Structure) -> list[list[list[PlayerProblem]]]:
    """For each turn and each of its players, the problems that it faces.

    A lone player's here-and-now move and its recourse are one turn, if nobody moves in between. If the first level has
    several players, a turn that chooses nothing comes first: it stands for the choice among their equilibria.
    """
    program, (leader, *others) = structure.program, structure.moves
    peers = [it for it in others if it.level == 0]
    idle = [node for it in (leader, *peers) if not it.slots for node in it.constraints]
    stages = [[[replace(leader, slots=[], constraints=idle) if peers else leader]]]
    for game in (structure.moves if peers else others, structure.recourse):
        for level, problems in groupby(game, lambda problem: problem.level):
            first, *_ = own = list(problems)
            if movers := [[it] for it in own if it.slots]:
                is_choice = bool(peers) and len(stages) == 1
                if (
                    len(movers) == len(stages[-1]) == 1
                    and stages[-1][0][0].player == movers[0][0].player
                    and not is_choice
                ):
                    stages[-1][0] += movers[0]
                else:
                    stages.append(movers)
            elif level and game is not structure.recourse and _only_decides_ties(program, first):
                stages.append([[first]])
    return stages


def _only_decides_ties(program: Program, problem: PlayerProblem) -> bool:
    """A level without variables still has the first say in the ties below it."""
    has_variables = any(slot.level == problem.level and not slot.label.is_dual for slot in program.slots)
    return not has_variables and bool(program.graph.uses(problem.objective, problem.reacting))


def written_out_size(program: Program) -> int:
    """About how many forms the extensive form takes."""
    pending, nodes = [node for it in program.players for node in (it.objective, *it.constraints)], set()
    while pending:
        if (node := pending.pop()) not in nodes:
            nodes.add(node)
            pending += made_of(program, node)
    graph, count = program.graph, len(program.scenarios)
    varying = [node for node in nodes if graph.varies[node]]
    # These tie each scenario to every other, as in a variance of recourse.
    dense = {
        arg for it in varying for arg in graph.args[it] if not graph.varies[arg] and graph.uses(arg, program.adaptive)
    }
    return len(nodes) + len(varying) * (count - 1) + len(dense) * count**2 // PAIRS_IN_A_FORM


def _paired(sides: Iterable[Row]) -> tuple[Row, ...]:
    """The graph writes an equality as two inequalities."""
    rows: dict[object, Row] = {}
    for row in sides:
        if not row.form.terms and row.form.constant <= 0:
            continue
        if (opposite := ((-row.form).signature, row.dual and (row.dual[0], -row.dual[1]))) in rows:
            rows[opposite] = rows[opposite]._replace(is_equality=True)
        else:
            rows.setdefault((row.form.signature, row.dual), row)
    return tuple(rows.values())


def _without_repeats(turns: list[Turn]) -> tuple[Turn, ...]:
    """A row that a later turn keeps needs no keeping before it. One that a peer keeps still does."""
    kept: set[object] = set()

    def without_kept(turn: Turn) -> Turn:
        return replace(
            turn, rows=tuple(row for row in turn.rows if not kept.issuperset(it.signature for it in row.sides))
        )

    for index in reversed(range(len(turns) - 1)):
        kept.update(side.signature for row in turns[index + 1].rows for side in row.sides)
        turns[index] = turns[index].with_each(without_kept)
    return tuple(turns)
