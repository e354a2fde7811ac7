"""The challenge of this tab, and the gate that keeps every page but Play shut until its tries are used."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from pages.shared import state, text
from sse_core.export.challenge import KEYS, Challenge, read_challenge, write_challenge
from sse_core.export.link import Setup
from sse_core.model.errors import InputError

PAGE = "play"
NO_LOCK = "It is no lock: anyone can leave it, look the answer up, or edit the link."


def current() -> Challenge | None:
    """Raises `InputError` if the link's is damaged."""
    return read_challenge(state.setup().app)


def store(challenge: Challenge | None) -> None:
    written = write_challenge(challenge) if challenge else {}
    for key in KEYS:
        if written.get(key, "") != state.carried(key):
            state.carry(key, written.get(key))


def leave() -> None:
    """Play offers the way back for as long as the tab lives, so that no try is lost."""
    st.session_state.sse_challenge_left = state.setup()
    store(None)


def left() -> Setup | None:
    return st.session_state.get("sse_challenge_left")


def go_back() -> None:
    if setup := st.session_state.pop("sse_challenge_left", None):
        state.set_problem(setup.problem, setup.settings)
        store(read_challenge(setup.app))


def end_early() -> None:
    if challenge := current():
        store(replace(challenge, ended_early=True))


def admits(page: str) -> bool:
    """For the shell. Where it does not, it draws what stands in for the page."""
    try:
        challenge = current()
    except InputError as error:
        show_damage(error)
        return False
    if challenge is None or page == PAGE:
        return True
    if challenge.is_over:
        leave()  # other pages may change the problem, and the tries were made in this one
        return True
    text.heading(f"{page.capitalize()} waits until your tries are used")
    st.markdown(f"It could give away the answer to your challenge. Tries used: {progress(challenge)}.")
    st.caption(NO_LOCK)
    with st.container(horizontal=True):
        if st.button("Back to the challenge", type="primary"):
            state.open_page(PAGE)
        st.button("Leave the challenge", on_click=leave)
    return False


def progress(challenge: Challenge) -> str:
    return f"{len(challenge.tries)} of {challenge.allowed}"


def show_damage(error: InputError) -> None:
    text.heading("This challenge cannot be opened")
    text.show_error(error)
    st.button("Go on without it", on_click=store, args=(None,))
