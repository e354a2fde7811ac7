import itertools
import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog

import sse_core
from sse_core import gallery
from sse_core.language import shaped
from sse_core.model.errors import InputError
from sse_core.model.references import relative_error
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import draw
from tests.expectations import assert_optimum

# Links store these: add to the list, but never take one out.
PUBLISHED_KEYS = {
    "paper": [f"example{number}" for number in range(1, 9)],
    "markets": [
        *("double_marginalisation", "duopoly", "entry_deterrence", "price_leader", "three_firms"),
        *("cournot", "entry", "n_followers", "power_bid", "two_leaders", "ferry"),
    ],
    "policy": ["emissions_tax", "network_tolls", "principal_agent", "stacked_taxes", "toll_setting"],
    "security": ["fortification", "inspections", "interdiction", "patrol"],
    "textbook": [
        *("cautious_leader", "inducible_region", "jumping_follower", "out_of_reach", "tied_follower", "whole_numbers"),
        *("hidden_spring", "market_stall"),
    ],
    "uncertainty": [
        "capacity_game",
        "farmer",
        "fund_and_investor",
        "portfolio",
        "reserve_power",
        "reservoir",
        "supply_contract",
        "two_depots",
    ],
}
RESERVE = "uncertainty/reserve_power"
SAMPLED = ["paper/example6", "paper/example7", "paper/example8", RESERVE]


def solve(key, **settings):
    return sse_core.solve(gallery.entry(key).problem, Settings(**settings))


@cache
def sample(key):
    problem = gallery.entry(key).problem
    return np.sort(draw(problem, resolve(problem)).values[:, 0])


def test_keys_are_permanent_and_the_paper_comes_first():
    keys = [entry.key for entry in gallery.entries()]
    assert set(keys) >= {f"{folder}/{name}" for folder, names in PUBLISHED_KEYS.items() for name in names}
    assert keys[:8] == [f"paper/{name}" for name in PUBLISHED_KEYS["paper"]]


@pytest.mark.parametrize("key", ["paper/example9", "../problems/paper/example1", ""])
def test_only_a_listed_key_opens(key):
    with pytest.raises(InputError, match="no problem called"):
        gallery.entry(key)


def test_every_entry_has_a_story_names_and_an_answer():
    for entry in gallery.entries():
        problem = entry.problem
        assert problem.title and problem.about and problem.source and not problem.notes, entry.key
        assert not any(level.name.startswith("Level ") for level in problem.levels), entry.key
        assert (problem.known is None) == (entry.key in SAMPLED), entry.key


def test_every_slider_can_go_to_its_ends():
    for entry in gallery.entries():
        for param in entry.problem.params:
            for end in param.range or ():
                settings = Settings(params={param.name: end})
                problem = shaped(entry.problem, settings)
                scenarios = draw(problem, resolve(problem, settings))
                assert scenarios.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("key", "features"),
    [
        ("paper/example1", {"deterministic"}),
        ("paper/example8", {"stochastic", "chance constraint", "mean and variance"}),
        ("markets/cournot", {"deterministic", "at once", "indices", "params"}),
        ("markets/power_bid", {"deterministic", "dual", "equality", "indices", "params"}),
        ("security/patrol", {"deterministic", "integer", "params"}),
        ("textbook/cautious_leader", {"deterministic", "pessimistic"}),
        ("uncertainty/capacity_game", {"stochastic", "recourse", "params"}),
        ("uncertainty/portfolio", {"stochastic", "CVaR", "equality", "indices", "params"}),
    ],
)
def test_features(key, features):
    assert gallery.entry(key).features == features


@pytest.mark.parametrize("key", [key for key in gallery.all_keys() if key not in SAMPLED])
def test_the_known_answer_is_found(key):
    known, result = gallery.entry(key).problem.known, solve(key)
    assert_optimum(result, known.objective(0), 1e-6)
    found = {**(result.x or {}), **{f"F{level}": value for level, value in enumerate(result.objectives or (), 1)}}
    for name, value in known.values:
        assert relative_error(found[name], value) <= 0.02, name


@pytest.mark.parametrize("key", ["paper/example6", "paper/example7"])
def test_examples_6_and_7_cost_the_mean_square(key):
    assert sample(key).mean() > 0
    assert_optimum(solve(key), np.mean(sample(key) ** 2))


