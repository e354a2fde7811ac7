"""High powers, whose minima are too flat to place by comparing values."""

from __future__ import annotations

from sse_core.algebra.graph import Graph


def sharpened(graph: Graph, objective: int) -> int:
    """A node that ranks all points as `objective` does: u^2 for 3 u^4 or |u|^3, and u for u^5. Else itself."""
    sign, node = 1.0, objective
    while graph.ops[node] in ("neg", "mul"):
        factors = [arg for arg in graph.args[node] if _number(graph, arg)]
        if graph.ops[node] == "neg":
            sign, node = -sign, graph.args[node][0]
        elif factors:
            sign = sign if _number(graph, factors[0]) > 0 else -sign
            node = sum(graph.args[node]) - factors[0]
        else:
            break
    base, exponent = _as_power(graph, node)
    if exponent <= 2:
        return objective
    if graph.ops[base] == "abs":
        base, exponent = graph.args[base][0], 2
    if exponent % 2 not in (0, 1):
        return objective  # it is undefined where its base is negative, and must stay so
    return graph.scaled(sign, base if exponent % 2 else graph.apply("mul", base, base))


def _as_power(graph: Graph, node: int) -> tuple[int, float]:
    """Undoes the squarings and products by which the graph writes a whole power."""
    op, args = graph.ops[node], graph.args[node]
    if op == "pow" and _number(graph, args[1]) > 1:
        return args[0], _number(graph, args[1])
    if op == "mul" and args[0] == args[1]:
        base, exponent = _as_power(graph, args[0])
        return (base, 2 * exponent) if exponent % 1 == 0 else (args[0], 2)
    if op == "mul" and graph.args[args[1]] and len(set(graph.args[args[1]])) == 1:
        (base, exponent), (other, more) = _as_power(graph, args[0]), _as_power(graph, args[1])
        if base == other and exponent % 1 == more % 1 == 0:
            return base, exponent + more
    return node, 1


def _number(graph: Graph, node: int) -> float:
    """0 unless it is one finite number."""
    is_number = node in graph.constants and not graph.varies[node] and not graph.partial[node]
    return float(graph.constants[node]) if is_number else 0.0
