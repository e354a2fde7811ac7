"""The chart for every page. Unlike `st.plotly_chart` it is redrawn in place: no flicker, and the zoom stays.

    chart(figure, key="frontier", caption="Lower left is better.")
    chart(figure, key="moves", on_click=lambda click: st.session_state.update(move=click.x))

`figure` is a plain dict (see `sse_core.charts.style`); NumPy arrays and NaN in it are fine. Keep `key` the same from
one rerun to the next, and change `layout.uirevision` when the zoom should reset. `on_click` runs before the rerun, like
any widget's callback, so it may set other widgets' keys. In a fragment it reruns only the fragment, unless it calls
`st.rerun()`. In browser tests the plot is `.st-key-<key> .js-plotly-plot`.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import streamlit as st

from sse_core.charts.style import Figure

# For the start of a component's script: these fetch what `server/assets.py` serves. Streamlit's own script tells where
# the app's root is, whatever a proxy does.
_ROOT = """new URL("../..", document.querySelector('script[src*="static/js/"]').src)"""
LOAD_SCRIPTS = f'await Promise.all(["plotly.js", "charts.js"].map((name) => import(new URL(name, {_ROOT}))));\n'
LOAD_FEED = f'const {{ follow }} = await import(new URL("feed.js", {_ROOT}));\n'
_REM_FOR_A_CAPTION = 4.5
_SCRIPT = """
export default ({ parentElement, data, setTriggerValue }) => {
  const plot = parentElement.querySelector(".sse-chart");
  plot.setAttribute("aria-label", data.label);
  if (data.fill) plot.dataset.fill = data.fill;
  if (data.clickable) SSE.onClick(plot, (click) => setTriggerValue("click", click));
  if (plot.sseFigure !== data.figure) SSE.draw(plot, JSON.parse((plot.sseFigure = data.figure)));
};
"""
_component = st.components.v2.component(
    "sse_chart", html='<div class="sse-chart" role="figure"></div>', js=LOAD_SCRIPTS + _SCRIPT, isolate_styles=False
)


@dataclass(frozen=True)
class Click:
    """In a plane, `x` and `y` are where the pointer was (a label, on a category axis); in 3-D, the point's own."""

    x: Any = None
    y: Any = None
    subplot: str = "xy"  # such as "x2y2", or "scene"
    # Of the point or heat-map cell under the pointer, if there is one and its trace's hoverinfo is not "skip":
    z: Any = None
    customdata: Any = None
    trace: int | None = None


def chart(
    figure: Figure,
    *,
    key: str,
    caption: str = "",
    on_click: Callable[[Click], object] | None = None,
    fill: bool | float = False,
) -> None:
    """`caption` is Markdown, so users' text in it goes through `text.literal`.

    With `fill` the chart grows down to the foot of the window, and the figure's own height is the least. A number
    keeps that many rem free for what stands below the caption.
    """

    def clicked() -> None:
        click = st.session_state.get(key, {}).get("click")
        if on_click and isinstance(click, dict):
            on_click(Click(**{field.name: click[field.name] for field in fields(Click) if field.name in click}))

    data = {"figure": _as_json(figure), "label": caption or "Chart", "clickable": on_click is not None}
    if fill:
        data["fill"] = (_REM_FOR_A_CAPTION if caption else 1) + (0 if fill is True else fill)
    _component(data=data, key=key, height=figure.get("layout", {}).get("height", 340), on_click_change=clicked)
    if caption:
        st.caption(caption)


def _as_json(figure: Figure) -> str:
    try:
        return json.dumps(figure, allow_nan=False, separators=(",", ":"), default=lambda array: array.tolist())
    except ValueError:
        return json.dumps(_without_nan(figure), separators=(",", ":"))


def _without_nan(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
