import html
import json
import re
from dataclasses import replace

import pytest

import sse_core
from sse_core import Settings, gallery
from sse_core.analysis.comparison import Attempt, Comparison, attempt, rival_settings
from sse_core.analysis.relief import reliefs
from sse_core.charts.record import Run
from sse_core.export.comparison import comparison_html
from sse_core.export.handout import handout
from sse_core.model.control import Control
from sse_core.model.result import Regret
from sse_core.model.settings import resolve
from tests.report.examples import VERIFIED

FERRY = gallery.entry("markets/ferry").problem
KEEPING_OUT = 2.8 * (10 - 2.8 / 3)
LEAST = sse_core.parse("level A\nvar x in [0, 1]\nmin x\nlevel <i>B\nvar y in [0, 1]\nmin y")


def compared(problem, **chosen):
    settings = resolve(problem, Settings(**chosen))
    rival = attempt(problem, replace(rival_settings(settings), time_limit=None))
    return Comparison(settings.method, Attempt.of(sse_core.stream(problem, settings)), rival)


def line(problem, comparison):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", comparison_html(problem, comparison))).split())


def test_the_three_values_are_the_same_whichever_method_is_chosen():
    first, second = (compared(FERRY, method=method, pi=0) for method in ("refined", "paper"))
    assert line(FERRY, first) == line(FERRY, second)
    assert re.fullmatch(
        r"Paper [\d.]+ \(looks \d+% better, but Taxis would deviate\) · Refined 25.387 · Proved optimum 25.387",
        line(FERRY, first),
    )
    assert first.optimum == pytest.approx(KEEPING_OUT)
    number, best = first.paper.bests[-1]
    assert (number, best.objectives[0, 0]) == (5, pytest.approx(first.paper.answer.objectives[0]))


@pytest.mark.parametrize("moved", [{"beta": 0.5}, {"rho": 1}, {"q": 1}, {"pi": 0}], ids=str)
def test_each_slider_moves_the_papers_value_on_the_first_problem(moved):
    def value(**chosen):
        return attempt(FERRY, resolve(FERRY, Settings(method="paper", prove="off", **chosen))).answer.objectives[0]

    shifts = sorted(abs(value(seed=seed, **moved) - value(seed=seed)) for seed in range(5))
    assert shifts[2] > 0.01 * KEEPING_OUT


def test_a_point_that_only_the_proof_finds_is_not_credited_to_the_search():
    spring = gallery.entry("textbook/hidden_spring").problem
    assert line(spring, compared(spring, rho=3)).endswith("Refined 40 (32% worse) · Proved optimum 59.258")


def test_a_proof_for_drawn_scenarios_says_so():
    reserve = gallery.entry("uncertainty/reserve_power").problem
    assert line(reserve, compared(reserve, n=5, rho=2)).endswith(" on this sample")


def test_a_handout_has_the_line_the_other_methods_course_and_the_landscape():
    settings = resolve(FERRY, Settings(prove="off"))
    rival = attempt(FERRY, replace(rival_settings(settings), time_limit=None))
    run = Run.of(FERRY, sse_core.stream(FERRY, settings))
    page = handout(run, None, rival, reliefs(FERRY, Settings(time_limit=600)))
    data = json.loads(re.search('id="run">(.*?)</script>', page)[1])
    assert data["rival"]["frames"][-1]["best"]["F"] == pytest.approx(rival.answer.objectives)
    assert max(data["landscape"][0]["values"]) == pytest.approx(KEEPING_OUT)
    assert f"Paper&nbsp;<strong>{rival.answer.objectives[0]:.5g}</strong>" in page


def test_what_the_papers_method_cannot_take_is_said_and_a_stop_too():
    cournot = gallery.entry("markets/cournot").problem
    assert "has one player on each level" in line(cournot, compared(cournot, prove="off"))
    control = Control()
    control.cancel()
    assert attempt(FERRY, rival_settings(resolve(FERRY)), control).was_cut_short


def ended(value, status="verified", gain=0.0, **more):
    regrets = () if gain is None else (Regret(1, 1, gain, status == "verified"),)
    objectives = None if value is None else (value, 0.0)
    parts = {"objectives": objectives, "status": status, "regrets": regrets, "player_names": ("A", "<i>B")}
    return Attempt(replace(VERIFIED, **parts), **more)


@pytest.mark.parametrize(
    ("paper", "best", "is_proved", "words"),
    [
        (ended(-0.4), -0.5, True, "Paper -0.4 (20% worse)"),
        (ended(-0.5), -0.5, True, "Paper -0.5"),
        (ended(0.3), 0, True, "Paper 0.3 (0.3 worse)"),
        (ended(4, "unverified", 1), 4, True, "Paper 4 (<i>B would deviate)"),
        (ended(5, "unverified", 1), 4, True, "Paper 5 (25% worse, and <i>B would deviate)"),
        (ended(3, "unverified", 1), 4, False, "Paper 3 (looks 25% better, but <i>B would deviate)"),
        (ended(3.99, gain=1e-6), 4, False, "Paper 3.99 (looks 0.25% better, but its replies are not the best)"),
        (ended(3.99), 4, True, "Paper 3.99 (looks 0.25% better, but the proof rules that out)"),
        (ended(3), 4, False, "Paper 3 (25% better)"),
        (ended(3, "unverified", None), 4, False, "Paper 3 (looks 25% better, but its replies are unchecked)"),
        (ended(None, "infeasible", was_cut_short=True), 4, True, "Paper: no feasible point found (cut short)"),
        (Attempt(), 4, True, "Paper …"),
        (Attempt(was_cut_short=True), 4, True, "Paper: no answer"),
    ],
)
def test_the_line_says_only_what_is_so(paper, best, is_proved, words):
    refined = ended(best)
    refined = replace(refined, optimum=refined.answer if is_proved else None)
    rest = f" · Refined {best:g}" + f" · Proved optimum {best:g}" * is_proved
    assert line(LEAST, Comparison("refined", refined, paper)) == words + rest
