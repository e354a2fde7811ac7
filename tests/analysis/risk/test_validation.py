import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sse_core import Control, InputError, Settings, gallery, parse, solve, validate
from sse_core.analysis.risk.validation import examine, validation_to_dict
from sse_core.analysis.risk.validation_words import limits_text, percent
from sse_core.model.scenarios import Scenarios
from sse_core.scenarios import fresh, read_table

RESERVE = gallery.entry("uncertainty/reserve_power").problem
# Ordering more than is needed costs 1 a unit; up to 1 more can be bought later, at 3.
TOP_UP = parse("""
random need ~ uniform(0, 10)
set n = 4
level
  var stock in [0, 10]
  recourse extra in [0, 1]
  min stock + E[3 extra]
  stock + extra >= need
""")


def table(rows):
    return read_table("shortfall\n" + "\n".join(map(str, rows)), RESERVE)


def test_reliability_is_that_of_the_true_distribution():
    result = solve(RESERVE)
    (promise,) = validate(RESERVE, result, 50_000).constraints
    assert promise.low < stats.norm.cdf(result.x["reserve"], 50, 15) < promise.high < promise.low + 0.01
    assert (promise.required, promise.in_sample, promise.verdict) == (0.8, 0.8, "broken")


def test_a_joint_constraint_needs_all_its_events_at_once():
    problem = gallery.entry("uncertainty/two_depots").problem
    (promise,) = validate(problem, solve(problem)).constraints
    assert promise.low < 0.85 < promise.high
    assert (promise.in_sample, promise.verdict) == (0.85, "kept")


@pytest.mark.parametrize(("sense", "truth"), [("min", 0.6 * 6 + 0.4 * 36), ("max", 0.6 * 6 - 0.4 * 36)])
def test_scored_objectives_are_covered_across_seeds(sense, truth):
    problem = parse(f"random w ~ normal(2, 2)\nset gamma1 = 0.6\nlevel\nvar x in [3, 3]\n{sense} w x")
    result = solve(problem)
    runs = (replace(result, settings=replace(result.settings, seed=seed)) for seed in range(300))
    found = [validate(problem, run, 500).objectives[0] for run in runs]
    assert 0.91 <= np.mean([it.low <= truth <= it.high for it in found]) <= 0.985
    assert found[0].in_sample == pytest.approx(result.objectives[0])
    assert "too narrow" in validate(problem, result, 30).notes[0] and not validate(problem, result, 500).notes


def test_adaptive_recourse_is_solved_again_and_scenarios_without_any_are_failures():
    result = solve(TOP_UP)
    stock, need = result.x["stock"], fresh(TOP_UP, result.settings, 2000).values[:, 0]
    possible = need <= stock + 1
    validation = validate(TOP_UP, result, 2000)
    assert validation.no_recourse == (~possible).sum() > 0
    assert validation.objectives[0].value == pytest.approx(stock + 3 * np.maximum(need - stock, 0)[possible].mean())
    assert (validation.constraints[0].value, validation.constraints[0].verdict) == (possible.mean(), "broken")
    assert "no feasible recourse" in validation.notes[0]


def test_a_confidence_asks_nothing_of_the_fresh_scenarios():
    problem = parse(TOP_UP.text + "P[need <= stock] >= 0.9\nset confidence = 0.9, n = 30")
    assert validate(problem, solve(problem), 5).count == 5  # far too few to solve on


def test_recourse_that_is_undefined_in_a_scenario_counts_as_none():
    problem = parse("random w ~ normal(1.5, 1)\nset n = 2\nlevel\nrecourse y in [0, 4]\nmin E[(y - sqrt(w))^2]")
    result = solve(problem)
    validation = validate(problem, result, 500)
    assert validation.no_recourse == (fresh(problem, result.settings, 500).values < 0).sum() > 0
    assert validation.objectives[0].value == pytest.approx(0, abs=1e-9)


def test_every_level_plays_its_recourse_again_but_shared_recourse_stays():
    problem = gallery.entry("uncertainty/capacity_game").problem
    played = examine(problem, solve(problem), 200).unseen
    market = played.scenarios.values[:, 0]
    assert played.x["q1"] == pytest.approx(np.minimum(6, market / 2), abs=1e-5)
    assert played.x["q2"] == pytest.approx((market - played.x["q1"]) / 2, abs=1e-5)
    shared = validate(problem, solve(problem, Settings(recourse="shared")))
    assert shared.x["q1"] == pytest.approx(4.4, abs=1e-5)
    assert shared.objectives[0].low < 9.68 < shared.objectives[0].high


def test_a_constraint_on_a_moment_gets_an_interval_for_its_slack():
    problem = parse("random w ~ normal(2, 1)\nset n = 5\nlevel\nvar x in [0, 9]\nmax x\nE[w x] <= 4")
    result = solve(problem)
    (found,) = validate(problem, result).constraints
    truth = 4 - 2 * result.x["x"]
    assert found.measure == "slack" and found.low < truth < found.high
    assert found.verdict == ("kept" if truth > 0 else "broken")


