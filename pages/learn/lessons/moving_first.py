"""Why a leader anticipates, and why the best joint outcome is not reached."""

from __future__ import annotations

import numpy as np

from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, nearest, optimum, said
from sse_core import gallery
from sse_core.analysis.game import whatif
from sse_core.analysis.game.curves import as_row
from sse_core.analysis.game.landscape import held
from sse_core.charts.game.landscape import landscape_traces
from sse_core.charts.marks import dots, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import INK, MUTED, axis, player_colour
from sse_core.model.control import Control
from sse_core.solvers.reactions import ReactionMap


def build(control: Control) -> Lesson:
    problem = gallery.entry("markets/duopoly").problem
    reactions, yours, theirs = ReactionMap(problem).under(control), player_colour(0), player_colour(1)
    (best, _), profits = optimum(problem, control)
    nash = whatif.at_once(problem, reactions.settings, control)
    deal = whatif.together(problem, reactions.settings, nash.objectives, control)
    assert nash.x and nash.objectives and deal.x and deal.objectives
    usual, agreed = as_row(reactions.axes, nash.x)[1], as_row(reactions.axes, deal.x)[1]
    broken = reactions.react({"q1": agreed})

    outputs = np.arange(49) / 6
    against = {
        rival: reactions.outcomes(np.column_stack([outputs, np.full(49, rival)]), 2) for rival in (0, usual, agreed)
    }
    answered = reactions.outcomes(against[0].points)
    hills = [landscape_traces(held(reactions, {"q1": q1, "q2": q2}, 1)) for q1, q2 in answered.points]

    def frame(step: int, keeps: int) -> Frame:
        outcomes = against[agreed] if keeps else answered
        (q1, q2), (mine, rivals) = outcomes.points[step], outcomes.objectives[step]
        peak = dots(answered.points[step, 1], answered.objectives[step, 1], theirs, "its best", 19, "circle-open")
        traces = [
            *on_panel(0, *hills[step], peak, dots(q2, rivals, theirs, "its choice", 14)),
            *on_panel(1, dots(q1, mine, yours, size=15)),
        ]
        words = (
            f"You make {said(q1)}, the rival {said(q2)}. You earn <b>{said(mine)}</b>, it earns <b>{said(rivals)}</b>"
        )
        return traces, f"{words}: {said(mine + rivals)} together."

    spoilers = on_panel(
        1,
        line(outputs, against[usual].objectives[:, 0], MUTED, f"if it stayed at {said(usual)}", 1.5, "dash"),
        line(outputs, answered.objectives[:, 0], yours, "as it answers"),
        dots(best, profits[0], INK, "best", 17, "star"),
    )
    axes = [
        (axis("The rival's output", range=[-0.1, 8.1]), axis("The rival's profit", range=[-1, 27])),
        (axis("Your output", range=[-0.1, 8.1]), axis("Your profit", range=[-1, 16])),
    ]
    dials = (
        Dial("Your output", [said(output) for output in outputs], nearest(outputs, usual)),
        Dial("The rival", ("does its best", f"keeps a deal to make {said(agreed)}")),
    )
    return Lesson(
        story=f"""Two firms sell the same good. The more they make between them, the lower its price. When they choose
at the same moment, each makes {said(usual)} and earns {said(nash.objectives[0])}.

Now you move first. You are the **leader**, and fix your output for all to see. Your rival, the **follower**, then
picks the output that pays it best. This is a **Stackelberg game**.""",
        question="Now that you move first, how much should you make?",
        options=(f"Less than {said(usual)}", f"Still {said(usual)}", f"More than {said(usual)}"),
        answer=compared(best, usual),
        explanation=f"""If the rival stood still, {said(usual)} would remain your best. But drag your output up and
watch it cut back. A leader who **anticipates** this makes {said(best)} and earns {said(profits[0])}.

Together you then earn {said(sum(profits))}. A deal to make {said(agreed)} each would earn
{said(sum(deal.objectives))}. Drag to {said(agreed)} to see why it fails: the rival earns {said(deal.objectives[1])} by
keeping the deal and {said(broken.objectives[1])} by breaking it, which leaves you {said(broken.objectives[0])}.
**The best joint outcome is not reached, because whoever moves last serves only itself.**""",
        dials=dials,
        film=film(panels([], axes, HEIGHT), spoilers, dials, frame),
        caption="Your move reshapes the rival's hill, and it climbs to the new top. Below is what that leaves you.",
        problem=problem,
        onward="Compare other rules",
        values={"view": "whatif"},
    )
