"""A move or a payoff over a param's range: its formula where that holds, and the solver's answers beyond."""

from __future__ import annotations

import numpy as np

from sse_core.analysis.working.evaluating import value_of
from sse_core.analysis.working.model import Working
from sse_core.analysis.working.outcomes import Quantity, formulas_of, span_of
from sse_core.analysis.working.responses import Response
from sse_core.charts.marks import dots, line
from sse_core.charts.style import INK, MUTED, Figure, axis, escape, figure
from sse_core.charts.working.steps import colour_of

HEIGHT = 220
_POINTS = 81
_FLAT = 1e-3  # relative: a curve that varies by less is the solver's noise, and is drawn level


def response_figure(response: Response, working: Working, quantity: Quantity, height: int = HEIGHT) -> Figure:
    param, colour, (low, high) = response.param, colour_of(quantity.player), span_of(response.param)
    formula, traces = formulas_of(working).get(quantity.name), []
    stretches = [stretch for stretch in response.stretches if formula and stretch[0] < stretch[1]]
    if formula and stretches:
        x = np.concatenate([[*np.linspace(*stretch, _POINTS), np.nan] for stretch in stretches])
        y = np.where(np.isnan(x), np.nan, value_of(formula.expr, working.point | {param.name: x}))
        traces.append(line(x, y, colour, "formula"))
    found = {x: answer[quantity.name] for x, answer in sorted(response.answers.items()) if quantity.name in answer}
    if beyond := {x: y for x, y in found.items() if not any(start <= x <= end for start, end in stretches)}:
        traces.append(dots(list(beyond), list(beyond.values()), colour, "solver", 6))
    now = [(x, y) for x, y in found.items() if x == param.value]
    traces.append(dots([x for x, _ in now], [y for _, y in now], INK, "now", 12, "diamond"))
    heights = [y for trace in traces for y in trace["y"] if y is not None]
    is_flat = bool(heights) and np.ptp(heights) <= _FLAT * (size := max(*map(abs, heights), 1e-3))
    reach = {"range": [heights[0] - max(size, 1.0) / 2, heights[0] + max(size, 1.0) / 2]} if is_flat else {}
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": MUTED, "width": 1.5, "dash": "dash"}}
    margin = 0.03 * (high - low)
    return figure(
        traces,
        escape(param.name),
        escape(quantity.title),
        height,
        xaxis=axis(escape(param.name), range=[low - margin, high + margin]),
        yaxis=axis(escape(quantity.title), **reach),
        shapes=[rule | {"x0": edge, "x1": edge} for edge in response.edges],
        showlegend=True,
    )
