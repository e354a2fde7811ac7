import math

import numpy as np
import pytest
from scipy import stats

from sse_core import parse
from sse_core.analysis.risk.intervals import Sample, binomial_interval, binomial_limits, moment_interval


def expression(text):
    return parse(f"random w ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin {text}").players[0].objective


def interval(expr, draws):
    return moment_interval(expr, Sample({"w": draws}, {}, {}, len(draws)))


@pytest.mark.parametrize(("held", "count"), [(0, 7), (1, 1), (20, 25), (745, 1000), (10_000, 10_000)])
def test_binomial_limits_are_scipys_exact_ones(held, count):
    found, exact = binomial_interval(held, count), stats.binomtest(held, count).proportion_ci(method="exact")
    assert (found.value, found.low, found.high) == pytest.approx((held / count, exact.low, exact.high))


@pytest.mark.parametrize("count", [5, 25, 400])
def test_binomial_limits_never_cover_less_than_they_claim(count):
    held = np.arange(count + 1)
    low, high = binomial_limits(held, count)
    for truth in (0.01, 0.5, 0.8, 0.95, 0.999):
        assert stats.binom.pmf(held, count, truth) @ ((low <= truth) & (truth <= high)) >= 0.95


def test_the_mean_of_a_symmetric_sample_gets_students_interval():
    draws = 3 + stats.norm.ppf(np.linspace(0.02, 0.98, 30))
    found = interval(expression("E[w]"), draws)
    assert (found.low, found.high) == pytest.approx(stats.ttest_1samp(draws, 0).confidence_interval())


# w is exponential with mean 2. Its skew ties the sample's mean to its variance, which an interval must allow for.
@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("0.6 E[w] + 0.4 Var[w]", 2.8),
        ("0.9 E[w] - 0.1 Var[w]", 1.4),
        ("E[w] / sqrt(Var[w])", 1),
        ("log(E[exp(-w)])", -math.log(3)),
        ("E[max(0, w - E[w])]", 2 / math.e),
        ("E[sign(w - E[w])]", 2 / math.e - 1),
        ("E[w] + CVaR[w, 0.9]", 4 + 2 * math.log(10)),
        ("Quantile[w, 0.9] - E[w]", 2 * math.log(10) - 2),
    ],
)
def test_functions_of_moments_are_covered_95_times_in_100(text, truth):
    expr, generator = expression(text), np.random.default_rng(1)
    found = [interval(expr, generator.exponential(2, 1000)) for _ in range(500)]
    assert 0.92 <= np.mean([it.low <= truth <= it.high for it in found]) <= 0.98


def test_a_function_that_turns_at_the_true_mean_is_covered():
    expr, generator = expression("E[w]^2"), np.random.default_rng(2)
    found = [interval(expr, generator.normal(0.1, 1, 200)) for _ in range(400)]
    assert np.mean([it.low <= 0.01 <= it.high for it in found]) >= 0.92


def test_a_constant_has_no_width_and_an_undefined_value_no_limits():
    draws = np.array([-1.0, 2, 5])
    constant = interval(expression("E[0 w + 0.1] + 1"), draws)
    assert constant.low == constant.high == pytest.approx(1.1)
    assert math.isnan(interval(expression("E[log(w)]"), draws).high)
    assert interval(expression("E[w]"), draws[:1]).high == math.inf


def test_a_quantile_of_whole_numbers_reaches_the_next_value_only_where_chance_could():
    expr = expression("Quantile[w, 0.9]")
    near, far = (interval(expr, np.repeat([0.0, 1.0], [count, 1000 - count])) for count in (912, 950))
    assert (near.value, near.low, near.high, far.high) == (0, 0, 1, 0)


@pytest.mark.parametrize("text", ["CVaR[w, 0.99]", "Quantile[w, 0.01]", "CVaR[w, 1]"])
def test_a_tail_that_the_sample_may_have_missed_has_no_limits(text):
    found = interval(expression(text), np.arange(100.0))
    assert math.isfinite(found.value) and (found.low, found.high) == (-math.inf, math.inf)
