"""Problems that are too large for the search, and go to an exact route alone."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import sse_core
from sse_core import Control, Round, Settings, Started
from sse_core.algebra.structure import read_structure
from sse_core.model.errors import LimitError
from sse_core.search.plan import Plan
from sse_core.search.signal import StopSignal
from sse_core.solvers.direct_reactions import DirectReactions
from tests.algebra.expressions import lowered

COUNT = 210
ITEMS = f"index i in 1..{COUNT}\n"
# Each buyer takes one unit if the price is at most its number.
BUYERS = ITEMS + "level\nvar price >= 0\nmax price sum(y[i] for i)\nlevel\nvar y[i] in [0, 1]\n"
BUYERS += "max sum((worth[i] - price) y[i] for i)\n"
BUYERS = BUYERS.replace("level", f"param worth[i] = {[1 + 4 * (i % 3) for i in range(COUNT)]}\nlevel", 1)


@pytest.fixture(autouse=True)
def no_search(monkeypatch):
    monkeypatch.setattr(Plan, "__init__", lambda *_, **__: pytest.fail("the search was planned"))


def solved(text, **settings):
    return sse_core.solve(sse_core.parse(text), Settings(**settings))


def test_an_assignment_problem():
    costs = np.random.default_rng(0).integers(1, 99, (15, 15))
    text = f"index i in 1..15\nindex j in 1..15\nparam c[i, j] = {costs.tolist()}\nlevel\nvar x[i, j] >= 0\n"
    text += "min sum(c[i, j] x[i, j] for i, j)\nsum(x[i, j] for i) = 1 for j\nsum(x[i, j] for j) = 1 for i"
    result = solved(text)
    assert (result.proved, result.objectives[0]) == (
        "optimal",
        pytest.approx(costs[linear_sum_assignment(costs)].sum()),
    )


def test_a_convex_quadratic_problem():
    result = solved(ITEMS + "level\nvar x[i] >= 0\nmin sum(x[i]^2 / i for i)\nsum(x[i] for i) = 1000")
    total = COUNT * (COUNT + 1) / 2
    assert (result.proved, result.objectives[0]) == ("optimal", pytest.approx(1000**2 / total))
    assert result.x["x[7]"] == pytest.approx(7000 / total, rel=1e-5)


def test_a_price_for_many_buyers_comes_with_rounds_and_regrets():
    started, *rounds, last = sse_core.stream(sse_core.parse(BUYERS))
    assert isinstance(started, Started) and all(np.isfinite([it.lower, it.upper]).all() for it in started.axes)
    assert rounds and all(isinstance(it, Round) and it.standing for it in rounds)
    result = last.result
    assert (result.proved, result.x["price"], result.objectives[0]) == ("optimal", pytest.approx(5), pytest.approx(700))
    assert [(it.player, it.passed) for it in result.regrets] == [(1, True)]


def test_the_hours_of_a_market_are_settled_one_by_one():
    """Rivals with one unit each cost 1, 2, 3, …, so an offer of o fetches the price demand + 1 - o."""
    text = "index g in 1..20\nindex h in 1..10\nlevel\nvar offer[h] in [0, 9]\nmax sum(dual(balance[h]) own[h] for h)\n"
    text += "level\nvar own[h] >= 0\nvar y[g, h] in [0, 1]\nmin sum(g y[g, h] for g, h)\nown[h] <= offer[h] for h\n"
    result = solved(text + "balance[h]: own[h] + sum(y[g, h] for g) = h + 5 for h")
    best = sum(max(offer * (hour + 6 - offer) for offer in range(hour + 5)) for hour in range(1, 11))
    assert (result.proved, result.objectives[0]) == ("optimal", pytest.approx(best))


def test_with_proofs_off_there_is_an_answer_and_no_claim():
    result = solved(BUYERS, prove="off")
    assert (result.status, result.proved, result.bound, result.objectives[0]) == (
        "verified",
        None,
        None,
        pytest.approx(700),
    )


@pytest.mark.parametrize(("ties", "sold"), [("optimistic", 140), ("pessimistic", 70)])
def test_reactions_to_a_given_price_settle_the_ties(ties, sold):
    reactions = DirectReactions(read_structure(lowered(BUYERS, ties=ties)))
    for _ in range(2):
        found = reactions.react(np.r_[5.0, np.zeros(COUNT)], 1, StopSignal(None))
        assert found.feasible and found.point[1:].sum() == pytest.approx(sold)


@pytest.mark.parametrize(
    ("text", "direction"),
    [
        ("level\nvar x[i] in [0, 1]\nvar z\nmin z + sum(x[i] for i)\nz <= x[1]", {("z", -1)}),
        (
            "level\nvar fee >= 0\nmax fee y[1]\nlevel\nvar y[i] >= 0\nmin fee y[1] + sum(y[i] for i)\ny[1] >= 1",
            {("fee", 1)},
        ),
    ],
)
def test_an_unbounded_problem_names_its_direction(text, direction):
    result = solved(ITEMS + text)
    assert (result.status, result.objectives, set(result.runaway.direction)) == ("unbounded", None, direction)


def test_an_infeasible_problem():
    _, *rounds, last = sse_core.stream(sse_core.parse(ITEMS + "level\nvar x[i] >= 1\nmin x[1]\nsum(x[i] for i) <= 9"))
    assert (len(rounds), last.result.status, last.result.proved) == (1, "infeasible", "infeasible")


@pytest.mark.parametrize(
    ("text", "settings", "reason"),
    [
        (ITEMS + "level\nvar x[i] in [0, 9]\nmin sum(sin(x[i]) for i)", {}, "neither linear nor quadratic"),
        (ITEMS + "level\nvar x[i] in [0, 9]\nmax sum(x[i]^2 for i)", {}, "not convex"),
        (BUYERS + "level\nvar z in [0, 1]\nmin z", {}, "more than two turns"),
        (BUYERS.replace(">= 0", "in [0, 9]"), {"method": "paper"}, "method = refined"),
    ],
    ids=["curved", "nonconvex", "deep", "paper"],
)
def test_without_an_exact_route_it_is_refused_before_it_starts(text, settings, reason):
    with pytest.raises(LimitError, match=reason):
        next(sse_core.stream(sse_core.parse(text), Settings(**settings)))


def test_a_cancel_is_obeyed():
    control = Control()
    control.cancel()
    result = sse_core.solve(sse_core.parse(BUYERS), control=control)
    assert (result.stopped, result.proved) == ("cancelled", None)


def test_hours_with_quadratic_buyers_are_settled_one_by_one_too():
    tops = [20 + 7 * hour % 19 for hour in range(12)]
    text = f"""index t in 1..12
    index k in 1..3
    param top[t] = {tops}
    level
    var p[t] >= 0
    max sum((p[t] - 8) x[k, t] for k, t)
    level
    player Buyer[k]
    var x[k, t] >= 0
    max sum((top[t] - p[t]) x[k, t] - k x[k, t]^2 / 2 for t)"""
    result = solved(text)
    assert result.proved == "optimal"
    assert result.objectives[0] == pytest.approx(sum((top - 8) ** 2 / 4 for top in tops) * (1 + 1 / 2 + 1 / 3))
