"""A working as a section of the handout, whose script typesets its formulas and draws its figures."""

from __future__ import annotations

from html import escape

from sse_core.analysis.working.model import Step, Working
from sse_core.charts.style import Figure, player_colour
from sse_core.charts.working.steps import step_caption, step_figure

_HEIGHT = 220


def formula_html(latex: str) -> str:
    return f'<div class="formula">{escape(latex)}</div>'


def working_section(working: Working) -> tuple[str, list[Figure]]:
    """The HTML, and a figure for each of its charts in their order."""
    items, figures = [], []
    for step in working.steps:
        chart = ""
        if figure := step_figure(step, working.point, _HEIGHT):
            figures.append(figure)
            chart = f'<figure><div class="chart"></div><figcaption>{escape(step_caption(step))}</figcaption></figure>'
        said = f"<h3>{escape(step.title)}</h3><p>{escape(step.words)}</p>{''.join(map(formula_html, step.latex))}"
        items.append(f"<li{_bar(step)}><div>{said}</div>{chart}</li>")
    content = f"<ol>{''.join(items)}</ol>" if items else f"<p>{escape(working.reason)}</p>"
    return f'<section class="working"><h2>The working</h2>{content}</section>', figures


def _bar(step: Step) -> str:
    return f' style="border-color:{player_colour(step.players[0])}"' if len(step.players) == 1 else ""
