import math
from fractions import Fraction

import pytest
from scipy.stats import beta

from sse_core.algebra.discarding import allowed_failures, fewest_scenarios


def unlucky(n, risk, dimension, failures):
    """The published bound, in exact fractions."""
    tail = sum(math.comb(n, i) * risk**i * (1 - risk) ** (n - i) for i in range(failures + dimension))
    return math.comb(failures + dimension - 1, failures) * tail


@pytest.mark.parametrize(("n", "percent", "dimension"), [(25, 80, 1), (300, 90, 2), (300, 90, 5), (500, 50, 40)])
def test_as_many_failures_are_allowed_as_the_bound_permits(n, percent, dimension):
    failures, risk = allowed_failures(n, percent / 100, dimension, 0.1), Fraction(100 - percent, 100)
    assert unlucky(n, risk, dimension, failures) <= Fraction(1, 10) < unlucky(n, risk, dimension, failures + 1)


def test_a_threshold_agrees_with_the_distribution_of_an_order_statistic():
    k = allowed_failures(100_000, 0.99, 1, 0.05)
    assert beta.cdf(0.99, 100_000 - k, k + 1) <= 0.05 < beta.cdf(0.99, 100_000 - k - 1, k + 2)


@pytest.mark.parametrize(("promise", "dimension"), [(0.5, 1), (0.95, 1), (0.9, 7), (0.999, 3), (0.9, 2000)])
def test_the_fewest_scenarios_are_enough_and_one_less_is_not(promise, dimension):
    n = fewest_scenarios(promise, dimension, 0.05)
    assert allowed_failures(n, promise, dimension, 0.05) == 0
    assert allowed_failures(n - 1, promise, dimension, 0.05) is None


def test_wilks_59_scenarios_and_none_for_certainty():
    assert fewest_scenarios(0.95, 1, 0.05) == 59
    assert fewest_scenarios(1.0, 1, 0.05) is None
    assert allowed_failures(1000, 1.0, 1, 0.05) is None
