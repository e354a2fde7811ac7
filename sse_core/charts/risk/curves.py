"""Answers as one setting moves: against α, γ₁ and n."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sse_core.analysis.featured import featured_players
from sse_core.analysis.risk.convergence import Repeat, optimism
from sse_core.analysis.risk.frontier import FrontierPoint, stands_still
from sse_core.analysis.risk.reliability_price import AlphaPlan, AlphaPoint, Span, infeasible_ranges
from sse_core.analysis.risk.simulation import Promise
from sse_core.charts.panels import stacked
from sse_core.charts.risk.layout import DASHES, PERCENT, SYMBOLS, rows_height, rule, short, value_axis, wrapped
from sse_core.charts.style import INK, MUTED, Figure, Trace, axis, faded, figure, player_colour, values
from sse_core.model.problem import Problem
from sse_core.model.result import Result

MOST_CHANCES = 8
MOST_LINES = 5  # of one player's variables


def _symbols(results: Sequence[Result], symbol: str = "circle") -> list[str]:
    return [symbol if result.status == "verified" else f"{symbol}-open" for result in results]


def _against_alpha(
    plan: AlphaPlan,
    points: list[AlphaPoint],
    read: Callable[[AlphaPoint], float],
    name: str,
    colour: str,
    style: int = 0,
) -> Trace:
    """Where the answer is known to stand still between two values of α, it is drawn as a step."""
    xs, ys, sizes, results = [], [], [], []
    for point in sorted(points, key=lambda point: point.alpha):
        start, height = (
            max(plan.lowest, plan.start_of(point.alpha)),
            math.nan if point.result.x is None else read(point),
        )
        for x, size in ((start, 0), (point.alpha, 6)) if start < point.alpha else ((point.alpha, 6),):
            xs.append(x)
            ys.append(height)
            sizes.append(size)
            results.append(point.result)
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": name,
        "x": xs,
        "y": values(ys),
        "line": {"color": colour, "dash": DASHES[style % len(DASHES)]},
        "marker": {
            "size": sizes,
            "opacity": 1,
            "symbol": _symbols(results, SYMBOLS[(style + style // len(DASHES)) % len(SYMBOLS)]),
            "line": {"width": 1, "color": colour},
        },
        "hovertemplate": "%{y:.5g} at α = %{x:.4g}<extra></extra>",
    }


def _shade(span: Span, label: str, opacity: float = 0.25) -> dict[str, Any]:
    """Without an outline, which would cover an end that is no part of it; but a single value is only its outline."""
    return {
        "type": "rect",
        **{"x0": span.start, "x1": span.end, "yref": "paper", "y0": 0, "y1": 1},
        "fillcolor": faded(MUTED, opacity),
        "line": {"width": 3 * (span.start == span.end), "color": faded(MUTED, opacity)},
        "layer": "below",
        "label": {"text": f"{label}: α {span.words}", "textangle": -90},
    }


def _alpha_frame(plan: AlphaPlan, points: list[AlphaPoint], alpha: float | None) -> tuple[dict[str, Any], list[Any]]:
    shapes = [_shade(span, "No feasible point") for span in infeasible_ranges(plan, points)]
    if plan.too_few_from is not None:
        shapes.append(_shade(Span(plan.too_few_from, 1.0), "Too few scenarios", opacity=0.1))
    if alpha is not None:
        shapes.append(rule(x=alpha, colour=INK))
    return axis("Promised reliability α", range=[plan.lowest - 0.01, 1.01]), shapes


def _heights(traces: list[Trace]) -> list[float]:
    return [y for trace in traces for y in trace["y"] if y is not None]


def price_figure(plan: AlphaPlan, points: list[AlphaPoint], alpha: float | None) -> Figure:
    """Each featured player's objective against α."""
    rows = []
    for index in featured_players(plan.problem):
        player = plan.problem.players[index]

        def objective(point: AlphaPoint, index: int = index) -> float:
            return (point.result.objectives or ())[index]

        traces = [_against_alpha(plan, points, objective, short(player.name), player_colour(index))]
        title = f"{wrapped(player.name, 16)}<br>objective ({player.sense})"
        rows.append((value_axis(title, _heights(traces), player_colour(index)), traces))
    x, shapes = _alpha_frame(plan, points, alpha)
    return stacked(rows, x, rows_height(len(rows)), shapes=shapes, showlegend=False, uirevision=_titles(rows))


