"""A player's objective with more knowledge of the scenario, and with less."""

from __future__ import annotations

from sse_core.analysis.risk.information import gain
from sse_core.charts.risk.layout import rule, short, value_axis
from sse_core.charts.style import INK, MUTED, Figure, Trace, axis, faded, figure, player_colour
from sse_core.model.problem import Problem

_ROWS = ("Plan for the mean", "Here and now", "Wait and see")


def information_figure(
    problem: Problem, player: int, here_and_now: float, mean_plan: float | None, wait_and_see: float | None
) -> Figure:
    """A dot for each figure that there is, and a bar from the here-and-now one for each of the two values."""
    owner, colour, traces = problem.players[player], player_colour(player), []
    for row, name, end in ((0, "VSS", mean_plan), (2, "EVPI", wait_and_see)):
        if end is not None and gain(owner, here_and_now, end):
            line = {"color": faded(colour, 0.35), "width": 12}
            common: Trace = {"type": "scatter", "name": name, "hoverinfo": "skip", "cliponaxis": False}
            label = {"x": [(here_and_now + end) / 2], "y": [row + 0.33], "text": [name]}
            traces += [
                {**common, "mode": "lines", "x": [here_and_now, end], "y": [row, row], "line": line},
                {**common, "mode": "text", **label},
            ]
    found = {row: at for row, at in enumerate((mean_plan, here_and_now, wait_and_see)) if at is not None}
    dots = {"x": [*found.values()], "y": [*found], "marker": {"color": colour, "size": 14}}
    traces.append({"type": "scatter", "mode": "markers", **dots, "hovertemplate": "%{x:.6g}<extra></extra>"})
    if missing := [row for row in range(len(_ROWS)) if row not in found]:
        lack = {"x": [here_and_now] * len(missing), "y": missing, "text": [" no figure "] * len(missing)}
        side = "left" if here_and_now == max(found.values()) else "right"
        look = {"textposition": f"middle {side}", "textfont": {"color": MUTED}, "hoverinfo": "skip"}
        traces.append({"type": "scatter", "mode": "text", **lack, **look})
    better = "lower" if owner.sense == "min" else "higher"
    return figure(
        traces,
        height=220,
        xaxis=value_axis(f"Objective of {short(owner.name)} ({better} is better)", [*found.values()], colour),
        yaxis=axis(tickvals=[0, 1, 2], ticktext=_ROWS, range=[-0.4, 2.6], fixedrange=True),
        shapes=[rule(x=here_and_now, colour=INK) | {"layer": "below"}],
        showlegend=False,
        margin={"l": 8, "r": 24, "t": 4, "b": 8},
        uirevision=f"{player}|{found}",
    )
