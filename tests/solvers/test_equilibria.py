"""Players who move at once, mostly by the search alone, against closed forms and enumeration."""

import itertools

import numpy as np
import pytest

from sse_core import Finished, InputError, Round, Settings, parse, react, solve, stream

N_FOLLOWERS = """
param n = 3 in [1, 40] integer
index i in 1..n
let price = 60 - lead - sum(q[i] for i)
level Leader
  var lead >= 0
  max price lead
level Followers
  player Firm[i]
    var q[i] >= 0
    max price q[i]
"""


def search(text, **settings):
    return solve(parse(text), Settings(prove="off", **settings))


def players(*blocks):
    return "level\n" + "".join(f"player P{at}\n{block.replace('; ', chr(10))}\n" for at, block in enumerate(blocks))


def near(*values):
    return pytest.approx(values, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("n", [1, 2, 3, 10])
def test_a_leader_with_cournot_followers(n):
    result = search(N_FOLLOWERS, params={"n": n})
    assert result.status == "verified" and not result.equilibria
    assert result.objectives == near(900 / (n + 1), *[(30 / (n + 1)) ** 2] * n)
    assert [(it.level, it.player, it.passed) for it in result.regrets] == [(1, at + 1, True) for at in range(n)]


def test_the_followers_react_together_to_a_given_move():
    reply = react(parse(N_FOLLOWERS), {"lead": 20}, Settings(params={"n": 4}))
    assert reply.feasible and tuple(reply.x.values()) == near(20, 8, 8, 8, 8)


def test_one_level_is_a_nash_game_in_which_everyone_has_a_regret():
    costs = (2, 4, 20)  # the third stays out
    result = search(
        "let p = 24 - q0 - q1 - q2\n" + players(*(f"var q{i} >= 0; max (p - {c}) q{i}" for i, c in enumerate(costs)))
    )
    assert result.status == "verified" and tuple(result.x.values()) == near(8, 6, 0)
    assert [(it.level, it.player) for it in result.regrets] == [(0, 0), (0, 1), (0, 2)]


@pytest.mark.parametrize(
    ("text", "objectives"),
    [
        (players("var a >= 0; max 8 a / (a + b) - a", "var b >= 0; max 4 b / (a + b) - b"), (32 / 9, 4 / 9)),
        (players(*(f"var {it} in [0.01, 9]; max 9 {it} / (a + b + c) - {it}" for it in "abc")), (1, 1, 1)),
        (players(*(f"var {it} >= 0; max 100 {it} / (a + b + c + d) - {it}" for it in "abcd")), [6.25] * 4),
        (players("var x in [-4, 5]; min (x - 8 y + 1)^2 + y", "var y in [-4, 5]; min (y + 8 x - 2)^2"), (10 / 65, 0)),
        (
            players("var g in [0, 9]; max log(10 - g) + log(g + h)", "var h in [0, 9]; max log(10 - h) + log(g + h)"),
            [2 * np.log(20 / 3)] * 2,
        ),
        (
            "let p = 30 - a - b - c - d\n"
            + players("var a >= 0; max p a", "var b >= 0; max p b")
            + players("var c >= 0; max p c", "var d >= 0; max p d"),
            (100 / 3, 100 / 3, 100 / 9, 100 / 9),
        ),
        (
            "let p = 24 - a - b - c - d\nlevel\nvar a in [0, 24]\nmax p a\n"
            + players("var b in [0, 24]; max p b", "var c in [0, 24]; max p c")
            + "level\nvar d in [0, 24]\nmax p d",
            (24, 8, 8, 4),
        ),
        (
            "random a ~ samples(6, 12)\nlet p = a - u - v\n"
            + players("recourse u >= 0; max E[p u]", "recourse v >= 0; max E[p v]"),
            (10, 10),
        ),
    ],
    ids=[
        "contest",
        "three rivals",
        "four rivals",
        "spiral",
        "public good",
        "two and two",
        "in the middle",
        "in each scenario",
    ],
)
def test_closed_forms(text, objectives):
    result = search(text)
    assert result.status == "verified" and result.objectives == pytest.approx(objectives, abs=1e-5)


def test_the_best_equilibrium_for_the_first_player_is_reported_and_the_other_listed():
    result = search(players("var x binary; max 2 x y + (1 - x)(1 - y)", "var y binary; max x y + 2 (1 - x)(1 - y)"))
    assert result.x == {"x": 1, "y": 1}
    assert [(it.level, it.x, it.objectives) for it in result.equilibria] == [(0, {"x": 0, "y": 0}, (1, 2))]


@pytest.mark.parametrize(("ties", "value"), [("optimistic", 2), ("pessimistic", 0)])
@pytest.mark.parametrize("domain", ["binary", "in [0, 1]"])
def test_several_equilibria_are_a_tie(ties, value, domain):
    text = "level\nvar s in [0, 1]\nmax a + b - (s - 0.5)^2\n"
    result = search(text + players(f"var a {domain}; max a (b - 0.3)", f"var b {domain}; max b (a - 0.6)"), ties=ties)
    assert result.status == "verified" and result.objectives[0] == pytest.approx(value)
    assert {it.level for it in result.equilibria} == {1}


@pytest.mark.parametrize("domain", ["binary", "in [0, 1]"])
def test_hide_and_seek_has_no_equilibrium(domain):
    game = players(f"var a {domain}; min (a - b)^2", f"var b {domain}; max (a - b)^2")
    for above in ("", "level\nvar s in [0, 1]\nmax s\n"):
        result = search(above + game)
        assert (result.status, result.unsettled) == ("infeasible", bool(above))


def test_a_move_that_leaves_no_equilibrium_is_infeasible():
    game = players(
        "var a binary; min (a - b)^2", "var b binary; max s (a - b)^2 + 2 b"
    )  # b = 1 is dominant up to s = 2
    result = search("level\nvar s in [0, 5]\nmax s\n" + game)
    assert result.status == "verified" and result.x["s"] == pytest.approx(2)


def test_players_who_drive_each_other_on_for_ever_have_no_equilibrium():
    result = search(players("var a >= 0; min (a - 2 b - 1)^2", "var b >= 0; min (b - 2 a - 1)^2"))
    assert (result.status, result.unsettled, result.runaway) == ("infeasible", 0, None)


def test_the_lower_price_takes_all_so_both_charge_the_cost():
    game = players(
        *(
            f"var {a} in [0, 50]; max ({a} - w) (50 - {a}) if({a} < {b}, 1, if({a} = {b}, 0.5, 0))"
            for a, b in ("uv", "vu")
        )
    )
    alone = search("param w = 7.3\n" + game)
    assert alone.status == "verified" and tuple(alone.x.values()) == near(7.3, 7.3)
    supplied = search("level\nvar w in [0, 45]\nmax w (50 - min(u, v))\n" + game)
    assert supplied.status == "verified" and supplied.objectives[0] == pytest.approx(625, rel=1e-5)


def test_a_constraint_binds_only_its_own_player():
    result = search(players("var a in [0, 500]; max a; a + b <= 300", "var b in [0, 500]; min (b - 200)^2"))
    assert tuple(result.x.values()) == near(100, 200)


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_players_changes_nothing_where_the_equilibrium_is_unique(seed):
    generator = np.random.default_rng(seed)
    cross, wishes = generator.uniform(-0.9, 0.9, (3, 3)).round(2), generator.uniform(-2, 8, 3).round(2)
    rivals = [" + ".join(f"{cross[i, j]} y{j}" for j in range(3) if j != i) for i in range(3)]
    blocks = [
        f"var y{i} in [0, 4]; min y{i}^2 + y{i} ({rivals[i]} - {wishes[i]} + x)" + f" + exp(y{i} / 4)" * (seed % 2)
        for i in range(3)
    ]
    leader = "level\nvar x in [0, 3]\nmin (x - 1)^2 + (y0 - y1)^2 + y2\n"
    first, *others = (
        search(leader + players(*(blocks[i] for i in order))) for order in ((0, 1, 2), (2, 0, 1), (1, 0, 2))
    )
    for other in others:
        assert other.status == "verified" and other.x == pytest.approx(first.x, abs=1e-3)
        assert other.objectives[0] == pytest.approx(first.objectives[0], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_games_in_whole_numbers_against_enumeration(seed):
    factors = np.random.default_rng(seed).integers(-4, 5, (3, 5))
    names = "abc"

    def payoff(player, at):
        own, others = at[player], [at[it] for it in range(3) if it != player]
        return factors[player] @ [own, own**2, own * others[0], own * others[1], others[0]]

    def block(player):
        own, (one, two) = names[player], names.replace(names[player], "")
        terms = zip(factors[player], (own, f"{own}^2", f"{own} {one}", f"{own} {two}", one), strict=True)
        return f"var {own} in [0, 3] integer; max " + " + ".join(f"({factor}) {term}" for factor, term in terms)

    stable = [
        at
        for at in itertools.product(range(4), repeat=3)
        if all(payoff(it, at) >= payoff(it, (*at[:it], move, *at[it + 1 :])) for it in range(3) for move in range(4))
    ]
    result = search(players(*map(block, range(3))))
    assert (result.objectives or [None])[0] == max((payoff(0, at) for at in stable), default=None)
    assert len(result.equilibria) == min(max(len(stable) - 1, 0), 8)


def test_each_player_has_samples_in_every_round():
    events = list(
        stream(
            parse(players("var a in [0, 9]; max (9 - a - b) a", "var b in [0, 9]; max (9 - a - b) b")),
            Settings(prove="off"),
        )
    )
    rounds = [it for it in events if isinstance(it, Round)]
    assert rounds and all([len(samples.points) > 0 for samples in it.samples] == [True, True] for it in rounds)
    assert isinstance(events[-1], Finished) and tuple(rounds[-1].best.points[0]) == near(3, 3)


def test_the_papers_method_refuses_players_rather_than_solve_another_game():
    with pytest.raises(InputError, match="those of Followers move at once"):
        search(N_FOLLOWERS, method="paper")


def test_a_game_in_large_units_is_proved_like_any_other():
    result = solve(parse(N_FOLLOWERS.replace("60 - lead - sum(q[i] for i)", "90000 - (lead + sum(q[i] for i)) / 1000")))
    assert result.proved == "optimal" and result.objectives[0] == pytest.approx(45000**2 * 1000 / 4)
