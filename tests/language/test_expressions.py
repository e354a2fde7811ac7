"""Expressions mean what the same arithmetic means in Python."""

import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sse_core.language import parse
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import Builtin, Call, Name, Number

x, y, x1 = 1.7, -0.6, 0.3
SLIDERS = {"alpha": 0.9, "gamma1": 0.75, "gamma2": 0.25}
W = np.array([1.0, 2.0, 6.0])


def objective(expression, declarations=""):
    head = f"{declarations}\nrandom w ~ samples(1, 2, 6)\nlevel\nvar x, y, x1 in [-5, 5]\n"
    return parse(f"{head}min {expression}")


def value(expression, declarations=""):
    problem = objective(expression, declarations)
    values = {"x": x, "y": y, "x1": x1, "w": W} | {param.name: param.value for param in problem.params}
    return Evaluator(values, dict(problem.lets), SLIDERS, np.full(3, 1 / 3))(problem.players[0].objective)


MEANINGS = {
    "2x": 2 * x,
    "2 x y": 2 * x * y,
    "3(x + 1)": 3 * (x + 1),
    "x (y + 1)": x * (y + 1),
    "x(y + 1)": x * (y + 1),
    "(x + 1)(y - 2)": (x + 1) * (y - 2),
    "(x + 1) 2": (x + 1) * 2,
    "-x^2": -(x**2),
    "-2^2": -4,
    "2^3^2": 512,
    "2**3**2": 512,
    "2^-x y": 2**-x * y,
    "x^2y": x**2 * y,
    "x^2 3": x**2 * 3,
    "1/2 x": x / 2,
    "1/2x": x / 2,
    "x/y/2 x1": x / y / 2 * x1,
    "x / -y x1": x / -y * x1,
    "x -y": x - y,
    "x - -y + +1": x + y + 1,
    "x - y - 1": x - y - 1,
    "1e-3 + 2e3 + 1E+2 + .5 + 5.": 2105.501,
    "2e": 2 * math.e,
    "2e-x": 2 * math.e - x,
    "2exp(x)": 2 * math.exp(x),
    "e^x pi": math.exp(x) * math.pi,
    "sin(x)^2 cos (y)": math.sin(x) ** 2 * math.cos(y),
    "ln(x) + log(x) + log10(x)": 2 * math.log(x) + math.log10(x),
    "sign(y) + floor(x) + 10 ceil(x) + abs(y)": 20.6,
    "min(x, y, 0) + MAX(x, y)": x + y,
    "max(0,y) + min(0,5)": 0,
    "[x + {y - 1}]^{2}": (x + y - 1) ** 2,
    "|y|": abs(y),
    "|x| - 2|y|": x - 2 * abs(y),
    "|x||y|": x * abs(y),
    "|x|y + 2|y|": x * y + 2 * abs(y),
    "||y| - |x||": abs(abs(y) - x),
    "|1 - 2|x||": abs(1 - 2 * x),
    "|2|y| - 3|": abs(2 * abs(y) - 3),
    "| y |^3 (|y| + 1)": abs(y) ** 3 * (abs(y) + 1),
    "alpha + 10 gamma1 + 100 gamma2": 33.4,
    "E[w x] + E(w)": 3 * x + 3,
    "2E[w]": 6,
    "Var[w] + VAR(2 w)": 5 * W.var(),
    "E[(w - E[w])^2]": W.var(),
    "−x × y · 2 ÷ 4": -x * y / 2,
    "-x² + y³ + x⁻¹ + 2¹⁰": -(x**2) + y**3 + 1 / x + 1024,
    "(x + 1)²y": (x + 1) ** 2 * y,
    "x₁² + x_1 + x_{1}": x1**2 + 2 * x1,
    "α + 10γ₁ + 100 γ_2 + π": 33.4 + math.pi,
    "1e−3\u00a0+\u2009𝑥\u200b – ½ √(4)": 0.001 + x - 1,
    **{f"{name}(x1)": getattr(math, name)(x1) for name in ("tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")},
}


@pytest.mark.parametrize("expression", MEANINGS)
def test_meaning(expression):
    assert value(expression) == pytest.approx(MEANINGS[expression], rel=1e-12)


NAMES = "e pi beta lambda S N I Q P E Var alpha gamma1 sin floor min max level set var in n integer source β λ é"


@pytest.mark.parametrize("name", NAMES.split())
def test_a_declared_name_wins(name):
    assert value(f"2 {name} (x + 1) + {name}", f"param {name} = 7") == pytest.approx(14 * (x + 1) + 7)


def test_the_bracket_tells_a_mean_from_a_name():
    assert value("E[E w] + E(2) + Var[w] Var", "param E = 10, Var = 2") == pytest.approx(50 + 2 * W.var())


def test_a_greek_letter_is_its_spelled_name():
    assert value("α + lambda", "param alpha = 2\nparam λ = 5") == 7


def test_nothing_is_simplified():
    assert objective("x - 0 / x + pi").players[0].objective == Call(
        "add", (Name("x"), Call("neg", (Call("div", (Number(0), Name("x"))),)), Builtin("pi"))
    )


# A case is its text, how tightly that binds (as in Python), and its value.
OPERATORS = {"+": (0, operator.add), "-": (0, operator.sub), "*": (1, operator.mul), "/": (1, operator.truediv)}


def bracketed(case, binding):
    return case[0] if case[1] >= binding else f"({case[0]})"


def combined(sign, left, right):
    if sign == "^":
        return f"{bracketed(left, 4)}^2", 3, left[2] ** 2
    if sign == "neg":
        return f"-{bracketed(left, 2)}", 2, -left[2]
    if sign == "|":
        return f"|{left[0]}|", 4, abs(left[2])
    if sign == " ":
        return f"{bracketed(left, 1)} {bracketed(right, 3 if right[0][0] in 'xy' else 5)}", 1, left[2] * right[2]
    binding, operation = OPERATORS["*" if sign == "/" and abs(right[2]) < 1e-6 else sign]
    sign = "*" if operation is operator.mul else sign
    return f"{bracketed(left, binding)} {sign} {bracketed(right, binding + 1)}", binding, operation(left[2], right[2])


CASES = st.recursive(
    st.sampled_from([("x", 4, x), ("y", 4, y), ("2", 4, 2.0), ("0.5", 4, 0.5)]),
    lambda cases: st.builds(combined, st.sampled_from([*OPERATORS, "^", "neg", "|", " "]), cases, cases),
    max_leaves=12,
)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(CASES)
def test_generated_arithmetic(case):
    assert value(case[0]) == pytest.approx(case[2], rel=1e-9, abs=1e-9)
