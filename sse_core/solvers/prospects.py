"""What many scenarios will mean for an exact route, read from the graph before anything is written out."""

from __future__ import annotations

from sse_core.algebra.graph import Graph
from sse_core.algebra.program import Program

# From so many variables, or from a few with so many variables times scenarios, the route is quicker than the search.
MANY_VARIABLES, FEW_VARIABLES, MANY_NUMBERS = 10, 2, 20_000
# Scenarios that may fail, beyond which no trial was settled in 30 s: with random coefficients, and with none.
MANY_FAILURES, MANY_PLAIN_FAILURES = 100, 400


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
            most = MANY_FAILURES if _has_random_slopes(graph, value) else MANY_PLAIN_FAILURES
            if min(level, 1 - level) * _worth(graph) > most and len(graph.slots_of(value)) > 1:
                return True
    return False


def _worth(graph: Graph) -> float:
    """Of the scenarios, in equally likely ones."""
    return 1 / float(graph.weights @ graph.weights)


def _has_random_slopes(graph: Graph, node: int) -> bool:
    products = (graph.args[it] for it in graph.ancestors([node]) if graph.ops[it] in ("mul", "div"))
    return any(graph.varies[a] and graph.slots_of(b) for pair in products for a, b in (pair, pair[::-1]))
