import json

import pytest
from scipy.stats import binomtest

from sse_core import Settings, parse
from sse_core.analysis.tuning.ranking import Duel, standings
from sse_core.analysis.tuning.scoring import Score
from sse_core.analysis.tuning.suggestion import suggest
from sse_core.analysis.tuning.summary import describe_progress, summarise
from sse_core.analysis.tuning.sweep import Sweep, Varied
from sse_core.charts import sweeps

TEXT = 'param c = 1\nlevel <a href="x">Boss</a>\nvar x in [0, 1]\nmax c x\nlevel\nvar y in [0, 1]\nmin y\n'
UNKNOWN, KNOWN = parse(TEXT), parse(TEXT + "known F1 = 1")


def run(value, cost=1, status="verified", **more):
    usual = {"answered": value, "regret": 0.0, "seconds": cost / 10}
    return Score(status, objectives=(value, 0.0), evaluations=cost, **usual | more)


def summary_of(problem, name, *seeds):
    """Each of `seeds` lists the scores at the values 1, 2, ..., with None for a run that is not done."""
    count = len(seeds[0])
    sweep = Sweep(problem, (Varied(name, tuple(range(1, count + 1))),), ("paper",), range(len(seeds)))
    return summarise(sweep, {at: it for at, it in enumerate(it for seed in seeds for it in seed) if it})


def ranking(summary):
    return [(it.group.choice.values[0], it.efficient) for it in standings(summary, "evaluations")]


def test_without_a_known_optimum_the_best_verified_result_sets_the_mark():
    summary = summary_of(UNKNOWN, "rho", [run(0.5), run(0.75), run(0.9, status="unverified")])
    assert [it.error for it in summary.runs] == pytest.approx([0.25, 0, 0.15])
    assert summary.error_note == "Error is measured against the best verified result."


def test_without_a_verified_result_the_mark_is_not_called_verified():
    summary = summary_of(UNKNOWN, "rho", [run(0.9, status="unverified", answered=0.5, flattered=True)])
    assert summary.runs[0].target == (0.5, "best result with the followers solved again")


def test_each_value_of_a_param_has_its_own_mark_and_its_own_ranking():
    summary = summary_of(KNOWN, "param.c", [run(0.9, 5), run(1.5, 9)], [run(0.9, 5), run(2, 9)])
    assert [it.target for it in summary.runs[:2]] == [(1, "known optimum"), (2, "best verified result")]
    assert ranking(summary) == [(1, True), (2, True)]
    assert suggest(summary, 0.2, "evaluations")[0] is None  # it must hold at every value
    assert suggest(summary, 0.25, "evaluations").settings == {"method": "paper"}


def test_efficient_choices_are_those_that_nothing_beats_on_both_counts():
    summary = summary_of(KNOWN, "rho", [run(0.5, 1), run(0.9, 10), run(0.8, 20), run(1, 50), run(1 - 1e-12, 40)])
    assert ranking(summary) == [(5, True), (4, False), (2, True), (3, False), (1, True)]


def test_a_flattered_run_is_never_first_efficient_or_suggested():
    lucky = run(1, 1, "unverified", answered=0.999, flattered=True)
    summary = summary_of(KNOWN, "rho", [lucky, run(0.9, 10)], *[[run(1, 1), run(0.9, 10)]] * 7)
    assert summary.runs[0].error == pytest.approx(0.001)
    assert ranking(summary) == [(2, True), (1, False)]
    assert standings(summary, "evaluations")[1].remark == "not ranked: 1 flattered"
    assert suggest(summary, 0.5, "evaluations").settings == {"method": "paper", "rho": 2}


def test_the_suggestion_is_the_cheapest_that_is_accurate_on_every_seed():
    usual = [run(1, 1), run(1, 2, regret=0.1), Score("infeasible", evaluations=3), run(0.995, 4), run(1, 5)]
    summary = summary_of(KNOWN, "rho", usual, usual, [run(0.9, 1), *usual[1:]])
    assert [suggest(summary, accuracy, "evaluations").settings["rho"] for accuracy in (0.2, 0.01, 0.001)] == [1, 4, 5]


def test_a_sweep_cut_short_compares_only_the_seeds_that_all_have_finished():
    summary = summary_of(KNOWN, "rho", [run(0.9), run(0.8)], [run(0.1), None])
    assert (summary.seeds, len(summary.runs)) == ((0,), 3)
    assert summary.groups[0].spread("F1") == (0.9, 0.9, 0.9)
    assert not any(efficient for _, efficient in ranking(summary_of(KNOWN, "rho", [run(1), None])))


def test_settings_are_compared_seed_by_seed():
    seeds = [[run(seed / 10), run(seed / 10 + 0.01)] for seed in range(6)]  # the spreads overlap almost wholly
    _, second = standings(summary_of(KNOWN, "rho", *seeds), "evaluations")
    assert second.remark == "worse on 6 of 6 seeds: more than luck (p = 0.031)"


