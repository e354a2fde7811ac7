"""The paper's results and ours, against the true optimum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sse_core.analysis.paper.reproduction import Comparison, Job
from sse_core.analysis.paper.tables import run_name
from sse_core.charts.style import INK, NOTABLE, Figure, axis, faded, figure
from sse_core.report.words import format_number

_OURS = "#b8791a"  # the paper method's colour in the figures of a sweep


def gaps(comparisons: Sequence[Comparison], height: int = 300) -> Figure:
    """The leader's objective of each run, in percent above the true one. Our points carry their `Job` as a list."""
    names = [_short_name(comparison) for comparison in comparisons]
    traces: dict[str, dict[str, Any]] = {
        "our five runs": {"marker": {"color": faded(_OURS, 0.45), "size": 7}},
        "our best": {"marker": {"color": _OURS, "size": 11}},
        "our best on fresh scenarios": {"marker": {"color": NOTABLE, "size": 10, "symbol": "square-open"}},
        "printed": {"marker": {"color": INK, "size": 13, "symbol": "diamond-open"}},
    }
    for name, trace in traces.items():
        trace |= {"type": "scatter", "mode": "markers", "name": name, "hovertemplate": "%{text}<extra></extra>"}
        trace |= {"x": [names[0]], "y": [None], "text": [""], "customdata": [None]}  # keeps it in the legend
    for name, comparison in zip(names, comparisons, strict=True):
        if not (comparison.true and comparison.true.objectives):
            continue
        true, best, ours = comparison.true.objectives[0], comparison.best, comparison.ours
        points: list[tuple[str, float, Job | None]] = [("printed", comparison.printed.F[0], None)]
        for job, score in comparison.runs.items():
            points += (
                [("our best" if job == best else "our five runs", score.objectives[0], job)] if score.objectives else []
            )
        if ours and ours.fresh:
            points.append(("our best on fresh scenarios", ours.fresh[0], best))
        for kind, value, source in points:
            text = f"<b>{run_name(comparison.printed)}</b><br>{kind}: {format_number(value)}, true {true:.4g}"
            cells = {"x": name, "y": 100 * (value - true) / abs(true), "text": text, "customdata": source}
            for key, cell in cells.items():
                traces[kind][key].append(cell)
    order = {"type": "category", "categoryarray": names, "range": [-0.5, len(names) - 0.5], "tickangle": 0}
    return figure(
        list(traces.values()),
        height=height,
        xaxis=axis("The paper's runs", **order),
        yaxis=axis("Leader's F1 above the true one", ticksuffix="%", zeroline=True, zerolinewidth=2),
        uirevision="|".join(names),
    )


def _short_name(comparison: Comparison) -> str:
    printed = comparison.printed
    return f"Ex. {printed.example}<br>β {printed.beta:g}" + (f"<br>n {printed.n}" if printed.n else "")
