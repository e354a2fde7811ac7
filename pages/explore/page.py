"""Explore: what does the solver do on this problem, and what does this slider change?"""

from pathlib import Path

import streamlit as st

from pages.explore import downloads, following, guide, playback
from pages.shared import editor, share, sidebar, state, text
from sse_core.charts.scripts import run_style

editor.finish_reading()
following.follow()  # before anything is drawn, so that the solver works while the page is written
problem, draft = state.problem(), editor.draft()
editable = not state.is_hidden("editor")

st.html(f"<style>{run_style()}</style>")
text.style(Path(__file__).with_name("explore.css"))

with st.container(key="sse_above"):
    with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
        text.heading(problem.title or "Your problem")
        with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
            if not state.is_hidden("problem"):
                guide.button()
            if editable:
                editor.toggle_button()
                editor.open_button()
            share.button()
            downloads.button(draft.text)

    editor.show(with_story=guide.current() is None)
    guide.show(following.TOPIC)

    with st.container(horizontal=True, key="sse_summary"):
        with st.container(width="content", key="sse_statement"):
            data_place = text.show_levels(problem)
        with st.container(key="sse_answer"):
            playback.show_panel()
        playback.show_tables()
playback.show_rounds()


def after_move() -> None:
    if draft.unfinished:
        st.rerun()
    following.follow()
    with data_place:
        text.show_data(problem, state.settings().params)


sidebar.show(after_move=after_move)
if (table := state.settings().scenarios) is not None and not state.is_hidden("n"):
    label = f"Drop the table of {len(table):,} scenarios"
    st.sidebar.button(label, icon=":material/close:", type="tertiary", on_click=lambda: state.change(scenarios=None))
    st.sidebar.caption(text.literal(table.note))
