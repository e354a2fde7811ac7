"""The leader can reach only the points that the follower would choose."""

from __future__ import annotations

import numpy as np

from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, film, nearest, optimum, said
from sse_core import gallery
from sse_core.analysis.game import geometry
from sse_core.analysis.game.curves import as_row
from sse_core.charts.game.geometry import plane_figure, plane_move
from sse_core.model.control import Control
from sse_core.solvers.reactions import ReactionMap

_SPOILERS = ("Inducible region", "Reaction set", "Stackelberg point")


def build(control: Control) -> Lesson:
    problem = gallery.entry("textbook/inducible_region").problem
    reactions = ReactionMap(problem).under(control)
    (best_x, best_y), (best, _) = optimum(problem, control)
    plane = geometry.plane(reactions, control, [best_x])
    assert plane.dictated.x and plane.dictated.objectives
    (wish_x, wish_y), wish = as_row(reactions.axes, plane.dictated.x), plane.dictated.objectives[0]
    moves = np.arange(51) / 10
    outcomes = reactions.outcomes(np.column_stack([moves, moves]))
    at_wish = nearest(moves, wish_x)
    reply, worth = outcomes.points[at_wish, 1], outcomes.objectives[at_wish, 0]

    def frame(step: int) -> Frame:
        (x, y), feasible = outcomes.points[step], bool(outcomes.feasible[step])
        rule, choice = plane_move(plane, outcomes.points[step], feasible)
        if not feasible:
            return [rule], f"At x = {said(x)} the follower has nowhere to go, so this move is <b>infeasible</b>."
        cost = said(outcomes.objectives[step, 0])
        return [rule, choice], f"You pick x = {said(x)}, the follower y = {said(y)}. Your cost is <b>{cost}</b>."

    still = plane_figure(problem, plane, {"x": best_x, "y": best_y}, HEIGHT)
    spoilers = [trace for trace in still["data"] if trace["name"] in _SPOILERS]
    still["data"] = [trace for trace in still["data"] if trace["name"] not in _SPOILERS]
    dials = (Dial("Your move x", [said(move) for move in moves], nearest(moves, 1.5)),)
    replies = (wish_y, (wish_y + reply) / 2, reply)
    return Lesson(
        story=f"""The whole game fits in one picture. You choose x, which is a vertical line. The follower then chooses
y, a point on that line inside the shaded region.

You want your cost, x − 4y, to be low, so you like y high. The follower just wants y low. If you could **dictate**
both, you would take the diamond, ({said(wish_x)},&nbsp;{said(wish_y)}), at a cost of {said(wish)}.""",
        question=f"You play x = {said(wish_x)}, right below the diamond. Where does the follower go?",
        options=("To the diamond", "Halfway there", "To the lower edge"),
        answer=nearest(replies, reply),
        explanation=f"""The follower owes you nothing. It slides down to y = {said(reply)}, and your cost is
{said(worth)}.

Drag x, and its answers trace the lower edge. These are the only points that you can bring about: the **inducible
region**. The best of them is the star, ({said(best_x)},&nbsp;{said(best_y)}), at a cost of {said(best)}.

The region bends, although every formula here is linear. So a move can beat all its neighbours and still not be
the best, as x = 1 does. That is what makes these problems hard.""",
        dials=dials,
        film=film(still, spoilers, dials, frame),
        caption="You pick the dashed line, and the follower the point on it. Thin lines join equal costs.",
        problem=problem,
        onward="Play this picture",
        values={"view": "geometry"},
    )
