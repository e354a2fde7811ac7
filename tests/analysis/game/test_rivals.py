"""Seats, landscapes and pictures where players move at once."""

import numpy as np
import pytest

from sse_core import Settings, parse, solve
from sse_core.analysis.featured import featured_players
from sse_core.analysis.game import seat
from sse_core.analysis.game.crossing import crossing, pair_for
from sse_core.analysis.game.geometry import has_picture
from sse_core.analysis.game.landscape import faced
from sse_core.language import shaped
from sse_core.solvers.reactions import ReactionMap
from tests.analysis.markets import OFFER, TWO_FOLLOWERS

TWO_LEADERS = """
let price = 36 - a - b - z
level
  player A
    var a in [0, 18]
    max price a
  player B
    var b in [0, 18]
    max price b
level
  var z in [0, 36]
  max price z
"""


def test_a_rival_holds_its_move_while_the_level_below_reacts():
    reactions = ReactionMap(parse(TWO_LEADERS))
    best = seat.best_play(reactions, solve(reactions.problem, Settings(prove="off")), 1)
    turns = seat.take_turns(reactions, 1, best, [(12,), (8,)])
    assert turns.points == pytest.approx(np.array([[12, 12, 6], [12, 8, 8]]), abs=1e-4)
    assert [*turns.values, turns.named["price"]] == pytest.approx([72, 64, 8], abs=1e-3)
    (view,) = faced(reactions, turns.outcome.x, 0)
    assert view.values == pytest.approx(view.moves * (28 - view.moves) / 2, abs=1e-3)


def test_best_replies_allow_for_the_moves_above_and_the_reactions_below():
    below = crossing(ReactionMap(parse(TWO_FOLLOWERS)), {"lead": 6, "q[1]": 10, "q[2]": 10}, (1, 2))
    above = crossing(ReactionMap(parse(TWO_LEADERS)), {"a": 12, "b": 12, "z": 6}, (0, 1))
    for drawn, market in ((below, 30), (above, 36)):
        for own, replies in enumerate(drawn.replies):
            expected = ((market - replies.points[:, 1 - own]) / 2).clip(0)
            assert replies.points[:, own] == pytest.approx(expected, abs=1e-3) and replies.joined.all()
    across, up = np.meshgrid(*below.grid)
    assert below.objectives[1] == pytest.approx((30 - across - up) * up) and above.objectives is None


def test_a_best_reply_keeps_its_own_constraints_and_not_its_rivals():
    text = "level\nplayer A\nvar a in [0, 4]\nmax a\na <= b - 1\nplayer B\nvar b in [0, 4]\nmin (b - a)^2\nb <= 2"
    first, second = crossing(ReactionMap(parse(text)), {"a": 0, "b": 0}, (0, 1)).replies
    a, b = first.points[~np.isnan(first.points[:, 0])].T
    assert a == pytest.approx(b - 1, abs=1e-4) and (b.min(), b.max()) == pytest.approx((1, 4), abs=1e-4)
    assert second.points[:, 1] == pytest.approx(second.points[:, 0].clip(max=2), abs=1e-4)


def test_the_seat_is_among_those_drawn():
    settings = Settings(params={"n": 10})
    reactions = ReactionMap(shaped(parse(TWO_FOLLOWERS), settings), settings)
    assert [featured_players(reactions.problem, wanted) for wanted in (0, 7)] == [[0, 1, 2, 3], [0, 1, 2, 7]]
    assert [pair_for(reactions.axes, player, level) for player, level in ((0, 0), (7, 1))] == [(1, 2), (1, 7)]
    assert not has_picture(reactions.problem, reactions.axes)


def test_a_players_other_variables_adjust_while_its_rival_holds():
    text = "level\nplayer A\nvar a, c in [0, 9]\nmin (a - b)^2 + (c - a)^2\nplayer B\nvar b in [0, 9]\nmin (b - a)^2"
    (view,) = faced(ReactionMap(parse(text)), {"a": 2, "c": 2, "b": 5}, 0)
    assert view.others_adjust and view.values == pytest.approx((view.moves - 5) ** 2, abs=1e-5)


def test_a_landscape_reaches_a_choice_outside_the_range_that_was_fitted():
    reactions = ReactionMap(parse("level\nvar x >= 0\nmin (x - 1)^2\nlevel\nvar y >= 0\nmin (y - x^2)^2"))
    (view,) = faced(reactions, reactions.react({"x": 30}).x, 1)
    assert reactions.axes[1].upper < 900 < view.axis.upper
    assert (view.choice, view.value_of_choice) == pytest.approx((900, 0), abs=1e-3)


def test_a_dual_is_no_move_but_shapes_the_landscape_above():
    reactions = ReactionMap(parse(OFFER))
    x = reactions.react({"offer": 30}).x
    assert [reactions.axes[index].name for index in seat.own_axes(reactions.axes, 1)] == ["own", "dear", "cheap"]
    (leader,), (market,) = faced(reactions, x, 0), faced(reactions, x, 2)
    clear = np.abs(leader.moves - 20) > 1e-3
    assert leader.values[clear] == pytest.approx((np.where(leader.moves < 20, 10, 3) * leader.moves)[clear], abs=1e-3)
    some = market.moves < 50
    assert market.values[some] == pytest.approx(150 + 7 * market.moves[some], abs=1e-3)
