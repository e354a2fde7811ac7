"""Proofs of games with players, cases and open bounds, against closed forms."""

import pytest

import sse_core


def solved(text):
    return sse_core.solve(sse_core.parse(text))


@pytest.mark.parametrize("count", [2, 10])
def test_a_leader_among_cournot_followers(count):
    text = f"index i in 1..{count}\nlet price = 60 - lead - sum(q[k] for k in i)\n"
    result = solved(text + "level\nvar lead >= 0\nmax price lead\nlevel\nplayer Firm[i]\nvar q[i] >= 0\nmax price q[i]")
    assert (result.proved, result.objectives[0]) == ("optimal", pytest.approx(900 / (count + 1)))


def test_with_many_variables_the_exact_route_goes_first_and_places_the_optimum_sharply():
    text = "index i in 1..40\nlevel\nvar tax >= 0\nmax tax sum(q[i] for i)\n"
    text += "level\nvar q[i] >= 0\nmax sum((100 + i - tax) q[i] - q[i]^2 for i)"
    result = solved(text)
    assert (result.proved, result.evaluations, result.x["tax"]) == ("optimal", 0, pytest.approx(120.5 / 2, rel=1e-9))


def test_a_shared_constraint_has_many_equilibria_and_the_first_players_best_is_proved():
    result = solved(
        "level\n" + "".join(f"player {it.upper()}\nvar {it} >= 0\nmin ({it} - 8)^2\na + b <= 10\n" for it in "ab")
    )
    assert (result.proved, result.x) == ("optimal", pytest.approx({"a": 8, "b": 2}, abs=2e-3))


def test_matching_pennies_is_proved_to_have_no_pure_equilibrium():
    result = solved(
        "level\nplayer A\nvar a binary\nmax (2 a - 1)(2 b - 1)\nplayer B\nvar b binary\nmin (2 a - 1)(2 b - 1)"
    )
    assert (result.status, result.proved) == ("infeasible", "infeasible")


def test_two_leaders_have_their_regrets_proved_and_no_bound():
    firm = "var {0} in [0, 12]\nmax {0} (12 - a - b - c)\n"
    result = solved(f"level\nplayer A\n{firm.format('a')}player B\n{firm.format('b')}level\n{firm.format('c')}")
    assert (result.proved, result.bound, result.x) == (
        "followers",
        None,
        pytest.approx({"a": 4, "b": 4, "c": 2}, abs=1e-4),
    )


def test_a_level_without_variables_decides_the_ties_below_it():
    result = solved("level\nvar x in [0, 1]\nmin x + y\nlevel\nmax y\nlevel\nvar y, z in [0, 1]\nmax y + z\ny + z <= 1")
    assert (result.proved, result.objectives[0]) == ("followers", pytest.approx(1))


def test_an_entrant_is_kept_out_at_the_jump():
    text = "level\nvar a in [0, 20]\nmax (20 - a - b) a\nlevel\nvar b in [0, 20]\nmax if(b > 0, (20 - a - b) b - 9, 0)"
    result = sse_core.solve(sse_core.parse(text), sse_core.Settings(prove="full", time_limit=60))
    assert (result.proved, result.objectives[0]) == ("optimal", pytest.approx(14 * 6))


def test_a_strict_condition_proves_no_value_that_only_its_edge_would_reach():
    result = solved("level\nvar x in [0, 1]\nmin if(x < 0, -5, x)")
    assert result.objectives[0] == pytest.approx(0) and (result.bound is None or result.bound <= 1e-6)


def test_a_branch_that_is_not_taken_may_be_undefined():
    result = solved("level\nvar x in [-4, 4]\nmin if(x >= 1, sqrt(x - 1) + 3, (x + 2)^2)")
    assert (result.proved, result.x["x"]) == ("optimal", pytest.approx(-2, abs=1e-4))


def test_an_optimum_far_beyond_the_numbers_in_play_is_not_missed():
    result = solved("level\nvar x, y >= 0\nmin (x - 1)^2 + y (1000 - y) + 0.0001 y^3 + x y")
    least = min(y * (1000 - y) + 1e-4 * y**3 + 1 for y in range(6000, 6300))
    assert result.bound is None or result.bound <= least
    assert result.proved != "optimal" or result.objectives[0] <= least + 1e-6 * abs(least)