def test_example_6_with_adaptive_recourse():
    w = sample("paper/example6")
    costs = np.where(w >= 0, w**2, 72 * w + np.maximum(0, -w - 5) ** 2)
    assert_optimum(solve("paper/example6", recourse="adaptive"), costs.mean())


def test_example_8():
    w = sample("paper/example8")
    assert 3.36 < w.max() < 6  # where the formula holds
    assert_optimum(solve("paper/example8"), 0.6 * (4 * w.mean() + 2 + 1 / (6 * w.max())) + 6.4 * w.var())


@pytest.mark.parametrize(("alpha", "days"), [(None, 20), (0.5, 13), (0.96, 24)])
def test_reserve_power_pays_for_the_quantile(alpha, days):
    assert_optimum(solve(RESERVE, alpha=alpha), sample(RESERVE)[days - 1] ** 2 / 2)


def test_reserve_power_runs_out():
    result = solve(RESERVE, alpha=0.98)
    assert result.status == "infeasible"
    assert result.missed.slack == pytest.approx(75 - sample(RESERVE)[-1], abs=1e-3)


@pytest.mark.parametrize(
    ("key", "settings", "value"),
    [
        ("markets/duopoly", {"params": {"a": 15, "c1": 1}}, (15 - 2 * 1 + 2) ** 2 / 8),
        ("markets/three_firms", {"params": {"cost": 5}}, (18 - 5) ** 2 / 16),
        ("markets/double_marginalisation", {"params": {"a": 13}}, (13 - 2) ** 2 / 8),
        ("markets/price_leader", {"params": {"likeness": 1}}, 21**2 / 2),
        ("markets/entry_deterrence", {"params": {"setup": 0.55}}, 2 * math.sqrt(0.55) * (10 - 2 * math.sqrt(0.55))),
        ("markets/entry_deterrence", {"params": {"setup": 0.5}}, 12.5),
        ("markets/ferry", {"params": {"fleet": 4}}, 3 * 6**2 / 4),
        ("markets/cournot", {"params": {"n": 7, "cost": 1}}, (19 / 8) ** 2),
        ("markets/n_followers", {"params": {"n": 10, "a": 25}}, (23 / 2) ** 2 / 11),
        ("markets/two_leaders", {"params": {"n": 3, "edge": 1}}, ((18 + 2 * 4) / 3) ** 2 / 4),
        ("markets/entry", {"params": {"berth": 6}}, 36**2 / 8),
        ("markets/entry", {"params": {"berth": 8}}, 2 * math.sqrt(8) * (36 - 2 * math.sqrt(8))),
        ("markets/entry", {"params": {"berth": 90}}, 36**2 / 4),
        ("policy/network_tolls", {"params": {"bypass": 12}}, 12 - 5),
        ("policy/network_tolls", {"params": {"bypass": 22}}, 22 - 9),
        ("policy/toll_setting", {"params": {"traffic": 10}}, 13**2 / 3),
        ("policy/emissions_tax", {"params": {"harm": 0.5}}, 37.5),
        ("policy/principal_agent", {"params": {"risk": 16}}, 128 / (16 + 16) - 5),
        ("security/patrol", {"params": {"loot": 9}}, 3 * 9 / (9 + 3)),
        ("security/fortification", {"params": {"attacks": 2}}, 2 * 7 + 10 * 3),
        ("textbook/tied_follower", {"ties": "pessimistic"}, 1),
        ("textbook/cautious_leader", {"ties": "optimistic"}, -5),
        ("textbook/out_of_reach", {"params": {"target": 3}}, 4 * 3),
        ("uncertainty/supply_contract", {"params": {"refund": 0}}, (9 - 2) * 6),
        ("uncertainty/reservoir", {"alpha": 0.8}, 20 * 9 - 9**2 / 2),
        ("uncertainty/fund_and_investor", {"gamma1": 0.5}, 3 * 3 / 16),
        ("uncertainty/capacity_game", {"recourse": "shared"}, 4.4**2 / 2),
        ("uncertainty/two_depots", {"params": {"rival": 3}}, (5 - 1) * 5),
    ],
)
def test_a_moved_slider_follows_the_closed_form(key, settings, value):
    assert_optimum(solve(key, **settings), value)


