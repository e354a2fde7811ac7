"""With players, duals and open bounds, what is claimed agrees with enumeration."""

import math
from functools import partial

import pytest

import sse_core
from tests.exact import open_games
from tests.exact.running import directly

KINDS = {
    "whole": open_games.whole_players,
    "one level": partial(open_games.whole_players, has_leader=False),
    "pessimistic": partial(open_games.whole_players, ties="pessimistic"),
    "quadratic": open_games.quadratic_players,
    "linear": open_games.linear_players,
    "dual": partial(open_games.linear_players, has_peers=False),
    "market": open_games.market,
}
UNSURE = ("pessimistic",)  # its bound is the optimistic one


def assert_true(status, proved, bound, reached, least):
    slack = 2e-6 * max(1, abs(least)) if math.isfinite(least) else 0
    assert proved != "infeasible" or least == math.inf
    assert status != "unbounded" or least == -math.inf
    assert bound is None or bound <= least + slack
    assert proved not in ("optimal", "followers") or reached >= least - 10 * slack
    assert proved != "optimal" or reached <= least + slack


def check_directly(text, least, seconds=60):
    """Returns whether it was settled."""
    found = directly(text, seconds)
    reached = found.answer.outcome and found.answer.outcome.objectives[0]
    assert_true(found.answer.status, found.proved, found.bound, reached, least)
    return found.is_final


def check_run(text, least):
    result = sse_core.solve(sse_core.parse(text), sse_core.Settings(rho=3))
    assert_true(result.status, result.proved, result.bound, result.objectives and result.objectives[0], least)
    return result.proved in ("optimal", "infeasible") or result.status == "unbounded"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_a_route_settles_the_game_without_the_search(kind, seed):
    assert check_directly(*KINDS[kind](seed)) or kind in UNSURE


def test_the_leader_gains_nothing_by_a_near_equilibrium_of_an_ill_conditioned_game():
    text, least = open_games.quadratic_players(110)
    assert sse_core.solve(sse_core.parse(text)).objectives[0] == pytest.approx(least)


@pytest.mark.parametrize("seed", [4, 5])
@pytest.mark.parametrize("kind", KINDS)
def test_a_run_settles_the_game(kind, seed):
    assert check_run(*KINDS[kind](seed)) or kind in UNSURE
