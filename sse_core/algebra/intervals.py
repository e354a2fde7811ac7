"""Interval arithmetic, to find constraints that hold all over the box and so tie no levels together."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sse_core.algebra.graph import Graph

Interval = tuple[float, float]
ANYTHING = (-math.inf, math.inf)


def always_holds(graph: Graph, node: int, box: Sequence[Interval]) -> bool:
    """Whether `node` is surely defined and at most 0 wherever the slots lie within `box`."""
    return not graph.partial[node] and node_ranges(graph, node, box)[node][1] <= 0


def node_ranges(graph: Graph, node: int, box: Sequence[Interval]) -> dict[int, Interval]:
    """The range of `node` and of all that it is made from, arguments first, over the points where each is defined."""
    ranges: dict[int, Interval] = {}
    for part in graph.ancestors([node]):
        op, args = graph.ops[part], graph.args[part]
        if op == "constant":
            value = graph.constants[part]
            ranges[part] = (float(value.min()), float(value.max())) if graph.varies[part] else (value, value)
        elif not args:
            ranges[part] = box[graph.slot_of(part)]
        else:
            low, high = _range(op, ranges[args[0]], ranges[args[-1]], args[0] == args[-1])
            ranges[part] = (low, high) if low < math.inf and high > -math.inf else ANYTHING
    return ranges


def _range(op: str, a: Interval, b: Interval, same: bool) -> Interval:
    match op:
        case "add":
            return a[0] + b[0], a[1] + b[1]
        case "sub":
            return a[0] - b[1], a[1] - b[0]
        case "neg":
            return -a[1], -a[0]
        case "mul":
            products = [x * y if x and y else 0.0 for x in a for y in b]
            return max(min(products), 0.0) if same else min(products), max(products)
        case "abs":
            return max(a[0], -a[1], 0.0), max(-a[0], a[1])
        case "min":
            return min(a[0], b[0]), min(a[1], b[1])
        case "max":
            return max(a[0], b[0]), max(a[1], b[1])
        case "sqrt" if a[1] >= 0:
            return math.sqrt(max(a[0], 0.0)), math.sqrt(a[1])
        case "when":
            return min(b[0], 0.0), max(b[1], 0.0)
        case "mean" | "pick" | "cvar" | "quantile":
            return a
        case "sin" | "cos" | "tanh" | "sign":
            return -1.0, 1.0
    return ANYTHING
