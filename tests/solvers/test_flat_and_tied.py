"""A minimum is no tie, however flat it is; and a real tie is found, whatever hides it."""

import pytest

import sse_core
from tests.expectations import assert_optimum
from tests.solvers.test_hard_cases import game, search

LEADER = "x in [0, 15]; min (x - 4)^2 - 30 y"
FLAT = ["{0}^4", "{0}^6", "|{0}|^3", "(1 + x) {0}^4", "(1 + y) {0}^8", "log(1 + {0}^4)", "cosh({0} / 10) - {0}^2 / 200"]


@pytest.mark.parametrize("shape", FLAT)
@pytest.mark.parametrize("seed", range(3))
def test_the_leader_gains_nothing_from_a_flat_minimum(seed, shape):
    follower = "y in [0, 40]; min " + shape.format("(x + 3 y - 18)")
    assert_optimum(search(game(LEADER, follower), seed), -164, 1e-6)


@pytest.mark.parametrize("shape", [FLAT[0], FLAT[3], FLAT[5]])
@pytest.mark.parametrize("seed", range(3))
def test_a_flat_minimum_is_placed_well_enough_for_the_one_feasible_move(seed, shape):
    follower = "y in [0, 20]; min " + shape.format("(x + 2 y - 15)")
    assert_optimum(search(game("x in [0, 5]; min (10 - x)^3 + (10 - y)^3; y <= x", follower), seed), 250)


@pytest.mark.parametrize(
    "followers",
    [
        ["y, z in [0, 40]; min (x + 2 y + z - 18)^4 + (y - z)^2"],
        ["y, z, u in [0, 40]; min (x + y + z + u - 18)^4 + (y - z)^2 + (u - z)^2"],
        ["y, z, u in [0, 40]; min (x + y + z + u - 18)^4 + (y - z)^4 + (u - z)^4"],
        ["y in [0, 40]; min (x + 2 y + z - 18)^4", "z in [0, 40]; min (z - y)^2"],
    ],
)
def test_flat_minima_in_several_variables(followers):
    assert_optimum(search(game(LEADER, *followers), 1), -164)


@pytest.mark.parametrize(("gates", "demand", "top"), [(3, 10, 100), (4, 64, 50), (5, 64, 50)])
def test_gates_that_are_indifferent_once_the_traffic_has_stopped(gates, demand, top):
    tolls = [f"t{gate}" for gate in range(gates)]
    text = game(*(f"{toll} in [0, {top}]; max {toll} traffic" for toll in tolls))
    assert_optimum(search(f"{text}let traffic = max(0, {demand} - {' - '.join(tolls)})"), demand**2 / 2 ** (gates + 1))


def test_a_suggested_reply_that_gains_nothing_leaves_the_answer_its_digits():
    text = game(*(f"t{gate} in [0, 50]; max t{gate} traffic" for gate in range(5)))
    problem = sse_core.parse(f"{text}let traffic = max(0, 64 - t0 - t1 - t2 - t3 - t4)")
    assert sse_core.solve(problem, sse_core.Settings(seed=2)).objectives[0] == pytest.approx(64, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_tie_between_two_edges_of_a_curved_constraint(seed):
    leader = "a, b in [0, 1]; min (a - 2)^2 + (b - 2)^2 + tan(y); tan(y) <= b, a >= b^3, b >= a^3"
    follower = "y in [-1.5, 1.5]; min (b - tan(y))^2; (b - tan(y))^2 >= 1"
    assert_optimum(search(game(leader, follower), seed), 2)
