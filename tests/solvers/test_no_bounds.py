"""Variables without bounds, by the search alone."""

import numpy as np
import pytest
from scipy.optimize import linprog

from sse_core import Control, InputError, Settings, parse, react, solve, stream
from sse_core.solvers.widening import Widening

DUOPOLY = "param a = 24; level; var x >= 0; max (a - x - y) x; level; var y >= 0; max (a - x - y) y"


def problem(text):
    return parse(text.replace("; ", "\n"))


def search(text, **settings):
    return solve(problem(text), Settings(prove="off", **settings))


@pytest.mark.parametrize("size", [0.01, 24, 5e4, 3e8])
def test_the_answer_is_found_at_any_magnitude(size):
    result = search(DUOPOLY, params={"a": size})
    assert result.status == "verified" and result.objectives[0] == pytest.approx(size**2 / 8, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("level; var x; min (x + 700)^2 + 1", 1),
        ("level; var x <= 5; min (x + 3)^2 - 2", -2),
        ("level; var x >= 0; max x - 1e-7 x^2", 2.5e6),
        ("level; var x >= 0; max log(1 + x) - x / 1000000", 12.815511557964),
        ("level; var k >= 0 integer; max 101 k - k^2", 2550),
        ("level; var x, z; min x^2 + z^2; x + z >= 2000", 2e6),
        ("level; var x in [0, 2]; max y; level; var y >= 0; min (y - x^20)^2", 2**20),
        ("level; var x >= 0; min (x - 1)^2; level; var y; min 0 y", 0),
        ("level; var x >= 0; min (x - 1)^2 + 1; level; var y >= 0; min x; y >= x", 1),
        ("random d ~ samples(10, 3000); level; var x >= 0; recourse z >= 0; min x + E[1.5 z]; x + z >= d", 2252.5),
        ("level; max -(y - 3)^2; level; var y; min (y - 5)^2", -4),
        ("level; var x in [0, 9]; max x; level; min x; x <= 4", 4),
    ],
)
def test_optima(text, value):
    result = search(text)
    assert result.status == "verified" and result.objectives[0] == pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "direction"),
    [
        ("level; var x >= 0; max x", {"x": 1}),
        ("level; var x; var z in [0, 1]; min x + z", {"x": -1}),
        ("level; var x >= 1; max log(x)", {"x": 1}),
        ("level; var x >= 0 integer; max x", {"x": 1}),
        ("level; var x, z >= 0; max x + z; x - z = 3", {"x": 1, "z": 1}),
        ("level; var x >= 0; max -(x - 1)^2 + x^3 / 100000", {"x": 1}),
        ("level; var x >= 0; max y; level; var y >= 0; min (y - x)^2", {"x": 1, "y": 1}),
        ("level; var x in [0, 1]; max y; level; var y >= 0; min max(x - y, 0)", {"y": 1}),
        ("random d ~ samples(1, 2); level; var x in [0, 1]; recourse z >= 0; max E[z] + x; z >= d", {"z": 1}),
    ],
)
def test_a_leader_that_can_improve_without_end(text, direction):
    result = search(text)
    assert (result.status, result.x, result.objectives, result.closest) == ("unbounded", None, None, None)
    assert (result.runaway.player, dict(result.runaway.direction)) == (0, direction)


def test_a_follower_that_can_improve_without_end_has_no_reaction():
    always = search("level; var x in [1, 2]; max x; level; var y >= 0; max x y")
    assert (always.status, always.closest, always.runaway.player) == ("infeasible", None, 1)
    assert always.runaway.direction == (("y", 1),)
    beyond_three = "level; var x in [0, 5]; max x; level; var y >= 0; max (x - 3) y"
    assert search(beyond_three).objectives[0] == pytest.approx(3, abs=1e-6)
    assert not react(problem(beyond_three), {"x": 4}).feasible


def test_a_player_among_others_that_can_improve_without_end():
    result = search("level; player A; var a >= 0; min (a - 1)^2; player B; var b; min a b + b")
    assert (result.status, result.runaway.player, result.runaway.direction) == ("unbounded", 1, (("b", -1),))


def test_constraints_that_contradict_each_other_are_not_taken_for_that():
    result = search("level; var x, z >= 0; max x; x - z >= 1; z - x >= 1")
    assert (result.status, result.runaway) == ("infeasible", None) and result.missed


def test_a_reaction_to_a_move_far_outside_the_picture():
    reply = react(problem("level; var x >= 0; min (x - 1)^2; level; var y; min (y + 3 x)^2"), {"x": 1e5})
    assert reply.feasible and reply.x["y"] == pytest.approx(-3e5)


def test_the_picture_fits_the_answer():
    started = next(stream(problem(DUOPOLY)))
    assert all(axis.lower == 0 and 12 < axis.upper <= 100 for axis in started.axes)


def test_the_papers_method_needs_bounds():
    with pytest.raises(InputError, match="that of x has no end"):
        search(DUOPOLY, method="paper")


@pytest.mark.parametrize("seed", range(20, 32))
def test_linear_programs_against_highs(seed):
    generator = np.random.default_rng(seed)
    rows, costs = generator.integers(-4, 6, (2, 3)), generator.integers(-5, 6, 3)
    sides = generator.integers(-3, 20, 2) * 10.0 ** generator.integers(-1, 5)
    first, second, cost = (" + ".join(f"({it}) x{at}" for at, it in enumerate(row)) for row in (*rows, costs))
    text = f"level; var x0; var x1, x2 >= 0; min {cost}; {first} <= {sides[0]}; {second} = {sides[1]}"
    bounds = [(None, None), (0, None), (0, None)]
    truth = linprog(costs, rows[:1], sides[:1], rows[1:], sides[1:], bounds, options={"presolve": False})
    alone, following = search(text), search(f"level; var z in [0, 1]; min z + {cost}; {text}")
    assert alone.status == {0: "verified", 2: "infeasible", 3: "unbounded"}[truth.status]
    assert following.status == ("verified" if truth.success else "infeasible")
    for result in (alone, following):
        assert bool(result.runaway) == (truth.status == 3)
        assert not truth.success or result.objectives[0] == pytest.approx(truth.fun, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("level; var x >= 0; max x", "unverified"),
        ("level; var x in [1, 2]; max x; level; var y >= 0; max y", "infeasible"),
    ],
)
def test_a_run_that_is_stopped_at_an_open_end_claims_nothing(text, status, monkeypatch):
    control, settled = Control(), Widening.settled
    monkeypatch.setattr(Widening, "settled", lambda *args: control.cancel() or settled(*args))
    result = solve(problem(text), Settings(prove="off"), control)
    assert (result.status, result.stopped, result.runaway) == (status, "cancelled", None)


@pytest.mark.parametrize("seed", range(4))
def test_a_wider_box_lends_the_leader_nothing_by_its_coarser_replies(seed):
    text = "level; var w >= 0; max (w - 1) exp(-0.5 p); level; var p >= 0; max (p - w) exp(-0.5 p)"
    result = solve(problem(text), Settings(seed=seed, prove="off"))
    assert result.objectives[0] == pytest.approx(2 * np.exp(-2.5), abs=1e-8)  # at w = 3, p = w + 2
