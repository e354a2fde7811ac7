from dataclasses import replace

import pytest

import sse_core
from pages.explore.experiments import EXPERIMENTS
from pages.shared import controls
from sse_core.analysis.comparison import Attempt, Comparison
from sse_core.model.events import Finished
from sse_core.model.settings import resolve

SEEDS = range(6)  # tests/bench/experiments.py tries many more


def label(experiment, **moved):
    settings = resolve(experiment.problem, replace(experiment.settings, prove="off", threads=1, **moved))
    own = Attempt.of([Finished(sse_core.solve(experiment.problem, settings))])
    return experiment.verdict(settings, Comparison(settings.method, own, Attempt()))[0]


def test_links_store_the_keys():
    assert set(EXPERIMENTS) >= {"cells", "rounds", "particles", "steps", "scenarios"}


@pytest.mark.parametrize("experiment", EXPERIMENTS.values(), ids=EXPERIMENTS)
def test_each_fails_and_its_slider_mends_it_whatever_the_seed(experiment):
    offered = controls.steps(experiment.slider, experiment.problem, resolve(experiment.problem, experiment.settings))
    assert {getattr(experiment.settings, experiment.slider), experiment.enough} <= set(offered)
    assert {label(experiment, seed=seed) for seed in SEEDS} == {"Fails"}
    assert {label(experiment, seed=seed, **{experiment.slider: experiment.enough}) for seed in SEEDS} == {"Mended"}


def test_more_rounds_do_not_mend_wide_cells():
    assert label(EXPERIMENTS["cells"], rho=500) == "Fails"


def test_the_verdict_goes_by_the_result_and_credits_only_the_marked_slider():
    rounds = EXPERIMENTS["rounds"]
    assert label(rounds, rho=rounds.enough, pi=0) == "Fails"
    assert label(rounds, beta=0.05) == "Works"
    assert label(rounds, params={"cost": 3}) == "Not judged"
    assert rounds.verdict(resolve(rounds.problem), Comparison("refined", Attempt(), Attempt())) is None
