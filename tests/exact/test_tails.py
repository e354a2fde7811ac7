"""CVaRs and quantiles are searched and proved: against brute force, linear programs and closed forms."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.stats import poisson

import sse_core
from sse_core import Settings
from sse_core.exact import tails
from sse_core.solvers.prospects import has_many_switches
from tests.algebra.expressions import lowered
from tests.exact import tail_games
from tests.exact.running import directly, program_of


def solved(text, **settings):
    return sse_core.solve(sse_core.parse(text), Settings(**settings))


def assert_proved(result, value, tolerance=1e-6):
    assert (result.proved, result.objectives[0]) == ("optimal", pytest.approx(value, rel=tolerance, abs=tolerance))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", tail_games.KINDS)
def test_a_random_problem_is_solved_and_nothing_false_is_proved(kind, seed, monkeypatch):
    monkeypatch.setattr(tails, "MANY_NUMBERS", tails.MANY_NUMBERS * (seed % 2))  # so that half are solved in groups
    text, value = kind(seed)
    result = solved(text, prove="full", time_limit=60)
    if value == math.inf:
        assert result.proved == "infeasible"
    else:
        assert result.objectives[0] == pytest.approx(value, abs=1e-6)
        assert result.bound <= value + 1e-6
        assert result.proved == "optimal" or "pessimistic" in text


def portfolio(assets, count, *lines):
    generator = np.random.default_rng(assets)
    means = np.linspace(0.02, 0.15, assets)
    returns = means * (1 + generator.standard_t(5, (count, assets)) + generator.normal(0, 0.5, (count, 1)))
    weights = generator.random(count)
    scenarios = sse_core.Scenarios(tuple(f"r[{i + 1}]" for i in range(assets)), returns, weights / weights.sum())
    head = (f"index i in 1..{assets}", "random r[i] ~ normal(0, 1)", "let gain = sum(r[i] w[i] for i)", "level")
    return "\n".join([*head, "var w[i] >= 0", *lines, "sum(w[i] for i) = 1"]), scenarios


def by_linear_program(scenarios, level, most=None):
    """Rockafellar and Uryasev's: the least CVaR of the loss, or the least mean loss within a limit on that."""
    (count, assets), weights = scenarios.values.shape, scenarios.weights
    cvar = np.r_[np.zeros(assets), 1, weights / (1 - level)]
    rows = sparse.hstack([-scenarios.values, -np.ones((count, 1)), -sparse.eye(count)])
    costs = cvar if most is None else np.r_[-weights @ scenarios.values, np.zeros(count + 1)]
    return linprog(
        costs,
        sparse.vstack([rows, cvar[None]]),
        np.r_[np.zeros(count), most or 1e3],
        np.r_[np.ones(assets), np.zeros(count + 1)][None],
        [1],
        [(0, None)] * assets + [(None, None)] + [(0, None)] * count,
    ).fun


@pytest.mark.parametrize(("assets", "count"), [(3, 50), (20, 1500)])
def test_a_portfolio_is_that_of_the_linear_program(assets, count):
    text, scenarios = portfolio(assets, count, "min CVaR[-gain, 0.9]")
    assert_proved(solved(text, scenarios=scenarios), least := by_linear_program(scenarios, 0.9))
    text, _ = portfolio(assets, count, "max E[gain]", f"CVaR[-gain, 0.9] <= {least + 0.02}")
    assert_proved(solved(text, scenarios=scenarios), -by_linear_program(scenarios, 0.9, least + 0.02))
    assert solved(text.replace(f"{least + 0.02}", f"{least - 1e-4}"), scenarios=scenarios).proved == "infeasible"


@pytest.mark.parametrize("assets", [2, 3, 5])
def test_the_search_alone_lands_on_the_kinks(assets):
    text, scenarios = portfolio(assets, 60, "min CVaR[-gain, 0.8]")
    found = solved(text, scenarios=scenarios, prove="off").objectives[0]
    assert found == pytest.approx(by_linear_program(scenarios, 0.8), abs=1e-8)


def test_a_variance_beside_a_cvar_is_proved():
    text, scenarios = portfolio(12, 400, "min CVaR[-gain, 0.9] + 50 Var[gain]")
    result, weights = solved(text, scenarios=scenarios), scenarios.weights
    covariance = np.cov(scenarios.values.T, aweights=weights, bias=True)
    shares = np.array([result.x[f"w[{i + 1}]"] for i in range(12)])
    # A convex function is least where it is least with its smooth part replaced by the tangent.
    tilted = sse_core.Scenarios(scenarios.names, scenarios.values - 100 * covariance @ shares, weights)
    assert_proved(result, by_linear_program(tilted, 0.9) - 50 * shares @ covariance @ shares)


