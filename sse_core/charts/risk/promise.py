"""One decision on its own scenarios and on new ones: slack, observed frequency, and what a confidence changes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sse_core.analysis.risk.intervals import binomial_limits
from sse_core.analysis.risk.keeping import Keeping
from sse_core.analysis.risk.simulation import Promise, Simulation
from sse_core.analysis.risk.validation_words import percent
from sse_core.charts.risk.layout import PERCENT, SOLID, rule, short, value_axis, weighted_sizes
from sse_core.charts.style import BAD, INK, MUTED, Figure, Trace, axis, faded, figure, player_colour, values
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Flags, Floats

MOST_DOTS = 1_500
_HEIGHT = 320


def slack_figure(promise: Promise, seen: Simulation, unseen: Simulation | None, new: str = "fresh") -> Figure:
    """The solver's scenarios on the left, in order of slack, and the latest new ones on the right, as drawn."""
    constraint = promise.constraint
    slack, held = seen.slack(constraint), seen.holds(constraint)
    order = np.argsort(slack)
    ranks = np.unique(np.linspace(0, len(order) - 1, min(len(order), MOST_DOTS)).round().astype(int))
    weights = None if seen.scenarios.equally_likely else seen.scenarios.weights[order[ranks]]
    traces = _dots(ranks + 1, slack[order[ranks]], held[order[ranks]], "x", weights)
    own = axis(f"The solver's {len(seen):,}, by slack", showgrid=False, **_counting(1, len(seen)))
    layout: dict[str, Any] = {"xaxis": own}
    if unseen is not None:
        start = max(0, len(unseen) - MOST_DOTS)
        slack, held = unseen.slack(constraint)[start:], unseen.holds(constraint)[start:]
        traces += _dots(np.arange(start, len(unseen)) + 1, slack, held, "x2")
        title = f"{new.capitalize()} scenarios" + (f", the last {MOST_DOTS:,}" if start else ", as drawn")
        others = axis(title, showgrid=False, domain=[0.44, 1], anchor="y", **_counting(start + 1, len(unseen)))
        layout = {"xaxis": {**own, "domain": [0, 0.38]}, "xaxis2": others}
    # The legend has entries of its own, so that it stays whole while one of the kinds has no dot.
    traces += [
        {**dots, "x": [None], "y": [None], "marker": {**dots["marker"], "size": 8}, "showlegend": True}
        for dots in traces[:2]
    ]
    zero = {**rule(y=0, colour=INK), "line": {"color": INK, "width": 1}}
    revision = f"{constraint.text}|{len(seen)}|{len(unseen or ())}"
    return figure(traces, y="Slack: room left", height=_HEIGHT, shapes=[zero], uirevision=revision, **layout)


def _counting(first: int, last: int) -> dict[str, object]:
    margin = max(0.6, (last - first) * 0.04)
    ticks = {"dtick": 1} if last - first < 6 else {"nticks": 5}
    return {"range": [first - margin, max(first, last) + margin], "tickformat": ",d", "tickangle": 0, **ticks}


def _dots(numbers: np.ndarray, slack: Floats, held: Flags, xaxis: str, weights: Floats | None = None) -> list[Trace]:
    """With `weights`, a mark's area shows its scenario's."""
    size = 8 if len(numbers) <= 60 else 6 if len(numbers) <= 300 else 4
    kinds = (("Holds", held, MUTED, "circle"), ("Violated", ~held, BAD, "x"))
    sizes = np.full(len(numbers), size) if weights is None else weighted_sizes(weights, size)
    weighing = "" if weights is None else ", weight %{customdata:.3~%}"
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "legendgroup": name,
            "showlegend": False,
            "xaxis": xaxis,
            "x": numbers[chosen].tolist(),
            "y": values(slack[chosen]),
            "customdata": None if weights is None else values(weights[chosen]),
            "marker": {"color": paint, "symbol": symbol, "size": values(sizes[chosen] + (symbol == "x")), **SOLID},
            "hovertemplate": "slack %{y:.4g}" + weighing + "<extra></extra>",
        }
        for name, chosen, paint, symbol in kinds
    ]