def test_interdiction_agrees_with_enumeration():
    def largest_flow(closed):
        roads = [[1, 0, 1], [0, 1, 0], [1, 0, 0], [0, 1, 1]]
        capacities = np.array([9, 6, 4, 8]) * (1 - 0.6 * np.isin(range(4), closed))
        return -linprog([-1, -1, -1], roads, capacities, bounds=[(0, 4), (0, 6), (0, 3)]).fun

    least = min(map(largest_flow, itertools.combinations(range(4), 2)))
    assert_optimum(solve("security/interdiction", params={"checkpoints": 2, "effect": 0.6}), least)


@pytest.mark.parametrize(("demand", "fuel"), [(100, 20), (60, 20), (145, 35)])
def test_the_power_bid_agrees_with_the_merit_order(demand, fuel):
    def profit(bid):
        left, sold = demand, {}
        for price, plant, capacity in sorted([(0, "wind", 30), (bid, "gas", 40), (30, "coal", 50), (60, "oil", 40)]):
            sold[plant] = min(left, capacity)
            if (left := left - capacity) < 0:
                return price * sold["wind"] + (price - fuel) * sold.get("gas", 0)

    best = max(profit(bid - 1e-9) for bid in range(1, 91))  # just under a rival's offer, as a tie would go
    assert_optimum(solve("markets/power_bid", params={"demand": demand, "fuel": fuel}), best)


@pytest.mark.parametrize(("teams", "fine"), [(2, 2), (1, 5)])
def test_inspections_agree_with_a_programme_for_each_crossing(teams, fine):
    prize, harm, losses = np.array([10, 6, 4, 2]), [12, 5, 6, 4], []
    deterrence = np.diag(prize + fine)
    for site in range(4):
        rows, sides = [*(deterrence[site] - deterrence), np.ones(4)], [*(prize[site] - prize), teams]
        if (found := linprog(-np.eye(4)[site], rows, sides, bounds=(0, 1))).success:
            losses.append(harm[site] * (1 + found.fun))
    assert_optimum(solve("security/inspections", params={"teams": teams, "fine": fine}), min(losses))


@pytest.mark.parametrize("params", [{}, {"land": 350, "swing": 0.45, "quota": 3000}])
def test_the_farmer_agrees_with_the_written_out_programme(params):
    land, swing, quota = ({"land": 500, "swing": 0.2, "quota": 6000} | params).values()
    # The acres; then for each harvest the wheat, corn and beets sold, the grain bought, and the surplus of beets.
    grown = np.vstack([harvest * np.diag([2.5, 3, 20]) for harvest in (1 + swing, 1, 1 - swing)])
    traded = [[1, 0, 0, -1, 0, 0], [0, 1, 0, 0, -1, 0], [0, 0, 1, 0, 0, 1]]
    rows = np.block([[np.ones((1, 3)), np.zeros((1, 18))], [-grown, np.kron(np.eye(3), traded)]])
    costs = [150, 230, 260, *np.tile([-170, -150, -36, 238, 210, -10], 3) / 3]
    bounds = [(0, most) for most in [None] * 3 + [None, None, quota, None, None, None] * 3]
    profit = -linprog(costs, rows, [land, *[-200, -240, 0] * 3], bounds=bounds).fun
    assert_optimum(solve("uncertainty/farmer", params=params), profit, 1e-7)


@pytest.mark.parametrize(("target", "alpha", "has_gold"), [(5, 0.9, True), (6, 0.9, False), (3.5, 0.6, True)])
def test_the_portfolio_agrees_with_rockafellar_and_uryasev(target, alpha, has_gold):
    returns = np.transpose([[28, 12, 1, -6, -14, -35], [2, 4, 5, -7, 8, 3], [-6, 0, 2, 16, 5, 18]])
    weights = np.array([20, 40, 18, 10, 8, 4]) / 100
    rows = np.block([[-returns, -np.ones((6, 1)), -np.eye(6)], [-weights @ returns, np.zeros(7)]])
    costs, bounds = [0, 0, 0, 1, *weights / (1 - alpha)], [(0, 1)] * 3 + [(None, None)] + [(0, None)] * 6
    found = linprog(costs, rows, [0] * 6 + [-target], [[1] * 3 + [0] * 7], [1], bounds)
    result = solve("uncertainty/portfolio", alpha=alpha, params={"target": target})
    assert_optimum(result, found.fun, 1e-7)
    assert result.proved == "optimal" and (result.x["share[Gold]"] > 0.01) == has_gold
