"""A table of scenarios from the user, in place of the declared distributions."""

from __future__ import annotations

import streamlit as st

from pages.shared import state, text
from sse_core.export.tables import to_csv
from sse_core.model.errors import InputError
from sse_core.scenarios import read_table


def button() -> None:
    key = f"risk_upload_{st.session_state.get('risk_uploads', 0)}"  # a new key empties the box and closes it
    names = [random.name for random in state.problem().randoms]
    with st.popover("Scenarios", icon=":material/upload:", key=f"{key}_popover"):
        label = f"A CSV file with one row a scenario, under the header {text.literal(', '.join(names))}"
        st.file_uploader(label, key=key, on_change=_read, args=(key,), width=380)
        st.download_button(
            "An empty table to fill in",
            to_csv(names, []).encode("utf-8-sig"),
            "scenarios.csv",
            "text/csv",
            type="tertiary",
            icon=":material/download:",
            on_click="ignore",
        )


def notice() -> None:
    """What was wrong with the last file, and that a table is in use."""
    setup, error = st.session_state.get("risk_upload_error", (None, None))
    if setup == (state.problem(), state.settings()):
        text.show_error(error)
    if (table := state.settings().scenarios) is not None:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="risk_table_notice"):
            rows = f"{len(table):,} scenario{'s' * (len(table) != 1)}"
            st.caption(f"Your table of {rows} stands in place of the distributions.", width="content")
            st.button(
                "Remove it", type="tertiary", icon=":material/close:", on_click=lambda: state.change(scenarios=None)
            )


def _read(key: str) -> None:
    if (file := st.session_state[key]) is None:
        return
    st.session_state.risk_uploads = st.session_state.get("risk_uploads", 0) + 1
    st.session_state.pop("risk_upload_error", None)
    try:
        state.change(scenarios=read_table(file.getvalue(), state.problem()))
    except InputError as error:
        st.session_state.risk_upload_error = (state.problem(), state.settings()), error
