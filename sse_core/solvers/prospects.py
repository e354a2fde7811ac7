"""What many scenarios will mean for an exact route, read from the graph before anything is written out."""

from __future__ import annotations

from sse_core.algebra.graph import Graph
from sse_core.algebra.program import Program

# From so many variables, or from a few with so many variables times scenarios, the route is quicker than the search.
MANY_VARIABLES, FEW_VARIABLES, MANY_NUMBERS = 10, 2, 20_000
MANY_FAILURES = 100  # scenarios that may fail. Even with three variables, half as many are not settled in 30 s.


def has_long_cvar(program: Program) -> bool:
    """Of one player, who should go to the exact route first."""
    count = len(program.slots)
    is_long = count >= MANY_VARIABLES or (count > FEW_VARIABLES and count * len(program.scenarios) >= MANY_NUMBERS)
    return is_long and len(program.players) == 1 and "cvar" in program.graph.ops


def has_many_switches(program: Program) -> bool:
    """Whether a chance constraint or a quantile lets many scenarios fail, in no order that holds for every decision."""
    graph = program.graph
    for node in graph.ancestors(node for it in program.players for node in (it.objective, *it.constraints)):
        if graph.ops[node] in ("rank", "quantile"):
            value, level = graph.args[node][0], graph.constants[graph.args[node][1]]
            if min(level, 1 - level) * _worth(graph) > MANY_FAILURES and _has_random_slopes(graph, value):
                return True
    return False


def _worth(graph: Graph) -> float:
    """Of the scenarios, in equally likely ones."""
    return 1 / float(graph.weights @ graph.weights)


def _has_random_slopes(graph: Graph, node: int) -> bool:
    products = (graph.args[it] for it in graph.ancestors([node]) if graph.ops[it] in ("mul", "div"))
    return any(graph.varies[a] and graph.slots_of(b) for pair in products for a, b in (pair, pair[::-1]))