def test_the_best_two_assets_are_the_best_of_all_pairs():
    choice = ("var z[i] binary", "min CVaR[-gain, 0.9]", "w[i] <= z[i] for i", "sum(z[i] for i) <= 2")
    text, scenarios = portfolio(5, 500, *choice)
    pairs = (scenarios.values[:, [a, b]] for a in range(5) for b in range(a))
    least = min(by_linear_program(sse_core.Scenarios(("a", "b"), it, scenarios.weights), 0.9) for it in pairs)
    assert_proved(solved(text, scenarios=scenarios), least)


def test_short_sales_that_gain_in_every_scenario_are_unbounded():
    data = "random a ~ samples(1, 2, 4)\nrandom b ~ samples(0, 1.5, 1)"
    assert solved(f"{data}\nlevel\nvar x, y\nmin CVaR[-a x - b y, 0.5]\nx + y = 1").status == "unbounded"


@pytest.mark.parametrize("salvage", [2, 12])
def test_a_newsvendor_with_kinks_of_both_signs_is_proved(salvage):
    """With a salvage above the price, the largest term is pushed up."""
    profit = f"10 min(q, d) + {salvage} max(q - d, 0) - 6 q - 7 max(q - 25, 0)"
    standing = directly(f"random d ~ samples(10, 20, 30, 40)\nlevel\nvar q in [0, 1000]\nmax E[{profit}]")
    assert (standing.proved, standing.bound) == ("optimal", pytest.approx(100 + (salvage - 10) * 5))


def test_unlikely_scenarios_upset_no_proof():
    demand = np.arange(200)
    short = [poisson(40).pmf(demand) @ np.maximum(demand - q, 0) for q in range(100)]
    stock = np.interp(0.5, short[::-1], np.arange(100)[::-1])
    lines = "var q >= 0\nrecourse short >= 0\nmin 3 q + 10 E[short]\nq + short >= d\nE[short] <= 0.5"
    assert_proved(solved(f"random d ~ poisson(40)\nlevel\n{lines}"), 3 * stock + 5)


def test_a_follower_who_fears_low_demand_is_proved():
    """It orders the demand's quantile at (1 - w / 10) / 2, so the supplier charges where that steps down."""
    retailer = "level\nvar q in [0, 99]\nmin CVaR[w q - 10 min(q, d), 0.5]"
    supplier = "level\nvar w in [2, 10]\nmax (w - 2) q"
    result = solved(f"random d ~ samples(10, 30, 50, 60, 70, 80, 90, 95)\n{supplier}\n{retailer}")
    assert_proved(result, max((7.5 - 2) * 30, (5 - 2) * 50))


def test_a_limit_on_a_cvar_has_its_price():
    text, scenarios = portfolio(4, 30, "max E[gain]", "risk: CVaR[-gain, 0.8] <= 0.03")
    rise = (by_linear_program(scenarios, 0.8, 0.03) - by_linear_program(scenarios, 0.8, 0.03 + 1e-6)) / 1e-6
    result = solved(f"let price = dual(risk)\n{text}", scenarios=scenarios)
    assert rise > 0
    assert result.named["price"] == pytest.approx(rise, rel=1e-4)


def test_few_whole_numbers_on_many_scenarios_are_proved_by_trying_each():
    data = "set n = 5000\nrandom a ~ normal(1, 0.2)\nrandom b ~ normal(2, 0.5)"
    text = f"{data}\nlevel\nvar x, y in [0, 12] integer\nmin 2 x + 3.1 y\nx + y <= 12\nP[a x + b y >= 10] >= 0.9"
    a, b = program_of(sse_core.parse(text)).scenarios.values.T
    costs = [2 * x + 3.1 * y for x in range(13) for y in range(13 - x) if np.mean(a * x + b * y >= 10) >= 0.9]
    assert_proved(solved(text), min(costs))
    assert solved(text.replace(">= 10", ">= 30")).proved == "infeasible"


@pytest.mark.parametrize(
    ("lines", "is_hopeless"),
    [
        ("max CVaR[gain, 0.9]", True),
        ("max E[gain]\n2 CVaR[gain, 0.9] >= 0.1", True),
        ("max Quantile[gain, 0.1]", True),
        ("max E[gain]\nP[gain >= 0] >= 0.9", True),
        ("max E[gain] - 2 CVaR[-gain, 0.9]", False),
        ("max E[gain]\nP[gain >= -1] >= 0.99", False),
    ],
)
def test_switches_for_many_scenarios_are_known_to_be_hopeless(lines, is_hopeless):
    text, scenarios = portfolio(3, 2000, lines)
    assert has_many_switches(lowered(text, scenarios=scenarios)) == is_hopeless
