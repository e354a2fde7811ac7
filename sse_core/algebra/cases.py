"""`if` and its conditions, from operations of two arguments that keep an undefined condition undefined."""

from __future__ import annotations

from functools import partial, reduce

from sse_core.algebra.graph import Graph


def condition(graph: Graph, op: str, args: list[int]) -> int:
    """One of the language's `CONDITIONS`: 1 where it holds, and 0 elsewhere."""
    of = graph.apply
    if op == "and":
        return reduce(partial(of, "mul"), args)
    side = of("sign", of("sub", args[1], args[0]))
    if op == "lt":
        return of("max", side, graph.zero)
    return of("add", graph.one, of("min", side, graph.zero) if op == "le" else of("neg", of("abs", side)))


def case(graph: Graph, holds: int, then: int, otherwise: int) -> int:
    if holds in (graph.one, graph.zero):
        return then if holds == graph.one else otherwise
    branches = ((holds, then), (graph.apply("sub", graph.one, holds), otherwise))
    # A product is simpler for the solvers, but would be undefined wherever its branch is.
    return graph.total(
        graph.apply("when" if graph.partial[branch] else "mul", taken, branch)
        for taken, branch in branches
        if branch != graph.zero or taken == holds
    )
