"""Which problem the Risk page opens on."""

from __future__ import annotations

import streamlit as st

from pages.shared import state
from pages.shared.text import literal
from sse_core import gallery
from sse_core.export.link import gallery_key
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings

OPENING = "uncertainty/reserve_power"


def ensure_randomness() -> None:
    """Puts the opening example in the place of a problem without randomness, which is kept to go back to."""
    problem, settings = state.problem(), state.settings()
    if problem.randoms:
        return
    if state.link_error():
        st.caption("The first example has no randomness. **Go on from here** opens one that has.")
        st.stop()  # changing the problem would dismiss the message and overwrite the damaged link
    if gallery_key(problem) is None:
        st.session_state.sse_own = problem, settings  # the picker goes on offering it
    st.session_state.risk_left = problem, settings
    view = state.recall("view")
    state.set_problem(gallery.entry(OPENING).problem)
    state.remember("view", view or None)


def notice() -> None:
    if gallery_key(state.problem()) != OPENING:
        st.session_state.pop("risk_left", None)
    if left := st.session_state.get("risk_left"):
        name = f"“{literal(left[0].title[:60])}”" if left[0].title else "your problem"
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="risk_left_notice"):
            st.caption(f"Nothing is random in {name}, so this example took its place.", width="content")
            st.button("Back to it in Explore", type="tertiary", icon=":material/undo:", on_click=_go_back, args=left)


def _go_back(problem: Problem, settings: Settings) -> None:
    st.session_state.pop("risk_left", None)
    state.open_page("explore", problem, settings)
