import pytest

import sse_core
from sse_core import Settings
from sse_core.export.answer import answer_html
from sse_core.report.promises import promise_label, promise_words, too_few_scenarios
from sse_core.report.records import result_from_dict, result_to_dict
from sse_core.report.verdict import colour, explanation
from sse_core.report.words import format_percent
from tests.algebra.promising import CASES

RESERVE = sse_core.load("problems/uncertainty/reserve_power.mlp")
THRESHOLD = sse_core.parse(CASES["a threshold"].text)


def test_a_broken_promise_is_not_green_and_agrees_with_the_validation():
    result = sse_core.solve(RESERVE)
    trial, validated = result.constraints[0].chance.fresh, sse_core.validate(RESERVE, result).constraints[0]
    assert (trial.reliability, trial.verdict) == (validated.value, "broken")
    assert result.proved == "optimal"
    assert "20 of these 25 scenarios, but in 74.1% of 10,000 fresh ones" in promise_words(result)
    html = answer_html(RESERVE, result)
    assert "Promise broken" in html
    assert 'data-grade="optimal"' not in html
    assert result_from_dict(result_to_dict(result)) == result


def test_a_kept_promise_is_green():
    result = sse_core.solve(RESERVE, Settings(confidence=0.9))
    assert (colour(result), promise_label(result)) == ("optimal", "")
    assert "23 of these 25 scenarios, as the confidence asks for 92%" in promise_words(result)


def test_fresh_scenarios_show_the_true_reliability():
    result = sse_core.solve(THRESHOLD, Settings(alpha=0.999, n=2000, prove="off"))
    trial = result.constraints[0].chance.fresh
    assert trial.count == 20_000
    assert trial.reliability == pytest.approx(CASES["a threshold"].reliability(result.x), abs=1e-3)


def test_of_many_promises_the_worst_is_told():
    text = "index t in 1..3\nrandom d[t] ~ normal(20, 3)\nlevel\nvar s[t] in [0, 50]\nmin sum(s[t] for t)\n"
    result = sse_core.solve(sse_core.parse(text + "P[d[t] <= s[t]] >= 0.9 for t"), Settings(prove="off"))
    fresh = [state.chance.fresh.reliability for state in result.constraints]
    assert promise_words(result).startswith(f"Of 3 promises, {sum(each < 0.9 for each in fresh)} fall")
    assert f"but in {format_percent(min(fresh), 0.9)} of" in promise_words(result)


def test_a_missed_chance_constraint_is_told_in_scenarios_and_per_cent():
    result = sse_core.solve(RESERVE, Settings(alpha=1))
    assert "holds in 24 of 25 scenarios (96%); it needs 100%" in explanation(result)
    assert "misses by" not in answer_html(RESERVE, result)


def test_a_whole_distribution_needs_no_fresh_scenarios_and_no_warning():
    text = "random w ~ discrete(1: 0.5, 2: 0.495, 3: 0.005)\nlevel\nvar x in [0, 9]\nmin x\nP[w <= x] >= 0.99"
    result = sse_core.solve(sse_core.parse(text))
    assert promise_words(result).endswith("promises 99%, and holds with probability 99.5%.")
    assert (colour(result), too_few_scenarios(result)) == ("optimal", "")


@pytest.mark.parametrize(
    ("alpha", "n", "words"),
    [(0.9999, 100, "100 scenarios cannot show a chance of 0.0001"), (1, 100, "certainty"), (0.97, 100, "")],
)
def test_too_few_scenarios_get_a_warning(alpha, n, words):
    warning = too_few_scenarios(sse_core.solve(THRESHOLD, Settings(alpha=alpha, n=n, prove="off")))
    assert words in warning
    assert bool(warning) == bool(words)


@pytest.mark.parametrize(
    ("share", "beside", "text"),
    [(0.8, None, "80%"), (0.9985, None, "99.85%"), (0.99999, None, "99.999%"), (0.89996, 0.9, "89.996%"), (0, 0, "0%")],
)
def test_a_percentage_is_never_rounded_to_what_it_is_not(share, beside, text):
    assert format_percent(share, beside) == text
