"""The algebra under a derivation: factoring, roots, and the way back to our trees."""

import numpy as np
import pytest
import sympy
from sympy import Rational, exp, log, sqrt
from sympy.polys import factortools

from sse_core.analysis.working.cases import roots
from sse_core.analysis.working.cases.stances import slope
from sse_core.analysis.working.evaluating import value_of
from sse_core.analysis.working.factoring import NoFormula, expanded, factored
from sse_core.analysis.working.symbolic import Symbols, exact
from sse_core.language import parse
from sse_core.model.settings import resolve

TEXT = "param a = 9\nparam c = 2\nparam k = 1.5\nlevel\nvar x, y in [0, 9]\nmax a c k x y"
SYMBOLS = Symbols(parse(TEXT), resolve(parse(TEXT)))
a, c, k, x, y = map(SYMBOLS.symbol, "ackxy")


def random_expression(generator, depth):
    if not depth:
        return [a, c, k, x, Rational(int(generator.integers(1, 9)), 4)][generator.integers(5)]
    first, second = (random_expression(generator, depth - 1) for _ in range(2))
    ways = [first + second, first - second, first * second, first / second, first**2, sqrt(first), first**-k]
    return [*ways, exp(-first), log(first)][generator.integers(9)]


def test_no_rewriting_changes_a_value():
    generator, point, compared = np.random.default_rng(0), {"a": 2.3, "c": 0.7, "k": 1.4, "x": 1.9}, 0
    numbers = {SYMBOLS.symbol(name): value for name, value in point.items()}
    for expr in (random_expression(generator, 3) for _ in range(50)):
        if np.isfinite(expected := SYMBOLS.value(expr, numbers)):
            compared += 1
            pasted = parse(f"{TEXT}\nlet z = {SYMBOLS.formula(expr).text}").definitions["z"]
            found = [SYMBOLS.value(it, numbers) for it in (factored(expr), expanded(expr))]
            assert [*found, value_of(pasted, point)] == pytest.approx([float(expr.subs(numbers))] * 3), expr
            assert SYMBOLS.value(slope(expr, x), numbers) == pytest.approx(SYMBOLS.value(expr.diff(x), numbers))
            assert expected == pytest.approx(found[0])
    assert compared > 25


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (a**2 / 8 - a * c / 4 + c**2 / 8, "(a - c)^2/8"),
        (sqrt(a) * sqrt(x) / sqrt(c) - x, "sqrt(a*x/c) - x"),
        ((1 - 2 * c - 2 * c * k) / (2 + 2 * k), "1/(2*(1 + k)) - c"),
        (exact(0.1) * a + exact(1 / 3), "(10 + 3*a)/30"),
    ],
)
def test_formulas_are_written_as_a_person_would(expr, text):
    assert SYMBOLS.formula(expr).text == text


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ([a - 2 * x - y, c - x + y], [11 / 3, 5 / 3]),
        ([a / (2 * sqrt(x)) - c], [81 / 16]),
        ([x**-k - k * (x - c) * x ** (-k - 1)], [6]),
        ([a * exp(-k * x) - c], [np.log(4.5) / 1.5]),
        ([a - c * log(1 + x)], [np.exp(4.5) - 1]),
        ([x / sqrt(1 + x**2) - 1 / c], [3**-0.5]),
        ([a * y / (x + y) ** 2 - 1, c * x / (x + y) ** 2 - 1], [162 / 121, 36 / 121]),
    ],
)
def test_roots_are_found(equations, expected):
    unknowns = [x, y][: len(equations)]
    found, obstacle = roots.solve(equations, unknowns)
    assert not obstacle and pytest.approx(expected) in [[SYMBOLS.value(it.values[u]) for u in unknowns] for it in found]


@pytest.mark.parametrize("equation", [x**5 - a * x - 1, x * exp(x) - a, sympy.cos(x) - x, x - exp(-exact(50.8369) * x)])
def test_what_has_no_formula_says_why(equation):
    found, obstacle = roots.solve([equation], [x])
    assert obstacle and not found


def test_what_would_grow_for_ever_is_refused():
    with pytest.raises(NoFormula, match="too long"):
        factored((a + c + k + x + y) ** 40 + 1)


@pytest.mark.parametrize("seed", [21, 52, 119])
def test_unlucky_points_do_not_send_sympy_after_factors_that_are_not_there(monkeypatch, seed):
    monkeypatch.setattr(factortools, "dmp_zz_wang_hensel_lifting", lambda *_: pytest.fail("This takes many minutes"))
    s, *t = sympy.symbols("s t:9")
    whole = s**3 - 3 * s**2 * t[3] + 3 * s * (t[5] + t[7] * t[8]) - 3 * t[3] * t[7] * t[8]
    whole = sympy.expand(whole - t[0] - t[1] * (t[2] + 2 * t[4] - 3 * t[6]))
    sympy.core.random.seed(seed)
    assert factored.__wrapped__(whole) == whole
