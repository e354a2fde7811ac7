"""The Share button: this page's link, with a choice of controls to hide from whoever opens it."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from pages.parts import sidebar, state
from sse_core.export.link import write_query

_OMISSIONS = {
    "scenarios": "Your table of scenarios is too large for a link, so the link draws its own and may give another "
    "answer. Send the table or the saved run as a file.",
    "problem": "This problem is too long for a link. Download it, or the run, and send that as a file.",
}


@st.fragment
def button() -> None:
    popover = st.popover("Share", icon=":material/link:", key="sse_share", on_change="rerun")
    if not popover.open:
        return
    with popover, st.container(width=420):
        setup = state.setup()
        hidden = st.multiselect(
            "Hide controls from whoever opens it",
            sidebar.CONTROLS,
            default=[name for name in sidebar.CONTROLS if name in setup.hidden],
            format_func=sidebar.CONTROLS.__getitem__,
            placeholder="None hidden",
            key="sse_hide",
            persist_state="session",
        )
        query = write_query(replace(setup, hidden=frozenset(hidden)))
        if omitted := query.get("omitted"):
            st.warning(_OMISSIONS[omitted])
        if omitted != "problem":
            with st.container(key="sse_link"):
                st.code(state.address(state.current_page(), query), language=None)
            st.caption("The link holds the problem, every setting and the seed, so it gives the same result.")
