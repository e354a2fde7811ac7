"""The compiled evaluation against plain NumPy, and its derivatives against sympy."""

import numpy as np
import pytest
import sympy

import sse_core
from sse_core.kernel.calculus import degree, derivative, terms
from sse_core.kernel.intervals import always_holds
from sse_core.kernel.plain import PlainPoint
from sse_core.kernel.program import Program
from sse_core.model.expression import ONE_ARGUMENT_FUNCTIONS
from sse_core.model.settings import resolve
from sse_core.scenarios import draw
from sse_core.search.game import Game


def random_expression(rng, leaves, depth):
    if depth == 0:
        return str(rng.choice([*leaves, *leaves, "2", "0.5", "3"]))
    a, b = (random_expression(rng, leaves, rng.integers(depth)) for _ in range(2))
    function = rng.choice(ONE_ARGUMENT_FUNCTIONS)
    forms = [f"{a} + {b}", f"{a} - {b}", f"{a} * {b}", f"{a} / {b}", f"{a}^2", f"{a}^{b}", f"-{a}"]
    return f"({rng.choice([*forms, *forms, f'min({a}, {b})', f'max({a}, {b})', *[f'{function}({a})'] * 4])})"


def program_of(objective, constraint=""):
    problem = sse_core.parse(f"level\nvar x, y in [-2, 3]\nmin {objective}\n{constraint}")
    settings = resolve(problem)
    return Program(problem, settings, draw(problem, settings))


def compare_with_plain(text, rng, **settings):
    game = Game(sse_core.parse(text), sse_core.Settings(**settings))
    points = rng.uniform(-2, 3, (12, len(game.axes)))
    found = game.outcomes(points, 1)
    for point, objectives, holds in zip(points, found.objectives, found.holds, strict=True):
        x = {"x": point[0], "y": point[1] if len(point) == 2 else point[1:]}
        at = PlainPoint(game.problem, game.settings, game.scenarios, x)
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
    game = Game(sse_core.parse(text))
    column = game.scenarios.values[:, 0]
    assert game.outcomes([[column.mean()]], 1).objectives[0, 0] == pytest.approx(column.var(), rel=1e-9)


def test_example_8_has_no_work_that_grows_with_n():
    problem = sse_core.load("problems/paper/example8.mlp")
    settings = resolve(problem, sse_core.Settings(n=10_000))
    program = Program(problem, settings, draw(problem, settings))
    nodes = [node for player in program.players for node in (player.objective, *player.constraints)]
    assert not any(program.graph.varies[node] for node in program.graph.ancestors(nodes))


X, Y = sympy.symbols("x y", real=True)
INNER = (X * Y + 5) / 13
SYMBOLIC = {
    **{
        f"{name}((x y + 5) / 13)": getattr(sympy, name)(INNER)
        for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt")
    },
    "log10(x + 3) y": sympy.log(X + 3, 10) * Y,
    "(x + 3)^y / (x^2 + 1)": (X + 3) ** Y / (X**2 + 1),
    "max(x^2, y) - min(x y, 1) + |x - y|": sympy.Max(X**2, Y) - sympy.Min(X * Y, 1) + abs(X - Y),
}


@pytest.mark.parametrize("text", SYMBOLIC)
def test_derivatives(text):
    program, points = program_of(text), np.random.default_rng(2).uniform(-1.5, 2, (4, 2))
    for slot, symbol in enumerate((X, Y)):
        found = program.graph.survey(derivative(program.graph, program.players[0].objective, slot), points, {})
        expected = [float(SYMBOLIC[text].diff(symbol).subs({X: x, Y: y})) for x, y in points]
        assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "in_x"), [("x y^3", 1), ("(x + y)^2 / y", 2), ("sin(y)", 0), ("x^2 x", 3), ("y / x", 99)]
)
def test_degree(text, in_x):
    program = program_of(text)
    assert degree(program.graph, program.players[0].objective, 1) == in_x


def test_terms_separate_variables_and_add_up():
    program, points = program_of("3 (x^2 - (y - sin(x))) - y^2"), np.random.default_rng(3).random((5, 2))
    graph, objective = program.graph, program.players[0].objective
    parts = terms(graph, objective, 3)
    assert sorted(graph.uses[part] for part in parts) == [1, 1, 2, 2]
    assert graph.survey(graph.total(parts), points, {}) == pytest.approx(graph.survey(objective, points, {}))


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
