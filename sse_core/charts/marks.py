"""Lines and dots, of which the teaching figures are made."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sse_core.charts.style import PAPER, Trace, axis, values
from sse_core.model.events import Axis
from sse_core.model.scenarios import Flags, Floats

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


def variable_axis(title: str, moving: Axis) -> Trace:
    few = moving.integer and moving.upper - moving.lower <= 10
    return axis(title, range=span(moving), **({"dtick": 1} if few else {}))


def _trace(x: ArrayLike, y: ArrayLike, name: str) -> Trace:
    named = {"name": name, "showlegend": bool(name), "hovertemplate": _HOVER + "<extra></extra>"}
    return {"type": "scatter", "x": brief(x), "y": brief(y), **named}
