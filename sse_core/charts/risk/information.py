"""A player's objective with more knowledge of the scenario, and with less."""

from __future__ import annotations

from sse_core.analysis.risk.information import gain
from sse_core.charts.risk.layout import rule, short, value_axis
from sse_core.charts.style import INK, MUTED, Figure, Trace, axis, figure, player_colour
from sse_core.model.problem import Problem

_PLANS = ("Plan for<br>the mean", "Here<br>and now", "Wait<br>and see")


def information_figure(
    problem: Problem, player: int, here_and_now: float, mean_plan: float | None, wait_and_see: float | None
) -> Figure:
    """A dot for each figure that there is, and a bar from the here-and-now one for each of the two values."""
    owner, colour, traces = problem.players[player], player_colour(player), []
    for column, name, end in ((0, "VSS", mean_plan), (2, "EVPI", wait_and_see)):
        if end is not None and gain(owner, here_and_now, end):
            common: Trace = {"type": "scatter", "name": name, "cliponaxis": False}
            bar = {"x": [_PLANS[column]] * 2, "y": [here_and_now, end], "line": {"color": colour, "width": 6}}
            label = {"x": [_PLANS[column]], "y": [(here_and_now + end) / 2], "text": [f"\u2003{name}"]}
            traces += [{**common, "mode": "lines", **bar}, {**common, "mode": "text", **label}]
    found = {
        plan: at for plan, at in zip(_PLANS, (mean_plan, here_and_now, wait_and_see), strict=True) if at is not None
    }
    if missing := [plan for plan in _PLANS if plan not in found]:
        lack = {"x": missing, "y": [here_and_now] * len(missing), "text": ["no figure"] * len(missing)}
        traces.append(
            {"type": "scatter", "mode": "text", **lack, "textfont": {"color": MUTED}, "textposition": "top center"}
        )
    traces = [{"hoverinfo": "skip", "textposition": "middle right"} | trace for trace in traces]
    dots = {"x": [*found], "y": [*found.values()], "marker": {"color": colour, "size": 16}}
    traces.append({"type": "scatter", "mode": "markers", **dots, "hovertemplate": "%{y:.6g}<extra></extra>"})
    better = "lower" if owner.sense == "min" else "higher"
    return figure(
        traces,
        height=280,
        xaxis=axis(type="category", categoryarray=_PLANS, range=[-0.5, 2.5], tickangle=0, fixedrange=True),
        yaxis=value_axis(f"Objective of {short(owner.name)}<br>({better} is better)", [*found.values()], colour),
        shapes=[rule(y=here_and_now, colour=INK) | {"layer": "below"}],
        showlegend=False,
        uirevision=f"{player}|{found}",
    )