def frequency_figure(promise: Promise, unseen: Simulation, planned: int = 0, new: str = "fresh") -> Figure:
    """The share of the new scenarios so far in which the constraint held. The axis has room for `planned`."""
    colour, total = player_colour(promise.player), len(unseen)
    counts = np.unique(np.geomspace(1, total, 300).round().astype(int)) if total else np.zeros(0, int)
    held = np.cumsum(unseen.holds(promise.constraint))[counts - 1]
    shares, (low, high) = held / counts, binomial_limits(held, counts)
    band = {"type": "scatter", "mode": "lines", "x": counts.tolist(), "line": {"width": 0}, "hoverinfo": "skip"}
    traces = [
        {**band, "y": values(low), "showlegend": False},
        {**band, "y": values(high), "name": "95% interval", "fill": "tonexty", "fillcolor": faded(colour, 0.18)},
        {
            "type": "scatter",
            "mode": "lines+markers" if total <= 30 else "lines",
            "name": "Observed",
            "x": counts.tolist(),
            "y": values(shares),
            "line": {"color": colour, "width": 2.5},
            "hovertemplate": "%{y} of the first %{x:,}<extra></extra>",
        },
    ]
    # Once there are many, the view closes in on the gap between the promise and what was seen.
    lowest = min(promise.probability, float(shares[-1])) if total >= 100 else 0.0
    bottom = max(0.0, lowest - max(0.04, 0.8 * (1 - lowest)))
    margin, reach = 0.08 * (1 - bottom), math.log10(max(planned, total, 10))
    ticks = [10**power for power in range(6)]
    return figure(
        traces,
        height=_HEIGHT,
        xaxis=axis(
            f"{new.capitalize()} scenarios drawn",
            type="log",
            range=[-0.03, reach * 1.07],
            tickvals=ticks,
            tickformat=",d",
        ),
        yaxis=axis("Share in which it held", range=[bottom - margin / 4, 1 + margin], **PERCENT),
        shapes=[rule(y=promise.probability, label=f"Promised {percent(promise.probability)}", colour=INK)],
        uirevision=f"{promise.constraint.text}|{planned}",
    )


def keeping_figure(problem: Problem, promise: Promise, index: int, keeping: Keeping) -> Figure:
    """The promising player's objective against the reliability on new scenarios, without the confidence and with it.

    `index` is the promise's place among the chance constraints.
    """
    owner, colour = problem.players[promise.player], player_colour(promise.player)
    traces: list[Trace] = []
    for name, side, paint in (("Before", keeping.before, MUTED), ("Now", keeping.after, colour)):
        if side.tried and side.result.objectives:
            found = side.tried[index]
            reach = {"array": [found.high - found.value], "arrayminus": [found.value - found.low]}
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers+text",
                    "name": name,
                    "x": [found.value],
                    "y": [side.result.objectives[promise.player]],
                    "error_x": {**reach, "thickness": 1, "color": paint},
                    "text": [name],
                    "textposition": "top center",
                    "cliponaxis": False,
                    "marker": {"size": 10, "color": paint},
                    "hovertemplate": "%{y:.5g} at %{x}<extra></extra>",
                }
            )
    across, up = ([trace[key][0] for trace in traces] for key in "xy")
    path = {"type": "scatter", "mode": "lines", "x": across, "y": up, "hoverinfo": "skip"}
    ends = [
        end for side in (keeping.before, keeping.after) for it in side.tried[index:][:1] for end in (it.low, it.high)
    ]
    x = {
        **value_axis(
            f"Reliability on {keeping.before.tried_on or keeping.after.tried_on} scenarios",
            [*ends, promise.probability],
        ),
        **PERCENT,
    }
    promised = rule(x=promise.probability, colour=INK)
    note = {
        "text": "Promised",
        "x": promise.probability,
        "yref": "paper",
        "y": 1,
        "yanchor": "bottom",
        "showarrow": False,
    }
    return figure(
        [{**path, "line": {"color": MUTED, "width": 1, "dash": "dot"}}, *traces],
        height=190,
        xaxis=x,
        yaxis=value_axis(f"{short(owner.name, 16)} ({owner.sense})", up, colour),
        shapes=[promised],
        annotations=[note],
        showlegend=False,
        uirevision=str(across),
    )
