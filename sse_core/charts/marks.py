"""Lines, dots and stacked panels, of which the teaching figures are made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sse_core.charts.style import PAPER, Figure, axis, figure, values
from sse_core.model.events import Axis
from sse_core.model.scenarios import Flags, Floats

Trace = dict[str, Any]
_HOVER = "%{x:.4~g}, %{y:.5~g}"


def brief(array: ArrayLike) -> Any:
    """As `values`, to the nine digits that are worth sending to a browser."""
    numbers = np.asarray(array, float)
    return values(np.reshape([float(f"{number:.9g}") for number in numbers.ravel()], numbers.shape))


def broken(array: Floats, joined: Flags) -> Floats:
    """With NaN, which lifts the pen, between rows that are not joined."""
    return np.insert(array, np.flatnonzero(~joined) + 1, np.nan, axis=0)


def line(x: ArrayLike, y: ArrayLike, colour: str, name: str = "", width: float = 2.5, dash: str = "solid") -> Trace:
    """Only a trace with a name is in the legend. Users' text in a name must be escaped."""
    return _trace(x, y, name) | {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}}


def dots(x: ArrayLike, y: ArrayLike, colour: str, name: str = "", size: float = 12, symbol: str = "circle") -> Trace:
    rim = {"color": colour if symbol.endswith(("-open", "-thin")) else PAPER, "width": 1.5 if size > 8 else 0}
    marker = {"color": colour, "size": size, "symbol": symbol, "line": rim}
    return _trace(np.atleast_1d(x), np.atleast_1d(y), name) | {"mode": "markers", "marker": marker, "cliponaxis": False}


def labelled(trace: Trace, text: str, position: str = "top center") -> Trace:
    return trace | {"mode": "markers+text", "text": text, "textposition": position}


def span(moving: Axis) -> list[float]:
    """An axis's whole range, with room for a dot at either end."""
    margin = max(0.5 * moving.integer, 0.025 * (moving.upper - moving.lower)) or 0.5
    return [moving.lower - margin, moving.upper + margin]


def on_panel(panel: int, *traces: Trace) -> list[Trace]:
    """Panels are counted from 0, the top one."""
    number = _suffix(panel)
    return [trace | {"xaxis": f"x{number}", "yaxis": f"y{number}", "legend": f"legend{number}"} for trace in traces]


def panels(traces: list[Trace], axes: Sequence[tuple[Trace, Trace]], height: int, gap: int = 84) -> Figure:
    """One panel above another, `gap` pixels apart, each with its own legend and pair of axes."""
    between = gap / height
    each = (1 - between * (len(axes) - 1)) / len(axes)
    layout = {}
    for panel, (across, up) in enumerate(axes):
        top, number = 1 - panel * (each + between), _suffix(panel)
        layout[f"xaxis{number}"] = across | {"anchor": f"y{number}"}
        layout[f"yaxis{number}"] = up | {"anchor": f"x{number}", "domain": [max(0.0, top - each), top]}
        layout[f"legend{number}"] = {"orientation": "h", "x": 0, "y": top, "yanchor": "bottom"}
    drawn = figure(traces, height=height)
    drawn["layout"] |= layout
    return drawn


def variable_axis(title: str, moving: Axis) -> Trace:
    few = moving.integer and moving.upper - moving.lower <= 10
    return axis(title, range=span(moving), **({"dtick": 1} if few else {}))


def _trace(x: ArrayLike, y: ArrayLike, name: str) -> Trace:
    named = {"name": name, "showlegend": bool(name), "hovertemplate": _HOVER + "<extra></extra>"}
    return {"type": "scatter", "x": brief(x), "y": brief(y), **named}


def _suffix(panel: int) -> str:
    return str(panel + 1) if panel else ""
