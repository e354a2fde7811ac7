import json

import numpy as np
import pytest

from sse_core import Settings, gallery, parse, solve
from sse_core.analysis.game import geometry, variants
from sse_core.analysis.game.crossing import crossing
from sse_core.analysis.game.landscape import held
from sse_core.analysis.game.simultaneous import simultaneous
from sse_core.analysis.game.whatif import Arrangement
from sse_core.charts.game.geometry import (
    crossing_figure,
    level_curve,
    plane_figure,
    simultaneous_traces,
    surface_figure,
)
from sse_core.charts.game.landscape import player_figure, seat_figure
from sse_core.charts.game.whatif import comparison_figure
from sse_core.solvers.reactions import ReactionMap

MARKUP = parse("level <a href=x>A</a>\nvar x in [0, 1]\nmin x y\nlevel <i>B\nvar y in [0, 1]\nmax y - x")


def named(figure, name):
    return next(trace for trace in figure["data"] if trace["name"] == name)


def test_the_pen_lifts_at_a_jump():
    reactions = ReactionMap(gallery.entry("markets/entry_deterrence").problem)
    view = held(reactions, reactions.react({"q1": 2}).x, 0)
    curve, choice, *_ = player_figure(reactions.problem.players[0], reactions.axes[0], [view], 300)["data"]
    gap = curve["y"].index(None)
    assert (curve["y"][gap - 1], curve["y"][gap + 1]) == pytest.approx((8, 16), abs=1e-3)
    assert (choice["x"], choice["y"]) == ([2], [pytest.approx(8)])


def test_a_deep_loss_does_not_flatten_the_hill():
    reactions = ReactionMap(parse("level\nvar q in [0, 100]\nmax (10 - q) q"))
    for choice, lowest in ((5, -25), (20, -260)):
        drawn = player_figure(reactions.problem.players[0], reactions.axes[0], [held(reactions, {"q": choice}, 0)], 300)
        bottom, top = drawn["layout"]["yaxis"]["range"]
        assert bottom == pytest.approx(lowest) and 25 < top < 70


def test_an_infeasible_move_has_no_height():
    reactions = ReactionMap(MARKUP)
    drawn = seat_figure(MARKUP.players[0], reactions.axes[0], np.array([0.2, 0.9]), np.array([3.0, np.nan]), 300)
    assert (named(drawn, "earlier")["y"], named(drawn, "infeasible")["x"]) == ([3], [0.9])
    assert "you" not in [trace["name"] for trace in drawn["data"]]


def test_the_total_subtracts_what_is_minimised():
    drawn = comparison_figure(MARKUP, [Arrangement("A", "", {}, (2.0, 5.0)), Arrangement("B", "")], 400)
    assert [trace["text"] for trace in drawn["data"]] == [[value, "none found"] for value in "253"]


@pytest.mark.parametrize(("a", "c1", "c2"), [(12, 2, 2), (14, 1, 3.5)])
def test_the_iso_profit_curve_touches_the_reaction_beside_the_cournot_point(a, c1, c2):
    problem, settings = gallery.entry("markets/duopoly").problem, Settings(params={"a": a, "c1": c1, "c2": c2})
    reactions, lead = ReactionMap(problem, settings), (a - 2 * c1 + c2) / 2
    plane, worth = geometry.plane(reactions), solve(problem, settings).objectives[0]
    (curve,) = level_curve(problem.players[0], plane.grid, plane.objectives[0], worth)
    level, q1, heights = curve["contours"]["start"], np.array(curve["x"]), np.array(curve["z"])
    crossed = heights[0] > level
    q1, q2 = q1[crossed], np.array([np.interp(-level, -column, curve["y"]) for column in heights.T[crossed]])
    assert q2 == pytest.approx(a - c1 - q1 - lead**2 / 2 / q1, abs=1e-4)
    gap = (a - c2 - q1) / 2 - q2
    assert -1e-5 < gap.min() < 1e-3 and q1[gap.argmin()] == pytest.approx(lead, abs=0.1)

    replies, point = simultaneous_traces(problem, plane, simultaneous(reactions))
    assert point["x"] + point["y"] == pytest.approx([(a - 2 * c1 + c2) / 3, (a - 2 * c2 + c1) / 3], abs=1e-4)
    assert replies["x"] == pytest.approx((a - c1 - np.array(replies["y"])) / 2, abs=1e-4)


def test_a_game_with_no_equilibrium_has_no_such_point_and_a_summit_no_curve():
    chase = parse("level\nvar x in [0, 1]\nmax (x - y)^2\nlevel\nvar y in [0, 1]\nmin (x - y)^2")
    plane = geometry.plane(reactions := ReactionMap(chase))
    assert simultaneous(reactions) is None
    assert level_curve(chase.players[0], plane.grid, plane.objectives[0], 1.0) == []


def test_names_stay_text():
    figures = comparison_figure(MARKUP, [], 400), plane_figure(MARKUP, geometry.plane(ReactionMap(MARKUP)), None, 400)
    rivals = variants.at_once(MARKUP)
    figures += (crossing_figure(rivals, crossing(ReactionMap(rivals), {"x": 0, "y": 0}, (0, 1)), [], 400),)
    for written in map(json.dumps, figures):
        assert "&lt;a href" in written and "<a" not in written and "<i>" not in written


def test_every_picture_in_the_gallery_has_its_parts():
    pictured = 0
    for entry in gallery.entries():
        reactions, levels = ReactionMap(entry.problem), len(entry.problem.levels)
        if geometry.has_picture(entry.problem, reactions.axes):
            pictured += 1
            if levels == 2:
                drawn = plane_figure(entry.problem, geometry.plane(reactions), None, 400)
                assert named(drawn, "Constraint region")["x"] and named(drawn, "Reaction set")["x"]
            else:
                drawn = surface_figure(entry.problem, geometry.surface(reactions), None, 400)
                assert drawn["data"][0]["i"] and any(named(drawn, "Induced path")["x"])
            json.dumps(drawn, allow_nan=False)
    assert pictured > 10
