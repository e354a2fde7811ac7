"""The Share button: this page's link, with a choice of controls to hide from whoever opens it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from urllib.parse import urlsplit

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shared import sidebar, state
from sse_core.export.link import Setup, write_query

_HIDEABLE = {"reveal": "Play's Reveal and other views", "story": "The story", **sidebar.CONTROLS}
_OMISSIONS = {
    "scenarios": "Your table of scenarios is too large for a link, so the link draws its own and may give another "
    "answer. Send the table or the saved run as a file.",
    "problem": "This problem is too long for a link. Download it, or the run, and send that as a file.",
}


@st.fragment
def button(instead: Callable[[Setup], Setup | None] | None = None) -> None:
    """`instead` draws a page's own choices, and may give something else to share."""
    popover = st.popover("Share", icon=":material/link:", key="sse_share", on_change="rerun")
    if not popover.open:
        return
    with popover, st.container(width=420):
        setup, top = state.setup(), st.container()
        hidden = st.multiselect(
            "Hide controls from whoever opens it",
            _HIDEABLE,
            default=[name for name in _HIDEABLE if name in setup.hidden],
            format_func=_HIDEABLE.__getitem__,
            placeholder="None hidden",
            key="sse_hide",
            persist_state="session",
        )
        setup = replace(setup, hidden=frozenset(hidden))
        with st.container():
            other = instead(setup) if instead else None
        query = write_query(other or setup)
        if query.get("omitted") != "problem":
            top.markdown(f"This link holds the {'challenge, its ' * bool(other)}problem, the settings and the seed.")
        show_link(top, query)


def show_link(place: DeltaGenerator, query: Mapping[str, str]) -> None:
    """The address of this page with that query, to copy."""
    if omitted := query.get("omitted"):
        place.warning(_OMISSIONS[omitted])
    if omitted != "problem":
        address = state.address(state.current_page(), query)
        place.container(key="sse_link").code(address, language=None, wrap_lines=True, height=90)
        if urlsplit(address).hostname in ("127.0.0.1", "localhost", "::1"):
            place.caption("It opens on any computer that runs the app itself at this address.")
