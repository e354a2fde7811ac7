"""How every chart looks. A figure is a plain Plotly dict:

    trace = {"type": "scatter", "x": values(xs), "y": values(ys), "name": escape(player.name),
             "line": {"color": player_colour(index)}}
    return figure([trace], x="Price", y=escape(name), height=320)

Leave backgrounds, fonts and grids unset: the browser fills them in for the light or the dark theme, and swaps INK and
PAPER for that theme's own, and a font's colour for its readable shade (see `palette`).
Pass users' text through `escape`; in hover labels give it as `text`, with
`hovertemplate="%{text}"`, never inside the template.
"""

from __future__ import annotations

import html
from itertools import cycle, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sse_core.model import limits

Figure = dict[str, Any]
Trace = dict[str, Any]

# The first five keep the hues of Okabe and Ito's colour-blind-safe palette. Each has a contrast of at least 3 with
# both backgrounds, so a player keeps one colour in both themes.
_FIRST, *_OTHERS = (
    *("#2479cc", "#d55e00", "#00916a", "#c2619c", "#a07f00"),
    *("#8a6be0", "#1b93a8", "#d6455d", "#6d8f2a", "#9a7b66"),
    *("#c93fd9", "#6b7f99", "#1fa31f", "#f0302a", "#5866f7", "#ea2f96"),
)
# More than sixteen could not be told apart, so they come round again, but never the first player's.
PLAYER_COLOURS = (_FIRST, *islice(cycle(_OTHERS), limits.MAX_PLAYERS - 1))
INK = "#1f2430"  # the colour of text
PAPER = "#fffffe"  # the colour of the page
MUTED = "#868c99"  # reference lines, earlier runs, infeasible regions
NOTABLE = "#2f86d8"  # not green, which is kept for a proved optimum
BAD = "#dc4444"
RIVAL = "#a855c7"  # the method that was not chosen


def player_colour(player: int) -> str:
    """Players are counted from 0, the leader."""
    return PLAYER_COLOURS[player]


def faded(colour: str, opacity: float) -> str:
    """A `#rrggbb` colour, partly transparent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity:g})"


def escape(text: str) -> str:
    """Users' text for a title, legend or label, where Plotly would otherwise render tags and templates."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def values(array: ArrayLike) -> Any:
    """Numbers as nested lists, with None, which Plotly draws as a gap, for NaN and infinities."""
    numbers = np.asarray(array, dtype=float)
    return np.where(np.isfinite(numbers), numbers.astype(object), np.array(None)).tolist()


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 6}, "automargin": True, "zeroline": False, **options}


def base_layout(x: str = "", y: str = "", height: int = 340, **options: Any) -> dict[str, Any]:
    """`options` replace whole keys. The user's zoom lasts until `uirevision` changes."""
    return {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
        "xaxis": axis(x),
        "yaxis": axis(y),
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
        "uirevision": f"{x}|{y}",
        **options,
    }


def figure(traces: list[dict[str, Any]], x: str = "", y: str = "", height: int = 340, **options: Any) -> Figure:
    return {"data": traces, "layout": base_layout(x, y, height, **options)}