def test_a_table_is_solved_again_without_the_rows_that_it_is_tried_on():
    result = solve(RESERVE, Settings(scenarios=table(range(10, 70))))
    tested = examine(RESERVE, result, 1000)
    seen, unseen = tested.seen.scenarios.values[:, 0], tested.unseen.scenarios.values[:, 0]
    assert sorted([*seen, *unseen]) == list(range(10, 70))
    validation = validate(RESERVE, result, 1000)
    assert (validation.source, validation.count, validation.solved_on) == ("held-out", 20, 40)
    assert validation.x["reserve"] == pytest.approx(np.sort(seen)[31])
    assert validation.constraints[0].value == (unseen <= np.sort(seen)[31]).mean()
    assert validate(RESERVE, result, 5).count == 5


def test_a_weighted_table_is_drawn_from_by_weight_and_judged_by_its_true_figures():
    rows = Scenarios(("shortfall",), np.array([[40.0], [50.0], [70.0]]), np.array([0.5, 0.3, 0.2]))
    result = solve(RESERVE, Settings(scenarios=rows))
    runs = (replace(result, settings=replace(result.settings, seed=seed)) for seed in range(60))
    found = [validate(RESERVE, run, 400) for run in runs]
    promises = [validation.constraints[0] for validation in found]
    assert {(it.in_sample, it.verdict) for it in promises} == {(0.8, "kept")}
    assert np.mean([it.value for it in promises]) == pytest.approx(0.8, abs=0.01)
    assert (found[0].source, found[0].solved_on, found[0].x) == ("fresh", 3, result.x)
    assert "drawn by weight" in found[0].notes[0]


def test_a_binding_constraint_on_a_whole_distribution_is_kept():
    problem = parse("random w ~ discrete(1: 0.8, 6: 0.2)\nlevel\nvar x in [0, 9]\nmax x\nE[w x] <= 4")
    (found,) = validate(problem, solve(problem)).constraints
    assert found.low < 0 < found.high and found.verdict == "kept"


def test_tails_of_correlated_normals_are_those_of_the_normal_formula():
    problem = parse("""
    random a, b ~ normal(mean=[1, 2], cov=[[1, -0.5], [-0.5, 4]])
    level
      var x in [1, 1]
      min CVaR[a x + b, 0.9]
      Quantile[a x + b, 0.95] <= 9
    """)
    result = solve(problem)
    validation = validate(problem, result, 20_000)
    (cvar,), (slack,) = validation.objectives, validation.constraints
    assert cvar.low < 3 + 2 * stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1 < cvar.high < cvar.low + 0.15
    assert slack.low < 9 - stats.norm.ppf(0.95, 3, 2) < slack.high and slack.verdict == "kept"
    assert "Only about 30 of these" in validate(problem, result, 600).notes[0]


def test_an_interval_is_not_rounded_onto_the_promise_that_it_misses():
    (promise,) = validate(RESERVE, solve(RESERVE), 100).constraints
    assert limits_text(replace(promise, low=0.76, high=0.7997)) == "76% to 79.97%"


@pytest.mark.parametrize(
    ("problem", "settings", "count", "reason"),
    [
        (TOP_UP, Settings(recourse="committed", n=2), 100, "none for a new one"),
        (RESERVE, Settings(scenarios=table(range(19))), 100, "19 rows are too few"),
        (parse(TOP_UP.text + "E[extra^2] + Var[extra] <= 1"), None, 100, "Line 9 ties the recourse"),
        (RESERVE, Settings(scenarios=table(range(24)), alpha=0.9, confidence=0.9), 100, "other 16 are too few"),
        (RESERVE, Settings(alpha=1), 100, "No feasible point"),
        (RESERVE, None, 0, "from 2 to 100,000"),
        (RESERVE, None, 10.5, "whole number"),
        (RESERVE, None, 100_001, "past the limit"),
        (parse("level\nvar x in [0, 1]\nmin x"), None, 100, "Nothing in the problem is random"),
    ],
)
def test_refusals_give_the_reason(problem, settings, count, reason):
    with pytest.raises(InputError, match=reason):
        validate(problem, solve(problem, settings), count)


def test_unfinished_recourse_is_never_reported():
    result, control = solve(TOP_UP), Control()
    with pytest.raises(InputError, match="past the limit"):
        validate(TOP_UP, replace(result, settings=replace(result.settings, time_limit=1e-9)))
    control.cancel()
    with pytest.raises(InputError, match="cancelled"):
        validate(TOP_UP, result, control=control)


def test_an_undefined_objective_is_named_and_null_in_json():
    problem = parse("random w ~ normal(2, 1)\nset n = 2\nlevel Saver\nvar x in [1, 2]\nmax E[log(w x)]")
    validation = validate(problem, solve(problem))
    assert math.isnan(validation.objectives[0].value) and "Saver is undefined" in validation.notes[0]
    assert json.loads(json.dumps(validation_to_dict(validation), allow_nan=False))["objectives"][0]["value"] is None


def test_a_percentage_is_100_only_if_nothing_failed():
    shares = (0, 0.745, 0.8, 0.995, 0.9996, 0.99999, 1)
    assert [percent(share) for share in shares] == ["0%", "74.5%", "80%", "99.5%", "99.96%", "99.999%", "100%"]
