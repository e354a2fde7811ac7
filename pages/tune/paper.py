"""Tune's second view: the paper's tables, computed again at the press of one button."""

from __future__ import annotations

from html import escape

import streamlit as st

from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import state, waiting
from pages.shared.chart import Click, chart
from pages.tune import form
from pages.tune.table import html_table
from pages.tune.tasks import paper_tables
from sse_core.analysis.paper import tables
from sse_core.analysis.paper.reproduction import TABLES, Job, Scores, compare, job_count, printed_runs
from sse_core.analysis.tuning.scoring import Score
from sse_core.charts.reproduction import gaps
from sse_core.export.markdown import table_markdown

JOB = "tables"


def show() -> None:
    ticket = None
    if state.recall("recompute"):
        ticket = jobs.start(JOB, paper_tables)
    st.caption(
        "Tables 2 to 10 of Goshu and Kassa, run again with the paper method: the printed β and n, and the best of "
        "five seeds. Beside them stands the true optimum."
    )
    with st.container(key="tune_results"):
        waiting.watch(lambda: _view(ticket), *([ticket] if ticket else []), every=0.5)


def _view(ticket: Ticket[tuple[Job, Score]] | None) -> None:
    running, scores = bool(ticket and not ticket.done), dict(ticket.items if ticket else ())
    runs = printed_runs()
    total, finished = job_count(runs), bool(ticket and not running and not ticket.cancelled and not ticket.error)
    with st.container(horizontal=True, vertical_alignment="center", key="tune_progress"):
        if ticket and running:
            st.button("Cancel", icon=":material/stop_circle:", key="tune_recompute", on_click=ticket.cancel)
        else:
            st.button("Recompute the tables", type="primary", key="tune_recompute", on_click=_start, disabled=finished)
        words = f"{'Done: ' * finished}{len(scores)} of {total} runs." if ticket else f"It takes {total} runs."
        st.progress(1.0 if finished else len(scores) / total, words)
        st.download_button(
            "Markdown",
            lambda: "\n".join(table_markdown(tables.table(number, scores)) for number in TABLES),
            "paper-tables.md",
            "text/markdown",
            icon=":material/download:",
            on_click="ignore",
        )
    with st.container(key="tune_notices"):
        if ticket:
            waiting.notice(ticket)

    def clicked(click: Click) -> None:
        if job := next((job for job in scores if list(job) == click.customdata), None):
            state.open_page("explore", job.problem, job.settings)

    caption = "On the line is right. Below it is too good to be true: a lucky sample. Click one of our runs to open it."
    with st.container(key="tune_wide"):
        chart(gaps([compare(run, scores) for run in runs]), key="tune_gaps", caption=caption, on_click=clicked)
    numbers = {str(number): f"Table {number}" for number in TABLES}
    _table(int(form.switch("Table", "table", numbers, lasting=True, label_visibility="collapsed")), scores)


def _table(number: int, scores: Scores) -> None:
    table = tables.table(number, scores)
    notes = "".join(f"<li>{escape(note)}</li>" for note in table.notes)
    st.subheader(table.title, anchor=False)
    st.html(f'<ul class="tune-findings">{notes}</ul>')
    html_table(table.title, table.headings, table.rows)


def _start() -> None:
    state.remember("recompute", "1", lasting=True)
    jobs.forget(JOB)
    st.rerun()
