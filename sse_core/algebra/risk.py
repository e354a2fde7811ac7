"""The risk measures, for every solver and analysis. `verify/plain.py` has its own on purpose, to check these."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sse_core.algebra.averaging import Averaging
from sse_core.algebra.graph import Graph
from sse_core.model.expression import Call, Expr, Number
from sse_core.model.problem import Player, Problem
from sse_core.model.settings import Resolved


def costs(problem: Problem, settings: Resolved, player: Player) -> list[tuple[float, Expr]]:
    """The weights and terms whose sum a player minimises: γ₁E + γ₂Var, where its objective varies."""
    if not problem.varies(player.objective):
        return [(player.sign, player.objective)]
    mean, variance = Call("E", (player.objective,)), Call("Var", (player.objective,))
    return [(player.sign * settings.gamma1, mean), *([(settings.gamma2, variance)] if settings.gamma2 else [])]


def score(problem: Problem, settings: Resolved, player: Player, sense: Literal["min", "max"]) -> Expr:
    """Those as one expression, to be minimised or maximised."""
    towards, terms = 1.0 if sense == "min" else -1.0, costs(problem, settings, player)
    return Call("add", tuple(Call("mul", (Number(towards * weight), term)) for weight, term in terms))


@dataclass(frozen=True)
class Measure:
    """One of the language's `MOMENTS` as a graph node. The `TAILS` take their level as a last argument."""

    of_varying: Callable[..., int]  # from an `Averaging`, and one node that varies with the scenario
    of_listed: Callable[..., int]  # from an `Averaging`, and a node for each scenario, as committed recourse has


def stacked(graph: Graph, nodes: list[int]) -> int:
    """One node that varies with the scenario, from a node for each."""
    rows = zip(np.eye(len(nodes)), nodes, strict=True)
    return graph.total(graph.apply("mul", graph.constant(row), node) for row, node in rows)


def _mean(averaging: Averaging, nodes: list[int]) -> int:
    return averaging.graph.total(map(averaging.graph.scaled, averaging.graph.weights, nodes))


def _variance(averaging: Averaging, nodes: list[int]) -> int:
    graph, mean = averaging.graph, _mean(averaging, nodes)
    deviations = [graph.apply("sub", node, mean) for node in nodes]
    return _mean(averaging, [graph.apply("mul", d, d) for d in deviations])


def _tail(measure: Callable[[Averaging, int, float], int]) -> Measure:
    return Measure(measure, lambda averaging, nodes, level: measure(averaging, stacked(averaging.graph, nodes), level))


MEASURES = {
    "E": Measure(Averaging.mean, _mean),
    "Var": Measure(Averaging.variance, _variance),
    "CVaR": _tail(Averaging.cvar),
    "Quantile": _tail(Averaging.quantile),
}
