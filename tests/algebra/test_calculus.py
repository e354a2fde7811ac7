"""Derivatives against sympy, and degrees and terms against closed forms."""

import numpy as np
import pytest
import sympy

from sse_core.algebra.calculus import degree, derivative, terms
from tests.algebra.expressions import program_of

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
    assert degree(program.graph, program.players[0].objective, frozenset([0])) == in_x


def test_terms_separate_variables_and_add_up():
    program, points = program_of("3 (x^2 - (y - sin(x))) - y^2"), np.random.default_rng(3).random((5, 2))
    graph, objective = program.graph, program.players[0].objective
    parts = terms(graph, objective, frozenset([0, 1]))
    assert sorted(sorted(graph.slots_of(part)) for part in parts) == [[0], [0], [1], [1]]
    assert graph.survey(graph.total(parts), points, {}) == pytest.approx(graph.survey(objective, points, {}))
