"""A problem on its scenarios as graph nodes: per level, an objective to minimise and constraints <= 0."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from sse_core.algebra.averaging import Averaging
from sse_core.algebra.graph import Graph
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.expression import MOMENTS, Builtin, Call, Expr, Name, Number, names_in, walk
from sse_core.model.problem import Chance, Comparison, Constraint, Level, Problem
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, bounds, constants

_OTHER_MODES = "or choose another reading with `set recourse = shared` or `set recourse = committed`."


@dataclass(frozen=True)
class Slot:
    """One number that a level decides. A committed recourse variable has one for each scenario."""

    variable: str
    level: int
    lower: float
    upper: float
    integer: bool
    adaptive: bool = False
    scenario: int | None = None

    @property
    def name(self) -> str:
        return self.variable if self.scenario is None else f"{self.variable}[{self.scenario + 1}]"

    @property
    def width(self) -> float:
        return self.upper - self.lower


@dataclass(frozen=True)
class Player:
    objective: int
    constraints: tuple[int, ...]


class Program:
    """`players` is the problem as written. With adaptive recourse, `recourse_players` is the game of one scenario,
    whose random variables are read from the slots after the decisions.
    """

    def __init__(self, problem: Problem, settings: Resolved, scenarios: Scenarios) -> None:
        self.problem, self.settings, self.scenarios = problem, settings, scenarios
        self.graph = Graph(scenarios.weights)
        self.slots = _slots(problem, settings, len(scenarios))
        self.adaptive = sum(1 << index for index, slot in enumerate(self.slots) if slot.adaptive)
        self._lets = dict(problem.lets)
        self._constants = constants(problem, settings)
        self._averaging = Averaging(self.graph)
        self._recourse = {slot.variable for slot in self.slots if slot.adaptive or slot.scenario is not None}
        self._committed = bool(self._recourse) and not self.adaptive
        self._slot_index = {(slot.variable, slot.scenario): index for index, slot in enumerate(self.slots)}
        self._named: dict[tuple[str, int | None], int] = {}
        self.recourse_players = [self._recourse_player(level) for level in problem.levels if self.adaptive]
        self.players = [
            Player(self._objective(level), tuple(dict.fromkeys(n for c in level.constraints for n in self._limits(c))))
            for level in problem.levels
        ]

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
            return self._moment(expr.op, expr.args[0])
        args = [self._node(arg, scenario) for arg in expr.args]
        self._check_size()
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

    def _moment(self, op: str, expr: Expr) -> int:
        graph = self.graph
        if not (self._committed and self._waits(expr)):
            node = self._node(expr, None)
            return self._averaging.mean(node) if op == "E" else self._averaging.variance(node)
        nodes = [self._node(expr, scenario) for scenario in range(len(self.scenarios))]
        mean = graph.total(map(graph.scaled, graph.weights, nodes))
        if op == "E":
            return mean
        deviations = [graph.apply("sub", node, mean) for node in nodes]
        return graph.total(map(graph.scaled, graph.weights, (graph.apply("mul", d, d) for d in deviations)))

    def _objective(self, level: Level) -> int:
        graph, settings = self.graph, self.settings
        if not self.problem.varies(level.objective):
            return graph.scaled(level.sign, self._node(level.objective, None))
        mean = graph.scaled(level.sign * settings.gamma1, self._moment("E", level.objective))
        if settings.gamma2 == 0:
            return mean
        return graph.apply("add", mean, graph.scaled(settings.gamma2, self._moment("Var", level.objective)))

    def _sides(self, comparison: Comparison, scenario: int | None) -> list[int]:
        node = self._node(comparison.excess, scenario)
        return [node, self.graph.apply("neg", node)] if comparison.relation == "=" else [node]

    def _limits(self, constraint: Constraint) -> list[int]:
        graph, count = self.graph, len(self.scenarios)
        events = constraint.events if isinstance(constraint, Chance) else (constraint,)
        probability = float(self._constants(constraint.probability)) if isinstance(constraint, Chance) else 1.0
        if not 0 <= probability <= 1:
            cause = f"The probability in {constraint.text} comes to {probability:g}."
            raise InputError(cause, "It must lie between 0 and 1.", constraint.line)
        one_by_one = self._committed and any(self._waits(event.excess) for event in events)
        scenarios: list[int | None] = [*range(count)] if one_by_one else [None]
        sides = [[side for event in events for side in self._sides(event, scenario)] for scenario in scenarios]
        if probability == 1:
            return [node for group in sides for side in group for node in self._averaging.likely(side, 1.0)]
        worst = [reduce(partial(graph.apply, "max"), group) for group in sides]
        if one_by_one:
            worst = [
                graph.total(
                    graph.apply("mul", graph.constant(row), w) for row, w in zip(np.eye(count), worst, strict=True)
                )
            ]
        return self._averaging.likely(worst[0], probability)

    def _recourse_player(self, level: Level) -> Player:
        """A level's part in one scenario's game, or the reason why its problem does not split by scenario."""
        scored = self.problem.varies(level.objective)
        if self._waits(level.objective):
            if scored and (self.settings.gamma2 > 0 or self.settings.gamma1 == 0):
                cause = "With adaptive recourse, a recourse variable cannot count towards a variance"
                raise InputError(
                    f"{cause}, as it does in the objective of {level.name} while gamma2 is not 0.",
                    f"Put it under E[…], set gamma1 = 1, {_OTHER_MODES}",
                    level.line,
                )
            if not self._splits(Call("E", (level.objective,)) if scored else level.objective):
                raise InputError(
                    f"With adaptive recourse, recourse variables may appear in the objective of {level.name} only "
                    "under E[…], added to the rest with a weight.",
                    f"Take them out of Var[…] and of functions of E[…], {_OTHER_MODES}",
                    level.line,
                )
        nodes = []
        for constraint in level.constraints:
            events = constraint.events if isinstance(constraint, Chance) else (constraint,)
            if not any(self._waits(event.excess) for event in events):
                continue
            if isinstance(constraint, Chance) or self._in_moment(constraint.excess):
                raise InputError(
                    "With adaptive recourse, a constraint on a recourse variable must hold in every scenario, "
                    f"but {constraint.text} ties the scenarios together.",
                    f"Take the recourse variable out of P[…], E[…] and Var[…], {_OTHER_MODES}",
                    constraint.line,
                )
            nodes += self._sides(constraint, self.CURRENT)
        objective = self._node(level.objective, self.CURRENT) if self._waits(level.objective) else self.graph.zero
        return Player(self.graph.scaled(level.sign, objective), tuple(nodes))

    def _in_moment(self, expr: Expr) -> bool:
        nodes = walk(expr, self._lets)
        return any(isinstance(node, Call) and node.op in MOMENTS and self._waits(node) for node in nodes)

    def _splits(self, expr: Expr) -> bool:
        """Whether `expr` is a weighted sum of expectations, so that each scenario can be optimised alone."""
        if not self._waits(expr):
            return True
        if not isinstance(expr, Call):
            return isinstance(expr, Name) and expr.name in self._lets and self._splits(self._lets[expr.name])
        if expr.op == "E":
            return not self._in_moment(expr.args[0])
        waiting = [arg for arg in expr.args if self._waits(arg)]
        linear = expr.op in ("add", "neg") or (expr.op == "mul" and len(waiting) == 1)
        return (linear or (expr.op == "div" and not self._waits(expr.args[1]))) and all(map(self._splits, waiting))

    def _check_size(self) -> None:
        if len(self.graph.ops) > 2 * limits.MAX_EXPANDED_TERMS:
            cause = (
                f"Written out over its scenarios, the problem is past the limit of {limits.MAX_EXPANDED_TERMS:,} terms."
            )
            raise LimitError(cause, "Use fewer scenarios, or shorter expressions.")


def _slots(problem: Problem, settings: Resolved, scenarios: int) -> list[Slot]:
    ranges = bounds(problem, settings)
    copies = {v.name: scenarios if v.recourse and settings.recourse == "committed" else 0 for v in problem.variables}
    count = sum(max(1, number) for number in copies.values())
    if count > limits.MAX_VARIABLES:
        raise LimitError(
            f"With a value for each of {scenarios:,} scenarios there are {count:,} variables, "
            f"past the limit of {limits.MAX_VARIABLES}.",
            "Committed recourse is for a few scenarios: lower n, or use adaptive or shared recourse.",
        )
    return [
        Slot(v.name, index, *ranges[v.name], v.integer, v.recourse and settings.recourse == "adaptive", scenario)
        for index, level in enumerate(problem.levels)
        for v in level.variables
        for scenario in (range(copies[v.name]) or [None])
    ]
