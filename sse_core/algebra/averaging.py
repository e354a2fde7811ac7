"""Moments, tails and chance constraints over the scenarios, at a cost that does not grow with n where possible.

An expression such as w x^2 + (y + w)^2 is a sum of coefficients (which do not vary with the scenario) times columns of
data (which do not depend on the decisions). Its moments then need only the data's moments, and if there is a single
column, its quantiles need only that column's order statistics.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sse_core.algebra.graph import Graph, rank
from sse_core.algebra.intervals import Interval, node_ranges
from sse_core.algebra.ordering import fixed_order, in_scenario
from sse_core.model.tolerances import WEIGHT_ROUNDING

Combination = dict[int, int]  # a node that varies with the scenario, or `graph.one` -> its coefficient
# Past these sizes, a shortcut has more terms than the plain average is likely to cost.
MAX_PRODUCT_TERMS = 36
MAX_VARIANCE_COLUMNS, SCENARIOS_PER_COLUMN = 8, 3  # more are worth their covariances if there are many scenarios
FEW_SCENARIOS = 12  # up to here, "in every scenario" is written out as one smooth constraint each


class Averaging:
    def __init__(self, graph: Graph, ranges: Sequence[Interval]) -> None:
        self.graph, self._ranges = graph, ranges
        self._combinations: dict[int, Combination] = {}

    def mean(self, node: int) -> int:
        graph = self.graph
        parts = self.combination(node).items()
        return graph.total(graph.apply("mul", factor, graph.apply("mean", column)) for column, factor in parts)

    def variance(self, node: int) -> int:
        graph, combination = self.graph, self.combination(node)
        columns = [column for column in combination if column != graph.one]
        most = max(MAX_VARIANCE_COLUMNS, len(graph.weights) / SCENARIOS_PER_COLUMN)
        if len(columns) > most or not all(column in graph.constants for column in columns):
            deviation = graph.apply("sub", node, graph.apply("mean", node))
            return graph.apply("mean", graph.apply("mul", deviation, deviation))
        centred = {column: graph.constants[column] - graph.constants[column] @ graph.weights for column in columns}
        products = [
            graph.scaled(
                (1 if a == b else 2) * (centred[a] * centred[b]) @ graph.weights,
                graph.apply("mul", combination[a], combination[b]),
            )
            for index, a in enumerate(columns)
            for b in columns[index:]
        ]
        certain = combination.get(graph.one, graph.zero)
        return graph.total([*products, graph.scaled(0, certain)] if graph.partial[certain] else products)

    def cvar(self, node: int, level: float) -> int:
        if level <= WEIGHT_ROUNDING:
            return self.mean(node)
        is_worst_case = 1 - level <= max(self.graph.weights.min(), WEIGHT_ROUNDING)
        return self.quantile(node, 1.0) if is_worst_case else self._tail("cvar", node, level)

    def quantile(self, node: int, level: float) -> int:
        graph = self.graph
        if level <= WEIGHT_ROUNDING:
            return graph.apply("neg", self.quantile(graph.apply("neg", node), 1.0))
        if level < 1 - WEIGHT_ROUNDING:
            return self._tail("quantile", node, level)
        if not graph.weights.all():  # what cannot happen is not the worst case
            usual = graph.apply("pick", node, graph.constant(graph.weights.argmax()))
            possible = graph.constant(graph.weights > 0)
            node = graph.apply("add", usual, graph.apply("mul", possible, graph.apply("sub", node, usual)))
        return self._tail("quantile", node, 1.0)

    def _tail(self, op: str, node: int, level: float) -> int:
        graph, combination = self.graph, self.combination(node)
        columns, share = [column for column in combination if column != graph.one], graph.constant(level)
        certain = combination.get(graph.one, graph.zero)
        if not self.as_table(node):
            if (ordered := self._in_fixed_order(op, node, level)) is not None:
                return ordered
            # What is certain comes out, for it may be all that another player touches.
            rest = graph.total(graph.apply("mul", combination[column], column) for column in columns)
            return graph.apply("add", certain, graph.apply(op, rest, share))
        if len(columns) != 1:
            return graph.apply(op, node, share)
        factor = combination[columns[0]]
        # The tail is the data's upper one where the coefficient is positive, and its lower one elsewhere.
        high, low = (sign * graph.constants[graph.apply(op, graph.scaled(sign, columns[0]), share)] for sign in (1, -1))
        least, most = node_ranges(graph, factor, self._ranges)[factor]
        sides = [graph.scaled(end, factor) for end in ([high] if least >= 0 else [low] if most <= 0 else [high, low])]
        tail = sides[0] if len(sides) == 1 else graph.apply("max" if high >= low else "min", *sides)
        return graph.apply("add", certain, tail)

    def _in_fixed_order(self, op: str, node: int, level: float) -> int | None:
        """A quantile is then one scenario's value, and a CVaR a mean with other weights."""
        graph = self.graph
        if (order := fixed_order(graph, node, self._ranges)) is None:
            return None
        if op == "quantile":
            (place,) = rank(np.arange(len(order), dtype=float), graph.weights[order], level)
            return in_scenario(graph, node, order[place])
        weights, density = graph.weights[order[::-1]], np.zeros(len(order))
        inside = np.clip(1 - level - (np.cumsum(weights) - weights), 0, weights)
        density[order[::-1]] = np.divide(inside, weights, out=np.zeros(len(order)), where=weights > 0) / (1 - level)
        parts = self.combination(node).items()
        tilted = ((graph.apply("mul", graph.constant(density), it) if it != graph.one else it, f) for it, f in parts)
        return graph.total(graph.apply("mul", factor, graph.apply("mean", column)) for column, factor in tilted)

    def as_table(self, node: int) -> Combination | None:
        """Columns of data with their coefficients, if that is all that varies in it."""
        graph, combination = self.graph, self.combination(node)
        return combination if all(it in graph.constants and not graph.partial[it] for it in combination) else None

    def likely(self, node: int, probability: float) -> list[int]:
        """Nodes that are all at most 0 just where the scenarios with `node <= 0` weigh at least `probability`."""
        graph = self.graph
        if probability <= WEIGHT_ROUNDING:
            return [graph.scaled(0, graph.apply("mean", node))] if graph.partial[node] else []
        if not graph.varies[node]:
            return [node]
        combination = self.combination(node)
        columns = [column for column in combination if column != graph.one]
        if len(columns) == 1 and columns[0] in graph.constants and not graph.partial[columns[0]]:
            data, certain = graph.constants[columns[0]], combination.get(graph.one, graph.zero)
            # The critical scenario is a high one if the coefficient is positive, and a low one if it is negative.
            high, low = (data[rank(sign * data, graph.weights, probability)[0]] for sign in (1, -1))
            sides = [graph.apply("add", certain, graph.scaled(w, combination[columns[0]])) for w in (high, low)]
            return sides if high >= low else [graph.apply("min", *sides)]
        every = probability >= 1 or probability > 1 - graph.weights.min() + WEIGHT_ROUNDING
        if every and len(graph.weights) <= FEW_SCENARIOS and all(column in graph.constants for column in columns):
            return [self._in_scenario(combination, index) for index in range(len(graph.weights))]
        if not every and (ordered := self._in_fixed_order("quantile", node, probability)) is not None:
            return [ordered]
        return [graph.apply("pick", node, graph.apply("rank", node, graph.constant(probability)))]

    def _in_scenario(self, combination: Combination, index: int) -> int:
        graph = self.graph
        return graph.total(
            graph.apply("mul", factor, graph.apply("pick", column, graph.constant(index)))
            for column, factor in combination.items()
        )

    def combination(self, node: int) -> Combination:
        graph, known = self.graph, self._combinations
        pending = [node]
        while pending:
            part = pending.pop()
            missing = [arg for arg in graph.args[part] if arg not in known] if graph.varies[part] else []
            if missing:
                pending += [part, *missing]
            elif part not in known:
                known[part] = self._combine(part)
        return known[node]

    def _combine(self, node: int) -> Combination:
        graph = self.graph
        op, args = graph.ops[node], graph.args[node]
        if not graph.varies[node]:
            return {graph.one: node}
        if op == "constant" and not graph.partial[node]:
            # Centred, so that expanding (x - w)^2 loses no digits when w is large.
            centre = float(np.median(graph.constants[node]))
            return {graph.one: graph.constant(centre), graph.constant(graph.constants[node] - centre): graph.one}
        parts = [self._combinations[arg] for arg in args]
        if op in ("add", "sub", "neg"):
            last = [(c, f if op == "add" else graph.apply("neg", f)) for c, f in parts[-1].items()]
            return self._collect(last if op == "neg" else [*parts[0].items(), *last])
        if op == "div" and not graph.varies[args[1]]:
            return {column: graph.apply("div", factor, args[1]) for column, factor in parts[0].items()}
        if op == "div" and args[1] in graph.constants:
            op, parts = "mul", [parts[0], {graph.apply("div", graph.one, args[1]): graph.one}]
        if op == "mul":
            only_data = all(column in graph.constants for part in parts for column in part)
            by_a_factor = [graph.one] in (list(parts[0]), list(parts[1]))
            if by_a_factor or (only_data and len(parts[0]) * len(parts[1]) <= MAX_PRODUCT_TERMS):
                pairs = [(a, b) for a in parts[0].items() for b in parts[1].items()]
                return self._collect([(graph.apply("mul", c, d), graph.apply("mul", f, g)) for (c, f), (d, g) in pairs])
        return {node: graph.one}

    def _collect(self, pairs: list[tuple[int, int]]) -> Combination:
        combination: Combination = {}
        for column, factor in pairs:
            combination[column] = self.graph.apply("add", combination.get(column, self.graph.zero), factor)
        return combination
