"""Validation and the value of the stochastic solution, with players, indices, open bounds and duals."""

import pytest

from sse_core import InputError, Settings, parse, solve, validate
from sse_core.analysis.risk.information import plan_for_the_mean
from sse_core.analysis.risk.validation import validation_to_dict
from sse_core.model.settings import resolve

SEARCH = Settings(prove="off")


def test_a_slider_that_adds_players_is_followed():
    problem = parse("""
    param firms = 2 in [1, 4] integer
    index i in 1..firms
    random cost[i] ~ uniform(0, 4)
    set n = 20
    let price = 26 - sum(q[i] for i)
    level
      player Firm[i]
        var q[i] >= 0
        max E[(price - cost[i]) q[i]]
        P[price - cost[i] >= 1] >= 0.5
    """)
    result = solve(problem, Settings(prove="off", params={"firms": 3}))
    validation = validate(problem, result, 4000)
    price = 26 - sum(result.x.values())
    for estimate, output in zip(validation.objectives, result.x.values(), strict=True):
        assert estimate.value == pytest.approx((price - 2) * output, abs=1.5 * (estimate.high - estimate.low))
    constraints = validation_to_dict(validation)["constraints"]
    assert [(it["level"], it["player"]) for it in constraints] == [(0, 0), (0, 1), (0, 2)]


def test_a_price_that_waits_for_the_scenario_is_found_again_in_each_fresh_one():
    problem = parse("""
    random demand ~ uniform(20, 60)
    set n = 8
    level Generator
      var offer in [10, 10]
      max E[dual(balance) own]
    level Market
      recourse own, dear in [0, 100]
      recourse cheap in [0, 20]
      min E[3 cheap + 10 dear]
      own <= offer
      balance: own + cheap + dear = demand
    """)
    validation = validate(problem, solve(problem, SEARCH), 400)
    earned = validation.objectives[0]  # the price is 10 wherever the demand is above 30
    assert earned.value == pytest.approx(10 * (0.75 * 10 + 0.25 * 3), abs=earned.high - earned.low)
    assert (validation.x, validation.no_recourse) == ({"offer": 10}, 0)


def test_all_of_the_first_level_plan_for_the_mean():
    problem = parse("""
    random w ~ discrete(0: 0.5, 4: 0.5)
    index i in 1..2
    level
      player Firm[i]
        var q[i] >= 0
        recourse r[i]
        max E[(w^2 + 4 - q[1] - q[2]) q[i] - (r[i] - w)^2]
    """)
    plan = plan_for_the_mean(problem, resolve(problem))
    assert plan.moves == pytest.approx({"q[1]": 8 / 3, "q[2]": 8 / 3}, abs=1e-4)
    assert plan.objectives == pytest.approx([(12 - 16 / 3) * 8 / 3] * 2, abs=1e-3)  # making too little, both gain on 16


def test_an_unbounded_problem_has_no_decision_to_validate():
    problem = parse("random w ~ uniform(1, 2)\nlevel\nvar x >= 0\nmax E[w x]")
    with pytest.raises(InputError, match="unbounded"):
        validate(problem, solve(problem, SEARCH))
