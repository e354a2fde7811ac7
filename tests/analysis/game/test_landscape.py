import numpy as np
import pytest

from sse_core import Settings, gallery, parse
from sse_core.analysis.game import seat
from sse_core.analysis.game.curves import as_moves, as_row
from sse_core.analysis.game.landscape import faced, held
from sse_core.solvers.reactions import ReactionMap
from sse_core.solvers.run import solve


def game_of(key, **settings):
    return ReactionMap(gallery.entry(key).problem, Settings(**settings))


def breaks(view):
    return view.moves[:-1][~view.joined & np.isfinite(view.values[:-1] + view.values[1:])]


def test_each_firm_faces_its_closed_form():
    reactions = game_of("markets/three_firms")
    x = reactions.react({"q1": 4}).x
    (first,), (second,), (third,) = (faced(reactions, x, axis) for axis in range(3))
    assert first.values == pytest.approx(first.moves * (16 - first.moves) / 4, abs=1e-5)
    assert second.values == pytest.approx(second.moves * (12 - second.moves) / 2, abs=1e-5)
    assert third.values == pytest.approx(third.moves * (6 - third.moves), abs=1e-5)
    assert (second.choice, second.value_of_choice) == pytest.approx((6, 18), abs=1e-5)
    assert first.joined.all() and second.joined.all() and third.joined.all()


def test_infeasible_stretches_end_at_the_constraints():
    reactions = game_of("textbook/inducible_region")
    x = reactions.react({"x": 1.7}).x
    assert np.ravel(held(reactions, x, 0).infeasible_stretches()) == pytest.approx([0, 1, 4, 5], abs=1e-5)
    assert np.ravel(held(reactions, x, 1).infeasible_stretches()) == pytest.approx([0, 1.3, 3.4, 7], abs=1e-5)


@pytest.mark.parametrize(("coupling", "stretches"), [("own", []), ("common", [0.5, 1])])
def test_a_follower_sees_the_leaders_constraint_only_if_it_is_common(coupling, stretches):
    problem = parse("level\nvar x in [0, 1]\nmin x\ns.t. y <= 0.5\nlevel\nvar y in [0, 1]\nmax y")
    view = held(ReactionMap(problem, Settings(coupling=coupling)), {"x": 0.0, "y": 0.5}, 1)
    assert np.ravel(view.infeasible_stretches()) == pytest.approx(stretches, abs=1e-5)


def test_a_jump_breaks_the_line_and_a_steep_slope_does_not():
    assert breaks(held(game_of("markets/entry_deterrence"), {"q1": 0, "enter": 0, "q2": 0}, 0)) == pytest.approx([8])
    steep = ReactionMap(parse("level\nvar x in [0, 1]\nmin tanh(2000 (x - 0.303)) + sqrt(x)"))
    assert held(steep, {"x": 0.0}, 0).joined.all()


def test_whole_numbers_are_never_joined():
    view = held(game_of("textbook/whole_numbers"), {"x": 2.0, "y": 2.0}, 1)
    assert view.moves.tolist() == [0, 1, 2, 3, 4, 5] and not view.joined.any()
    assert view.infeasible_stretches() == [(-0.5, 1.5), (4.5, 5.5)]


def test_variables_that_an_equality_ties_together_adjust():
    reactions = game_of("policy/toll_setting")
    (view,) = faced(reactions, reactions.react({"toll": 12}).x, 1)
    bridge, road = view.moves, 9 - view.moves
    assert view.others_adjust
    assert view.values == pytest.approx(14 * bridge + bridge**2 / 2 + 8 * road + road**2, abs=1e-4)


def test_a_choice_on_the_edge_of_a_cliff_keeps_its_value():
    (view,) = faced(game_of("uncertainty/two_depots"), {"price": 2.0, "north": 8 - 1e-11, "south": 6.0}, 1)
    assert view.value_of_choice == pytest.approx(40)


def test_adaptive_recourse_faces_a_landscape_in_each_scenario():
    reactions = game_of("uncertainty/capacity_game")
    views = faced(reactions, reactions.react({"capacity": 6}).x, 2)
    assert [view.scenario for view in views] == ["market = 4", "market = 10", "market = 16"]
    for view, left in zip(views, (2, 5, 10), strict=True):
        assert view.values == pytest.approx((left - view.moves) * view.moves, abs=1e-4)
        assert view.choice == pytest.approx(left / 2, abs=1e-4)


def test_committed_recourse_has_a_move_for_each_scenario():
    reactions = game_of("uncertainty/capacity_game", recourse="committed")
    turns = seat.take_turns(reactions, 0, None, [(6, 7, 5, 6), (6, 2, 5, 6)])
    assert np.isnan(turns.values[0]) and turns.value == pytest.approx(11, abs=1e-4)
    assert as_moves(reactions.axes, as_row(reactions.axes, turns.outcome.x), 1) == {"capacity": 6, "q1": [2, 5, 6]}


def test_the_regret_of_a_middle_seat():
    reactions = game_of("markets/three_firms")
    best = seat.best_play(reactions, solve(reactions.problem), 1)
    turns = seat.take_turns(reactions, 1, best, [(4,), (2,)])
    regrets = [seat.regret(reactions.problem, 1, value, best.objectives[1]) for value in turns.values]
    assert regrets == [0, pytest.approx(2, abs=1e-3)]  # q2 (8 - q2) / 2 is 8 at its top, and 6 at 2


def test_a_best_move_that_rests_on_a_wrong_reply_does_not_hold_up():
    reactions = game_of("markets/duopoly")
    assert seat.holds_up(reactions, 0, reactions.react({"q1": 5}))
    assert not seat.holds_up(reactions, 0, reactions.react({"q1": 5, "q2": 1}))


def test_a_follower_has_a_best_reply_even_where_the_leader_has_no_move():
    reactions = game_of("textbook/out_of_reach")
    result = solve(reactions.problem)
    assert seat.best_play(reactions, result, 0) is None
    assert seat.take_turns(reactions, 0, None, [(2,)]).obstacle.slack == pytest.approx(-2, abs=1e-5)
    best = seat.best_play(reactions, result, 1)
    assert best.x == pytest.approx({"subsidy": 4, "built": 3}, abs=1e-4)
    assert seat.take_turns(reactions, 1, best, [(1,)]).value == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("key", gallery.all_keys())
def test_no_point_of_a_followers_landscape_beats_its_choice(key):
    reactions = game_of(key)
    row = np.array([axis.lower + (0 if axis.integer else 0.13 * (axis.upper - axis.lower)) for axis in reactions.axes])
    outcome = reactions.react(as_moves(reactions.axes, row, 1))
    assert seat.is_open_to(outcome, 1) or key in ("textbook/inducible_region", "textbook/whole_numbers")
    for index, axis in enumerate(reactions.axes):
        is_seen = axis.level and not axis.label.is_dual and seat.is_open_to(outcome, 1)
        for view in faced(reactions, outcome.x, index) if is_seen else ():
            sign = reactions.problem.players[axis.player].sign
            assert sign * view.value_of_choice <= np.nanmin(sign * view.values) + 1e-4
