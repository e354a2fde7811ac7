"""A player's landscape with its choice, and the moves of whoever has taken its seat."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sse_core.analysis.game.landscape import Landscape
from sse_core.charts.marks import broken, dots, labelled, line, variable_axis
from sse_core.charts.style import BAD, INK, MUTED, Figure, Trace, axis, escape, faded, figure, player_colour
from sse_core.model.events import Axis
from sse_core.model.problem import Player
from sse_core.model.scenarios import Floats
from sse_core.report.words import format_number

_DASHES = ("dot", "solid", "dash")
_ABYSS, _FLATTEST_HILL = 4, 1e-4  # times the depth worth showing; and of the deepest loss, below which a gain is noise


def objective_title(player: Player) -> str:
    return "Objective (higher is better)" if player.sense == "max" else "Objective (lower is better)"


def landscape_traces(view: Landscape, name: str = "", dash: str = "solid", width: float = 2.5) -> list[Trace]:
    """The line, and a dot for each feasible move that it cannot show because no other is joined to it."""
    colour = player_colour(view.axis.player)
    alone = ~np.append(view.joined, False) & ~np.append(False, view.joined) & np.isfinite(view.values)
    if not view.joined.any():
        return [dots(view.moves, view.values, colour, name, 8 if dash == "solid" else 14, _symbol(dash))]
    drawn = line(broken(view.moves, view.joined), broken(view.values, view.joined), colour, name, width, dash)
    return [drawn, *([dots(view.moves[alone], view.values[alone], colour, size=6)] if alone.any() else [])]


def choice_dot(view: Landscape, name: str = "") -> Trace:
    return dots(view.choice, view.value_of_choice, player_colour(view.axis.player), name, 14) | {"meta": "choice"}


def player_figure(player: Player, moving: Axis, views: Sequence[Landscape], height: int) -> Figure:
    """With no views yet, the empty axes."""
    traces, moving = [], max([moving, *(view.axis for view in views)], key=lambda it: it.upper - it.lower)
    for view, dash in zip(views, _DASHES if len(views) > 1 else ("solid",), strict=False):
        traces += [*landscape_traces(view, escape(view.scenario), dash), choice_dot(view)]
    if len(views) == 1 and not views[0].scenario:
        traces[-1] |= {"name": "its choice", "showlegend": True}
    return _framed(traces, player, moving, views, height)


def seat_figure(
    player: Player,
    moving: Axis,
    moves: Floats,
    values: Floats,
    height: int,
    revealed: Sequence[Landscape] = (),
    best: tuple[float, float] | None = None,
) -> Figure:
    """The last move is the current one. An infeasible move has no value, and is drawn along the bottom edge."""
    colour, marks = player_colour(moving.player), []
    if len(moves) > 1:
        marks.append(dots(moves[:-1], values[:-1], colour, "earlier", 9, "circle-open"))
    if (ruled_out := np.isnan(values)).any():
        marks.append(_crosses(moves[ruled_out]))
    if len(moves) and not ruled_out[-1]:
        worth = format_number(values[-1], 4, max(1e-7 * np.nanmax(np.abs(values)), 1e-14))
        marks.append(labelled(dots(moves[-1], values[-1], colour, "you", 14), worth, "top right"))
    return _seated(player, moving, marks, height, revealed, best, float(moves[-1]) if len(moves) else None)


def tries_figure(
    player: Player,
    moving: Axis,
    moves: Floats,
    values: Floats,
    height: int,
    revealed: Sequence[Landscape] = (),
    best: tuple[float, float] | None = None,
    pointed: float | None = None,
) -> Figure:
    """A challenge's tries by their numbers, and a line at the move that is `pointed` at but not yet tried."""
    ruled_out, marks = np.isnan(values), []
    kept = dots(moves[~ruled_out], values[~ruled_out], player_colour(moving.player), "your tries")
    for trace, chosen in ((kept, ~ruled_out), (_crosses(moves[ruled_out]), ruled_out)):
        if chosen.any():
            marks.append(labelled(trace, "") | {"text": [str(row + 1) for row in np.flatnonzero(chosen)]})
    return _seated(player, moving, marks, height, revealed, best, pointed)


def _crosses(moves: Floats) -> Trace:
    crosses = dots(moves, np.full(len(moves), 0.05), BAD, "infeasible", 11, "x")
    return crosses | {"yaxis": "y2", "hovertemplate": "%{x:.4~g}: infeasible<extra></extra>"}


def _seated(
    player: Player,
    moving: Axis,
    marks: list[Trace],
    height: int,
    revealed: Sequence[Landscape],
    best: tuple[float, float] | None,
    upright: float | None,
) -> Figure:
    traces = []
    for view in revealed:
        name = "others at their best" if view.others_adjust else "others held" if len(revealed) > 1 else ""
        traces += landscape_traces(view, name, *(("dash", 1.5) if view.others_adjust else ("solid", 2.5)))
    traces += [dots(*best, INK, "best", 17, "star")] if best else []
    drawn = _framed(traces + marks, player, moving, [view for view in revealed if not view.others_adjust], height)
    drawn["layout"]["yaxis2"] = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    if upright is not None:
        place = {"x0": upright, "x1": upright, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
        style = {"color": player_colour(moving.player), "width": 1.5, "dash": "dot"}
        drawn["layout"]["shapes"].append({"type": "line", **place, "line": style})
    return drawn


def _framed(traces: list[Trace], player: Player, moving: Axis, views: Sequence[Landscape], height: int) -> Figure:
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}, "layer": "below"}
    shade["fillcolor"] = faded(MUTED, 0.24 / max(1, len(views)))
    stretches = [stretch for view in views for stretch in view.infeasible_stretches()]
    wide = [(start, end) for start, end in stretches if end - start > 0.22 * (moving.upper - moving.lower)]
    note = {"text": "infeasible", "yref": "paper", "y": 0.5, "showarrow": False, "font": {"color": MUTED}}
    has_values = any(value is not None for trace in traces if "yaxis" not in trace for value in trace["y"])
    return figure(
        [*traces, dots([], [], MUTED)],  # without any trace on them, the axes would not be drawn
        height=height,
        xaxis=variable_axis(escape(moving.name), moving),
        yaxis=axis(objective_title(player), showticklabels=has_values, **_without_the_abyss(traces, player)),
        shapes=[shade | {"x0": start, "x1": end} for start, end in stretches],
        annotations=[note | {"x": (start + end) / 2} for start, end in wide if len(views) == 1],
        showlegend=True,
        uirevision=f"{moving.name} {moving.lower} {moving.upper} {player.name}",
    )


def _without_the_abyss(traces: list[Trace], player: Player) -> Trace:
    """A range, where losses far down a curve would flatten the hill of gains. Every dot stays in view."""

    def gains(mode: str) -> list[float]:
        drawn = (trace for trace in traces if "yaxis" not in trace and trace["mode"].startswith(mode))
        return [-player.sign * value for trace in drawn for value in trace["y"] if value is not None]

    curve, marked = gains("lines"), gains("markers")
    top = max([0.0, *curve, *marked])
    bottom, lowest = min([-top, *(1.3 * gain for gain in marked)]), min(curve, default=0.0)
    if top < -_FLATTEST_HILL * lowest or lowest >= _ABYSS * bottom:
        return {}
    return {"range": sorted([-player.sign * bottom, -player.sign * (top + 0.15 * (top - bottom))])}


def _symbol(dash: str) -> str:
    return {"solid": "circle", "dash": "circle-open", "dot": "square-open"}[dash]
