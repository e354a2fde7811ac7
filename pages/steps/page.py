"""Steps: how would I derive this by hand, and what changes if a param does?"""

from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import editor, share, sidebar, state, text, waiting
from pages.shared.binding import bound
from pages.steps import cards, practice, summary, whatif
from pages.steps.work import Work
from sse_core.export.link import gallery_key
from sse_core.export.working.document import document_latex

VIEWS = {"working": "The working", "changes": "What changes if"}
CHANCE = ("n", "alpha", "confidence", "gamma1", "seed", "recourse", "sampling")


def choose_view(chosen: str) -> None:
    state.remember("view", None if chosen == "working" else chosen, lasting=True)


def tools(view: str) -> None:
    widget = partial(st.segmented_control, "View", VIEWS, format_func=VIEWS.__getitem__, required=True)
    bound(widget, "steps_view", view, choose_view, label_visibility="collapsed")
    if not state.is_hidden("editor"):
        editor.toggle_button()
    share.button()


def download(work: Work) -> None:
    shown = work.shown()
    st.download_button(
        "LaTeX",
        partial(document_latex, shown.problem, shown.settings, shown.working),
        "working.tex",
        "text/plain",
        on_click="ignore",
        icon=":material/download:",
        type="tertiary",
        disabled=not work.is_whole or practice.hides_some(shown),
    )


def show(work: Work, view: str) -> None:
    is_changes = view == "changes" and not practice.hides_some(work.shown())
    answer = practice.start(work)
    curves = whatif.start(work) if is_changes else []
    for name in () if is_changes else whatif.JOBS:
        jobs.forget(name)
    tickets: list[Ticket[Any]] = [work.ticket, *filter(None, [answer]), *curves]

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="steps_controls"):
        practice.toggle()
        with st.popover("The problem", icon=":material/function:", type="tertiary"):
            text.show_problem(work.problem, work.settings.params)
        download(work)

    def draw() -> None:
        if work.may_go_on:
            st.rerun()
        is_done, shown = all(ticket.done for ticket in tickets) and not work.may_go_on, work.shown()
        summary.show(work, shown, practice.hides_some(shown), is_done)
        with st.container(key="steps_notice"):
            waiting.notice(work.ticket)
            if view == "changes" and not is_changes:
                st.info("What changes if would give the answer away, so it waits until every step is open.")
        if is_changes:
            whatif.show(shown, curves)
            return
        cards.show(shown, practice.open_count(shown.working))
        if practice.is_on():
            practice.show(shown, answer)
        elif not shown.working.steps:
            text.show_problem(work.problem, work.settings.params, key="waiting")

    waiting.watch(draw, *tickets)


editor.finish_reading()
problem = state.problem()
sidebar.show(["problem", "params", "ties", "coupling", *(CHANCE if problem.randoms else ())])
text.style(Path(__file__).with_name("steps.css"))
view = state.recall("view") if state.recall("view") in VIEWS else "working"
with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
    text.heading(problem.title or "Your problem")
    with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
        tools(view)
editor.show(with_story=not (practice.is_on() and gallery_key(problem)))  # the gallery's stories tell how it ends
show(Work(problem, state.resolved()), view)
