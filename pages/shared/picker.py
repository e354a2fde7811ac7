"""The choice of problem, at the top of the sidebar."""

from __future__ import annotations

from functools import partial

import streamlit as st

from pages.shared import state
from pages.shared.binding import bound
from sse_core import gallery
from sse_core.export.link import gallery_key

_OWN = ""  # the picker's value for a problem that is not in the gallery


def show() -> None:
    problem = state.problem()
    titles = {entry.key: entry.problem.title or entry.key for entry in gallery.entries()}
    key = gallery_key(problem)
    if key is None:
        st.session_state.sse_own = problem, state.settings()
    if own := st.session_state.get("sse_own"):  # so that a look at an example does not lose what was typed
        titles = {_OWN: "Your own problem"} | titles

    # A problem from elsewhere gets a new widget, or a browser that lags would report the old one as the user's choice.
    count, shown = st.session_state.get("sse_picker", (0, key))
    count += shown != key
    st.session_state.sse_picker = count, key

    def pick(key: str) -> None:
        if st.session_state.sse_picker != (count, gallery_key(state.problem())):
            return  # Streamlit still calls back for a widget that is gone, or about to go
        st.session_state.sse_picker = count, key or None
        if key != _OWN:
            state.set_problem(gallery.entry(key).problem)
        elif own:
            state.set_problem(*own)

    bound(partial(st.selectbox, "Problem", titles), f"sse_problem_{count}", key or _OWN, pick, format_func=titles.get)
