import numpy as np
import pytest

from sse_core.algebra.calculus import degree
from sse_core.algebra.graph import Graph
from sse_core.algebra.powers import sharpened


@pytest.mark.parametrize("factor", [1, -1, 2.5, -0.1])
@pytest.mark.parametrize("exponent", [2.5, 3, 4, 5, 6, 7, 12, 20])
@pytest.mark.parametrize("of_size", [False, True])
def test_a_sharpened_power_ranks_points_alike(of_size, exponent, factor):
    graph, points = Graph(np.ones(1)), np.random.default_rng(0).uniform(-2, 2, (50, 1))
    base = graph.apply("abs", graph.slot(0)) if of_size else graph.slot(0)
    power = graph.scaled(factor, graph.apply("pow", base, graph.constant(exponent)))
    sharp = sharpened(graph, power)
    if exponent % 1 and not of_size:
        assert sharp == power
    else:
        assert degree(graph, sharp, frozenset([0])) <= 2
        assert (np.argsort(graph.survey(sharp, points, {})) == np.argsort(graph.survey(power, points, {}))).all()
