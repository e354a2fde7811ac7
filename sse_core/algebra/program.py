"""A problem on its scenarios as graph nodes: per player, an objective to minimise and constraints <= 0."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

from sse_core.algebra.averaging import Averaging
from sse_core.algebra.box import Box, Range
from sse_core.algebra.cases import case, condition
from sse_core.algebra.graph import Graph
from sse_core.algebra.intervals import ANYTHING, Interval
from sse_core.algebra.risk import MEASURES, costs, stacked
from sse_core.algebra.splitting import Split, Splitting
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.expression import CONDITIONS, MOMENTS, Builtin, Expr, Name, Number, names_in
from sse_core.model.labels import Label
from sse_core.model.problem import Chance, Comparison, Constraint, Player, Problem
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, bounds, constants, widest_range

SHIFT_RANGE = 1e-3  # not 0, or a constraint that only touches a bound would be dropped, and its dual with it


@dataclass(frozen=True)
class Slot:
    """One number that a player decides. A committed recourse variable has one for each scenario.

    The duals come last. They belong to the last player, who does not choose them: they follow from its problem.
    """

    label: Label
    level: int
    player: int
    integer: bool
    adaptive: bool


@dataclass(frozen=True)
class Formulation:
    """Graph nodes: an objective to minimise, and constraints that hold at or below 0."""

    objective: int
    constraints: tuple[int, ...]


class Program:
    """`players` is the problem as written. With adaptive recourse, `recourse_players` is the game of one scenario,
    whose random variables are read from the slots after the decisions. After those comes a shift for each dual: it is
    added to the right side of that constraint, and is 0 except while the dual is worked out.

    One player alone may tie its recourse together across the scenarios. `tangle` then says how, and only the extensive
    form can solve the problem.
    """

    def __init__(self, problem: Problem, settings: Resolved, scenarios: Scenarios) -> None:
        self.problem, self.settings, self.scenarios = problem, settings, scenarios
        self.graph = Graph(scenarios.weights)
        ranges = bounds(problem, settings)
        self.slots = _slots(problem, settings, len(scenarios))
        self.declared = Box(Range(*ranges.get(slot.label.variable, ANYTHING)) for slot in self.slots)
        duals = [index for index, slot in enumerate(self.slots) if slot.label.is_dual]
        self.shifts = {slot: len(self.slots) + len(scenarios.names) + at for at, slot in enumerate(duals)}  # by dual
        self.adaptive = frozenset(index for index, slot in enumerate(self.slots) if slot.adaptive)
        self._lets = dict(problem.lets)
        self._constants = constants(problem, settings)
        self.averaging = Averaging(self.graph, self.ranges)
        self._recourse = {it.label.variable for it in self.slots if it.adaptive or it.label.scenario is not None}
        self._committed = bool(self._recourse) and not self.adaptive
        self._slot_index = {(it.label.variable, it.label.scenario): index for index, it in enumerate(self.slots)}
        self._named: dict[tuple[str, int | None], int] = {}
        in_scenario = partial(self._node, scenario=self.CURRENT)
        self._splitting = Splitting(problem, settings, self.graph, in_scenario, self._waits, self.adaptive, self.ranges)
        self.splits = self._splitting.splits() if self.adaptive else []
        self.tangle = self.splits[0].tangle if self.splits else None
        self.recourse_players = [*map(self._in_one_scenario, problem.players, self.splits)]
        self.players = [self._as_written(player) for player in problem.players]

    @cached_property
    def widest_range(self) -> float:
        return widest_range(self.problem, self.settings)

    @cached_property
    def data_ranges(self) -> list[Interval]:
        """Of the slots after the decisions."""
        columns = [(float(column.min()), float(column.max())) for column in self.scenarios.values.T]
        return columns + [(-SHIFT_RANGE, SHIFT_RANGE)] * len(self.shifts)

    def events(self, chance: Chance) -> list[int]:
        """Nodes that are all at most 0 in a scenario just where it holds."""
        if any(self._waits(event.excess) for event in chance.events):
            cause = f"A confidence cannot cover {chance.text}, whose recourse is chosen for these scenarios alone."
            raise InputError(cause, "Use shared recourse, or no confidence.", chance.line)
        return [side for event in chance.events for side in self._sides(event, None)]

    @cached_property
    def ranges(self) -> list[Interval]:
        """Of every slot."""
        return [*self.declared, *self.data_ranges]

    # A `scenario` below is None for all of them at once, a row number, or CURRENT for the one being played.
    CURRENT = -1

    def _node(self, expr: Expr, scenario: int | None) -> int:
        graph = self.graph
        if isinstance(expr, Number | Builtin):
            return graph.constant(self._constants(expr))
        if isinstance(expr, Name):
            if (expr.name, scenario) not in self._named:
                self._named[expr.name, scenario] = self._name(expr.name, scenario)
            return self._named[expr.name, scenario]
        if expr.op in MOMENTS:
            if scenario == self.CURRENT and self._waits(expr):
                return self._node(expr.args[0], scenario)
            return self._moment(expr.op, *expr.args)
        args = [self._node(arg, scenario) for arg in expr.args]
        self._check_size()
        if expr.op in CONDITIONS:
            return condition(graph, expr.op, args)
        if expr.op == "if":
            return case(graph, *args)
        if expr.op in ("add", "mul", "min", "max"):
            return reduce(partial(graph.apply, expr.op), args)
        return graph.apply(expr.op, *args)

    def _name(self, name: str, scenario: int | None) -> int:
        graph = self.graph
        if name in self._lets:
            return self._node(self._lets[name], scenario)
        if name in self.settings.params:
            return graph.constant(self.settings.params[name])
        if name in self.scenarios.names:
            position = self.scenarios.names.index(name)
            if scenario == self.CURRENT:
                return graph.slot(len(self.slots) + position)
            column = self.scenarios.values[:, position]
            return graph.constant(column if scenario is None else column[scenario])
        if name in self._recourse and self._committed:
            return graph.slot(self._slot_index[name, scenario])
        index = self._slot_index[name, None]
        return graph.column(index) if name in self._recourse and scenario is None else graph.slot(index)

    def _waits(self, expr: Expr) -> bool:
        """Whether `expr` uses a variable that has its own value in each scenario."""
        return bool(self._recourse and self._recourse & names_in(expr, self._lets))

    def _moment(self, op: str, expr: Expr, *more: Expr) -> int:
        measure, levels = MEASURES[op], [float(self._constants(level)) for level in more]
        if self._committed and self._waits(expr):
            listed = [self._node(expr, row) for row in range(len(self.scenarios))]
            return measure.of_listed(self.averaging, listed, *levels)
        return measure.of_varying(self.averaging, self._node(expr, None), *levels)

    def _as_written(self, player: Player) -> Formulation:
        graph, terms = self.graph, costs(self.problem, self.settings, player)
        objective = graph.total(graph.scaled(weight, self._node(term, None)) for weight, term in terms)
        nodes = (node for constraint in player.constraints for node in self._limits(constraint))
        return Formulation(objective, tuple(dict.fromkeys(nodes)))

    def _sides(self, comparison: Comparison, scenario: int | None) -> list[int]:
        node = self._node(comparison.excess, scenario)
        for dual in self.problem.duals:
            if dual.is_of(comparison):
                shift = self.graph.slot(self.shifts[self._slot_index[dual.name, None]])
                node = self.graph.apply("add" if comparison.relation == ">=" else "sub", node, shift)
        return [node, self.graph.apply("neg", node)] if comparison.relation == "=" else [node]

    def _limits(self, constraint: Constraint) -> list[int]:
        graph, count = self.graph, len(self.scenarios)
        events = constraint.events
        probability = float(self._constants(constraint.probability)) if isinstance(constraint, Chance) else 1.0
        if not 0 <= probability <= 1:
            cause = f"The probability in {constraint.text} comes to {probability:g}."
            raise InputError(cause, "It must lie between 0 and 1.", constraint.line)
        one_by_one = self._committed and any(self._waits(event.excess) for event in events)
        scenarios: list[int | None] = [*range(count)] if one_by_one else [None]
        sides = [[side for event in events for side in self._sides(event, scenario)] for scenario in scenarios]
        if probability == 1:
            return [node for group in sides for side in group for node in self.averaging.likely(side, 1.0)]
        worst = [reduce(partial(graph.apply, "max"), group) for group in sides]
        return self.averaging.likely(stacked(graph, worst) if one_by_one else worst[0], probability)

    def _in_one_scenario(self, player: Player, split: Split) -> Formulation:
        own = (it for it in player.constraints if isinstance(it, Comparison) and not self._splitting.spans(it))
        nodes = (node for it in own if self._waits(it.excess) for node in self._sides(it, self.CURRENT))
        return Formulation(split.cost, tuple(nodes))

    def _check_size(self) -> None:
        if len(self.graph.ops) > 2 * limits.MAX_EXPANDED_TERMS:
            cause = (
                f"Written out over its scenarios, the problem is past the limit of {limits.MAX_EXPANDED_TERMS:,} terms."
            )
            raise LimitError(cause, "Use fewer scenarios, or shorter expressions.")


def _slots(problem: Problem, settings: Resolved, scenarios: int) -> list[Slot]:
    copies = {v.name: scenarios if v.recourse and settings.recourse == "committed" else 0 for v in problem.variables}
    count = sum(max(1, number) for number in copies.values())
    if count > limits.MAX_VARIABLES:
        raise LimitError(
            f"With a value for each of {scenarios:,} scenarios there are {count:,} variables, "
            f"past the limit of {limits.MAX_VARIABLES:,}.",
            "Committed recourse is for a few scenarios: lower n, or use adaptive or shared recourse.",
        )
    adaptive = settings.recourse == "adaptive"
    for dual in problem.duals:
        if dual.recourse and settings.recourse == "committed":
            cause = f"With committed recourse there is no {dual.name} for each scenario."
            raise InputError(cause, "Use `set recourse = adaptive`.", dual.line)
    last = len(problem.levels) - 1, len(problem.players) - 1
    chosen = [
        Slot(replace(v.label, scenario=scenario), problem.level_of(index), index, v.integer, v.recourse and adaptive)
        for index, player in enumerate(problem.players)
        for v in player.variables
        for scenario in (range(copies[v.name]) or [None])
    ]
    return chosen + [Slot(dual.label, *last, False, dual.recourse and adaptive) for dual in problem.duals]
