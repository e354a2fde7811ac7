"""One small problem for each way in which a nested search goes wrong. Every answer is a closed form."""

import math

import pytest

import sse_core
from tests.expectations import assert_optimum


def game(*levels, ties="optimistic"):
    return f"set ties = {ties}\n" + "".join("level\nvar " + level.replace(";", "\n") + "\n" for level in levels)


def search(text, seed=0):
    return sse_core.solve(sse_core.parse(text), sse_core.Settings(seed=seed, prove="off"))


BITS = [f"b{i}" for i in range(1, 17)]
CASES = {
    "a flat bottom is not a tie": (game("x in [-5, 5]; min x^2 + y", "y in [-5, 7]; min y^4"), 0),
    "nor is a flatter one": (game("x in [-5, 5]; min x^2 + y", "y in [-5, 7]; min y^6"), 0),
    "the follower has one feasible point": (
        game("x in [-3, 3]; min (x - 1)^2 + y", "y in [-9, 9]; min 1e4 y; y^2 <= 0"),
        0,
    ),
    "tied at one irrational move": (
        game("x in [0, 3]; min (y - 0.3)^2 + x", "y in [0, 1]; min (x^2 - 0.005) y"),
        math.sqrt(0.005),
    ),
    "tied on a line of moves": (
        game("a, b in [-2, 2]; min a^2 + b^2 + 5 (y - 0.3)^2", "y in [0, 1]; min (a + b - 1) y"),
        1 / 2,
    ),
    "tied on a plane of moves": (
        game("a, b, c in [-2, 2]; min a^2 + b^2 + c^2 + 5 (y - 0.3)^2", "y in [0, 1]; min (a + b + c - 1) y"),
        1 / 3,
    ),
    "tied on a sphere": (
        game("x in [0, 1]; min u + v + w^2", "u, v, w in [-2, 2]; min (u^2 + v^2 + w^2 - x)^2"),
        -math.sqrt(2),
    ),
    "twin minima closer than a cell": (
        game("x in [0, 4]; min (x - 2)^2 + 2 y", "y in [-5, 5]; min (y^2 - x^2)^2", ties="pessimistic"),
        3,
    ),
    "a flat stretch that shrinks to a point": (
        game(
            "a, b in [0, 10]; max 8 a + 10 b + 2 u - v; a + b <= 10",
            "u, v in [0, 10]; max u + v; u + v <= 20 + a - b",
            ties="pessimistic",
        ),
        100,
    ),
    "one tied reaction breaks the leader's constraint": (
        game(
            "x in [0, 3]; max x; u + 2 v + 3 w <= 3",
            "u, v, w in [0, 5]; max u + v + w; u + v + w <= x",
            ties="pessimistic",
        ),
        1,
    ),
    "a tie passes an indifferent middle level": (
        game(
            "x in [0, 2]; min x^2 - u - z",
            "u, v, w in [0, 3]; max u + v + w; u + v + w <= x",
            "z in [0, 1]; min 0 z + u",
        ),
        -1.25,
    ),
    "a curved equality below": (
        game("x in [0, 2]; min x^2 + sqrt(3) u", "u, v, w in [-2, 2]; min u + v + w; u^2 + v^2 + w^2 = 3 x^2"),
        -0.75,
    ),
    "an equality on the reactions": (
        game(
            "a, b, c in [-2, 2]; min u + v + w; u^2 + v^2 + w^2 = 1",
            "u, v, w in [-3, 3]; min (u - a)^2 + (v - b - u)^2 + (w - c)^2",
        ),
        -math.sqrt(3),
    ),
    "a follower with kinks": (
        game(
            "a, b in [-2, 2]; min (u - 1)^2 + (v - 0.5)^2", "u, v, w in [-3, 3]; min max(|u - a|, |v + w - b|, |u - w|)"
        ),
        0,
    ),
    "a box far too wide": (
        game("x in [-1e4, 1e4]; min (x - 1)^2 + y^2", "y in [-1e4, 1e4]; min (y - x)^4 + (y - x)^2"),
        0.5,
    ),
    "a wide box and a tiny objective": (
        game("x in [-1e4, 1e4]; min (x - 1)^2 + y^2", "y in [-1e4, 1e4]; min 1e-6 ((y - x)^4 + (y - x)^2)"),
        0.5,
    ),
    "too many whole numbers to list": (
        game(
            "a, b in [0, 5000] integer; min (a - 1234)^2 + (b - 77)^2 + y", "y in [0, 100000] integer; min (3 y - a)^2"
        ),
        411,
    ),
    "sixteen binary choices below": (
        game(
            "x in [0, 16] integer; max total - 9.5 x",
            f"{', '.join(BITS)} binary; max total; {' + '.join(BITS)} <= x",
        )
        + f"let total = {' + '.join(f'{i} b{i}' for i in range(1, 17))}",
        24.5,
    ),
    "undefined where the leader would like": (game("x in [-1, 4]; min x", "y in [0, 1]; min y + sqrt(x - 2)"), 2),
    "undefined everywhere": (game("x in [1, 4]; min x", "y in [1, 2]; min log(-x y)"), None),
    "variables that cannot move": (
        game("x in [2, 2]; min x + y", "y in [3, 3]; min (y - x)^2", "u, v, w in [1, 1]; min u v w"),
        5,
    ),
    "one level": (game("u, v in [-2, 2]; min 100 (v - u^2)^2 + (1 - u)^2 + 1"), 1),
    "a leader with recourse only": (
        "random d ~ discrete(2: 0.5, 6: 0.5)\nlevel\nrecourse r in [0, 9]\nmin E[(r - d)^2] + y\nr <= y\n"
        "level\nvar y in [0, 9]\nmin E[(y - d)^2]",
        6,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_hard_case(name):
    text, value = CASES[name]
    assert_optimum(search(text), value)


def test_a_needle_that_the_search_misses_is_found_by_the_check_and_learned():
    needle = "y in [0, 10]; min (y - 2)^2 / 50 - 3 exp(-2500 (y - 7.3)^2)"
    rounds = list(sse_core.stream(sse_core.parse(game("x in [0, 1]; min x + y", needle))))
    assert rounds[20].best.objectives[0, 0] < 3  # the leader was fooled while it sampled
    assert_optimum(rounds[-1].result, 7.3, 1e-4)


def test_an_infeasible_problem_names_the_constraint_that_came_closest():
    result = sse_core.solve(sse_core.parse(game("x in [0, 1]; min x; y >= 2.5", "y in [0, 9]; min (y - 2 x)^2")))
    assert (result.status, result.x, result.objectives) == ("infeasible", None, None)
    assert (result.missed.text, result.missed.slack) == ("y >= 2.5", pytest.approx(-0.5))
