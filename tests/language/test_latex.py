import re

import pytest

from sse_core.language import parse
from sse_core.language.latex import player_latex, problem_latex
from sse_core.language.latex_expressions import Typesetter, name_latex
from sse_core.language.templates import TEMPLATES

TWO_LEVELS = parse(TEMPLATES["Leader and follower"])
TYPESET = {
    "((x)) + (2 y)": "x + 2 y",
    "x - (y - 1)": "x - (y - 1)",
    "x - (-y)": "x - (-y)",
    "-(x + y)": "-(x + y)",
    "-x^2": "-x^{2}",
    "(-x)^2": "(-x)^{2}",
    "(x^2)^3": "(x^{2})^{3}",
    "2^3^x": "2^{3^{x}}",
    "(2 x)^(y + 1)": "(2 x)^{y + 1}",
    "x * -y": "x (-y)",
    "2 * 3^x": r"2 \cdot 3^{x}",
    "2 (1/2)": r"2 \cdot \frac{1}{2}",
    "1/2 x": r"\frac{1}{2} x",
    "(x + 1)/(2 y)": r"\frac{x + 1}{2 y}",
    "(x/y)^2": r"\Bigl(\frac{x}{y}\Bigr)^{2}",
    "2.5e-9^x + 1e20": r"(2.5 \cdot 10^{-9})^{x} + 10^{20}",
    "|x| sqrt(y)": r"\lvert x\rvert \sqrt{y}",
    "log(x)^2 + min(x, e)": r"\ln(x)^{2} + \min(x, \mathrm{e})",
    "Var[x]": r"\mathrm{Var}[x]",
}


@pytest.mark.parametrize("expression", TYPESET)
def test_only_the_brackets_that_matter(expression):
    objective = parse(f"level\nvar x, y in [0, 1]\nmin {expression}").players[0].objective
    assert " ".join(Typesetter({}, 100)(objective).split()) == TYPESET[expression]


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("x12", "x_{12}"),
        ("γ1", r"\gamma _{1}"),
        ("q_max", r"q_{\mathit{max}}"),
        ("unit_cost", r"\mathit{unit\_cost}"),
        ("input", r"\mathit{input}"),
        ("größe", r"\text{größe}"),
    ],
)
def test_names(name, latex):
    assert name_latex(name) == latex


def test_levels_nest_in_their_colours():
    latex = problem_latex(TWO_LEVELS, ["#0072b2", "red"])
    assert r"\definecolor{0072B2}{HTML}{0072B2}" in latex
    assert r"\min_{\textcolor{0072B2}{x}}" in latex
    assert r"\text{where } \textcolor{red}{\textbf{Follower}} \text{ solves}" in latex
    assert r"\textcolor{0072B2}{x} + \textcolor{red}{y} \le 12" in latex
    assert "color" not in problem_latex(TWO_LEVELS)


def test_one_level_stands_alone():
    latex = player_latex(TWO_LEVELS, 1)
    assert r"\min_{y}\ (y - x)^{2}" in latex
    assert "Leader" not in latex
    assert "where" not in latex


def test_what_was_understood_is_shown():
    latex = problem_latex(
        parse("param c = 2\nrandom w ~ normal(1, var=4)\nlet g = w x\nlevel\nvar x binary\nmax g\n0 <= g <= c")
    )
    for part in ("c = 2", r"\sigma^2 = 4", "g = w x", r"x \in \{0, 1\}", r"0 \le g \le c \text{ in every scenario}"):
        assert part in latex
    assert r"\gamma_1 \mathrm{E} - \gamma_2 \mathrm{Var}" in latex


@pytest.mark.parametrize("name", [r"}\input{/a} $$ % & _ ^ ~", r"\href{a}{b} <img> `c`", r"\end{aligned}\\"])
def test_a_level_name_stays_text(name):
    latex = player_latex(parse(f"level {name}\nvar x binary\nmin x"), 0)
    heading = latex.splitlines()[1].removeprefix(r"& \textbf{").removesuffix(r"} \\")
    assert re.fullmatch(r"(\\text[a-z]+\{\}|\\[{}&_%]|\{`\}|[a-zA-Z/ ])+", heading)


def test_a_long_row_is_broken():
    rows = player_latex(parse("level\nvar x binary\nmin E[" + " + ".join(["2 x^2"] * 20) + "]"), 0).splitlines()
    counts = [row.count("x^{2}") for row in rows]
    assert sum(counts) == 20
    assert max(counts) <= 7


def test_a_bushy_expression_ends_in_dots():
    expression = "x"
    for _ in range(11):
        expression = f"({expression}/{expression})"
    latex = problem_latex(parse(f"level\nvar x binary\nmin {expression}"))
    assert r"\ldots" in latex
    assert len(latex) < 2_000
