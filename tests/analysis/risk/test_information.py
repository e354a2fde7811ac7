import numpy as np
import pytest

from sse_core import Settings, gallery, parse
from sse_core.analysis.risk import information as analysis
from sse_core.analysis.risk import information_words as words
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import resolve
from sse_core.scenarios import draw

# Birge and Louveaux, Introduction to Stochastic Programming, section 1.1.
FARMER = """
random harvest ~ samples(1.2, 1, 0.8)
level Farmer
  var wheat, corn, beets >= 0
  recourse buy_wheat, buy_corn, sell_wheat, sell_corn, dump >= 0
  recourse sell_beets in [0, 6000]
  max E[170 sell_wheat + 150 sell_corn + 36 sell_beets + 10 dump - 238 buy_wheat - 210 buy_corn] -
      150 wheat - 230 corn - 260 beets
  wheat + corn + beets <= 500
  2.5 harvest wheat + buy_wheat - sell_wheat >= 200
  3 harvest corn + buy_corn - sell_corn >= 240
  sell_beets + dump <= 20 harvest beets
"""
DEMAND = "random d ~ discrete(10: 0.2, 20: 0.5, 40: 0.3)\nlevel\nvar q in [0, 35]\n"


def figures(problem, player=0, **chosen):
    """EVPI and VSS as they are shown, and all that is said of them."""
    now, plan, *_, seen = analysis.information(problem, resolve(problem, Settings(**chosen)))
    return (
        words.value_of_information(problem, player, now.result, seen),
        words.value_of_solution(problem, player, now.result, plan),
        " ".join(words.remarks(problem, player, now, plan, seen)),
    )


def test_the_farmer_has_the_textbooks_values():
    evpi, vss, said = figures(parse(FARMER))
    assert (evpi, vss) == ("7015.56", "1150")
    assert "wheat = 120, corn = 80, beets = 300" in said and "All 6 solves" in said and "negative" not in said


def test_a_newsvendor_has_both_without_any_recourse():
    # Knowing the demand earns 6 × 22.5; ordering 20 earns 100, and ordering the mean, 24, earns 96.
    assert figures(parse(DEMAND + "max E[10 min(q, d)] - 4 q"))[:2] == ("35", "4")


def test_a_follower_may_lose_by_information_and_gain_by_a_naive_leader():
    problem, market = gallery.entry("uncertainty/capacity_game").problem, np.array([4, 10, 16])
    weights = np.array([0.3, 0.4, 0.3])

    def entrant(capacity):
        return weights @ ((market - np.minimum(capacity, market / 2)) / 2) ** 2

    evpi, vss, said = figures(problem, player=1)
    assert float(evpi) == pytest.approx(entrant(market / 2 - 0.6) - entrant(6)) and float(evpi) < 0
    assert float(vss) == pytest.approx(entrant(6) - entrant(4.4)) and float(vss) < 0
    assert "With several levels, either value may be negative" in said


def test_the_first_level_that_decides_in_advance_is_the_one_that_plans():
    problem = parse("""
    random w ~ discrete(0: 0.5, 4: 0.5)
    level First
      recourse y in [0, 4]
      min E[(y - w)^2]
    level Second
      var x in [0, 9]
      min E[(x - y^2)^2]
    """)
    assert figures(problem, player=1)[1] == "16"


def test_a_plan_that_breaks_a_constraint_is_infinitely_bad_and_an_impossible_promise_is_dropped():
    evpi, vss, said = figures(parse(DEMAND.replace("0.5, 40: 0.3", "0.7, 40: 0.1") + "min q\nP[d <= q] >= 0.9"))
    assert (evpi, vss) == ("4", "0") and "In 1 of them that is impossible" in said
    evpi, vss, said = figures(parse(DEMAND.replace("35", "50") + "min q\nd <= q"))
    assert (evpi, vss) == ("16", "infinite") and "fails with probability 30%" in said


def test_only_the_promise_that_cannot_be_kept_in_a_scenario_is_dropped_there():
    text = (
        DEMAND.replace("0.5, 40: 0.3", "0.7, 40: 0.1")
        + "var r in [0, 50]\nmin q + r\nP[d <= q] >= 0.9\nP[d <= r] >= 0.9"
    )
    assert figures(parse(text))[0] == "4"  # 40 now, against 16 for q and 20 for r


def test_a_risk_measure_has_nothing_to_fear_in_a_known_scenario():
    # Ordering 15 gives a mean of 80 and a variance of 400; the plan for the mean, 24, gives 96 and 2,416.
    evpi, vss, said = figures(parse(DEMAND + "let gain = 10 min(q, d) - 4 q\nmax E[gain] - Var[gain] / 40"))
    assert (float(evpi), float(vss)) == pytest.approx((135 - 70, 70 - 96 + 2416 / 40), abs=1e-3)
    assert "EVPI includes 10," in said


def test_a_scenario_that_is_unbounded_alone_is_named():
    problem = parse("random w ~ discrete(-3: 0.5, 1: 0.5)\nlevel\nvar x >= 0\nmax E[w x]")
    now, plan, *_, seen = analysis.information(problem, resolve(problem))
    assert words.value_of_information(problem, 0, now.result, seen) == "infinite"
    assert "With w = 1 known in advance the problem is unbounded" in " ".join(
        words.remarks(problem, 0, now, plan, seen)
    )


def test_too_many_scenarios_give_an_estimate_by_weight(monkeypatch):
    monkeypatch.setattr(analysis, "SAMPLED_ALONE", 25)
    problem, values = (
        parse("random w ~ uniform(0, 1)\nlevel\nvar x in [0, 1]\nmin E[(x - w)^2]"),
        np.linspace(0, 1, 900),
    )
    table = Scenarios(("w",), values[:, None], values**8 / np.sum(values**8))
    evpi, _, said = figures(problem, scenarios=table)
    own = draw(problem, resolve(problem, Settings(scenarios=table)))
    value, margin = map(float, evpi.split(" ± "))
    assert value == pytest.approx(np.cov(own.values[:, 0], aweights=own.weights, ddof=0), abs=margin) and margin < 0.02
    assert "899 scenarios are too many" in said and "from 25 of them" in said


def test_the_estimate_is_unbiased_and_its_interval_holds():
    generator = np.random.default_rng(0)
    weights, gains = generator.dirichlet(np.ones(300)), generator.normal(size=300)
    gains += 300 * weights  # heavy scenarios, which come first, are unlike the others
    orders = (generator.choice(300, 100, replace=False, p=weights) for _ in range(400))
    found = [analysis._estimates(np.zeros(1), gains[rows, None], weights[rows], 300)[0] for rows in orders]
    assert np.mean([it.value for it in found]) == pytest.approx(weights @ gains, abs=0.02)
    assert 0.92 <= np.mean([it.low <= weights @ gains <= it.high for it in found]) <= 0.98
