import numpy as np
import pytest
from scipy.stats import f_oneway, permutation_test

from sse_core.analysis.tuning.luck import luck
from sse_core.analysis.tuning.ranking import standings
from sse_core.analysis.tuning.suggestion import suggest
from tests.analysis.tuning.test_ranking import KNOWN, run, summary_of
from tests.bench.false_winners import BOTH, CASES, ONE, made_up, share_named


def said(*seeds, accuracy=1e-3):
    return suggest(summary_of(KNOWN, "rho", *seeds), accuracy, "evaluations")


def test_luck_agrees_with_every_shuffle_written_out():
    logs = np.random.default_rng(3).normal(size=(4, 3)) + np.array([0, 0.5, 1])
    centred = logs - logs.mean(axis=1, keepdims=True)
    exact = permutation_test(
        centred.T,
        lambda *groups, axis: f_oneway(*groups, axis=axis).statistic,
        permutation_type="samples",
        alternative="greater",
    )
    assert luck(np.exp(logs)[..., None])[0] == pytest.approx(exact.pvalue, abs=0.04)


def test_two_settings_take_six_seeds():
    assert [luck(np.array([[[1.0], [2.0]]] * seeds))[0] < 0.05 for seeds in (1, 5, 6)] == [False, False, True]


def test_noise_seldom_has_a_winner_and_a_real_lead_mostly_does():
    assert share_named(ONE, 60) <= 0.12
    sweep, effects = CASES["one of 4 values misses 30 times less, 6 seeds"]
    assert share_named(sweep, 20, **effects) >= 0.6


def test_a_setting_that_changes_nothing_is_said_not_to_matter():
    found = said(*([run(1, 1000 + 50 * ((seed + at) % 3)) for at in range(3)] for seed in range(6)))
    assert found.settings is None
    assert found.sentence.startswith("No winner: ρ does not matter here.")
    assert found.sentence.endswith("All reached 0.001 on each of 6 seeds.")


def test_a_steady_but_tiny_saving_is_no_win():
    assert said(*[[run(1, 1000), run(1, 1020)]] * 10).settings is None


def test_too_few_seeds_are_not_taken_for_no_difference():
    found = said(*[[run(1, 1), run(0.5, 100)]] * 2)
    assert found.sentence.startswith("No winner: luck could explain every difference. Use 6 seeds or more. 1 of the 2")


def test_the_closest_is_not_named_by_luck():
    found = said(*([run(0.9 - 0.01 * ((seed + at) % 3)) for at in range(3)] for seed in range(7)))
    assert "does not matter" in found.sentence and "closest" not in found.sentence


def test_a_winner_says_whom_it_does_not_beat():
    found = said(*([run(0.5, 10), run(1, 100 + 5 * (seed % 2)), run(1, 104), run(1, 900)] for seed in range(6)))
    assert found.settings == {"method": "paper", "rho": 2}
    assert found.sentence.endswith("paper, ρ = 2, at 102 evaluations a run. It has no clear lead over ρ = 3.")


def test_a_method_may_win_while_the_setting_matters_only_to_the_other():
    def miss(choice):
        return 1e5 / 10 ** choice.values[0] if choice.method == "paper" else 1e-3

    summary = made_up(BOTH, np.random.default_rng(0), miss, lambda choice: 100 if choice.method == "paper" else 1)
    found = suggest(summary, 1e-3, "evaluations")
    assert found.decisive == ("method",)
    assert ": refined, at " in found.sentence
    assert found.sentence.endswith("With this method ρ does not matter; with the paper method it changes the error.")


def test_one_uneven_split_among_many_settings_could_be_luck():
    misses = np.random.default_rng(0).uniform(0.1, 0.2, size=(6, 10))
    misses[:, :2] = np.array([[0.1]] * 4 + [[0.3]] * 2) + np.array([0, 0.001])
    remarks = [
        it.remark for it in standings(summary_of(KNOWN, "rho", *([*map(run, 1 - row)] for row in misses)), "seconds")
    ]
    assert any("6 of 6" in remark for remark in remarks)
    assert not any("more than luck" in remark for remark in remarks)
