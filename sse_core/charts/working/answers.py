"""A student's wrong answer, against the right one."""

from __future__ import annotations

import numpy as np

from sse_core.analysis.working.answers import Comparison
from sse_core.analysis.working.model import Bar
from sse_core.analysis.working.questions import Question
from sse_core.charts.marks import line
from sse_core.charts.style import INK, MUTED, Figure
from sse_core.charts.working.steps import HEIGHT, LARGEST, bar_figure, colour_of, curves_figure


def comparison_figure(question: Question, comparison: Comparison, height: int = HEIGHT) -> Figure:
    colour = colour_of(question.player)
    if comparison.along:
        right = line(comparison.x, comparison.right, colour, "the right one", 3.5)
        drawable = np.where(np.abs(comparison.typed) < LARGEST, comparison.typed, np.nan)
        typed = line(comparison.x, drawable, INK, "yours", 2.5, "dash")
        return curves_figure([right, typed], comparison.along, question.name, height)
    bars = Bar("the right one", float(comparison.right.item())), Bar("yours", float(comparison.typed.item()))
    drawn = bar_figure(bars, question.name, height)
    drawn["data"][0]["marker"]["color"] = [colour, MUTED]
    return drawn