def moves_figure(plan: AlphaPlan, points: list[AlphaPoint], alpha: float | None, weights: np.ndarray) -> Figure:
    """Each featured player's moves against α; of recourse, the mean over the scenarios."""
    rows, players = [], plan.problem.players
    for index in (index for index in featured_players(plan.problem) if players[index].variables):
        traces, variables = [], players[index].variables[:MOST_LINES]
        for style, variable in enumerate(variables):

            def move(point: AlphaPoint, name: str = variable.name) -> float:
                value = (point.result.x or {})[name]
                return float(weights @ value) if isinstance(value, list) else value

            name = short(f"mean {variable.name}" if variable.recourse else variable.name)
            trace = _against_alpha(plan, points, move, name, player_colour(index), style)
            traces.append({**trace, "showlegend": len(variables) > 1 or variable.recourse})
        title = wrapped(", ".join(variable.name for variable in variables), 16)
        rows.append((value_axis(title, _heights(traces), player_colour(index)), traces))
    x, shapes = _alpha_frame(plan, points, alpha)
    return stacked(rows, x, rows_height(len(rows)), shapes=shapes, uirevision=_titles(rows))


def bought_figure(
    plan: AlphaPlan, points: list[AlphaPoint], alpha: float | None, chances: Sequence[Promise], is_known: bool = False
) -> Figure:
    """Each chance constraint's reliability against the α that was promised: the true one, if that `is_known`."""
    diagonal = {"x": [plan.lowest, 1], "y": [plan.lowest, 1], "line": {"color": MUTED, "dash": "dot"}}
    traces = [{"type": "scatter", "mode": "lines", "name": "As promised", "hoverinfo": "skip", **diagonal}]
    for index, promise in enumerate(chances[:MOST_CHANCES]):

        def bought(point: AlphaPoint, index: int = index) -> float:
            return point.bought[index]

        name = short(plan.problem.players[promise.player].name, 18)
        if any(other.player == promise.player for other in chances[:index]):
            name += f", {short(promise.constraint.text, 32)}"
        traces.append(_against_alpha(plan, points, bought, name, player_colour(promise.player), index))
    x, shapes = _alpha_frame(plan, points, alpha)
    y = axis("True reliability" if is_known else "Reliability on fresh scenarios", **PERCENT)
    return figure(traces, height=rows_height(len(featured_players(plan.problem))), xaxis=x, yaxis=y, shapes=shapes)


def _titles(rows: Sequence[tuple[dict[str, Any], list[Trace]]]) -> str:
    return "|".join(y["title"]["text"] for y, _ in rows)


def frontier_figure(
    problem: Problem, player: int, points: list[FrontierPoint], now: FrontierPoint | None, height: int = 230
) -> Figure:
    """A player's mean against its variance; or against γ₁, if it bears no risk at any."""
    colour, owner = player_colour(player), problem.players[player]
    solved = sorted((point for point in points if point.means), key=lambda point: -point.gamma1)
    present = [now] if now and now.means else []
    riskless = bool(solved) and all(point.variances[player] <= 1e-12 for point in solved)

    def trace(chosen: list[FrontierPoint], **style: Any) -> Trace:
        return {
            "type": "scatter",
            "x": values([point.gamma1 if riskless else point.variances[player] for point in chosen]),
            "y": values([point.means[player] for point in chosen]),
            "customdata": [point.gamma1 for point in chosen],
            "hovertemplate": "γ₁ = %{customdata}: mean %{y:.4g}"
            + ", variance %{x:.4g}" * (not riskless)
            + "<extra></extra>",
            **style,
        }

    marker = {"size": 7, "symbol": _symbols([point.result for point in solved])}
    weights = f"γ₁ from {solved[0].gamma1:g} to {solved[-1].gamma1:g}" if len(solved) > 1 else "γ₁"
    ring = {"size": 15, "symbol": "circle-open", "color": INK, "line": {"width": 2}}
    traces = [
        trace(solved, mode="lines+markers", name=weights, line={"color": colour}, marker=marker),
        trace(present, mode="markers", name=f"Now, γ₁ = {now.gamma1:g}" if now else "Now", marker=ring),
    ]
    if not riskless and not stands_still(solved):
        ends = trace(solved[:1] + solved[1:][-1:], mode="text", showlegend=False, hoverinfo="skip", cliponaxis=False)
        labels = [f"\u2003γ₁ = {weight:g}\u2003" for weight in ends["customdata"]]
        traces.append({**ends, "text": labels, "textposition": ["middle left", "middle right"]})
    across = [x for item in traces for x in item["x"] if x is not None]
    x = value_axis("Mean weight γ₁ (no variance at any)" if riskless else "Variance of the outcome", across)
    y = value_axis(f"Mean for {short(owner.name, 16)} ({owner.sense})", _heights(traces), colour)
    return figure(traces, height=height, xaxis=x, yaxis=y, showlegend=True, uirevision=f"{owner.name}|{riskless}")


