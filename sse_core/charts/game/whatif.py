"""Each player's outcome, and their total, under each arrangement of the game."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sse_core.analysis.featured import featured_players
from sse_core.analysis.game.whatif import Arrangement, total
from sse_core.charts.marks import brief
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import INK, MUTED, Figure, axis, escape, faded, player_colour
from sse_core.model.problem import Problem
from sse_core.report.words import format_number


def comparison_figure(problem: Problem, arrangements: Sequence[Arrangement], height: int) -> Figure:
    """A row of bars for each featured player. The first arrangement is the one that the others are measured against."""
    names, shown = [arrangement.name for arrangement in arrangements], featured_players(problem)
    count = len(shown)
    table = np.full((len(names), count + 1), np.nan)
    for row, arrangement in zip(table, arrangements, strict=True):
        if arrangement.objectives:
            row[:] = *np.take(arrangement.objectives, shown), total(problem, arrangement.objectives)
    table[np.abs(table) < 1e-7 * np.max(np.nan_to_num(np.abs(table)), initial=0)] = 0
    rows = [(problem.players[index].name, problem.players[index].sense, player_colour(index)) for index in shown]
    traces, axes, titles, rules = [], [], [], []
    for panel, ((name, sense, colour), heights) in enumerate(
        zip([*rows, ("Total", "max", MUTED)], table.T, strict=True)
    ):
        bars = {
            "type": "bar",
            "name": escape(name),
            "x": names,
            "y": brief(np.nan_to_num(heights)),
            "text": [
                it.lack if np.isnan(value) else format_number(value, 4)
                for it, value in zip(arrangements, heights, strict=True)
            ],
            "textposition": "outside",
            "cliponaxis": False,
            "width": 0.55,
            "marker": {"color": [faded(colour, 0.6 if index else 1) for index in range(len(names))]},
            "hovertemplate": "%{x}: %{y:.6~g}<extra></extra>",
            "showlegend": False,
        }
        traces += on_panel(panel, bars)
        low, high = np.nanmin([0, *heights]), np.nanmax([0, *heights])
        room = 0.32 * (high - low) or 1.0
        reach = [low - room * (low < 0), high + room * (high > 0 or low == 0 or np.isnan(heights).any())]
        labels = axis(
            "Rules of play" * (panel == count), showticklabels=panel == count, type="category", fixedrange=True
        )
        axes.append((labels, axis("Objective" if panel < count else "Sum", range=reach, nticks=3, zeroline=True)))
        better = "higher" if sense == "max" else "lower"
        place = {"xref": "paper", "yref": f"{traces[-1]['yaxis']} domain", "x": 0, "y": 1, "yanchor": "bottom"}
        words = f"<b>{escape(name)}</b> · {better} is better"
        titles.append({**place, "text": words, "showarrow": False, "font": {"color": colour if panel < count else INK}})
        if len(heights) and not np.isnan(heights[0]):
            across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "yref": traces[-1]["yaxis"], "layer": "below"}
            rules.append(
                across
                | {"y0": heights[0], "y1": heights[0], "line": {"color": faded(colour, 0.6), "width": 1, "dash": "dot"}}
            )
    drawn = panels(traces, axes, height, gap=30)
    drawn["layout"] |= {"annotations": titles, "shapes": rules, "uirevision": str(table)}
    return drawn
