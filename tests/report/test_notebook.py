from dataclasses import replace
from html import escape

from sse_core import Settings, parse, solve
from tests.report.examples import BOUNDED, GAME, IMPOSSIBLE, INFEASIBLE, OPTIMAL, UNVERIFIED, VERIFIED

MARKUP = "<img src=x> $a$"
TEXT = f"""title: {MARKUP}
level {MARKUP}
  var x in [0, 2]
  max x + y
level
  var y in [0, 3]
  max y
"""


def test_a_prompt_shows_one_short_line():
    problem = parse(TEXT)
    assert repr(problem) == f"<Problem '{MARKUP}': 2 levels, 2 variables>"
    assert repr(solve(problem)) == "<Result Optimal, proved; x = 2, y = 3; F1 = 5, F2 = 3>"
    assert repr(solve(problem, Settings(prove="off"))).startswith("<Result Best found (verified); x = 2")
    assert repr(BOUNDED).endswith("F2 = -1; bound 2.25>")
    assert repr(solve(parse(TEXT + "y >= 4"))) == "<Result Infeasible, proved>"


def test_a_notebook_shows_text_as_text():
    problem, impossible = parse(TEXT), parse(TEXT.replace("max x + y", "max x\nx >= 4"))
    for shown in (problem, solve(problem), solve(impossible)):
        html = shown._repr_html_()
        assert escape(MARKUP) in html and "<img" not in html
    assert "x = 2, y = 3" in solve(problem)._repr_html_()


def test_a_notebook_is_green_only_for_a_proved_optimum():
    results = (OPTIMAL, BOUNDED, VERIFIED, UNVERIFIED, INFEASIBLE, IMPOSSIBLE)
    assert [result for result in results if "#187a45" in result._repr_html_()] == [OPTIMAL]
    assert "Optimal, proved</b>" in OPTIMAL._repr_html_() and "margin = 1.5" in OPTIMAL._repr_html_()


def test_a_notebook_lists_players_and_equilibria_as_text():
    html = replace(GAME, player_names=(MARKUP, "Bob"))._repr_html_()
    assert ">Player<" in html and "a = 0, b = 0" in html and "<img" not in html
