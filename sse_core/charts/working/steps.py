"""The small chart beside a step of the working, and its caption."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from sse_core.analysis.working.evaluating import Values, value_of
from sse_core.analysis.working.model import Bar, Curve, Sketch, Step
from sse_core.charts.marks import brief, dots, line
from sse_core.charts.style import INK, MUTED, Figure, Trace, axis, escape, figure, player_colour
from sse_core.model.expression import names_in
from sse_core.model.scenarios import Floats
from sse_core.report.words import format_number

HEIGHT = 250
_POINTS = 161
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_SYMBOLS = ("circle", "diamond", "square", "triangle-up")
_MOST_BARS = 12
LARGEST = 1e100  # an axis cannot span much more
_ABYSS = 4  # a curve that runs off so many times as far as its usual spread is cut


def step_figure(step: Step, point: Values, height: int = HEIGHT) -> Figure | None:
    """`point` is the working's. None if the step has no sketch."""
    if (sketch := step.sketch) is None:
        return None
    if sketch.bars:
        return bar_figure(sketch.bars, sketch.y or "Value", height)
    traces = []
    for curve, dash in zip(sketch.curves, cycle(_DASHES)):
        traces += _curve(curve, *_points(curve, sketch, point), dash)
    labels = [mark.label for mark in sketch.marks]
    for number, mark in enumerate(sketch.marks):  # those of one label share a symbol and a line of the legend
        colour, first = INK if mark.player is None else player_colour(mark.player), labels.index(mark.label)
        symbol = _SYMBOLS[len(set(labels[:first])) % len(_SYMBOLS)]
        traces.append(dots(mark.x, mark.y, colour, escape(mark.label) * (number == first), 12, symbol))
    return curves_figure(traces, sketch.x, sketch.y, height)


def veiled_figure(step: Step, point: Values, moves: Collection[str], height: int = HEIGHT) -> Figure | None:
    """While later steps are hidden: only shapes, since a mark or a scale would tell what the `moves` come to.

    A reaction to a single move keeps its scales, as they show no more than its formula does.
    """
    if (sketch := step.sketch) is None or not sketch.curves:
        return None
    drawn = step_figure(replace(step, sketch=replace(sketch, marks=())), point, height)
    used = [names_in(curve.formula.expr, {}) if curve.formula else set(moves) for curve in sketch.curves]
    held = set().union(*used).intersection(moves) - {sketch.x}
    if drawn and (held or not any(sketch.x in finding.given for finding in step.findings)):
        drawn["data"] = [trace | {"hoverinfo": "skip", "hovertemplate": None} for trace in drawn["data"]]
        for name in ("xaxis", "yaxis"):
            drawn["layout"][name] |= {"showticklabels": False, "showgrid": False, "ticks": "", "showline": True}
    return drawn


def step_caption(step: Step) -> str:
    """Plain text, which holds users' names."""
    if (sketch := step.sketch) is None:
        return ""
    usual = "The values at the sliders." if sketch.bars else f"{sketch.y} as {sketch.x} varies."
    return (sketch.caption or usual) + f" The first {_MOST_BARS} are drawn." * (len(sketch.bars) > _MOST_BARS)


def curves_figure(traces: list[Trace], x: str, y: str, height: int) -> Figure:
    """`x` and `y` are plain text."""
    up = axis(escape(y), zeroline=True, **_range(traces))
    return figure(traces, escape(x), escape(y), height, yaxis=up, showlegend=True)


def bar_figure(bars: Sequence[Bar], title: str, height: int) -> Figure:
    bars = bars[:_MOST_BARS]
    heights = np.nan_to_num([bar.value for bar in bars]).clip(-LARGEST, LARGEST)
    trace = {
        "type": "bar",
        "x": [escape(bar.label) for bar in bars],
        "y": brief(heights),
        "text": [format_number(bar.value, 4) for bar in bars],
        "textposition": "outside",
        "cliponaxis": False,
        "width": 0.55,
        "marker": {"color": [colour_of(bar.player) for bar in bars]},
        "hovertemplate": "%{y:.6~g}<extra></extra>",
    }
    low, high = min(0.0, heights.min()), max(0.0, heights.max())
    room = 0.18 * (high - low) or 1.0
    up = axis(escape(title), zeroline=True, range=[low - room * (low < 0), high + room])
    return figure([trace], height=height, xaxis=axis(type="category"), yaxis=up, uirevision=str(trace["y"]))


def colour_of(player: int | None) -> str:
    return MUTED if player is None else player_colour(player)


def _points(curve: Curve, sketch: Sketch, point: Values) -> tuple[Floats, Floats]:
    if curve.formula is None:
        x, y = np.reshape(curve.points, (-1, 2)).T
        return x, y
    x = np.union1d(np.linspace(*sketch.span, _POINTS), [mark.x for mark in sketch.marks])
    return x, value_of(curve.formula.expr, {**point, sketch.x: x})


def _curve(curve: Curve, x: Floats, y: Floats, dash: str) -> list[Trace]:
    """A point with no neighbour would not show in a line."""
    colour, known = colour_of(curve.player), np.isfinite(y)
    alone = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
    if (alone == known).all():
        return [dots(x[alone], y[alone], colour, escape(curve.label), 7)]
    drawn = line(x, y, colour, escape(curve.label), dash=dash)
    return [drawn, dots(x[alone], y[alone], colour, size=6)] if alone.any() else [drawn]


def _range(traces: list[Trace]) -> Trace:
    """Leaves a pole out of view, and keeps every dot in it."""

    def heights(mode: str) -> list[float]:
        return [y for trace in traces if trace["mode"].startswith(mode) for y in trace["y"] if y is not None]

    if not (curves := heights("lines")):
        return {}
    kept = [*np.quantile(curves, [0.1, 0.9]), *heights("markers")]
    low, high = min(kept), max(kept)
    if not 0 < _ABYSS * (high - low) < np.ptp(curves):
        return {}
    room = (high - low) / 2
    return {"range": [float(max(low - room, min(curves) - room / 5)), float(min(high + room, max(curves) + room / 5))]}
