"""The graph's `cvar` and `quantile`, each of a quantity and a level, in the operations that the kernel has."""

from __future__ import annotations

from sse_core.algebra.graph import Graph


def spelled_out(graph: Graph, node: int) -> list[int]:
    """The steps from its arguments to its value, which comes last. A CVaR is Rockafellar and Uryasev's formula."""
    of, (value, level) = graph.apply, graph.args[node]
    scenario = of("rank", value, level)
    steps = [scenario, edge := of("pick", value, scenario)]
    if graph.ops[node] == "cvar":
        steps.append(of("max", value, edge))
        steps.append(of("sub", steps[-1], edge))
        steps.append(of("mean", steps[-1]))
        steps.append(graph.scaled(1 / (1 - graph.constants[level]), steps[-1]))
        steps.append(of("add", edge, steps[-1]))
    return steps


def slope(graph: Graph, node: int, inner: int) -> int:
    """Its derivative, given its quantity's. Scenarios that tie at the edge of a CVaR share what is left of its tail."""
    of, (value, level) = graph.apply, graph.args[node]
    scenario = of("rank", value, level)
    if graph.ops[node] == "quantile" or not graph.varies[inner]:
        return of("pick", inner, scenario)
    edge, tail = of("pick", value, scenario), 1 - graph.constants[level]
    beyond = of("sub", graph.one, of("below", value, edge))
    tied = of("sub", of("below", edge, value), beyond)
    left = of("div", of("sub", graph.constant(tail), of("mean", beyond)), of("mean", tied))
    return of("mean", of("mul", graph.scaled(1 / tail, of("add", beyond, of("mul", left, tied))), inner))
