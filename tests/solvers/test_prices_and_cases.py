"""`dual` and `if`, mostly by the search alone."""

import pytest

from sse_core import Settings, parse, react, solve

# The price is 9 up to an offer of 3, then 5 up to 7, and then 2.
MARKET = """
level Seller
  var offer in [0, 10]
  max dual(balance) own
level Market
  var own >= 0
  var cheap, dear in [0, 4]
  var short >= 0
  min 2 cheap + 5 dear + 9 short
  cap: own <= offer
  balance: own + cheap + dear + short = 11
"""


def search(text, **settings):
    return solve(parse(text.replace("; ", "\n")), Settings(prove="off", **settings))


def test_a_seller_holds_back_to_the_edge_of_a_price_step():
    result = search(MARKET)
    assert result.status == "verified" and result.objectives[0] == pytest.approx(35)
    assert result.named == pytest.approx({"dual(balance)": 5}) and "dual(balance)" not in result.x


@pytest.mark.parametrize(("ties", "price"), [("optimistic", 9), ("pessimistic", 5)])
def test_several_multipliers_are_a_tie(ties, price):
    assert react(parse(MARKET), {"offer": 3}, Settings(ties=ties)).objectives[0] == pytest.approx(3 * price)


@pytest.mark.parametrize(
    ("follower", "dual"),
    [
        ("max 10 y - y^2; c: y <= x", 6),
        ("max 10 y - y^2; c: x >= y", -6),
        ("min (y - 5)^2; c: y <= x", -6),
        ("min y^2; c: y >= x", 4),
        ("min y^2; c: 2 y = x", 1),
        ("max 6 log(1 + y); c: y <= x", 2),
        ("min (y - 1)^2; c: y <= x", 0),
    ],
)
def test_a_dual_is_how_fast_the_objective_as_written_rises_with_the_right_side(follower, dual):
    result = search(f"level; var x in [2, 2]; max dual(c); level; var y in [0, 9]; {follower}")
    assert result.status == "verified" and result.objectives[0] == pytest.approx(dual, abs=1e-6)


def test_each_scenario_has_its_own_price():
    text = "random d ~ samples(6, 10); level; var x in [0, 6]; max E[dual(b)] x"
    result = search(f"{text}; level; recourse g >= 0; min E[g^2]; b: g + x = d")  # the price is 2 (d - x)
    assert result.objectives[0] == pytest.approx(32) and result.duals["dual(b)"] == pytest.approx([4, 12], abs=1e-2)


def test_two_sellers_at_once_against_a_market_price():
    sellers = "".join(f"player {it.upper()}; var {it} in [0, 12]; max dual(b) {it}; " for it in "uv")
    result = search(f"level; {sellers}level; var g in [-20, 20]; min g^2 / 2; b: g + u + v = 12")
    assert result.status == "verified" and result.objectives == pytest.approx((16, 16, 8), abs=1e-4)


@pytest.mark.parametrize(("fixed", "profit"), [(0.25, 12.5), (1, 16), (4, 24), (16, 25)])
def test_entry_is_allowed_deterred_or_blocked(fixed, profit):
    text = f"level; var x >= 0; max (10 - x - y) x; level; var y >= 0; max if(y > 0, (10 - x - y) y - {fixed}, 0)"
    result = search(text)
    assert result.status == "verified" and result.objectives[0] == pytest.approx(profit, rel=1e-6)


def test_the_branch_not_taken_may_be_undefined():
    result = search("level; var x in [-2, 3]; min if(x > 0, x log(x), 1 - x) + if(x < 0, sqrt(-x), 0)")
    assert result.status == "verified" and result.x["x"] == pytest.approx(0.36787944, abs=1e-5)


def test_an_undefined_condition_is_not_a_false_one():
    assert search("level; var x in [-4, 4]; min x + if(sqrt(x) > 1, 1, 0)").x["x"] == pytest.approx(0, abs=1e-6)


def test_a_solvers_rounding_pays_no_fixed_cost():
    demands = [20, 50, 10, 50, 50, 10, 20, 40]
    least = [0]  # Wagner and Whitin's recursion, over the period of the last order
    for end in range(1, len(demands) + 1):
        held = (sum((at - start) * demands[at] for at in range(start, end)) for start in range(end))
        least.append(min(before + 100 + stock for before, stock in zip(least, held, strict=True)))
    text = f"""index t in 1..8
    param d[t] = {demands}
    level
    var make[t], stock[t] >= 0
    min sum(if(make[t] > 0, 100, 0) + stock[t] for t)
    stock[t] = sum(make[k] - d[k] for k in t if k <= t) for t"""
    assert solve(parse(text)).objectives[0] == pytest.approx(least[-1])
