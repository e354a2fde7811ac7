"""Explore: what does the solver do on this problem, and what does this slider change?"""

import streamlit as st

from pages.explore import downloads, outcome, playback
from pages.server import jobs
from pages.shared import editor, share, sidebar, state, text
from sse_core.charts.record import Run
from sse_core.charts.scripts import run_style
from sse_core.model.errors import InputError

problem = state.problem()
draft = editor.draft()
editable = not state.is_hidden("editor")
editing = editable and draft.is_open
settings, refusal = None, None
try:
    settings = state.resolved()
except InputError as error:
    refusal = error
    jobs.forget(playback.JOB)
# Started before anything is drawn, so that the solver works while the page is written.
ticket = playback.solve(problem, settings) if settings else None


def current_run() -> Run:
    return Run.of(problem, (step.event for step in ticket.items) if ticket else ())


sidebar.show()
if (table := state.settings().scenarios) is not None and not state.is_hidden("n"):
    label = f"Drop the table of {len(table):,} scenarios"
    st.sidebar.button(label, icon=":material/close:", type="tertiary", on_click=lambda: state.change(scenarios=None))
st.html(f"<style>{run_style()}</style>")

with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
    text.heading(problem.title or "Your problem")
    with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
        if editable:
            editor.toggle_button()
            editor.open_button()
        share.button()
        downloads.button(draft.text, settings, current_run)

with st.container(key="sse_writing"):
    if editing:
        left, right = st.columns([3, 2])
        with left:
            editor.box()
        with right:
            editor.syntax_card()
    else:
        text.story(problem)
    editor.show_errors()
    if draft.error:
        st.caption("Below is the last version that had no error.")
    else:
        editor.show_notes(editor.doubts(problem))

with st.container(horizontal=True, key="sse_summary"):
    with st.container(width="content", key="sse_statement"):
        text.show_problem(problem, state.settings().params)
        st.html('<details class="sse-whole"><summary>Whole problem</summary></details>')
    answer_place = st.container(key="sse_answer")
playback_place = st.container()


def view() -> None:
    assert ticket and settings
    done, steps = ticket.done, ticket.items
    with answer_place:
        outcome.show(Run.of(problem, (step.event for step in steps)), settings, ticket)
    playback.show(problem, steps, done)


if refusal:
    with answer_place:
        text.show_error(refusal)
elif ticket:
    playback.give_a_moment(ticket)
    with playback_place:
        jobs.watch(view, ticket)
