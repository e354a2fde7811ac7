import numpy as np
import pytest

import sse_core
from sse_core.algebra.narrowing import narrowed
from sse_core.algebra.program import Program
from sse_core.model.settings import resolve
from sse_core.scenarios import draw


def narrow(constraints, bounds="[-1e9, 1e9]"):
    problem = sse_core.parse(f"level\nvar x, y in {bounds}\nmin x + y\n{constraints}")
    settings = resolve(problem, None)
    program = Program(problem, settings, draw(problem, settings))
    nodes = program.players[0].constraints
    return program.graph, nodes, narrowed(program.graph, nodes, list(program.declared))


@pytest.mark.parametrize(
    ("constraints", "of_x"),
    [
        ("x >= 0, y >= 1, 2 x + y <= 13", (0, 6)),
        ("x^2 + y^2 <= 25", (-5, 5)),
        ("|x - 3| <= y, y <= 2", (1, 5)),
        ("sqrt(x) + exp(y) <= 4, y = 0, x <= 16", (0, 16)),
        ("x y <= 12, x >= 1, y >= 3", (1, 4)),
    ],
)
def test_implied_bounds(constraints, of_x):
    assert narrow(constraints)[2][0] == pytest.approx(of_x, abs=1e-3)


def test_constraints_that_contradict_each_other_leave_nothing():
    assert narrow("x >= y + 1, y >= 3, x <= 2")[2] is None


@pytest.mark.parametrize("seed", range(20))
def test_no_feasible_point_is_cut_off(seed):
    rng = np.random.default_rng(seed)
    shapes = ["x", "y", "x y", "x^2", "|y - 1|", "max(x, y)", "min(x, 2 y)", "sqrt(x + 4)", "exp(y)", "log(x + 5)"]
    sides = [" + ".join(f"({rng.integers(-3, 4)}) {shape}" for shape in rng.choice(shapes, 2)) for _ in range(2)]
    graph, nodes, box = narrow("\n".join(f"{side} <= {rng.integers(-4, 4)}" for side in sides), "[-6, 6]")
    points = rng.uniform(-6, 6, (2000, 2))
    feasible = points[np.all([graph.survey(node, points, {}) <= 0 for node in nodes], axis=0)]
    lower, upper = np.transpose(box or [(1, 0), (1, 0)])
    assert ((lower <= feasible) & (feasible <= upper)).all()
