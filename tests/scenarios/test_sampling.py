import numpy as np
import pytest
from scipy import stats

from sse_core.language import parse
from sse_core.model.errors import InputError, LimitError
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import CHOICES, Settings, resolve
from sse_core.scenarios import draw, fresh

TWO = "random a ~ normal(0, 1)\nrandom b ~ uniform(0, 1)"


def setup(lines, **settings):
    problem = parse(f"{lines}\nlevel\nvar x in [0, 1]\nmin x")
    return problem, resolve(problem, Settings(**settings))


def drawn(lines, **settings):
    return draw(*setup(lines, **settings))


@pytest.mark.parametrize("sampling", CHOICES["sampling"])
@pytest.mark.parametrize(
    ("written", "reference"),
    [
        ("normal(2, 3)", stats.norm(2, 3)),
        ("normal(mean=2, var=9)", stats.norm(2, 3)),
        ("uniform(-1, 4)", stats.uniform(-1, 5)),
        ("gamma(2.5, 3)", stats.gamma(2.5, scale=3)),
        ("beta(1, 5)", stats.beta(1, 5)),
        ("weibull(1.5, 10)", stats.weibull_min(1.5, scale=10)),
        ("lognormal(1, 0.5)", stats.lognorm(0.5, scale=np.e)),
        ("exponential(4)", stats.expon(scale=4)),
        ("triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
        ("triangular(1, 1, 5)", stats.triang(0, 1, 4)),
    ],
)
def test_draws_follow_their_distribution(written, reference, sampling):
    values = drawn(f"random w ~ {written}", n=4000, sampling=sampling).values[:, 0]
    assert stats.kstest(values, reference.cdf).statistic < (0.03 if sampling == "monte-carlo" else 0.002)


@pytest.mark.parametrize("written", ["normal(3, 0)", "uniform(3, 3)", "triangular(3, 3, 3)"])
def test_a_distribution_without_spread_is_a_constant(written):
    assert drawn(f"random w ~ {written}", n=5).values.tolist() == [[3]] * 5


def test_without_randomness_there_is_one_empty_row():
    scenarios = drawn("")
    assert (scenarios.values.shape, scenarios.weights.tolist()) == ((1, 0), [1])


def test_samples_stand_as_they_are():
    scenarios = drawn("random a ~ samples(3, 1, 3)\nrandom b ~ samples(4, 5, 6)", n=50, seed=9)
    assert scenarios == Scenarios(("a", "b"), np.array([[3.0, 4], [1, 5], [3, 6]]), np.full(3, 1 / 3), "table")


def test_few_combinations_get_their_exact_weights():
    scenarios = drawn("random a ~ discrete(2: 0.5, 1: 0.5)\nrandom b ~ discrete(7: 0.25, 8: 0, 9: 0.75)", n=3)
    assert scenarios.values.tolist() == [[2, 7], [2, 9], [1, 7], [1, 9]]
    assert (scenarios.weights.tolist(), scenarios.origin) == ([0.125, 0.375, 0.125, 0.375], "enumerated")


def test_many_combinations_are_sampled():
    scenarios = drawn("\n".join(f"random w{i} ~ discrete(5: 0, 1: 0.2, 0: 0.8, 9: 0)" for i in range(40)), n=500)
    assert (len(scenarios), scenarios.origin, set(scenarios.values.flat)) == (500, "sampled", {0, 1})
    assert scenarios.values.mean() == pytest.approx(0.2, abs=0.01)


def test_samples_combine_with_every_discrete_value():
    scenarios = drawn("random a ~ samples(1, 2)\nrandom b ~ discrete(0: 0.25, 5: 0.75)")
    assert scenarios.values.tolist() == [[1, 0], [1, 5], [2, 0], [2, 5]]
    assert scenarios.weights.tolist() == [0.125, 0.375, 0.125, 0.375]


@pytest.mark.parametrize("sampling", CHOICES["sampling"])
def test_samples_beside_a_distribution_stay_equally_likely_and_independent_of_it(sampling):
    listed, other = drawn("random a ~ samples(0, 1)\nrandom b ~ uniform(0, 1)", n=999, sampling=sampling).values.T
    assert (len(listed), listed.sum()) == (1000, 500)
    assert stats.kstest(other[listed == 0], "uniform").statistic < 0.08


def test_raising_n_keeps_the_earlier_scenarios():
    assert np.array_equal(drawn(TWO, n=200).values[:25], drawn(TWO, n=25).values)


def test_only_the_seed_changes_the_scenarios():
    assert drawn(TWO, alpha=0.5, beta=0.3, rho=7, q=2, gamma1=0.1, method="paper") == drawn(TWO)
    assert not np.isin(drawn(TWO, seed=1).values, drawn(TWO).values).any()


def test_a_param_moves_the_same_scenarios():
    lines = "param s = 1 in [0, 5]\nrandom w ~ normal(0, s)"
    assert drawn(lines, params={"s": 3}).values == pytest.approx(3 * drawn(lines).values)
    with pytest.raises(InputError, match="Line 2: The standard deviation of w is negative"):
        drawn(lines, params={"s": -1})


def test_draws_that_overflow_are_refused():
    with pytest.raises(InputError, match="draw of w is too large"):
        drawn("random w ~ lognormal(1000, 50)")


def test_variables_are_independent():
    assert abs(np.corrcoef(drawn(TWO, n=5000).values.T)[0, 1]) < 0.05


def test_given_scenarios_replace_the_distributions():
    table = Scenarios(("b", "other", "a"), np.array([[1.0, 2, 3], [4, 5, 6], [7, 8, 9]]), np.array([0.5, 0, 0.5]))
    assert drawn(TWO, scenarios=table) == Scenarios(("a", "b"), np.array([[3.0, 1], [9, 7]]), np.array([0.5, 0.5]))


@pytest.mark.parametrize(
    ("names", "values", "weights", "cause"),
    [
        (("a",), [[1]], [1], "no column for b"),
        (("a", "b"), [[1, 2]], [0.5, 0.5], "do not fit together"),
        (("a", "b"), [[1, "many"]], [1], "not a table of numbers"),
        (("a", "b"), [[1, np.nan]], [1], "not a finite number"),
        (("a", "b"), [[1, 2]], [0.7], "not probabilities"),
    ],
)
def test_given_scenarios_are_checked(names, values, weights, cause):
    with pytest.raises(InputError, match=cause):
        drawn(TWO, scenarios=Scenarios(names, np.array(values), np.array(weights)))


def test_fresh_batches_share_nothing_with_the_run_or_each_other():
    run = setup(TWO, n=1000)
    values = np.concatenate([draw(*run).values, fresh(*run, 1000).values, fresh(*run, 1000, batch=1).values])
    assert len(np.unique(values)) == values.size
    assert fresh(*run, 10) == fresh(*setup(TWO, n=5, sampling="sobol"), 10)


def test_fresh_draws_from_discrete_weights_and_listed_rows():
    scenarios = fresh(*setup("random a ~ discrete(0: 0.9, 1: 0.1)\nrandom b ~ samples(0, 1)"), 10_000)
    assert scenarios.values.mean(axis=0) == pytest.approx([0.1, 0.5], abs=0.015)


def test_fresh_says_why_it_cannot_draw():
    table = Scenarios(("a", "b"), np.ones((1, 2)), np.ones(1))
    for run, cause in [
        (setup(""), "no random variable"),
        (setup("random a ~ samples(1, 2)"), "listed with samples"),
        (setup(TWO, scenarios=table), "stands in place of the distributions"),
    ]:
        with pytest.raises(InputError, match=cause):
            fresh(*run, 10)
    with pytest.raises(LimitError):
        fresh(*setup(TWO), 10**9)


@pytest.mark.parametrize("sampling", CHOICES["sampling"])
def test_correlated_normals_have_their_means_and_covariances(sampling):
    cov = [[4, 1, -1], [1, 1, 0], [-1, 0, 2]]
    values = drawn(f"{TWO}\nrandom p, q, r ~ normal([1, 2, 3], {cov})", n=20_000, sampling=sampling).values
    assert values[:, 2:].mean(axis=0) == pytest.approx([1, 2, 3], abs=0.05)
    assert np.cov(values.T)[2:] == pytest.approx(np.column_stack([np.zeros((3, 2)), cov]), abs=0.1)


def test_a_correlation_moves_the_scenarios_smoothly_up_to_its_ends():
    lines = "param c = 0 in [-1, 1]\nrandom a, b ~ normal([1, 2], [1, 3], corr=c)"
    path = np.array([drawn(lines, n=5, params={"c": c}).values for c in -np.cos(np.linspace(0, np.pi, 41))])
    assert abs(np.diff(path, axis=0)).max() < 0.4
    assert path[20] == pytest.approx(drawn("random a ~ normal(1, 1)\nrandom b ~ normal(2, 3)", n=5).values)
    for end, sign in ((path[0], -1), (path[-1], 1)):
        assert end[:, 1] - 2 == pytest.approx(3 * sign * (end[:, 0] - 1), abs=1e-12)


def test_a_correlated_variable_may_have_no_variance():
    values = drawn("random cash, stock ~ normal([1, 2], [[0, 0], [0, 4]])").values
    assert set(values[:, 0]) == {1} and values[:, 1].std() > 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("random a, b ~ normal(0, 1, corr=k)", "Line 2: The correlation of a and b cannot be 1.5"),
        ("random a ~ samples(1, 2)\nweights: k, 1 - k", "Line 3: Weight 2 is -0.5"),
        ("random a ~ binomial(5, k)", "Line 2: The chance p of a is 1.5"),
    ],
)
def test_a_slider_cannot_move_a_distribution_out_of_existence(line, cause):
    with pytest.raises(InputError, match=cause):
        drawn(f"param k = 0.5 in [0, 2]\n{line}", params={"k": 1.5})


