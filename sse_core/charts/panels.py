"""Figures of panels one above another. These only list them: `web/panels.js` lays every stack out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sse_core.charts.style import Figure, Trace, base_layout

AxisLayout = dict[str, Any]
_GAP_WITHOUT_AN_AXIS = 22  # pixels


def on_panel(panel: int, *traces: Trace) -> list[Trace]:
    """Traces for `panels`, which are counted from 0, the top one."""
    number = _suffix(panel)
    return [trace | {"xaxis": f"x{number}", "yaxis": f"y{number}", "legend": f"legend{number}"} for trace in traces]


def panels(traces: list[Trace], axes: Sequence[tuple[AxisLayout, AxisLayout]], height: int, gap: int = 84) -> Figure:
    """Each has its own legend and pair of axes. They are `gap` pixels apart."""
    layout = _stack([up for _, up in axes], height, gap)
    for panel, (across, _) in enumerate(axes):
        layout |= {f"xaxis{_suffix(panel)}": across, f"legend{_suffix(panel)}": layout["legend"]}
    return {"data": traces, "layout": layout}


def stacked(rows: Sequence[tuple[AxisLayout, list[Trace]]], x: AxisLayout, height: int, **options: Any) -> Figure:
    """Each is given as its y axis and its traces. They share the axis `x` and one legend."""
    traces = [trace | {"yaxis": f"y{_suffix(panel)}"} for panel, (_, own) in enumerate(rows) for trace in own]
    layout = _stack([up for up, _ in rows], height, _GAP_WITHOUT_AN_AXIS)
    return {"data": traces, "layout": layout | {"xaxis": x, **options}}


def _stack(y_axes: Sequence[AxisLayout], height: int, gap: int) -> dict[str, Any]:
    layout = base_layout(height=height, meta={"stack": {"gap": gap, "panels": [{} for _ in y_axes]}})
    return layout | {f"yaxis{_suffix(panel)}": up for panel, up in enumerate(y_axes)}


def _suffix(panel: int) -> str:
    return str(panel + 1) if panel else ""
