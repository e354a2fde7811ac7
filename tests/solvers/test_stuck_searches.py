"""Problems on which a local search stops short: feasible sets in pieces, whole numbers in a valley, many variables."""

import pytest

from tests.expectations import assert_optimum
from tests.solvers.generated import robust_portfolio, whole_production
from tests.solvers.test_hard_cases import game, search


@pytest.mark.parametrize("seed", range(2))
def test_a_follower_reaches_the_best_of_its_shells(seed):
    """The leader gains whatever the follower loses, and the follower can always take 0."""
    size = "u^2 + v^2 + w^2"
    follower = f"u, v, w in [-5, 10]; min u^2 + v^2 + (w - x)^2; {size} >= floor({size} + 0.5)"
    assert_optimum(search(game("x in [-5, 2]; min x^2 - u^2 - v^2 - (w - x)^2", follower), seed), 0, 1e-6)


@pytest.mark.parametrize("rule", ["{0} >= floor({0} + 0.5)", "{0} >= ceil({0} - 0.5)"])
@pytest.mark.parametrize(("wish", "size"), [(0.55, 0.5), (0.95, 1)])
def test_a_follower_slides_along_a_step_to_the_nearest_point_of_a_shell(rule, wish, size):
    """Squared lengths between 0.5 and 1 are ruled out, so it keeps the direction (1, 2, 2) / 3 of its wish."""
    follower = "u, v, w in [-3, 4]; min (u - x)^2 + (v - 2 x)^2 + (w - 2 x)^2; " + rule.format("u^2 + v^2 + w^2")
    leader = f"x in [{wish**0.5 / 3}, {wish**0.5 / 3 + 0.001}]; min x + u"
    assert_optimum(search(game(leader, follower)), (wish**0.5 + size**0.5) / 3, 1e-6)


def test_a_follower_whose_free_minimum_is_ruled_out_stops_at_the_nearest_edge():
    follower = "u, v, w in [-3, 3]; min (u - x)^2 + v^2 + w^2; u^2 + v^2 + w^2 >= 1"
    assert_optimum(search(game("x in [0.1, 2]; min (x - 0.5)^2 + u", follower)), 1, 1e-6)


def test_a_tie_without_the_curved_constraint_is_settled_within_it():
    follower = "u, v, w in [0, 2]; min (u - x)^2 + (v - w)^2; v^2 + w^2 + u >= 3"
    assert_optimum(search(game("x in [0, 1]; min v - x", follower)), 0, 1e-6)


@pytest.mark.parametrize("goods", [3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_whole_numbers_with_recourse_against_one_integer_programme(seed, goods):
    text, value = whole_production(seed, goods)
    assert_optimum(search(text, seed), value, 1e-6)


@pytest.mark.parametrize("assets", [5, 25])
def test_a_leader_on_a_simplex_above_a_follower_in_an_ellipsoid(assets):
    text, value = robust_portfolio(assets)
    assert_optimum(search(text), value, 1e-6)