@pytest.mark.parametrize(
    ("written", "reference"),
    [
        ("poisson(5)", stats.poisson(5)),
        ("poisson(1e-3)", stats.poisson(1e-3)),
        ("poisson(20000)", stats.poisson(20_000)),
        ("binomial(200, 0.9)", stats.binom(200, 0.9)),
        ("binomial(1e9, 1e-8)", stats.binom(10**9, 1e-8)),
        ("binomial(7, 1)", stats.binom(7, 1)),
        ("bernoulli(0.3)", stats.bernoulli(0.3)),
    ],
)
def test_counts_are_listed_with_their_exact_weights(written, reference):
    found = drawn(f"random w ~ {written}")
    counts = found.values[:, 0]
    assert found.origin == "enumerated" and found.weights == pytest.approx(reference.pmf(counts), rel=1e-8, abs=0)
    assert reference.cdf(counts[0] - 1) + reference.sf(counts[-1]) < 1e-12


def test_a_binomial_keeps_its_rarest_values():
    assert list(drawn("random w ~ binomial(100, 0.5)").values[:, 0]) == list(range(101))


def test_several_counts_lose_only_negligible_combinations():
    found = drawn("random a, b, c ~ poisson([1, 2, 3])")
    assert found.origin == "enumerated" and found.weights @ found.values == pytest.approx([1, 2, 3], abs=1e-7)
    assert drawn("random a, b, c ~ poisson(30)").origin == "sampled"


