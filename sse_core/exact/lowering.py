"""Graph nodes to forms, written out scenario by scenario."""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sse_core.algebra.averaging import Combination
from sse_core.algebra.graph import TAIL_MEASURES
from sse_core.algebra.program import Program
from sse_core.exact.budget import Budget
from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form
from sse_core.exact.operations import Definition, NoRoute, Table

Forms = list[Form]  # one for all scenarios, or one for each
_SIGNS = {"add": (1.0, 1.0), "sub": (1.0, -1.0), "neg": (-1.0,)}
LONG_FORM = 30  # terms
_ALWAYS = Form.number(1)


class Edge(NamedTuple):
    """A function is undefined where `form` is negative and, if the edge is open, where it is 0."""

    form: Form
    is_open: bool


class Lowering:
    """`slots` has the forms of each slot but those of data. `edges` collects those that the box reaches, even of terms
    that cancel. Within a branch of an `if`, `taken` is 1 where that branch counts and 0 elsewhere.
    """

    def __init__(
        self, program: Program, columns: Columns, slots: Mapping[int, Forms], budget: Budget, taken: Forms | None = None
    ) -> None:
        self._program, self._graph, self._columns, self._slots = program, program.graph, columns, slots
        self._budget, self._taken = budget, taken or [_ALWAYS]
        self._here = _ALWAYS  # of `taken`, in the scenario that is being written
        self._forms: dict[int, Forms] = {}
        self._kinks: dict[object, Form] = {}  # by a form: the larger of it and 0
        self.edges: dict[object, Edge] = {}

    def __call__(self, node: int) -> Forms:
        graph, forms = self._graph, self._forms
        pending: list[tuple[int, dict[int, float] | None]] = [(node, None)]
        while pending:
            part, needed = pending.pop()
            if part in forms:
                continue
            self._budget.check()
            op = graph.ops[part]
            if needed is None:
                args = made_of(self._program, part)[: 1 if op == "when" else None]
                needed = self._summands(part) if op in _SIGNS else dict.fromkeys(args, 1.0)
                pending += [(part, needed), *((arg, None) for arg in sorted(needed, reverse=True))]
            elif op in _SIGNS:
                columns = _by_scenario([self._short(arg) if graph.varies[part] else forms[arg] for arg in needed])
                forms[part] = [Form.total(zip(needed.values(), each, strict=True)) for each in columns]
            else:
                forms[part] = self._lower(part)
        return forms[node]

    def _summands(self, node: int) -> dict[int, float]:
        """With their weights. A long sum is added up once, and not again at each link of its chain."""
        graph, weights, pending = self._graph, {node: 1.0}, [-node]
        while pending:
            part = -heapq.heappop(pending)
            weight = weights.pop(part)
            for arg, sign in zip(graph.args[part], _SIGNS[graph.ops[part]], strict=True):
                if arg not in weights and graph.ops[arg] in _SIGNS and arg not in self._forms:
                    heapq.heappush(pending, -arg)
                weights[arg] = weights.get(arg, 0.0) + sign * weight
        return dict(sorted(weights.items()))

    def _short(self, node: int) -> Forms:
        """A mean of recourse that stands in every scenario, as in a variance, gets a column of its own."""
        forms, columns = self._forms[node], self._columns
        is_long = self._program.tangle and len(forms) == 1 and len(forms[0].terms) > LONG_FORM
        return [columns.named(forms[0])] if is_long else forms

    def _lower(self, node: int) -> Forms:
        graph, op = self._graph, self._graph.ops[node]
        if op == "when":
            return self._branch(*graph.args[node])
        if op == "constant":
            if graph.partial[node]:
                raise NoRoute("a term is undefined")
            value = graph.constants[node]
            return [*map(Form.number, value)] if graph.varies[node] else [Form.number(value)]
        args = [self._forms[arg] for arg in made_of(self._program, node)]
        if not args:
            slot, data = graph.slot_of(node), self._program.scenarios.values
            return self._slots.get(slot) or [*map(Form.number, data[:, slot - len(self._program.slots)])]
        if op == "rank":
            return args[1]  # its probability, for the `pick` that it serves
        if op in ("mean", "pick", *TAIL_MEASURES):
            if len(self._taken) > 1 and graph.partial[node]:
                raise NoRoute("a mean that may be undefined counts in some scenarios only")
            if combination := _as_table(self._program, node):
                return [self._of_table(node, combination)]
            return args[0] if len(args[0]) == 1 else [self._reduce(node, args)]
        found = []
        for taken, *each in _by_scenario([self._taken if graph.partial[node] else [_ALWAYS], *args]):
            self._here = taken
            found.append(self._apply(op, *each))
        return found

    def _branch(self, condition: int, value: int) -> Forms:
        times, holds = self._columns.times, self._forms[condition]
        taken = [times(*each) for each in _by_scenario([self._taken, holds])]
        if not any(it.terms or it.constant for it in taken):
            return [Form()]
        inside = Lowering(self._program, self._columns, self._slots, self._budget, taken)
        inside.edges = self.edges
        return [times(*each) for each in _by_scenario([holds, inside(value)])]

    def _reduce(self, node: int, args: list[Forms]) -> Form:
        graph, weights = self._graph, self._graph.weights.tolist()
        if graph.ops[node] == "mean":
            return Form.total(zip(weights, args[0], strict=True))
        number = args[1][0].constant
        if graph.ops[node] == "pick" and graph.ops[graph.args[node][1]] != "rank":
            return args[0][int(number)]
        op = "cvar" if graph.ops[node] == "cvar" else "quantile"
        return self._columns.define(Definition(op, tuple(args[0]), number, tuple(weights)))

    def _of_table(self, node: int, combination: Combination) -> Form:
        """A CVaR whose scenarios stay rows of numbers, and are written out only as far as a solver needs them."""
        graph, factors = self._graph, {column: self._forms[it][0] for column, it in combination.items()}
        certain, level = factors.pop(graph.one, Form()), graph.constants[graph.args[node][1]]
        table = Table(np.column_stack([graph.constants[column] for column in factors]))
        cvar = Definition("cvar", (*factors.values(),), level, (*graph.weights.tolist(),), table)
        return certain + self._columns.define(cvar)

    def _apply(self, op: str, a: Form, b: Form = Form()) -> Form:  # noqa: B008, a form is never changed
        columns, of = self._columns, self._apply
        match op:
            case "mul":
                return columns.times(a, b)
            case "max":
                return self._larger(a, b)
            case "min":
                return -of("max", -a, -b)
            case "abs":
                return of("max", a, -a)
            case "ceil":
                return -of("floor", -a)
            case "sign" if self._is_whole(a):  # exactly, where a step would allow either value at 0
                return of("max", of("min", a, Form.number(1)), Form.number(-1))
            case "div":
                return of("mul", a, self._power(b, -1.0))
            case "sqrt":
                return self._power(a, 0.5)
            case "pow" if not b.terms:
                return self._power(a, b.constant)
            case "pow" if columns.range(a)[0] > 0:
                return of("exp", of("mul", b, of("log", a)))
            case "log":
                a = self._where_taken(a, 1.0) if columns.range(a)[0] <= 0 else a
                self._edge(a, is_open=True)
            case "log10":
                return of("log", a) * (1 / math.log(10))
            case "tan":
                return of("div", of("sin", a), of("cos", a))
            case "sinh" | "cosh":
                return (of("exp", a) + of("exp", -a) * (1 if op == "cosh" else -1)) * 0.5
            case "tanh":
                return self._power(of("exp", a * 2) + 1, -1.0) * -2 + 1
            case "acos":
                return -of("asin", a) + math.pi / 2
            case "asin":
                a = self._where_taken(a, 0.0)
                self._edge(a + 1, is_open=False)
                self._edge(-a + 1, is_open=False)
        if op not in ("exp", "log", "sin", "cos", "atan", "asin", "floor", "sign"):
            raise NoRoute(f"the solvers have no {op} for these arguments")
        return columns.apply(op, a)

    def _larger(self, a: Form, b: Form) -> Form:
        """Kinks at one place share a column. Then 10 min(q, d) + 2 max(q - d, 0) shows itself to be concave."""
        difference = a - b
        if not difference.terms or len(self._columns.pieces(a)) + len(self._columns.pieces(b)) > 2:
            return self._columns.apply("max", a, b)
        slope = difference.terms[min(difference.terms)]
        place = (difference * (1 / slope)).signature
        if place not in self._kinks:
            larger = self._columns.apply("max", a, b)
            self._kinks[place] = (larger - (b if slope > 0 else a)) * (1 / abs(slope))
            return larger
        return (b if slope > 0 else a) + self._kinks[place] * abs(slope)

    def _power(self, base: Form, exponent: float) -> Form:
        low, high = self._columns.range(base)
        if (exponent < 0 and low <= 0 <= high) or (not exponent.is_integer() and low < 0):
            base = self._where_taken(base, -1.0 if exponent.is_integer() and low < 0 else 1.0)
            low, high = self._columns.range(base)
        if exponent < 0 and exponent.is_integer() and low < 0:
            if high > 0:
                raise NoRoute("a pole lies within the bounds")
            return self._power(-base, exponent) * (-1.0) ** exponent
        if exponent < 0 or not exponent.is_integer():
            self._edge(base, is_open=exponent < 0)
        return self._columns.power(base, exponent)

    def _where_taken(self, argument: Form, harmless: float) -> Form:
        """The solvers keep to where every function is defined, which a branch that is not taken must not ask."""
        if self._here is _ALWAYS:
            return argument
        return self._columns.times(self._here, argument) + (-self._here + 1) * harmless

    def _is_whole(self, form: Form) -> bool:
        numbers = (form.constant, *form.terms.values())
        return all(self._columns.whole[it] for it in form.terms) and all(float(it).is_integer() for it in numbers)

    def _edge(self, form: Form, *, is_open: bool) -> None:
        if self._columns.range(form)[0] <= 0:
            self.edges[form.key, is_open] = Edge(form, is_open)


def made_of(program: Program, node: int) -> tuple[int, ...]:
    """The nodes that are written out for it."""
    combination = _as_table(program, node)
    return (*combination.values(),) if combination else program.graph.args[node]


def _as_table(program: Program, node: int) -> Combination | None:
    graph = program.graph
    return program.averaging.as_table(graph.args[node][0]) if graph.ops[node] == "cvar" else None


def _by_scenario(args: list[Forms]) -> list[tuple[Form, ...]]:
    width = max(map(len, args))
    return list(zip(*(arg * (width // len(arg)) for arg in args), strict=True))


def worth_of_dual(program: Program, slot: int) -> list[float]:
    """What a dual of 1 adds to the last player's cost, for each unit of shift: in each scenario, if it has its own."""
    player = program.problem.players[-1]
    if not program.slots[slot].adaptive:
        return [player.sign]
    weight = program.settings.gamma1 if program.problem.varies(player.objective) else 1.0
    return (player.sign * weight * program.scenarios.weights).tolist()
