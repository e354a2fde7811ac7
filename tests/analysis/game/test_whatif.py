import pytest

from sse_core import Settings, gallery, parse
from sse_core.analysis.game import whatif
from sse_core.model.settings import resolve
from tests.analysis.markets import OFFER, TWO_FOLLOWERS


def setup(key, **settings):
    problem = parse(key) if "\n" in key else gallery.entry(key).problem
    return problem, resolve(problem, Settings(**settings))


def close(*values):
    return pytest.approx(values, abs=2e-3)


@pytest.mark.parametrize(("a", "c1", "c2"), [(12, 2, 2), (15, 1, 3), (10, 2.5, 1)])
def test_the_linear_duopoly(a, c1, c2):
    duopoly = setup("markets/duopoly", params={"a": a, "c1": c1, "c2": c2})
    m1, m2 = a - c1, a - c2
    written = whatif.in_order(*duopoly, (0, 1))
    assert written.objectives == close((2 * m1 - m2) ** 2 / 8, (3 * m2 - 2 * m1) ** 2 / 16)
    assert whatif.in_order(*duopoly, (1, 0)).objectives == close((3 * m1 - 2 * m2) ** 2 / 16, (2 * m2 - m1) ** 2 / 8)
    assert whatif.other_ties(*duopoly).objectives == close(*written.objectives)
    cournot = whatif.at_once(*duopoly)
    assert tuple(cournot.x.values()) == close((2 * m1 - m2) / 3, (2 * m2 - m1) / 3)
    assert cournot.objectives == close((2 * m1 - m2) ** 2 / 9, (2 * m2 - m1) ** 2 / 9)
    assert cournot.remark == ""
    cartel = whatif.together(*duopoly, written.objectives)
    assert whatif.total(duopoly[0], cartel.objectives) == pytest.approx(max(m1, m2) ** 2 / 4, abs=1e-3)


@pytest.mark.parametrize(
    ("key", "before", "after"),
    [
        ("markets/duopoly", (12.5, 6.25), (15.625, 9.375)),
        ("markets/double_marginalisation", (8, 4), (10, 6)),
        ("markets/three_firms", (16, 8, 4), (28, 20, 16)),
    ],
)
def test_a_team_shares_its_gain_evenly_where_that_is_free(key, before, after):
    assert whatif.together(*setup(key), before).objectives == pytest.approx(after, abs=0.02)


def test_a_team_counts_costs_and_risk_against_the_total():
    text = "random w ~ discrete(0: 0.5, 2: 0.5)\nset gamma1 = 0.5\n"
    text += "level\nvar x in [0, 5]\nmax w x\nlevel\nvar y in [0, 5]\nmin (y - 1)^2 + x / 4"
    team = whatif.together(*setup(text))  # x / 2 - x^2 / 2 - x / 4 peaks at 1/4
    assert tuple(team.x.values()) == close(0.25, 1)


def test_optimist_against_pessimist():
    for ties, other, value in (("optimistic", "Pessimistic ties", 1), ("pessimistic", "Optimistic ties", 4)):
        found = whatif.other_ties(*setup("textbook/tied_follower", ties=ties))
        assert (found.name, found.objectives) == (other, close(value, 0))


def test_objectives_stay_with_their_owners_in_any_order():
    assert whatif.in_order(*setup("markets/three_firms"), (1, 2, 0)).objectives == close(4, 16, 8)
    assert [len(whatif.other_orders(levels)) for levels in (1, 2, 3, 5, 10)] == [0, 1, 5, 119, 10]


@pytest.mark.parametrize(
    "source",
    ["security/patrol", "level\nvar x binary\nmin (x - y)^2\nlevel\nvar y binary\nmax (x - y)^2"],
)
def test_a_game_of_hide_and_seek_has_no_pure_equilibrium(source):
    found = whatif.at_once(*setup(source))
    assert found.x is None and found.remark.startswith("No equilibrium was found")


def test_both_equilibria_of_a_coordination_game():
    reactions = setup(
        "level\nvar x binary\nmax 2 x y + (1 - x)(1 - y)\nlevel\nvar y binary\nmax x y + 2 (1 - x)(1 - y)"
    )
    found = whatif.at_once(*reactions)
    assert (found.x, found.remark) == ({"x": 1, "y": 1}, "Of 2 equilibria found, this is the best for Level 1.")


def test_an_equilibrium_that_best_replies_spiral_away_from():
    reactions = setup("level\nvar x in [-4, 5]\nmin (x - 8 y + 1)^2\nlevel\nvar y in [-4, 5]\nmin (y + 8 x - 2)^2")
    assert tuple(whatif.at_once(*reactions).x.values()) == close(15 / 65, 10 / 65)


def test_at_once_with_recourse_is_cournot_in_each_scenario():
    found = whatif.at_once(*setup("uncertainty/capacity_game"))
    assert tuple(found.x["q1"]) == close(4 / 3, 10 / 3, 4)  # capacity 4: 0.3 (16 - 2 q1 - q2) = 0.6 with q2 = 6


def test_an_arrangement_without_an_answer_says_why():
    assert whatif.in_order(*setup("textbook/out_of_reach"), (0, 1)).remark == "No feasible point found."
    assert "past the limit" in whatif.at_once(*setup("paper/example6", recourse="adaptive", n=1000)).remark


def test_followers_who_move_together_against_every_other_rule():
    game = setup(TWO_FOLLOWERS)
    written = whatif.in_order(*game, (0, 1))
    assert (written.objectives, written.named) == (close(108, 36, 36), {"price": pytest.approx(6, abs=1e-3)})
    assert whatif.at_once(*game).objectives == close(81, 81, 81)
    assert whatif.in_turn(*game).objectives == close(81, 40.5, 20.25)
    assert whatif.in_order(*game, (1, 0)).objectives == close(36, 72, 72)  # two leaders make 12 each
    assert whatif.total(game[0], whatif.together(*game).objectives) == pytest.approx(324, abs=1e-3)


def test_rules_that_leave_a_dual_without_meaning_say_so():
    game = setup(OFFER)
    written = whatif.in_order(*game, (0, 1))
    assert (written.objectives[0], written.named) == (pytest.approx(200), {"dual(balance)": pytest.approx(10)})
    for found in (whatif.in_order(*game, (1, 0)), whatif.at_once(*game), whatif.together(*game)):
        assert found.x is None and found.remark.startswith("dual(balance) has a meaning only while Market moves last")


def test_other_rules_may_be_unbounded():
    team = whatif.together(*setup("level\nvar x in [0, 1]\nmax 3 y - x\nlevel\nvar y >= 0\nmin y\ny >= x"))
    assert (team.x, team.lack) == (None, "unbounded") and "y rises" in team.remark
