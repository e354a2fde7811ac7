"""The steps, each a card of words, mathematics and a chart."""

from __future__ import annotations

from html import escape

import streamlit as st

from pages.shared import text
from pages.shared.chart import chart
from pages.steps.work import Shown
from sse_core.analysis.working.model import Step
from sse_core.charts.palette import player_text
from sse_core.charts.working.steps import step_caption, step_figure, veiled_figure


def show(shown: Shown, count: int | None = None) -> None:
    """The first `count` steps, or all. While some are hidden, the charts give nothing of those away."""
    working = shown.working
    is_veiled = count is not None and (count < len(working.steps) or not shown.is_whole)
    moves = {*(it.name for it in shown.problem.variables), *(dual.name for dual in shown.problem.duals)}
    with st.container(key="steps_cards"):
        for number, step in enumerate(working.steps[:count], start=1):
            drawn = veiled_figure(step, working.point, moves) if is_veiled else step_figure(step, working.point)
            with st.container(horizontal=True, key=f"steps_card_{number}"):
                with st.container(key=f"steps_words_{number}"):
                    st.html(f'{_heading(number, step)}<p class="sse-step-words">{escape(step.words)}</p>')
                    for line in step.latex:
                        st.latex(line)
                if drawn:
                    with st.container(key=f"steps_picture_{number}"):
                        caption = step_caption(step) + " Marks come when every step is open." * is_veiled
                        chart(drawn, key=f"steps_chart_{number}", caption=text.literal(caption))


def _heading(number: int, step: Step) -> str:
    colour = player_text(step.players[0]) if len(step.players) == 1 else "var(--sse-muted)"
    return f'<h2 class="sse-step"><span style="background:{colour}">{number}</span>{escape(step.title)}</h2>'
