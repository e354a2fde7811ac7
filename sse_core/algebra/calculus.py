"""Derivatives, degrees, additive terms and convexity of graph nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sse_core.algebra import tails
from sse_core.algebra.graph import TAIL_MEASURES, Graph, Slots

NOT_POLYNOMIAL = 99
EIGENVALUE_ROUNDING = 1e-13  # of a Hessian's largest entry: what rounding can make of an eigenvalue that is 0
STEPS = {"sign", "floor", "ceil", "rank", "below"}  # flat wherever they have a derivative
KINKS = {"abs", "min", "max", "pick", "when", *TAIL_MEASURES, *STEPS}


def degree(graph: Graph, node: int, slots: Slots) -> int:
    """The degree of `node` as a polynomial in `slots`."""
    degrees: dict[int, int] = {}
    for part in graph.ancestors([node], slots):
        op, of_args = graph.ops[part], [degrees.get(arg, 0) for arg in graph.args[part]]
        if op == "slot":
            degrees[part] = 1
        elif op in ("add", "sub", "neg", "mean") or (op in ("div", "pick") and of_args[1] == 0):
            degrees[part] = max(of_args)
        else:
            degrees[part] = min(sum(of_args), NOT_POLYNOMIAL) if op == "mul" else NOT_POLYNOMIAL
    return degrees.get(node, 0)


def operations(graph: Graph, nodes: list[int], slots: Slots) -> set[str]:
    return {graph.ops[part] for part in graph.ancestors(nodes, slots)}


def terms(graph: Graph, node: int, slots: Slots) -> list[int]:
    """Nodes that add up to `node`, split as far as that separates `slots` from each other and from the rest."""
    found, pending = [], [(graph.one, node)]
    while pending:
        factor, part = pending.pop()
        op, args = graph.ops[part], graph.args[part]
        if not graph.uses(part, slots):
            found.append(graph.apply("mul", factor, part))
        elif op == "add":
            pending += [(factor, args[1]), (factor, args[0])]
        elif op in ("sub", "neg"):
            pending.append((graph.apply("neg", factor), args[-1]))
            pending += [(factor, arg) for arg in args[:-1]]
        elif op == "mul" and not (graph.uses(args[0], slots) and graph.uses(args[1], slots)):
            outer, inner = args if graph.uses(args[1], slots) else args[::-1]
            pending.append((graph.apply("mul", factor, outer), inner))
        else:
            found.append(graph.apply("mul", factor, part))
    return found


def part_in(graph: Graph, node: int, slots: Slots) -> int:
    """`node` less the terms that these slots cannot change."""
    return graph.total(part for part in terms(graph, node, slots) if graph.uses(part, slots))


def derivatives(graph: Graph, node: int, variables: Sequence[int]) -> dict[tuple[int, int], int]:
    """Those that are not zero: (i, -1) is the first in variable i, and (i, j <= i) the second."""
    found = {}
    for i, slot in enumerate(variables):
        if slot in graph.slots_of(node):
            first = found[i, -1] = derivative(graph, node, slot)
            used = [(j, other) for j, other in enumerate(variables[: i + 1]) if other in graph.slots_of(first)]
            found |= {(i, j): derivative(graph, first, other) for j, other in used}
    return {key: node for key, node in found.items() if node != graph.zero}


def derivative_cost(graph: Graph, nodes: Sequence[int], slots: Slots) -> int:
    """Roughly how many nodes their first and second derivatives take. A long sum of small terms takes few."""
    cost, entries = 0, dict[int, int]()  # of each part's Hessian, at most
    for part in graph.ancestors(nodes, slots):
        op, count = graph.ops[part], graph.uses(part, slots)
        moving = [entries[arg] for arg in graph.args[part] if arg in entries]
        if op in ("add", "sub", "neg", "slot") or (op == "mul" and len(moving) == 1):
            entries[part] = min(sum(moving), count**2)
            cost += count + min(moving, default=0)
        else:
            entries[part] = count**2
            cost += count**2
    return cost


def is_convex(graph: Graph, quadratic: int, variables: Sequence[int], scales: Sequence[float]) -> bool:
    """Whether a node of degree 2 or less is convex whatever the other slots hold. `scales` are its variables'."""
    return least_curvature(graph, quadratic, variables, scales) >= -EIGENVALUE_ROUNDING


def least_curvature(graph: Graph, quadratic: int, variables: Sequence[int], scales: Sequence[float]) -> float:
    """Its Hessian's least eigenvalue, as a share of the largest entry; NaN if the other slots can change that."""
    hessian = np.zeros((len(variables), len(variables)))
    for (i, j), node in derivatives(graph, quadratic, variables).items():
        if j >= 0:
            hessian[i, j] = hessian[j, i] = graph.constants.get(node, math.nan) * scales[i] * scales[j]
    if not np.isfinite(hessian).all():
        return math.nan
    if not (used := hessian.any(axis=0)).any():
        return 0.0
    least = float(np.linalg.eigvalsh(hessian[np.ix_(used, used)])[0] / np.abs(hessian).max())
    return least if used.all() else min(least, 0.0)


def derivative(graph: Graph, node: int, slot: int) -> int:
    """At a kink, one of the slopes that meet there or a value between them."""
    slopes: dict[int, int] = {}
    for part in graph.ancestors([node], frozenset([slot])):
        of_args = [slopes.get(arg, graph.zero) for arg in graph.args[part]]
        slopes[part] = _chain_rule(graph, part, of_args) if of_args else graph.one
    return slopes.get(node, graph.zero)


def _chain_rule(graph: Graph, node: int, slopes: list[int]) -> int:
    op, args = graph.ops[node], graph.args[node]
    if op in STEPS or all(slope == graph.zero for slope in slopes):
        return graph.zero
    if op in ("add", "sub", "neg", "mean"):
        return graph.apply(op, *slopes)
    if op == "when":
        return graph.zero if slopes[1] == graph.zero else graph.apply("when", args[0], slopes[1])
    if op in TAIL_MEASURES:
        return tails.slope(graph, node, slopes[0])
    if op == "pick":
        return graph.apply("pick", slopes[0], args[1])
    return graph.total(
        graph.apply("mul", _partial_derivative(graph, node, position), slope)
        for position, slope in enumerate(slopes)
        if slope != graph.zero
    )


def _partial_derivative(graph: Graph, node: int, position: int) -> int:
    of, one = graph.apply, graph.one
    op, a, b = graph.ops[node], graph.args[node][0], graph.args[node][-1]
    match op:
        case "mul":
            return a if position else b
        case "div":
            return of("neg", of("div", node, b)) if position else of("div", one, b)
        case "pow":
            return of("mul", node, of("log", a)) if position else of("mul", b, of("pow", a, of("sub", b, one)))
        case "min" | "max":
            first_wins = of("below", a, b) if op == "min" else of("below", b, a)
            return of("sub", one, first_wins) if position else first_wins
        case "exp":
            return node
        case "log" | "log10":
            return of("div", graph.constant(1 if op == "log" else 1 / math.log(10)), a)
        case "sqrt":
            return of("div", graph.constant(0.5), node)
        case "cos":
            return of("neg", of("sin", a))
        case "tan" | "tanh":
            return of("add" if op == "tan" else "sub", one, of("mul", node, node))
        case "asin" | "acos":
            return of("div", graph.constant(1 if op == "asin" else -1), of("sqrt", of("sub", one, of("mul", a, a))))
        case "atan":
            return of("div", one, of("add", one, of("mul", a, a)))
    return of({"sin": "cos", "sinh": "cosh", "cosh": "sinh", "abs": "sign"}[op], a)
