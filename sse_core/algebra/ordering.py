"""Quantities whose scenarios come in one order whatever is decided, as a newsvendor's profit rises with demand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sse_core.algebra.graph import Graph
from sse_core.algebra.intervals import Interval, node_ranges

RISES, FALLS, LEVEL, NEITHER = frozenset([1]), frozenset([-1]), frozenset[int](), frozenset([1, -1])
RISING = ("add", "min", "max", "floor", "ceil", "sign", "atan", "tanh")  # in each argument


def fixed_order(graph: Graph, node: int, box: Sequence[Interval]) -> NDArray[np.intp] | None:
    """The scenarios from its smallest value to its largest, all over the box. None unless that is plain to see."""
    parts = _varying_parts(graph, node)
    data = [graph.constants[part] for part in parts if part in graph.constants]
    if not data or graph.partial[node]:
        return None
    order, ranges, ways = np.lexsort(data), node_ranges(graph, node, box), dict[int, frozenset[int]]()
    for part in parts:
        op, args = graph.ops[part], graph.args[part]
        moves = [ways.get(arg, LEVEL) for arg in args]
        if op == "constant":
            steps = np.diff(graph.constants[part][order])
            ways[part] = (RISES if (steps > 0).any() else LEVEL) | (FALLS if (steps < 0).any() else LEVEL)
        elif op in RISING:
            ways[part] = moves[0] | moves[-1]
        elif op in ("sub", "neg"):
            ways[part] = (moves[0] if op == "sub" else LEVEL) | _times(moves[-1], (-1, -1))
        elif op == "mul":
            ways[part] = _times(moves[0], ranges[args[1]]) | _times(moves[1], ranges[args[0]])
        else:
            return None
    return None if ways[node] == NEITHER else order[::-1] if ways[node] == FALLS else order


def in_scenario(graph: Graph, node: int, index: int) -> int:
    """Of a node that has a fixed order."""
    fixed: dict[int, int] = {}
    for part in _varying_parts(graph, node):
        if part in graph.constants:
            fixed[part] = graph.constant(graph.constants[part][index])
        else:
            fixed[part] = graph.apply(graph.ops[part], *(fixed.get(arg, arg) for arg in graph.args[part]))
    return fixed[node]


def _varying_parts(graph: Graph, node: int) -> list[int]:
    """Arguments first, and without those that only a measure within it has."""
    wanted = {node}
    for part in reversed(graph.ancestors([node])):
        if part in wanted and graph.varies[part]:
            wanted.update(graph.args[part])
    return sorted(part for part in wanted if graph.varies[part])


def _times(ways: frozenset[int], factor: Interval) -> frozenset[int]:
    signs = [sign for sign, can in ((1, factor[1] > 0), (-1, factor[0] < 0)) if can]
    return frozenset(way * sign for way in ways for sign in signs)