@pytest.mark.parametrize(
    ("written", "reference"),
    [
        ("poisson(4)", stats.poisson(4)),
        ("poisson(1e7)", stats.poisson(1e7)),
        ("poisson(1e8)", stats.poisson(1e8)),
        ("binomial(1e9, 0.2)", stats.binom(10**9, 0.2)),
    ],
)
def test_drawn_counts_are_the_quantiles_of_the_same_shares(written, reference):
    shares = fresh(*setup("random w ~ uniform(0, 1)"), 50).values
    assert (fresh(*setup(f"random w ~ {written}"), 50).values == reference.ppf(shares)).all()


def test_a_huge_count_is_sampled():
    found = drawn("random w ~ poisson(1e15)")
    assert found.origin == "sampled" and found.values.std() == pytest.approx(1e15**0.5, rel=0.3)


@pytest.mark.parametrize("beside", ["", "random b ~ bernoulli(0.1)", "random b ~ normal(0, 1)"])
@pytest.mark.parametrize("sampling", CHOICES["sampling"])
def test_weights_hold_exactly_and_in_fresh_draws(beside, sampling):
    problem, settings = setup(
        f"random a ~ samples(1, 2, 3, 4)\nweights: 0.001, 0, 0.7, 0.299\n{beside}", sampling=sampling
    )
    own, unseen = draw(problem, settings), fresh(problem, settings, 20_000)
    assert own.is_distribution == ("normal" not in beside) and 2 not in own.values[:, 0]
    for value, weight in ((1, 0.001), (3, 0.7), (4, 0.299)):
        assert own.weights[own.values[:, 0] == value].sum() == pytest.approx(weight, rel=1e-12)
        assert (unseen.values[:, 0] == value).mean() == pytest.approx(weight, abs=0.01)


def test_fresh_draws_the_rows_of_a_weighted_table_by_weight():
    table = Scenarios(("b", "a"), np.array([[1.0, 10], [2, 20]]), np.array([0.2, 0.8]), "table")
    unseen = fresh(*setup(TWO, scenarios=table), 10_000)
    assert (unseen.values[:, 0] == 10 * unseen.values[:, 1]).all()
    assert (unseen.values[:, 1] == 2).mean() == pytest.approx(0.8, abs=0.02)
