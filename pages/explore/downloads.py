"""The Download button. A file is built only when it is asked for."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.explore import tasks
from pages.explore.beside import Beside
from pages.explore.following import following
from pages.explore.tasks import Step
from pages.server import jobs
from pages.shared import state, waiting
from sse_core.analysis.working.asking import cut_short
from sse_core.analysis.working.model import Working
from sse_core.charts.record import Run
from sse_core.export.handout import handout
from sse_core.export.moved import text_in_use
from sse_core.export.saved import write_run
from sse_core.export.snippet import python_snippet
from sse_core.export.tables import answer_csv, histories_csv, samples_csv
from sse_core.language.latex import problem_latex
from sse_core.model import limits
from sse_core.model.problem import Problem
from sse_core.model.result import Result

_TYPES = {"html": "text/html", "csv": "text/csv", "json": "application/json"}
_START_SECONDS = 3.0  # for the process that sympy runs in
_EXCEL_MARK = "\ufeff"  # without it, Excel misreads names that are not ASCII


@st.fragment
def button(typed: str) -> None:
    """`typed` is the text in the editor, errors and all."""
    popover = st.popover("Download", icon=":material/download:", key="sse_download", on_change="rerun")
    if not popover.open:
        return
    asked, problem = following().asked, state.problem()
    was_done, steps = (asked.ticket.done, asked.ticket.items) if asked else (True, [])
    run = asked.latest(steps) if asked else Run.of(problem, ())
    answer = run.answer
    params = state.settings().params
    stem = re.sub(r"[^a-z0-9]+", "-", problem.title.lower())[:40].strip("-") or "problem"

    def offer(label: str, ending: str, build: Callable[[], str] | None) -> None:
        mime = _TYPES.get(ending.rpartition(".")[2], "text/plain")
        st.download_button(
            label, build or "", stem + ending, mime, on_click="ignore", type="tertiary", disabled=build is None
        )

    def latest() -> Run:
        """The proof may have gone on since this menu was drawn."""
        assert asked
        now = asked.whole_run()
        return now if now.answer or not answer else run

    def of_answer(write: Callable[[Problem, Result], str], mark: str = "") -> Callable[[], str] | None:
        return (lambda: mark + write(run.problem, latest().answer or answer)) if answer else None

    with popover, st.container(gap=None, width=330):
        offer(
            "**Handout** · one HTML file that works offline",
            ".html",
            _handout(latest, run, asked.beside) if answer and asked else None,
        )
        offer(
            "**Problem** · its text", ".mlp", lambda: text_in_use(problem, params) if typed == problem.text else typed
        )
        offer("**Run** · JSON that Open reads again", ".json", of_answer(write_run))
        offer("**Answer** · CSV with every value", "-answer.csv", of_answer(answer_csv, _EXCEL_MARK))
        for name, table in (("Samples", samples_csv), ("Histories", histories_csv)):
            build = (lambda table=table: _EXCEL_MARK + table(latest())) if run.rounds or answer else None
            offer(f"**{name}** · CSV", f"-{name.lower()}.csv", build)
        offer("**LaTeX** · the typeset problem", ".tex", lambda: f"\\[\n{problem_latex(problem, moved=params)}\n\\]\n")
        snippet = (lambda: python_snippet(problem, asked.settings)) if asked else None
        offer("**Python** · a script that repeats this run", ".py", snippet)
        if not answer:
            st.caption("The handout, the run and the answer's table need the search's result.")
        elif not run.result:
            st.caption("The proof has not ended. A file holds what is known when you download it.")
        if asked and not was_done:
            ticket, shown = asked.ticket, _stage(steps)
            waiting.rerun_when("downloads", lambda: ticket.done or _stage(ticket.items) != shown)


def _handout(latest: Callable[[], Run], run: Run, beside: Beside) -> Callable[[], str]:
    """Starts on the working now, so that it is mostly there by the time of the click."""
    assert run.answer
    ticket = jobs.start("handout", partial(tasks.working, run.problem, run.answer.settings))

    def build() -> str:
        ticket.wait(limits.HANDOUT_SECONDS + _START_SECONDS)
        working = (ticket.items or [Working()])[-1]
        working = cut_short(working, "The server had not come further when this file was made.")
        return handout(latest(), working, beside.attempt(), beside.reliefs())

    return build


def _stage(steps: list[Step]) -> tuple[bool, bool]:
    """Whether there are rounds, and an answer."""
    return len(steps) > 1, any(step.has_answer for step in steps)
