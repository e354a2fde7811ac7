"""The compiled evaluation against plain NumPy."""

import numpy as np
import pytest

import sse_core
from sse_core.solvers.reactions import ReactionMap
from sse_core.verify.plain import PlainPoint
from tests.algebra.expressions import random_expression


def compare_with_plain(text, rng, **settings):
    reactions = ReactionMap(sse_core.parse(text), sse_core.Settings(**settings))
    points = rng.uniform(-2, 3, (12, len(reactions.axes)))
    found = reactions.outcomes(points, 1)
    for point, objectives, holds in zip(points, found.objectives, found.holds, strict=True):
        x = {"x": point[0], "y": point[1] if len(point) == 2 else point[1:]}
        at = PlainPoint(reactions.problem, reactions.settings, reactions.scenarios, x)
        assert objectives[0] == pytest.approx(at.objective(0), rel=1e-7, abs=1e-8, nan_ok=True), text
        assert holds[0] == (all(state.holds for state in at.constraints()) and not np.isnan(objectives[0])), text
    return found


def test_random_expressions_agree_undefined_points_included():
    rng = np.random.default_rng(0)
    texts = [f"level\nvar x, y in [-2, 3]\nmin x + {random_expression(rng, 'xy', 4)}" for _ in range(150)]
    values = np.concatenate([compare_with_plain(text, rng).objectives for text in texts])
    assert 0.02 < np.isnan(values).mean() < 0.7


@pytest.mark.parametrize(
    "expression", ["x / x", "sqrt(x - 1)^2", "0 log(x)", "exp(-1 / x^2)", "min(1, 1 / x)", "(1 / x)^0"]
)
def test_simplifying_never_defines_an_undefined_point(expression):
    assert not sse_core.react(sse_core.parse(f"level\nvar x in [-1, 2]\nmin {expression}"), {"x": 0}).feasible


RANDOMS = [
    "random v ~ normal(1, 2)\nrandom w ~ uniform(-1, 3)\nset n = 40",
    "random v ~ discrete(-1: 0.1, 0.5: 0.6, 2: 0.3)\nrandom w ~ discrete(1: 0.85, -2: 0.15)",
]


@pytest.mark.parametrize("randoms", RANDOMS)
@pytest.mark.parametrize("kind", ["var", "recourse"])
def test_moments_and_order_statistics_equal_plain_averaging(randoms, kind):
    rng = np.random.default_rng(1)
    shapes = ["w x^2 + (y + w)^2", "w (x - y) + y", "v x + w y", "(x - v)^3 / (2 + w^2)", "exp(w) x - y", "x y"]
    verdicts = []
    for shape in shapes * 4 + [random_expression(rng, "xyvw", 3) for _ in range(20)]:
        objective = rng.choice([f"{shape}", f"E[{shape}] + 2 Var[{shape}]", f"E[({shape} - E[{shape}])^2 + x]"])
        alpha = rng.choice([0, 0.1, 0.3, 0.5, 0.85, 0.95, 1])
        limits = [f"P[{shape} <= 1.1] >= alpha", f"P[{shape} <= 2.1, v <= x] >= alpha", f"{shape} <= 4.1"]
        text = f"{randoms}\nlevel\nvar x in [-2, 3]\n{kind} y in [-2, 3]\nmax {objective}\n{rng.choice(limits)}"
        verdicts += list(compare_with_plain(text, rng, alpha=alpha, gamma1=0.7, recourse="committed").feasible)
    assert 0.2 < np.mean(verdicts) < 0.8


def test_a_large_mean_costs_the_variance_no_digits():
    text = "random w ~ normal(1e7, 1)\nlevel\nvar x in [9999990, 10000010]\nmin E[(x - w)^2]"
    reactions = ReactionMap(sse_core.parse(text))
    column = reactions.scenarios.values[:, 0]
    assert reactions.outcomes([[column.mean()]], 1).objectives[0, 0] == pytest.approx(column.var(), rel=1e-9)
