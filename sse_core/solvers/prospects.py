"""What many scenarios will mean for an exact route, read from the graph before anything is written out."""

from __future__ import annotations

from sse_core.algebra.graph import Graph
from sse_core.algebra.program import Program

# From so many variables, or from a few with so many variables times scenarios, the route is quicker than the search.
MANY_VARIABLES, FEW_VARIABLES, MANY_NUMBERS = 10, 2, 20_000
# Scenarios that may fail, beyond which no trial was settled in 30 s: with random coefficients, and with none.
MANY_FAILURES, MANY_PLAIN_FAILURES = 100, 400
MANY_PUSHED_UP = 150  # scenarios, each of which takes several switches


def has_long_cvar(program: Program) -> bool:
    """Of one player, who should go to the exact route first."""
    count = len(program.slots)
    is_long = count >= MANY_VARIABLES or (count > FEW_VARIABLES and count * len(program.scenarios) >= MANY_NUMBERS)
    return is_long and len(program.players) == 1 and "cvar" in program.graph.ops


def has_many_switches(program: Program) -> bool:
    """Whether a chance constraint or a quantile lets many scenarios fail, or a CVaR of many is pushed up."""
    graph = program.graph
    roots = [node for it in program.players for node in (it.objective, *it.constraints)]
    if _worth(graph) > MANY_PUSHED_UP and _has_cvar_pushed_up(graph, roots):
        return True
    for node in graph.ancestors(roots):
        if graph.ops[node] in ("rank", "quantile"):
            value, level = graph.args[node][0], graph.constants[graph.args[node][1]]
            most = MANY_FAILURES if _has_random_slopes(graph, value) else MANY_PLAIN_FAILURES
            if min(level, 1 - level) * _worth(graph) > most and len(graph.slots_of(value)) > 1:
                return True
    return False


def _has_cvar_pushed_up(graph: Graph, roots: list[int]) -> bool:
    """Whether one is subtracted in these, which are all wanted small."""
    pending, seen = [(node, True) for node in roots], set()
    while pending:
        if (item := pending.pop()) in seen:
            continue
        seen.add(item)
        (op, args), down = (graph.ops[item[0]], graph.args[item[0]]), item[1]
        if op == "cvar" and not down:
            return True
        if op in ("add", "sub", "neg"):
            pending += [*((arg, down) for arg in args[:-1]), (args[-1], down == (op == "add"))]
        elif op == "mul" and not graph.varies[item[0]]:
            pairs = ((a, b) for a, b in (args, args[::-1]) if graph.constants.get(a))
            pending += [(b, down == (graph.constants[a] > 0)) for a, b in pairs]
    return False


def _worth(graph: Graph) -> float:
    """Of the scenarios, in equally likely ones."""
    return 1 / float(graph.weights @ graph.weights)


def _has_random_slopes(graph: Graph, node: int) -> bool:
    products = (graph.args[it] for it in graph.ancestors([node]) if graph.ops[it] in ("mul", "div"))
    return any(graph.varies[a] and graph.slots_of(b) for pair in products for a, b in (pair, pair[::-1]))
