"""Exact forms against SciPy's distributions and the textbook's closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

import sse_core
from sse_core.analysis.working.evaluating import all_hold, value_of
from sse_core.analysis.working.uncertainty import laws
from sse_core.analysis.working.uncertainty.course import derive_uncertain
from sse_core.analysis.working.uncertainty.equivalent import Equivalent
from sse_core.analysis.working.uncertainty.newsvendor import Order
from sse_core.model.evaluation import Evaluator
from sse_core.model.settings import resolve

DISTRIBUTIONS = {
    "normal(k, 1.5)": stats.norm(3, 1.5),
    "uniform(1, 2 k)": stats.uniform(1, 5),
    "triangular(1, k, 9)": stats.triang(0.25, 1, 8),
    "lognormal(1, k / 10)": stats.lognorm(0.3, scale=math.e),
    "exponential(k)": stats.expon(scale=3),
    "gamma(k, 2)": stats.gamma(3, scale=2),
    "beta(k, 2)": stats.beta(3, 2),
    "weibull(k, 4)": stats.weibull_min(3, scale=4),
    "poisson(k)": stats.poisson(3),
    "binomial(9, k / 10)": stats.binom(9, 0.3),
    "bernoulli(k / 10)": stats.bernoulli(0.3),
    "discrete(1: 0.25, k: 0.45, 8: 0.3)": stats.rv_discrete(values=([1, 3, 8], [0.25, 0.45, 0.3])),
    "samples(1, k, 8)\nweights: 25, 45, 30": stats.rv_discrete(values=([1, 3, 8], [0.25, 0.45, 0.3])),
}
NORMAL = "param mu = 100\nparam sigma = 20\nrandom D ~ normal(mu, sigma)\n"
SHOP = "param p = 10\nparam c = 4\nlevel Shop\nvar q >= 0\nmax p E[min(q, D)] - c q\n"


def derived(text, **settings):
    problem = sse_core.parse(text)
    *_, working = derive_uncertain(problem, resolve(problem, sse_core.Settings(**settings)))
    return working


def equivalent_of(text):
    problem = sse_core.parse(text)
    return Equivalent(problem, resolve(problem))


def exact(text, x):
    """The objective of the deterministic equivalent."""
    equivalent = equivalent_of(text)
    assert not equivalent.obstacle
    problem = equivalent.problem()
    return Evaluator({it.name: it.value for it in problem.params} | {"x": x})(problem.players[0].objective)


def pasted(formula, declarations):
    """Its value in a problem with these declarations, on a large even sample."""
    problem = sse_core.parse(f"{declarations}set n = 16384, sampling = sobol\nlevel\nvar x in [0, 1]\nmin {formula}")
    return sse_core.react(problem, {"x": 0}).objectives[0]


@pytest.mark.parametrize("written", DISTRIBUTIONS)
def test_moments_and_quantiles_are_those_of_the_distribution(written):
    law = DISTRIBUTIONS[written]
    objective = "E[(x - w)^3] + 2 Var[x w] + 5 Quantile[x w + 1, 0.8] + 7 Quantile[-w, 0.9]"
    expected = law.expect(lambda w: (2 - w) ** 3) + 8 * law.var() + 5 * (2 * law.ppf(0.8) + 1) - 7 * law.ppf(0.1)
    found = exact(f"param k = 3\nrandom w ~ {written}\nlevel\nvar x in [0, 5]\nmin {objective}", 2.0)
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("written", ["uniform(1, 2 k)", "triangular(1, k, 9)", "exponential(k)"])
def test_kinks_and_steps_are_integrated_on_every_piece(written):
    law, xs = DISTRIBUTIONS[written], np.array([0.5, 2, 4, 9.5])
    text = (
        f"param k = 3\nrandom w ~ {written}\nlevel\nvar x in [0, 10]\nmin E[min(x, w)^2 + abs(w - x) + if(w > x, 3, 0)]"
    )
    below = [law.expect(lambda w, x=x: w**2 + x - w, ub=x) if law.cdf(x) else 0 for x in xs]
    above = [law.expect(lambda w, x=x: x**2 + w - x + 3, lb=max(x, law.ppf(0))) if law.sf(x) else 0 for x in xs]
    assert exact(text, xs) == pytest.approx(np.add(below, above), rel=1e-5)


def test_correlated_normals_have_their_covariance_and_their_sum_a_quantile():
    text = "random a, b ~ normal(mean=[1, 2], cov=[[4, 1], [1, 9]])\nlevel\nvar x in [0, 1]\nmin "
    sd = math.sqrt(0.25 * 4 + 2 * 0.5 + 9)
    assert exact(text + "E[a b] + Var[a b]", 0.5) == pytest.approx(3 + (9 + 16 + 4 + 36 + 1))
    assert exact(text + "Quantile[x a + b, 0.9]", 0.5) == pytest.approx(2.5 + sd * stats.norm.ppf(0.9))
    assert exact(text + "CVaR[x a + b, 0.9]", 0.5) == pytest.approx(
        2.5 + sd * stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1
    )


def test_a_wrong_moment_is_caught(monkeypatch):
    monkeypatch.setitem(
        laws._RAW_MOMENTS, "gamma", lambda k, shape, scale: (shape * scale) ** k * (1 + (k - 1) * shape / 9)
    )
    text = "param k = 3\nrandom w ~ gamma(k, 2)\nlevel\nvar x in [0, 5]\nmin E[(x - w)^2]"  # it is right at k = 3 alone
    assert "did not agree" in equivalent_of(text).obstacle


def test_a_wrong_fractile_is_caught(monkeypatch):
    monkeypatch.setattr(Order, "fractile", property(lambda order: -order.gain / order.stake * 21 / 20))
    working = derived(NORMAL + SHOP)
    assert not working.solved and not working.solution and "did not agree" in working.reason


def test_the_normal_newsvendor_has_the_textbooks_order_and_profit_at_other_params_too():
    working, z = derived(NORMAL + SHOP), stats.norm.ppf(0.6)
    assert working.solution["q"].text == "Quantile[D, (p - c)/p]"
    assert working.values == pytest.approx({"q": 100 + 20 * z, "F1": 600 - 200 * stats.norm.pdf(z)})
    assert value_of(working.solution["F1"].expr, working.point) == pytest.approx(working.values["F1"])
    assert working.steps[-1].title == "Beside the sample" and working.sampled.x["q"] != working.values["q"]
    assert all(it.params == {"p", "c"} for it in working.stand_ins)
    others = "param mu = 40\nparam sigma = 5\nrandom D ~ normal(mu, sigma)\nparam p = 8\nparam c = 6\n"
    expected = 80 - 40 * stats.norm.pdf(stats.norm.ppf(0.25))
    assert pasted(working.solution["F1"].text, others) == pytest.approx(expected, rel=1e-4)
    assert not all_hold(working.conditions, {**working.point, "c": 11})


def test_a_service_level_lifts_the_order_and_a_count_keeps_it_whole():
    assert derived(NORMAL + SHOP + "P[D <= q] >= alpha").values["q"] == pytest.approx(stats.norm.ppf(0.95, 100, 20))
    working, law = derived("random D ~ poisson(5)\n" + SHOP.replace(">= 0", "in [0, 20] integer")), stats.poisson(5)
    assert working.values == pytest.approx({"q": law.ppf(0.6), "F1": 10 * law.expect(lambda d: np.minimum(5, d)) - 20})


def test_a_newsvendor_who_loses_on_every_unit_orders_nothing():
    working = derived(NORMAL + SHOP, params={"c": 12})
    assert working.solution["q"].text == "0" and "c > p" in map(str, working.conditions)


def test_a_table_of_scenarios_takes_the_place_of_the_distribution():
    table = sse_core.Scenarios(("D",), np.arange(1.0, 21)[:, None], np.full(20, 0.05))
    assert derived(NORMAL + SHOP, scenarios=table, params={"c": 4.2}).values["q"] == 12
    assert derived(NORMAL + "level\nvar x in [0, 30]\nmin E[(x - D)^2]", scenarios=table).values["F1"] == pytest.approx(
        33.25
    )


def test_a_follower_with_normal_demand_gets_its_fractile_and_the_leader_a_curve():
    working = derived(NORMAL + "level Maker\nvar w in [0, 10]\nmax (w - 2) q\n" + SHOP.replace("- c q", "- w q"))
    assert working.reactions["q"].text == "max(Quantile[D, (p - w)/p], 0)" and not working.solved
    w, profit = next(it for it in working.steps[-1].sketch.curves[0].points if it[0] > 5)
    assert profit == pytest.approx((w - 2) * stats.norm.ppf(1 - w / 10, 100, 20), rel=1e-6)


def test_with_uniform_demand_the_wholesale_price_game_is_derived_to_the_end():
    maker = "param B = 100\nrandom D ~ uniform(0, B)\nlevel Maker\nvar w in [0, 20]\nmax (w - c) q\n"
    working = derived(maker + SHOP.replace("- c q", "- w q"))
    assert any("fractile" in step.title for step in working.steps)
    for p, c, size in ((10, 4, 100), (18, 1, 7)):
        at, margin = {"p": p, "c": c, "B": size}, p - c
        found = {name: float(value_of(it.expr, at)) for name, it in working.solution.items()}
        profit = size * margin**2 / (4 * p)
        assert all_hold(working.conditions, at)
        assert found == pytest.approx({"w": (p + c) / 2, "q": size * margin / (2 * p), "F1": profit, "F2": profit / 2})


def test_a_chance_constraint_on_a_normal_has_its_z_whatever_the_confidence():
    text = NORMAL + "level\nvar w in [0, 500]\nmin w r\nP[D <= r] >= alpha\nlevel\nvar r >= 0\nmax w r - r^2"
    working = derived(text, alpha=0.9, confidence=0.8)
    assert working.values["w"] == pytest.approx(2 * stats.norm.ppf(0.9, 100, 20))
    assert working.solution["r"].text == "Quantile[D, alpha]" and r"z_{\alpha" in working.solution["r"].latex
    assert all(pasted(f"if({it}, 1, 0)", NORMAL) for it in working.conditions)


def test_mean_and_variance_are_weighed_as_the_settings_say():
    text = NORMAL + "level Fund\nvar fee in [0, 100]\nmax fee h\nlevel Investor\nvar h in [0, 9]\nmax (D - fee) h"
    working, at = derived(text, gamma1=0.9), {"mu": 30, "sigma": 4, "gamma1": 0.6, "gamma2": 0.3, "fee": 6}
    assert value_of(working.reactions["h"].expr, at) == pytest.approx(0.6 * 24 / (2 * 0.3 * 16))
    assert value_of(working.solution["fee"].expr, at) == pytest.approx(15)


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        ("recourse y in [0, 9]\nmin x + E[y]\ny >= D / 100", "wait until"),
        ("min x\nP[D <= x, D >= -x] >= 0.9", "several events"),
        ("min x\nD <= x", "every value of D"),
        ("min E[sin(x D)]", "neither a polynomial"),
        ("min E[max(x - D, 0)] + x^2 - 300 x", "no plain newsvendor"),
    ],
)
def test_what_is_not_covered_says_why(lines, reason):
    working = derived(f"{NORMAL}level\nvar x in [0, 300]\n{lines}")
    assert not working.solved and reason in working.reason and working.steps[-1].kind == "stop"
