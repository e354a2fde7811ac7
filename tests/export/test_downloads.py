import csv
import io
import re
import runpy
from dataclasses import replace

import numpy as np
import pytest

import sse_core
from sse_core.analysis.working.model import Bar, Sketch, Step, Working
from sse_core.charts.record import Run
from sse_core.export.answer import answer_html
from sse_core.export.handout import handout
from sse_core.export.snippet import python_snippet
from sse_core.export.tables import histories_csv, samples_csv, to_csv
from sse_core.internals.streamlit_parts import katex_script, katex_style
from sse_core.model.scenarios import Scenarios

TEXT = r'''title: </script><b>$title</b> """ it's \N ünï
param c = 2 in [0, 5]
random w ~ normal(0, 1)
known F1 = -9
level =1+1
  var x in [0, 4]
  min (x - c)^2 + y
level <i>Follower</i>
  var y in [0, 4]
  min E[(y - x - w)^2]
  s.t. y <= 1
# ends in a quote"'''
PROBLEM = sse_core.parse(TEXT)


@pytest.fixture(scope="module")
def run():
    return Run.of(PROBLEM, sse_core.stream(PROBLEM, sse_core.Settings(rho=4, seed=5)))


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\t1", "\r1"])
def test_text_is_never_a_formula_and_numbers_stay_numbers(text):
    table = list(csv.reader(io.StringIO(to_csv([text, "b", "c"], [[text, -1.5, float("nan")]]), newline="")))
    assert table == [[f"'{text}", "b", "c"], [f"'{text}", "-1.5", ""]]


def test_the_samples_table_has_every_point(run):
    table = rows(samples_csv(run))
    of_kind = {kind: [row for row in table if row["kind"] == kind] for kind in ("move", "sample", "particle")}
    searched = [round_ for round_ in run.rounds if not round_.standing]
    moves = np.vstack([round_.outcomes.points for round_ in searched])
    assert [[float(row["x"]), float(row["y"])] for row in of_kind["move"]] == moves.tolist()
    followers = np.vstack([round_.samples[1].points for round_ in searched])
    assert [[float(row["y"])] for row in of_kind["sample"] if row["level"] == "2"] == followers.tolist()
    assert len(of_kind["particle"]) == sum(samples.particles.size for r in searched for samples in r.samples) > 0
    assert {row["level name"] for row in table} == {"'=1+1", "<i>Follower</i>"}


def test_the_histories_end_at_the_answer(run):
    table = rows(histories_csv(run))
    assert [int(row["round"]) for row in table] == [round_.number for round_ in run.rounds]
    assert (float(table[-1]["best F1"]), float(table[-1]["best x"])) == pytest.approx((1, 2), abs=1e-3)
    assert (table[0]["bound"], table[-1]["phase"], float(table[-1]["bound"])) == ("", "proof", pytest.approx(1))


@pytest.mark.parametrize("scenarios", [None, Scenarios(("w",), np.array([[-3.0], [0.5]]), np.array([0.25, 0.75]))])
def test_the_snippet_repeats_the_run(scenarios, tmp_path):
    settings = sse_core.Settings(method="paper", rho=3, pi=0, seed=9, params={"c": 0.5}, scenarios=scenarios)
    result = sse_core.solve(PROBLEM, settings)
    script = tmp_path / "run.py"
    script.write_text(python_snippet(PROBLEM, result.settings), encoding="utf-8")
    ran = runpy.run_path(str(script))
    assert ran["problem"].text == TEXT
    assert (ran["result"].x, ran["result"].evaluations) == (result.x, result.evaluations)


def test_a_handout_made_during_the_proof_claims_only_what_stands(run):
    first = next(index for index, round_ in enumerate(run.rounds) if round_.standing)
    early = handout(replace(run, rounds=run.rounds[: first + 1], result=None))
    assert '"checked">Best found<' in early and "Optimal, proved" not in early
    assert '"optimal">Optimal, proved<' in handout(run) and "for these 100 drawn scenarios" in handout(run)


@pytest.mark.parametrize(("value", "words"), [(-9.00001, "Matches"), (-8.995, "Within 0.005"), (-8, "Differs by 1")])
def test_only_the_known_optimum_is_said_to_match_it(run, value, words):
    assert words in answer_html(PROBLEM, replace(run.result, objectives=(value, 0.0)))


def test_names_from_a_saved_run_stay_text(run):
    assert "&lt;img&gt; = <b>2</b>" in answer_html(PROBLEM, replace(run.result, named={"<img>": 2.0}))


def test_the_handout_keeps_text_as_text(run):
    words = PROBLEM.players[1].name
    sketch = Sketch(bars=(Bar("</script>", 1.0),))
    page = handout(run, Working(steps=(Step("problem", words, words, ("x <i",), sketch=sketch),)))
    assert "x &lt;i</div>" in page and "font-family:KaTeX_Main" in page and "url(../" not in page
    assert "<h1>&lt;/script&gt;&lt;b&gt;$title&lt;/b&gt;" in page
    assert "<i>Follower" not in page
    assert page.count("</script") == 3


@pytest.mark.parametrize(
    ("distribution", "words"),
    [("normal(0, 1)", "100 scenarios (monte-carlo)"), ("discrete(0: 0.5, 1: 0.5)", "2 scenarios (all that there are)")],
)
def test_the_handout_says_where_the_scenarios_came_from(distribution, words):
    problem = sse_core.parse(f"random w ~ {distribution}\nlevel\nvar x in [0, 1]\nmin E[(x - w)^2]")
    assert words in handout(Run.of(problem, sse_core.stream(problem)))


def test_the_answer_compares_with_a_known_value_only_for_the_problem_as_written(run):
    assert "Differs by 10 from" in answer_html(PROBLEM, run.result)
    moved = replace(run.result, settings=replace(run.result.settings, params={"c": 3.0}))
    assert "known" not in answer_html(PROBLEM, moved)


def test_the_answer_lists_the_constraints_and_bounds_that_bind():
    problem = sse_core.parse("level\nvar x, y in [0, 4]\nmax 2 x + y\nx + y <= 5\ny <= 3")
    assert 'list"><span>x + y ≤ 5,</span> <span>x ≤ 4</span></div>' in answer_html(problem, sse_core.solve(problem))


def test_an_infeasible_answer_names_the_constraint_and_the_miss():
    problem = sse_core.parse("level\nvar x in [0, 1]\nmin x\nx >= 3")
    page = answer_html(problem, sse_core.solve(problem))
    assert 'data-status="infeasible"' in page
    assert "x ≥ 3 by 2" in page


def test_the_typesetter_is_the_one_that_its_style_sheet_was_written_for():
    (version,) = re.findall(r'katex-version:after\{content:"([\d.]+)"', katex_style())
    assert f"version:`{version}`" in katex_script() and not katex_script().count("import{")
