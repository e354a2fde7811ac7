"""The risk measures, for every solver and analysis. `verify/plain.py` has its own on purpose, to check these."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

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
    """One of the language's `MOMENTS` as a graph node."""

    of_varying: Callable[[Averaging, int], int]  # from one node that varies with the scenario
    of_listed: Callable[[Graph, list[int]], int]  # from a node for each scenario, as committed recourse has


def _mean(graph: Graph, nodes: list[int]) -> int:
    return graph.total(map(graph.scaled, graph.weights, nodes))


def _variance(graph: Graph, nodes: list[int]) -> int:
    mean = _mean(graph, nodes)
    deviations = [graph.apply("sub", node, mean) for node in nodes]
    return graph.total(map(graph.scaled, graph.weights, (graph.apply("mul", d, d) for d in deviations)))


MEASURES = {"E": Measure(Averaging.mean, _mean), "Var": Measure(Averaging.variance, _variance)}
