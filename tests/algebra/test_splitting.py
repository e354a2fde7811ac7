"""Which adaptive recourse splits by scenario, and what becomes of the rest."""

import pytest

import sse_core
from tests.algebra.expressions import lowered

SELLER = """
param lam = 0.5 in [0, 1]
random d ~ samples(10, 20, 30, 40)
let profit = 10 sold - 4 q
level Seller
  var q in [0, 50]
  recourse sold, short in [0, 50]
  {}
  sold <= q, sold + short = d
"""
FOLLOWER = "level Rival\nvar y in [0, 1]\nmin (y - q)^2"
SPLIT = [
    "max (1 - lam) E[profit] - lam CVaR[-profit, 0.75]",
    "min 4 q + CVaR[-10 sold, 0.5]",
    "max Quantile[profit, 0.3]",
    "max E[profit] + lam (-CVaR[-profit, 0.5] - E[profit])",
    "max E[10 sold] - 4 q - CVaR[2 (d - 5 sold), 0.5] / 3",
    "max profit - CVaR[-profit, 0.5]",
    "max E[profit] + 0 Var[profit]",
    "max E[profit] - 9 max(CVaR[-profit, 0.5] + 50, 0)",
    "max E[profit]\nCVaR[-profit, 0.75] <= -20",
    "max E[profit]\nE[max(50 - profit, 0)] <= 5",
    "max E[profit]\nP[profit >= 50] >= 0.9",
    "min q\nE[short] <= 5",
]
TANGLED = [
    "max E[profit] - 0.01 Var[profit]",
    "max E[profit] + 0.1 CVaR[-profit, 0.5]",
    "max E[profit] - CVaR[short, 0.5]",
    "max E[profit] - CVaR[E[profit] - profit, 0.5]",
    "min (q - 9) CVaR[-profit, 0.5]",
    "max E[profit]\nCVaR[short, 0.5] <= 3",
    "max E[profit]\nE[sold] = 20",
    "max E[profit]\nP[short <= 0] >= 0.9",
    "max E[profit]\nsold <= E[sold] + 3",
]


def solved(lines, **settings):
    return sse_core.solve(sse_core.parse(SELLER.format(lines)), sse_core.Settings(**settings))


@pytest.mark.parametrize("lines", SPLIT)
def test_recourse_that_splits_is_each_scenarios_best_and_loses_nothing_by_that(lines):
    assert lowered(SELLER.format(lines) + FOLLOWER).tangle is None
    committed = solved(lines, recourse="committed")
    for result in (solved(lines), solved(lines, prove="off")):
        assert result.objectives[0] == pytest.approx(committed.objectives[0], abs=1e-5)
        assert result.x["sold"] == pytest.approx([min(result.x["q"], d) for d in (10, 20, 30, 40)])


@pytest.mark.parametrize("lines", TANGLED)
def test_one_player_may_tie_its_scenarios_together_but_one_of_two_may_not(lines):
    assert lowered(SELLER.format(lines)).tangle
    result = solved(lines)
    assert result.proved == "optimal"
    assert result.objectives[0] == pytest.approx(solved(lines, recourse="committed").objectives[0], abs=1e-4)
    with pytest.raises(sse_core.InputError, match=r"(?s)ties the scenarios together.*recourse = committed") as error:
        lowered(SELLER.format(lines) + FOLLOWER)
    assert error.value.line == 8 + lines.count("\n")


@pytest.mark.parametrize("limit", ["", "\nCVaR[short, 0.5] <= 30"])
def test_the_exact_route_alone_also_sells_all_it_can_in_the_good_scenarios(limit):
    spare = "var " + ", ".join(f"z{i}" for i in range(200)) + " in [0, 1]\n"
    problem = sse_core.parse(SELLER.format(f"{spare}min CVaR[-profit, 0.5]{limit}"))
    result = sse_core.solve(problem)
    assert (result.proved, result.objectives[0]) == ("optimal", pytest.approx(-70))
    assert result.x["sold"] == pytest.approx([10, 20, 20, 20])
    assert sse_core.react(problem, {f"z{i}": 0 for i in range(200)} | {"q": 35}).x["sold"] == pytest.approx(
        [10, 20, 30, 35]
    )


@pytest.mark.parametrize(("lines", "method"), [("min exp(Var[sold] / 99)", "refined"), (TANGLED[0], "paper")])
def test_tied_scenarios_without_an_exact_route_are_told_the_way_out(lines, method):
    with pytest.raises(sse_core.InputError, match="recourse = committed"):
        solved(lines, method=method)


@pytest.mark.parametrize(("ties", "value"), [("optimistic", 0), ("pessimistic", 3.5)])
def test_a_tie_in_a_scenario_goes_by_the_cost_in_the_leaders_cvar(ties, value):
    leader = "level\nvar x in [1, 2]\nmin CVaR[x d y, 0.5]"
    text = f"set ties = {ties}\nrandom d ~ samples(1, 2, 3, 4)\n{leader}\nlevel\nrecourse y in [0, 2]\nmin E[max(y, 1)]"
    assert sse_core.solve(sse_core.parse(text)).objectives[0] == pytest.approx(value, abs=1e-6)


def test_the_papers_method_takes_a_cvar_of_recourse():
    lines = "var q in [0, 50]\nrecourse sold in [0, 50]\nmin CVaR[4 q - 10 sold, 0.5]\nsold <= q, sold <= d"
    problem = sse_core.parse(f"random d ~ samples(10, 20, 30, 40)\nlevel\n{lines}")
    result = sse_core.solve(problem, sse_core.Settings(method="paper"))
    assert -70 <= result.objectives[0] <= -68
    assert result.bound == pytest.approx(-70)
