"""A middle level follows and leads at once."""

from __future__ import annotations

import numpy as np

from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, nearest, optimum, said
from sse_core import gallery
from sse_core.analysis.game.curves import as_moves
from sse_core.analysis.game.landscape import held
from sse_core.analysis.game.variants import pinned
from sse_core.charts.game.landscape import choice_dot, landscape_traces
from sse_core.charts.marks import dots, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import INK, MUTED, axis, player_colour
from sse_core.model.control import Control
from sse_core.solvers.reactions import ReactionMap


def build(control: Control) -> Lesson:
    problem = gallery.entry("markets/three_firms").problem
    markets, outputs = (pinned(problem, {"q3": 0}), problem), np.arange(25) / 2
    reaction_maps = [ReactionMap(market).under(control) for market in markets]
    outcomes = [reactions.outcomes(np.column_stack([outputs] * 3)) for reactions in reaction_maps]
    (before, earned), (after, earns) = (optimum(market, control) for market in markets)

    def frame(step: int, joined: int) -> Frame:
        reactions, point, profits = (
            reaction_maps[joined],
            outcomes[joined].points[step],
            outcomes[joined].objectives[step],
        )
        traces = on_panel(0, dots(point[0], profits[0], player_colour(0), size=15))
        for level in range(1, 2 + joined):
            view = held(reactions, as_moves(reactions.axes, point, 3), level)
            traces += on_panel(level, *landscape_traces(view), choice_dot(view))
        late = f", and the latecomer {said(point[2])}" * joined
        return (
            traces,
            f"You make {said(point[0])}, the challenger {said(point[1])}{late}. You earn <b>{said(profits[0])}</b>.",
        )

    axes = [
        (axis(f"{whose} output", range=[-0.15, 12.15]), axis("Profit", range=[-2, top], nticks=4))
        for whose, top in (("Your", 37), ("The challenger's", 40), ("The latecomer's", 18))
    ]
    still = [
        line(outputs, outcomes[0].objectives[:, 0], MUTED, "two firms", dash="dash"),
        dots(before[0], earned[0], MUTED, "", 15, "star"),
    ]
    spoilers = [
        line(outputs, outcomes[1].objectives[:, 0], player_colour(0), "three firms"),
        dots(after[0], earns[0], INK, "", 17, "star"),
    ]
    dials = (
        Dial("Your output", [said(output) for output in outputs], nearest(outputs, before[0] / 2)),
        Dial("The market has", ("two firms", "three firms")),
    )
    return Lesson(
        story=f"""Back to firms, in a larger market. You are the pioneer, and a challenger follows. Your best is to
make {said(before[0])}, which earns you {said(earned[0])}.

Now a latecomer will choose after you both. The challenger becomes a follower and a leader at once. You must anticipate
how it anticipates.""",
        question="With a third firm to come, how much should you make?",
        options=(f"Less than {said(before[0])}", f"Still {said(before[0])}", f"More than {said(before[0])}"),
        answer=compared(after[0], before[0]),
        explanation=f"""Switch to *three firms*, and reason from the bottom chart up. The latecomer takes half of the
market that is left. That halves the challenger's hill without moving its top, and so it halves yours. You make
{said(after[0])} as before, but earn {said(earns[0])}; the others earn {said(earns[1])} and {said(earns[2])}.

This is **backward induction**. Each point of your curve needs the challenger's whole hill, and each point of that
hill needs the latecomer's. So every level multiplies the work.""",
        dials=dials,
        film=film(panels(still, axes, HEIGHT, gap=56), spoilers, dials, frame),
        caption="Moves pass down the charts; each firm's hill already allows for the answers below it.",
        problem=problem,
        onward="Take the middle seat",
        values={"view": "turns", "seat": "2"},
    )
