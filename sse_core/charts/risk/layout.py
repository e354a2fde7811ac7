"""What the charts of the Risk page have in common."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from sse_core.charts.style import MUTED, axis, escape
from sse_core.model.scenarios import Floats

DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")
PERCENT = {"tickformat": ".1~%", "hoverformat": ".2~%"}
SOLID = {"opacity": 1, "line": {"width": 0}}  # which marks that have a size each are not, by default
_SMALLEST_MARK = 3


def short(text: str, width: int = 28) -> str:
    """Users' text, escaped, and cut to fit beside an axis."""
    return escape(text if len(text) <= width else text[: width - 1] + "…")


def wrapped(text: str, width: int = 20) -> str:
    """Users' text, escaped, in at most two lines."""
    return "<br>".join(map(escape, textwrap.wrap(text, width, max_lines=2, placeholder="…")))


def rows_height(rows: int, least: int = 340) -> int:
    return max(least, 60 + 105 * rows)


def weighted_sizes(weights: Floats, size: float) -> Floats:
    """For marks that would all have `size` if they were equally likely: the area of each shows its weight."""
    return np.maximum(_SMALLEST_MARK, 2.2 * size * np.sqrt(weights / weights.max()))


def value_axis(title: str, numbers: Sequence[float], colour: str | None = None) -> dict[str, Any]:
    """With room for `numbers`. Left to itself, Plotly would blow rounding noise in a constant up to full height."""
    finite = [number for number in numbers if abs(number) < float("inf")]
    low, high = min(finite, default=0.0), max(finite, default=0.0)
    scale = max(abs(low), abs(high))
    constant = high - low < 1e-5 * scale + 1e-8
    margin = (scale / 10 if scale > 1e-8 else 1.0) if constant else (high - low) * 0.08
    found = axis(title, range=[low - margin, high + margin], exponentformat="none" if 1e-3 < scale < 1e7 else "e")
    if colour:
        found["title"]["font"] = {"color": colour}
    return found


def rule(*, x: float | None = None, y: float | None = None, label: str = "", colour: str = MUTED) -> dict[str, Any]:
    """A dashed line across the whole figure."""
    upright = {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    flat = {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}
    text = {"text": label, "textposition": "end", "xanchor": "right", "yanchor": "bottom", "font": {"color": colour}}
    return {
        "type": "line",
        **(flat if x is None else upright),
        "line": {"color": colour, "width": 1.5, "dash": "dash"},
        "label": text,
    }
