"""What the Risk page shows for a problem without randomness."""

from __future__ import annotations

import streamlit as st

from pages.shared import editor, share, state, text
from sse_core import gallery

OPENING = state.RISK_OPENING
_EXAMPLES = {
    OPENING: "Does a promise hold on fresh scenarios?",
    "uncertainty/fund_and_investor": "What does less variance cost?",
    "uncertainty/capacity_game": "What is information worth?",
}
_HOW = """\
random demand ~ normal(mean=10, sd=2)   # in place of: param demand = 10
max E[price min(stock, demand)]         # an objective, on average
P[demand <= stock] >= alpha             # a promise"""


def nothing_random() -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
        text.heading(state.problem().title or "Your problem")
        with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
            share.button()
    st.markdown("**Nothing is random in this problem**, so each move has one outcome and there is no risk to show.")
    if not state.is_hidden("editor"):
        st.markdown("Make a number uncertain with a `random` line, and use its name as before:")
        st.code(_HOW, language=None, wrap_lines=True, width=640)
        st.button("Add randomness in Explore", icon=":material/edit:", on_click=_edit)
    if not state.is_hidden("problem"):
        st.markdown("Or open an example. Your browser's Back button returns to this problem.")
        for key, question in _EXAMPLES.items():
            example = gallery.entry(key).problem
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(f"Open “{example.title}”", on_click=state.set_problem, args=(example,))
                st.caption(question, width="content")


def _edit() -> None:
    editor.draft().is_open = True
    state.open_page(state.HOME)
