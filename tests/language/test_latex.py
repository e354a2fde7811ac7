import re
from dataclasses import replace

import pytest

from sse_core.language import parse, shaped
from sse_core.language.latex import player_latex, problem_latex
from sse_core.language.latex_expressions import Typesetter, name_latex
from sse_core.language.templates import TEMPLATES
from sse_core.model.expression import Name
from sse_core.model.problem import Level
from sse_core.model.settings import Settings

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
@pytest.mark.parametrize("line", ["level", "level\nplayer"])
def test_the_name_of_a_level_or_a_player_stays_text(line, name):
    latex = player_latex(parse(f"{line} {name}\nvar x binary\nmin x"), 0)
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


FIRMS = parse("""
    param n = 3 in [1, 50] integer
    index i in 1..n
    index town in {Bern, New_York}
    param c[town, i] = 2 i
    param km[town, town] = [[0, 7], [7, 0]]
    level Leader
      var x >= 0, k <= 4 integer, z
      max sum(q[i] for i) x - if(x != 0, c[New_York, 1], 0)
      cap[town]: x <= km[town, Bern] for town if town != Bern
    level Followers
      player Firm[i]
        var q[i] in [0, inf)
        max (9 - sum(q[j] for j in i if j != i) - sum(q[i] for i)) q[i]""")


def flat(latex):
    return " ".join(re.sub(r"\\\\\n& (\\kern\S+ )?(\{\})?", "", latex).split())


def test_indices_are_not_written_out():
    latex = flat(problem_latex(FIRMS))
    for part in (
        r"\Bigl(\sum_{i} q_{i}\Bigr) x",
        r"\begin{cases} c_{\text{New\_York},1} & \text{if } x \ne 0 \\ 0 & \text{otherwise} \end{cases}",
        r"\mathit{cap}_{\mathit{town}}{:}",
        r"\forall \mathit{town},\ \mathit{town} \ne \text{Bern}",
        r"x \ge 0",
        r"\text{ free}",
        r"k \le 4\text{ integer}",
        r"\textbf{Followers}\text{, at once:} \textbf{Firm}_{i} \text{ solves} \quad \forall i",
        r"i \in \{1, \ldots, n\}",
        r"\begin{pmatrix} 0 & 7 \\ 7 & 0 \end{pmatrix}",
    ):
        assert part in latex
    many = problem_latex(shaped(FIRMS, Settings(params={"n": 50})))
    assert "n = 50" in many
    assert len(many) < len(problem_latex(FIRMS)) + 200


def test_one_of_many_players_is_shown_with_its_own_member():
    latex = flat(player_latex(FIRMS, 2, ["red", "green", "blue"]))
    assert r"\max_{\textcolor{blue}{q_{2}}}" in latex
    assert r"j \ne 2" in latex
    assert r"\sum_{i} q_{i}" in latex


def test_a_variant_is_typeset_as_it_is():
    leader, followers = FIRMS.levels
    changed = replace(leader.players[0], objective=Name("q[3]"))
    variant = replace(FIRMS, levels=(replace(followers, players=followers.players[:1]), Level.of(changed)))
    latex = flat(problem_latex(variant))
    assert r"\textbf{Firm[1]} \max_{q_{1}}" in latex
    assert r"\ q_{3} \text{s.t.}" in latex
    assert "at once" not in latex


def test_a_large_table_is_abridged():
    problem = parse(f"index i, j in 1..40\nparam a[i, j] = {[list(range(40))] * 40}\nlevel\nvar x\nmin a[1, 1] x")
    assert problem_latex(problem).count(r"0 & 1 & 2 & 3 & \ldots  & 39") == 5
