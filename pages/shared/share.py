"""The Share button: this page's link, with a choice of controls to hide from whoever opens it."""

from __future__ import annotations

from dataclasses import replace
from urllib.parse import urlsplit

import streamlit as st

from pages.shared import sidebar, state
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
        setup, top = state.setup(), st.container()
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
            top.warning(_OMISSIONS[omitted])
        if omitted != "problem":
            address = state.address(state.current_page(), query)
            top.markdown("This link holds the problem, the settings and the seed.")
            top.container(key="sse_link").code(address, language=None, wrap_lines=True, height=90)
            if urlsplit(address).hostname in ("127.0.0.1", "localhost", "::1"):
                top.caption("It opens on any computer that runs the app itself at this address.")
