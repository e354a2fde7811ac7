"""How systematic sampling searches, and how the leader's search exploits a follower that is solved loosely."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import sse_core
from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, optimum, said
from sse_core import gallery
from sse_core.analysis.game.landscape import held
from sse_core.charts.marks import dots, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import INK, MUTED, axis, faded, player_colour
from sse_core.model.control import Control
from sse_core.model.events import Round
from sse_core.model.settings import Settings
from sse_core.solvers.reactions import ReactionMap

_ROUNDS = 12
_SLOPPY = Settings(method="paper", beta=2.5, rho=_ROUNDS, pi=0, seed=1)
_CAREFUL = replace(_SLOPPY, q=10, pi=50)


def build(control: Control) -> Lesson:
    problem = gallery.entry("markets/duopoly").problem
    reactions, yours = ReactionMap(problem, _SLOPPY).under(control), player_colour(0)
    _, (truth, _) = optimum(problem, control)
    events = (sse_core.stream(problem, replace(settings, prove="off"), control) for settings in (_CAREFUL, _SLOPPY))
    runs = [[event for event in run if isinstance(event, Round)] for run in events]
    claimed = runs[1][-1].best
    real = reactions.outcomes(claimed.points)

    def frame(index: int, sloppy: int) -> Frame:
        traces, now = [], runs[sloppy][index]
        for past in runs[sloppy][: index + 1]:
            moves, look = past.outcomes.points[:, 0], (yours, "", 12) if past is now else (faded(yours, 0.5), "", 7)
            traces += on_panel(0, dots(moves, np.full(len(moves), past.number), *look))
            traces += on_panel(1, dots(moves, past.outcomes.objectives[:, 0], *look))
        move, seen = now.best.points[0, 0], now.best.objectives[0, 0]
        traces += on_panel(1, dots(move, seen, INK, "best so far", 17, "star"))
        tried = sum(len(past.outcomes) for past in runs[sloppy][: index + 1])
        worth = reactions.outcomes(now.best.points).objectives[0, 0]
        words = f"The best of {tried} moves, {said(move)}, seems to earn <b>{said(seen)}</b>."
        return traces, f"{words} It really earns <b>{said(worth)}</b>."

    edges, curve = reactions.axes[0].edges, held(reactions, {"q1": 0.0, "q2": 0.0}, 0)
    across = axis("The leader's output", range=[-0.1, 10.1], tickvals=edges, gridcolor=MUTED)
    axes = [
        (across, axis("Round", range=[0.2, _ROUNDS + 0.8])),
        (across, axis("The leader's profit", range=[-12, 1.12 * claimed.objectives[0, 0]])),
    ]
    still = on_panel(1, line(curve.moves, curve.values, MUTED, "true profit", 1.5))
    dials = (
        Dial("Round", [str(number) for number in range(1, _ROUNDS + 1)]),
        Dial("The follower is solved", ("carefully", "sloppily")),
    )
    return Lesson(
        story=f"""A solver cannot see the leader's curve. It can only try a move, and work out the follower's answer.

**Systematic sampling** cuts the leader's range into cells, here {len(edges) - 1}, and tries one move in each. Every
round shifts to a new strip of the cells, so no stretch is left out for long. Drag *Round* to watch it cover the
duopoly of the first lesson, whose true best is {said(truth)}.""",
        question="To save time we solve the follower sloppily, so its answers fall on either side of its best. "
        "What profit will the search report?",
        options=(f"Less than {said(truth)}", f"About {said(truth)}", f"More than {said(truth)}"),
        answer=compared(claimed.objectives[0, 0], truth),
        explanation=f"""Switch to *sloppily*. The search keeps the best that it sees, and that is where the follower
blundered most in the leader's favour. It reports {said(claimed.objectives[0, 0])} for a move that really earns
{said(real.objectives[0, 0])}. More rounds can only make that worse.

So **lower levels must be solved more tightly than upper ones**. The app solves each follower again, and says so if one
would rather do something else.""",
        dials=dials,
        film=film(panels(still, axes, HEIGHT), [], dials, frame),
        caption="Each round tries one move in every cell. A dot above the true curve is a profit that does not exist.",
        problem=problem,
        onward="See the check reject it",
        page="explore",
        settings=_SLOPPY,
    )
