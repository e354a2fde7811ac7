"""How a player's outcome is distributed, with its mean and its bad tail."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sse_core.analysis.risk.outcomes import Quantity, Spread
from sse_core.charts.risk.layout import PERCENT, short, value_axis
from sse_core.charts.style import BAD, INK, Figure, Trace, axis, faded, figure, player_colour, values
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Floats

_BINS = 30
_UNSEEN = 1e-6  # the weight left off each end, so that a Poisson's far tail does not squeeze the rest


def outcome_figure(
    problem: Problem, player: int, followed: Quantity, spreads: Mapping[str, Spread], height: int = 300
) -> Figure:
    """Bars and lines for the last of the named `spreads`, and an outline for one before it."""
    owner, colour, main = problem.players[player], player_colour(player), [*spreads.values()][-1]
    centres, width = _bins(np.concatenate([*map(_likely, spreads.values()), [main.quantile]]))
    traces: list[Trace] = []
    for name, spread in reversed(list(spreads.items())):
        nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, spread.values)
        shares = np.bincount(nearest, spread.weights, len(centres))
        outline = {"color": "rgba(0,0,0,0)", "line": {"color": INK, "width": 1}}
        bars = {"type": "bar", "name": name, "x": values(centres[shares > 0]), "y": values(shares[shares > 0])}
        marker = {"color": faded(colour, 0.7), "line": {"color": colour, "width": 1}} if spread is main else outline
        traces.append({**bars, "width": width, "marker": marker, "hovertemplate": "%{y} at %{x:.5g}<extra></extra>"})
    margin, top = width * (2 if len(centres) > 1 else 15), 1.08 * max(max(trace["y"]) for trace in traces)
    ends = [min(centres[0], main.cvar) - margin, max(centres[-1], main.cvar) + margin]
    shapes: list[dict[str, Any]] = []
    if not main.is_constant:
        marks = (
            ("Mean", main.mean, INK, "solid"),
            ("Quantile", main.quantile, BAD, "dash"),
            ("CVaR", main.cvar, BAD, "dot"),
        )
        traces += [_mark(*mark, top) for mark in marks]
        tail = {"x0": main.quantile, "x1": ends[followed.sign > 0], "yref": "paper", "y0": 0, "y1": 1}
        shapes.append({"type": "rect", **tail, "fillcolor": faded(BAD, 0.1), "line": {"width": 0}, "layer": "below"})
    title = f"{short(owner.name)}: {short(followed.name)}" if followed.name else f"Outcome for {short(owner.name)}"
    x = value_axis(f"{title} ({'low' if followed.sign < 0 else 'high'} is bad)", ends, colour) | {"range": ends}
    y = axis("Probability", range=[0, top], **PERCENT)
    layout: dict[str, Any] = {"barmode": "overlay", "showlegend": True, "shapes": shapes, "uirevision": str(ends)}
    return figure(traces, height=height, xaxis=x, yaxis=y, **layout)


def _mark(name: str, at: float, colour: str, dash: str, top: float) -> Trace:
    line = {"color": colour, "width": 2, "dash": dash}
    place = {"x": [at, at], "y": [0, top]}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        **place,
        "line": line,
        "showlegend": False,
        "hoverinfo": "x+name",
    }


def _likely(spread: Spread) -> Floats:
    order = np.argsort(spread.values)
    weights = spread.weights[order] / spread.weights.sum()
    return spread.values[order][(np.cumsum(weights) > _UNSEEN) & (np.cumsum(weights[::-1])[::-1] > _UNSEEN)]


def _bins(numbers: Floats) -> tuple[Floats, float]:
    """Centres and a width: a few distinct values each get a bar of their own."""
    scale = max(float(np.abs(numbers).max()), 1e-3)
    distinct = np.unique((numbers / scale).round(6)) * scale
    if len(distinct) == 1:
        return distinct, max(scale, 1.0) / _BINS
    width, closest = float(np.ptp(distinct)) / _BINS, float(np.diff(distinct).min())
    if len(distinct) <= 12 or closest > width / 3:
        return distinct, min(width, max(closest, width / 3))
    return distinct[0] + width * (np.arange(_BINS) + 0.5), width
