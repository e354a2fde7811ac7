"""Who sees whose move is part of the game: followers who move at once are not followers in a row."""

from __future__ import annotations

import numpy as np

from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, optimum, said
from sse_core.analysis.game import variants
from sse_core.charts.marks import brief, dots, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import INK, MUTED, axis, player_colour
from sse_core.language import parse, shaped
from sse_core.model.control import Control
from sse_core.model.settings import Settings

_TEXT = """title: Together, or in turn?
about: You fix your output first. The other firms see it, and then choose theirs at the same moment.

param n = 2 in [1, 8] integer
index i in 1..n
let price = 60 - lead - sum(q[i] for i)

level Leader
  var lead in [0, 60]
  max price lead

level Followers
  player Firm[i]
    var q[i] in [0, 60]
    max price q[i]
"""
_COUNTS, _ASKED = (1, 2, 3, 4), 2  # of followers. In turn each is a level, and multiplies the work.
_RULES = ("in turn", "together", "together with you")


def build(control: Control) -> Lesson:
    problem, solved = parse(_TEXT), {}
    for count in _COUNTS:
        settings = Settings(params={"n": count})
        market = shaped(problem, settings)
        games = variants.in_turn(market, market.players), market, variants.at_once(market)
        solved[count] = [optimum(game, control, settings) for game in games]
    (row, in_row), (pack, in_pack), (crowd, in_crowd) = solved[_ASKED]

    def frame(step: int, rule: int) -> Frame:
        outputs, profits = solved[_COUNTS[step]][rule]
        bars = {"type": "bar", "x": list(range(len(outputs))), "y": brief(outputs), "width": 0.55, "showlegend": False}
        bars |= {"text": list(map(said, outputs)), "textposition": "outside", "hoverinfo": "skip"}
        bars |= {"marker": {"color": list(map(player_colour, range(len(outputs))))}}
        traces = [*on_panel(0, bars), *on_panel(1, dots(_COUNTS[step], profits[0], player_colour(0), size=15))]
        words = f"You make {said(outputs[0])}, the rest {said(sum(outputs[1:]))}, and the price is "
        return traces, f"{words}{said(profits[0] / outputs[0])}. You earn <b>{said(profits[0])}</b>."

    earned = np.array([[profits[0] for _, profits in solved[count]] for count in _COUNTS]).T
    still = on_panel(1, line(_COUNTS, earned[0], MUTED, _RULES[0], dash="dash"))
    spoilers = on_panel(
        1, line(_COUNTS, earned[1], player_colour(0), _RULES[1]), line(_COUNTS, earned[2], INK, _RULES[2], 1.5, "dot")
    )
    firms = {"tickvals": [0, *_COUNTS], "ticktext": ["You", *(f"Firm {count}" for count in _COUNTS)]}
    axes = [
        (axis("Who makes it", range=[-0.5, _COUNTS[-1] + 0.5], **firms), axis("Output", range=[0, 36])),
        (axis("Followers", range=[0.85, _COUNTS[-1] + 0.15], dtick=1), axis("Your profit", range=[0, 480])),
    ]
    dials = Dial("Followers", [str(count) for count in _COUNTS], _COUNTS.index(_ASKED)), Dial("They move", _RULES)
    return Lesson(
        story=f"""You lead, and two firms follow in turn. They make {said(row[1])} and {said(row[2])}, and you earn
{said(in_row[0])}.

Now they choose together, neither seeing the other's move. They settle where each move is the best reply to the
other: a **Nash equilibrium**.""",
        question="When your followers move together, what do you earn?",
        options=(f"Less than {said(in_row[0])}", f"Still {said(in_row[0])}", f"More than {said(in_row[0])}"),
        answer=compared(in_pack[0], in_row[0]),
        explanation=f"""Switch to *together*. In turn, the first follower was a leader too, and made more to push
the last one back. Now it cannot: each makes {said(pack[1])}, the price rises, and you earn {said(in_pack[0])}. If you
move with them, your own lead is gone as well: all make {said(crowd[0])} and earn {said(in_crowd[0])}.

**Who sees whose move is part of the game.** Those who move at once are **players** on one level. A level for each is
another game.""",
        dials=dials,
        film=film(panels(still, axes, HEIGHT), spoilers, dials, frame),
        caption="The same firms and the same market. Only the order of play differs.",
        problem=problem,
        onward="Take a follower's seat",
        values={"view": "geometry", "seat": "2"},
    )
