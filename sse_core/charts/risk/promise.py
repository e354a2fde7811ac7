"""One decision on its own scenarios and on new ones: slack, observed frequency, and outcomes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sse_core.analysis.risk.intervals import binomial_limits
from sse_core.analysis.risk.simulation import Promise, Simulation
from sse_core.charts.risk.layout import PERCENT, rule, short
from sse_core.charts.style import BAD, INK, MUTED, Figure, Trace, axis, faded, figure, player_colour, values
from sse_core.model.scenarios import Flags, Floats

MOST_DOTS = 1_500
_HEIGHT = 320


def slack_figure(promise: Promise, seen: Simulation, unseen: Simulation | None, new: str = "fresh") -> Figure:
    """The solver's scenarios on the left, in order of slack, and the latest new ones on the right, as drawn."""
    constraint = promise.constraint
    slack, held = seen.slack(constraint), seen.holds(constraint)
    order = np.argsort(slack)
    ranks = np.unique(np.linspace(0, len(order) - 1, min(len(order), MOST_DOTS)).round().astype(int))
    traces = _dots(ranks + 1, slack[order[ranks]], held[order[ranks]], "x")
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
    traces += [{**dots, "x": [None], "y": [None], "showlegend": True} for dots in traces[:2]]
    zero = {**rule(y=0, colour=INK), "line": {"color": INK, "width": 1}}
    revision = f"{constraint.text}|{len(seen)}|{len(unseen or ())}"
    return figure(traces, y="Slack: room left", height=_HEIGHT, shapes=[zero], uirevision=revision, **layout)


def _counting(first: int, last: int) -> dict[str, object]:
    margin = max(0.6, (last - first) * 0.04)
    ticks = {"dtick": 1} if last - first < 6 else {"nticks": 5}
    return {"range": [first - margin, max(first, last) + margin], "tickformat": ",d", "tickangle": 0, **ticks}


def _dots(numbers: np.ndarray, slack: Floats, held: Flags, xaxis: str) -> list[Trace]:
    size = 8 if len(numbers) <= 60 else 6 if len(numbers) <= 300 else 4
    kinds = (("Holds", held, faded(MUTED, 1 if size > 4 else 0.6), "circle"), ("Violated", ~held, BAD, "x"))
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
            "marker": {"color": paint, "symbol": symbol, "size": size + (symbol == "x")},
            "hovertemplate": "slack %{y:.4g}<extra></extra>",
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
        shapes=[rule(y=promise.probability, label=f"Promised {100 * promise.probability:.4g}%", colour=INK)],
        uirevision=f"{promise.constraint.text}|{planned}",
    )


def outcome_figure(
    player: int, seen: Simulation, unseen: Simulation | None, new: str = "fresh", height: int = 230
) -> Figure:
    """How a player's outcome is distributed: bars for the new scenarios, an outline for the solver's own."""
    colour = player_colour(player)
    simulations = {f"The solver's {len(seen):,}": seen}
    if unseen is not None:
        simulations[f"{len(unseen):,} {new}"] = unseen
    outcomes = [simulation.outcomes(player) for simulation in simulations.values()]
    centres, width = _bins(np.concatenate(outcomes))
    traces: list[Trace] = []
    for (name, simulation), numbers in zip(simulations.items(), outcomes, strict=True):
        defined = np.isfinite(numbers)
        nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, numbers[defined])
        shares = np.bincount(nearest, simulation.scenarios.weights[defined], len(centres))
        outline = {"color": "rgba(0,0,0,0)", "line": {"color": MUTED, "width": 1.5}}
        bars = {"type": "bar", "name": name, "x": values(centres[shares > 0]), "y": values(shares[shares > 0])}
        marker = outline if simulation is seen and unseen is not None else {"color": faded(colour, 0.75)}
        traces.insert(0, {**bars, "width": width, "marker": marker, "hovertemplate": "%{y} at %{x:.4g}<extra></extra>"})
    owner, margin = seen.problem.players[player], width * (2 if len(centres) > 1 else 15)
    x = axis(f"Outcome for {short(owner.name)} ({owner.sense})", range=[centres[0] - margin, centres[-1] + margin])
    x["title"]["font"] = {"color": colour}
    y = axis("Share of scenarios", **PERCENT)
    return figure(traces, height=height, xaxis=x, yaxis=y, barmode="overlay", showlegend=True, uirevision=centres[0])


def _bins(numbers: Floats, count: int = 30) -> tuple[Floats, float]:
    """Centres and a width: a few distinct values each get a bar of their own."""
    numbers = numbers[np.isfinite(numbers)]
    if not len(numbers):
        return np.zeros(1), 1.0
    scale = max(float(np.abs(numbers).max()), 1e-3)
    distinct = np.unique((numbers / scale).round(6)) * scale
    if len(distinct) == 1:
        return distinct, max(scale, 1.0) / 30
    width = float(np.ptp(distinct)) / count
    return (distinct if len(distinct) <= 12 else distinct[0] + width * (np.arange(count) + 0.5)), width
