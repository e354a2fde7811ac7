import numpy as np

from sse_core.algebra.intervals import always_holds
from tests.algebra.expressions import program_of, random_expression


def test_a_constraint_is_dropped_only_if_it_always_holds():
    rng = np.random.default_rng(4)
    points, dropped = rng.uniform(-2, 3, (500, 2)), 0
    for _ in range(150):
        program = program_of("x", f"{random_expression(rng, 'xy', 3)} - y <= 4")
        (node,) = program.players[0].constraints
        if always_holds(program.graph, node, [(-2, 3)] * 2):
            dropped += 1
            assert (program.graph.survey(node, points, {}) <= 0).all()
    assert dropped > 10