def _against_n(
    repeats: list[Repeat], sizes: Sequence[int], read: Callable[[Repeat], tuple[float, float]], colour: str
) -> list[Trace]:
    """A dot for each sample, in-sample to the left of its n and new to the right, and a line through the means."""
    solved, traces = [repeat for repeat in repeats if repeat.objectives], []
    for side, (name, paint, shift) in enumerate((("In sample", MUTED, 0.93), ("On new scenarios", colour, 1.075))):
        numbers, ns = np.array([read(repeat)[side] for repeat in solved]), np.array([repeat.n for repeat in solved])
        groups = [numbers[(ns == n) & np.isfinite(numbers)] for n in sizes]
        symbol = ("diamond", "circle")[side]
        dots = {"color": faded(paint, 0.65), "size": 5, "symbol": [symbol + "-open" * (not r.verified) for r in solved]}
        common = {"type": "scatter", "name": name, "legendgroup": name}
        traces += [
            {**common, "mode": "markers", "x": values(ns * shift), "y": values(numbers), "marker": dots}
            | {"showlegend": False, "hoverinfo": "y"},
            {
                **common,
                "mode": "lines+markers",
                "x": [n * shift for n in sizes],
                "y": values([group.mean() if len(group) else math.nan for group in groups]),
                "line": {"color": paint, "width": 2.5, "dash": ("dash", "solid")[side]},
                "marker": {"size": 8, "symbol": symbol},
                "hovertemplate": "mean %{y}<extra></extra>",
            },
        ]
    return traces


def _size_axis(sizes: Sequence[int]) -> dict[str, Any]:
    ends = [math.log10(sizes[0]) - 0.12, math.log10(sizes[-1]) + 0.12]
    return axis("Scenarios solved on, n", type="log", tickvals=list(sizes), range=ends)


def optimism_figure(problem: Problem, player: int, repeats: list[Repeat], sizes: Sequence[int]) -> Figure:
    owner, colour = problem.players[player], player_colour(player)
    traces = _against_n(repeats, sizes, lambda r: (r.objectives[player], r.fresh_objectives[player]), colour)
    y = value_axis(f"Objective of {short(owner.name)} ({owner.sense})", _heights(traces), colour)
    return figure(traces, xaxis=_size_axis(sizes), yaxis=y, uirevision=owner.name)


def flattery_figure(problem: Problem, player: int, repeats: list[Repeat], sizes: Sequence[int]) -> Figure:
    """How much better the objective looked in sample than on new scenarios: the mean, and its standard error."""
    gaps, errors = np.array([optimism(problem, player, [r for r in repeats if r.n == n]) for n in sizes]).T
    trace = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Mean ± standard error",
        "x": list(sizes),
        "y": values(gaps),
        "error_y": {"array": values(errors), "thickness": 1},
        "line": {"color": player_colour(player), "width": 2.5},
        "hovertemplate": "%{y:.3g} at n = %{x}<extra></extra>",
    }
    y = value_axis("Looked better in sample by", [0, *(gaps - errors), *(gaps + errors)])
    zero, name = [rule(y=0, colour=INK)], problem.players[player].name
    return figure([trace], xaxis=_size_axis(sizes), yaxis=y, shapes=zero, showlegend=True, uirevision=name)


def shortfall_figure(promise: Promise, index: int, repeats: list[Repeat], sizes: Sequence[int]) -> Figure:
    """`index` is the promise's place among all."""
    colour = player_colour(promise.player)
    traces = _against_n(repeats, sizes, lambda r: (r.reliabilities[index], r.fresh_reliabilities[index]), colour)
    y = {**value_axis("Reliability", [*_heights(traces), promise.probability]), **PERCENT}
    shapes = [rule(y=promise.probability, colour=INK)]
    return figure(traces, xaxis=_size_axis(sizes), yaxis=y, shapes=shapes, uirevision=promise.constraint.text)
