"""What solves many times and shows no proof never asks for one, even where the problem's text does."""

import pytest

import sse_core
from sse_core import gallery
from sse_core.analysis.game.whatif import other_ties
from sse_core.analysis.risk.convergence import repeats
from sse_core.analysis.risk.frontier import frontier
from sse_core.analysis.risk.reliability_price import alpha_plan, price_curve
from sse_core.analysis.risk.two_stage import compare
from sse_core.analysis.searching import effort, search
from sse_core.analysis.tuning.scoring import score
from sse_core.model.settings import resolve
from sse_core.solvers import run

QUESTIONS = {
    "sweep": ("markets/duopoly", score),
    "what if": ("markets/duopoly", other_ties),
    "frontier": ("uncertainty/fund_and_investor", lambda problem, settings: next(frontier(problem, settings))),
    "samples": ("uncertainty/reserve_power", lambda problem, settings: next(repeats(problem, settings, (5,)))),
    "recourse": ("uncertainty/capacity_game", lambda problem, settings: next(compare(problem, settings))),
    "price": (
        "uncertainty/reserve_power",
        lambda problem, settings: next(price_curve(alpha_plan(problem, settings), settings)),
    ),
}


@pytest.mark.parametrize(("key", "ask"), QUESTIONS.values(), ids=QUESTIONS)
def test_no_proof_is_asked_for(key, ask, monkeypatch):
    asked, events = set(), run.events

    def noted(problem, settings, *arguments, **options):
        asked.add(settings.prove)
        return events(problem, settings, *arguments, **options)

    monkeypatch.setattr(run, "events", noted)
    problem = sse_core.parse("set prove = full\n" + gallery.entry(key).text)
    ask(problem, resolve(problem))
    assert asked == {"off"}


def test_a_deterministic_problem_of_many_variables_takes_its_exact_route():
    problem = sse_core.parse("set prove = off\nindex i in 1..9\nlevel\nvar x[i] in [0, 1]\nmax sum(i x[i] for i)")
    assert search(problem).proved == "optimal"


@pytest.mark.parametrize(
    ("line", "prove"),
    [("E[w x[1]] <= 1", "auto"), ("P[w x[1] <= 1] >= 0.9", "off"), ("Quantile[w x[1], 0.9] <= 1", "off")],
)
def test_so_does_a_stochastic_one_unless_that_route_branches_on_each_scenario(line, prove):
    text = f"random w ~ normal(0, 1)\nindex i in 1..9\nlevel\nvar x[i] in [0, 1]\nmax sum(i x[i] for i)\n{line}"
    assert effort(sse_core.parse(text)) == prove