@pytest.mark.parametrize(("wins", "losses"), [(0, 5), (3, 3), (9, 2), (1, 0), (700, 600)])
def test_luck_is_the_sign_test(wins, losses):
    assert Duel(wins, losses, 2).luck == pytest.approx(binomtest(wins, wins + losses).pvalue)


def test_a_decision_that_breaks_its_promise_does_not_set_the_mark():
    problem = parse(TEXT + "random w ~ normal(0, 1)")
    bold, safe = run(5, fresh=(0.9, 0), answered=None, shortfall=0.3), run(7, fresh=(0.8, 0), answered=0.8, shortfall=0)
    summary = summary_of(problem, "n", [bold, safe])
    assert [it.miss for it in summary.runs] == [0.3, 0]
    assert [it.value("F1") for it in summary.runs] == [0.9, 0.8]
    assert "on 10,000 fresh scenarios" in summary.error_note


def test_committed_recourse_is_compared_within_each_sample():
    problem = parse(TEXT + "recourse z in [0, 1]\nrandom w ~ normal(0, 1)\nset recourse = committed")
    summary = summary_of(problem, "rho", [run(0.1), run(0.2)], [run(0.9), run(0.7)])
    assert [it.error for it in summary.runs] == pytest.approx([0.1, 0, 0, 0.2])


def test_the_time_left_counts_what_each_choice_costs():
    sweep = Sweep(KNOWN, (Varied("rho", (1, 2)),), ("paper",), range(3))
    scores = {0: run(1, 10), 1: run(1, 200), 2: run(1, 10)}  # 22 s of one core, done in 11 s; 41 s of work are left
    assert describe_progress(sweep, scores, [0, 1, 2], 11.1) == "3 of 6 runs, about 21 s left"


def named(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


def test_the_frontier_rings_efficient_choices_and_crosses_flattered_runs():
    summary = summary_of(KNOWN, "rho", [run(0.9, 10), run(1, 100), run(1.5, 1, answered=0.5, flattered=True)])
    figure = sweeps.frontier(summary, standings(summary, "evaluations"), "evaluations")
    assert (figure["layout"]["xaxis"]["type"], figure["layout"]["yaxis"]["type"]) == ("log", "log")
    assert named(figure, "efficient")["x"] == [100, 10]
    assert named(figure, "efficient")["y"] == pytest.approx([1e-8, 0.1])
    assert named(figure, "flattered")["customdata"] == [2]


def test_one_setting_shows_the_median_run_and_the_spread_and_names_stay_text():
    figure = sweeps.by_setting(summary_of(KNOWN, "rho", [run(0.1)], [run(0.9)], [run(0.3)]), "F1")
    assert (named(figure, "paper")["y"], named(figure, "paper")["customdata"]) == ([0.3], [2])
    assert figure["data"][0]["y"] == [0.1, 0.9]
    assert "Boss" in json.dumps(figure) and "<a " not in json.dumps(figure)


def test_each_cell_of_the_heat_map_is_its_own_choice():
    sweep = Sweep(KNOWN, (Varied("rho", (1, 2, 3)), Varied("q", (10, 20))), seeds=range(1), base=Settings())
    scores = {at: run(sum(it.values) + 100 * (it.method == "paper")) for at, it in enumerate(sweep.choices)}
    figure = sweeps.heat_map(summarise(sweep, scores | {0: Score("refused")}), "F1")
    assert named(figure, "refined")["z"] == [[None, 12, 13], [21, 22, 23]]
    assert named(figure, "paper")["z"] == [[111, 112, 113], [121, 122, 123]]
    assert sweep.choice(named(figure, "paper")["customdata"][1][2]) == ("paper", (3, 20))


@pytest.mark.parametrize("scores", [{}, {0: Score("refused")}, {0: Score("infeasible", evaluations=0, seconds=0.0)}])
def test_figures_of_nothing_still_have_named_axes(scores):
    one = summarise(Sweep(KNOWN, (Varied("pi", (0,)),)), scores)
    two = summarise(Sweep(KNOWN, (Varied("pi", (0,)), Varied("param.c", (-1, 1)))), scores)
    figures = [sweeps.frontier(it, standings(it, "seconds"), "seconds") for it in (one, two)]
    figures += [
        draw(it, key)
        for draw, it in ((sweeps.by_setting, one), (sweeps.heat_map, two))
        for key in sweeps.measures(it.sweep)
    ]
    for figure in figures:
        layout = json.loads(json.dumps(figure, allow_nan=False))["layout"]
        assert layout["xaxis"]["title"]["text"] and layout["yaxis"]["title"]["text"]
