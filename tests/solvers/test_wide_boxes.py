"""Widening a bound that does not bind changes no answer."""

import re

import numpy as np
import pytest

import sse_core
from sse_core.solvers.reactions import ReactionMap
from tests.expectations import assert_optimum
from tests.solvers.generated import linear_bilevel, pricing, quadratic_chain
from tests.solvers.test_hard_cases import game, search


def widened(text, seed):
    """Each declaration gets bounds of its own, from 1e3 to 1e9."""
    rng = np.random.default_rng(seed)
    return re.sub(r"in \[.*?\]", lambda _: "in [-1e{}, 1e{}]".format(*rng.integers(3, 10, 2)), text)


def with_bounds_as_constraints(text):
    def limits(found):
        return found[0] + "".join(f"{name} >= 0\n{name} <= 10\n" for name in found[1].split(", "))

    return re.sub(r"var (.*) in \[0, 10\]\nmin .*\n", limits, text)


@pytest.mark.parametrize("sizes", [(1, 1), (2, 2), (3, 4), (1, 1, 1), (1, 2, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_quadratic_chains(seed, sizes):
    text, value = quadratic_chain(seed, sizes)
    assert_optimum(search(widened(text, seed), seed), value)


@pytest.mark.parametrize("sizes", [(1, 2), (2, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_linear_problems(seed, sizes):
    text, value = linear_bilevel(seed, sizes)
    assert_optimum(search(widened(with_bounds_as_constraints(text), seed), seed), value)


@pytest.mark.parametrize(("goods", "top"), [(1, 1e9), (2, 1e3), (3, 1e6), (4, 1e9)])
def test_prices_that_sell_nothing_over_most_of_the_box(goods, top):
    text, value = pricing(goods, goods, top)
    assert_optimum(search(text), value)


CASES = {
    "constraints keep both variables small": (
        game("x in [0, 1e9]; min x - 4 y", "y in [0, 1e9]; min y; x + y >= 3, y <= 2 x, 2 x + y <= 12, 3 x - 2 y <= 4"),
        -12,
    ),
    "only the constraints together do": (
        game(
            "x in [-1e9, 1e9]; min x - 4 y",
            "y in [-1e9, 1e9]; min y; x + y >= 3, y <= 2 x, 2 x + y <= 12, 3 x - 2 y <= 4",
        ),
        -12,
    ),
    "a leader's cap does not bind the follower": (
        game("x in [0, 1e6]; max x; y <= 3, x <= 9", "y in [0, 1e6]; min (y - x)^2"),
        3,
    ),
    "the numbers in play are large": (game("x in [0, 1e9]; max x y / 1e12", "y in [0, 1e9]; max (4e6 - x - y) y"), 2),
    "one is large and one is small": (
        game("x in [0, 1e9]; min (x - 2)^2 + y / 1e6", "y in [0, 1e9]; min (y - 2e6 x)^2"),
        3,
    ),
    "the follower's best move is far from a good one": (
        game("x in [-1e6, 1e6]; min (x - 1)^2 + y / 1e5", "y in [0, 1e6]; min min((y - x)^2, (y / 1e4 - 30)^2 - 1)"),
        3,
    ),
    "a follower that is not quadratic": (
        game(
            "x in [-1e6, 1e6]; min (x - 3)^2 + (u + v + w)^2 / 9",
            "u, v, w in [-1e6, 1e6]; min cosh(u - x) + cosh(v - u) + cosh(w - v)",
        ),
        4.5,
    ),
    "whole numbers": (
        game("a, b in [0, 1e7] integer; max a y + b y - a^2 - 2 b^2", "y in [0, 1e7]; max (36 - a - b - y) y"),
        69,
    ),
    "recourse": (
        "random d ~ discrete(2: 0.5, 6: 0.5)\nlevel\nvar x in [0, 1e8]\nrecourse r in [0, 1e8]\n"
        "min x^2 + E[r^2]\nx + r >= d",
        12,
    ),
    "infeasible": (game("x in [0, 1e9]; min x; y >= x + 1", "y in [0, 1e9]; min (y - x)^2"), None),
}


@pytest.mark.parametrize("name", CASES)
def test_wide_case(name):
    text, value = CASES[name]
    assert_optimum(search(text), value)


def test_a_given_move_gets_its_reaction_though_the_leader_may_not_make_it():
    problem = sse_core.parse(game("x in [0, 1e6]; max x; x <= 9", "y in [0, 1e9]; max y; y <= 2 x"))
    assert ReactionMap(problem).react({"x": 5000}).x["y"] == pytest.approx(10000)


def test_the_paper_method_keeps_the_declared_box():
    problem = sse_core.parse(game("x in [0, 1000]; max x; x <= 9", "y in [0, 1000]; max y; y <= x"))
    started = next(sse_core.stream(problem, sse_core.Settings(method="paper", beta=100)))
    assert [axis.upper for axis in started.axes] == [1000, 1000]
