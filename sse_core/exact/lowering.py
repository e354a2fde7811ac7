"""Graph nodes to forms, written out scenario by scenario."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from sse_core.algebra.program import Program
from sse_core.exact.budget import Budget
from sse_core.exact.columns import Columns
from sse_core.exact.forms import Form
from sse_core.exact.operations import Definition, NoRoute

Forms = list[Form]  # one for all scenarios, or one for each


class Edge(NamedTuple):
    """A function is undefined where `form` is negative and, if the edge is open, where it is 0."""

    form: Form
    is_open: bool


class Lowering:
    """`slots` has the columns of each slot. `edges` collects those that the box reaches, even of terms that cancel."""

    def __init__(self, program: Program, columns: Columns, slots: Sequence[list[int]], budget: Budget) -> None:
        self._program, self._graph, self._columns, self._slots = program, program.graph, columns, slots
        self._budget = budget
        self._forms: dict[int, Forms] = {}
        self.edges: dict[object, Edge] = {}

    def __call__(self, node: int) -> Forms:
        for part in self._graph.ancestors([node]):
            if part not in self._forms:
                self._budget.check()
                self._forms[part] = self._lower(part)
        return self._forms[node]

    def _lower(self, node: int) -> Forms:
        graph, count = self._graph, len(self._slots)
        op, args = graph.ops[node], [self._forms[arg] for arg in graph.args[node]]
        if op == "constant":
            if graph.partial[node]:
                raise NoRoute("a term is undefined")
            value = graph.constants[node]
            return [*map(Form.number, value)] if graph.varies[node] else [Form.number(value)]
        if not args:
            slot = graph.slot_of(node)
            if slot < count:
                return [*map(Form.of, self._slots[slot])]
            return [*map(Form.number, self._program.scenarios.values[:, slot - count])]
        if op == "rank":
            return args[1]  # its probability, for the `pick` that it serves
        if op in ("mean", "pick"):
            return args[0] if len(args[0]) == 1 else [self._reduce(node, args)]
        width = max(map(len, args))
        return [self._apply(op, *each) for each in zip(*(arg * (width // len(arg)) for arg in args), strict=True)]

    def _reduce(self, node: int, args: list[Forms]) -> Form:
        graph, weights = self._graph, self._graph.weights.tolist()
        if graph.ops[node] == "mean":
            return Form.total(zip(weights, args[0], strict=True))
        number = args[1][0].constant
        if graph.ops[graph.args[node][1]] != "rank":
            return args[0][int(number)]
        return self._columns.define(Definition("quantile", tuple(args[0]), number, tuple(weights)))

    def _apply(self, op: str, a: Form, b: Form = Form()) -> Form:  # noqa: B008, a form is never changed
        columns, of = self._columns, self._apply
        match op:
            case "add":
                return a + b
            case "sub":
                return a - b
            case "neg":
                return -a
            case "mul" | "max":
                return columns.apply(op, a, b)
            case "min":
                return -of("max", -a, -b)
            case "abs":
                return of("max", a, -a)
            case "ceil":
                return -of("floor", -a)
            case "div":
                return of("mul", a, self._power(b, -1.0))
            case "sqrt":
                return self._power(a, 0.5)
            case "pow" if not b.terms:
                return self._power(a, b.constant)
            case "pow" if columns.range(a)[0] > 0:
                return of("exp", of("mul", b, of("log", a)))
            case "log":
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
                self._edge(a + 1, is_open=False)
                self._edge(-a + 1, is_open=False)
        if op not in ("exp", "log", "sin", "cos", "atan", "asin", "floor", "sign"):
            raise NoRoute(f"the solvers have no {op} for these arguments")
        return columns.apply(op, a)

    def _power(self, base: Form, exponent: float) -> Form:
        low, high = self._columns.range(base)
        if exponent < 0 and exponent.is_integer() and low < 0:
            if high > 0:
                raise NoRoute("a pole lies within the bounds")
            return self._power(-base, exponent) * (-1.0) ** exponent
        if exponent < 0 or not exponent.is_integer():
            self._edge(base, is_open=exponent < 0)
        return self._columns.power(base, exponent)

    def _edge(self, form: Form, *, is_open: bool) -> None:
        if self._columns.range(form)[0] <= 0:
            self.edges[form.key, is_open] = Edge(form, is_open)
