"""A follower with several best replies leaves the leader to guess."""

from __future__ import annotations

import numpy as np

from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, nearest, optimum, said
from sse_core import gallery
from sse_core.analysis.game import geometry
from sse_core.charts.game.geometry import reaction_traces
from sse_core.charts.marks import dots, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import INK, axis, player_colour
from sse_core.model.control import Control
from sse_core.model.settings import Settings
from sse_core.solvers.reactions import ReactionMap


def build(control: Control) -> Lesson:
    problem = gallery.entry("textbook/tied_follower").problem
    rules, yours, theirs = (
        [Settings(ties=ties) for ties in ("optimistic", "pessimistic")],
        player_colour(0),
        player_colour(1),
    )
    orders = np.arange(31) / 10
    reaction_maps = [ReactionMap(problem, rule).under(control) for rule in rules]
    outcomes = [reactions.outcomes(np.column_stack([orders, orders])) for reactions in reaction_maps]
    ((bold, _), (hoped, _)), ((wary, _), (assured, _)) = (optimum(problem, control, rule) for rule in rules)
    let_down = reaction_maps[1].react({"x": bold}).objectives[0]

    def frame(step: int, rule: int) -> Frame:
        (x, y), gain = outcomes[rule].points[step], outcomes[rule].objectives[step, 0]
        most, least = (each.points[step, 1] for each in outcomes)
        top = on_panel(0, line([x, x], [least, most], theirs, width=4), dots(x, y, theirs, size=15))
        words = (
            f"It is content with {said(least)} to {said(most)}, and delivers {said(y)}. You gain <b>{said(gain)}</b>."
        )
        return [*top, *on_panel(1, dots(x, gain, yours, size=15))], words

    across = axis("Your order x", range=[-0.05, 3.05])
    axes = [(across, axis("Work delivered y", range=[-0.3, 6.3])), (across, axis("Your gain", range=[-3.4, 4.8]))]
    still = [
        *on_panel(0, *reaction_traces(geometry.plane(reaction_maps[0], control), "its best replies")),
        *on_panel(
            1, line(orders, outcomes[0].objectives[:, 0], yours, "optimist"), dots(bold, hoped, INK, "", 17, "star")
        ),
    ]
    spoilers = on_panel(
        1,
        line(orders, outcomes[1].objectives[:, 0], yours, "pessimist", dash="dash"),
        dots(wary, assured, INK, "", 17, "star"),
    )
    dials = (
        Dial("Your order x", [said(order) for order in orders], nearest(orders, bold)),
        Dial("It delivers", ("the most", "the least")),
    )
    return Lesson(
        story=f"""You order x units of work, at a rising cost. The contractor is fined for delivering less,
and can manage up to twice as much. Anything in between suits it equally well: its best reply is a **tie**.

It matters to you, since you gain from every unit delivered. An **optimistic** leader assumes that a tie goes its way.
It orders {said(bold)} and expects to gain {said(hoped)}.""",
        question="A pessimistic leader expects the least. How much should it order?",
        options=(f"Less than {said(bold)}", f"Still {said(bold)}", f"More than {said(bold)}"),
        answer=compared(wary, bold),
        explanation=f"""Switch the contractor to *the least*: the optimist's order now gains {said(let_down)}. Each
unit ordered brings half as much, so a **pessimistic** leader orders only {said(wary)}, and is sure of {said(assured)}.

The contractor plays its best in both cases. So a problem with ties has no single answer until you say how they are
broken. The app is optimistic unless you change *Ties* under *Rules of the game*.""",
        dials=dials,
        film=film(panels(still, axes, HEIGHT), spoilers, dials, frame),
        caption="Every point of the wedge is a best reply. Which one comes decides the curve that you are on.",
        problem=problem,
        onward="Play as a pessimist",
        settings=rules[1],
        values={"view": "turns"},
    )
