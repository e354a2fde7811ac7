"""The teacher's side of a challenge: its part of the Share button."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from pages.play import position
from pages.shared import challenge
from sse_core.analysis.game.seat import own_axes
from sse_core.export.challenge import MOST_TRIES, MOST_VARIABLES, Challenge, write_challenge
from sse_core.export.link import Setup, write_query
from sse_core.model.errors import InputError
from sse_core.report.story import setting

_USUAL_TRIES = 5
_LONGEST_NUMBER = -1.2345678901234567e-100


def as_challenge(setup: Setup) -> Setup | None:
    """What to share instead of `setup`, if the user asks for a challenge and there can be one."""
    if not st.toggle("As a challenge, without spoilers", key="play_offer"):
        return None
    try:
        now = position.read()
    except InputError:
        return _refused("The page has an error to mend first.")
    sizes = {seat: count for seat in now.seats if (count := len(own_axes(now.axes, seat))) <= MOST_VARIABLES}
    if not sizes:
        return _refused(f"A challenge needs a player who sets 1 to {MOST_VARIABLES} variables.")
    with st.container(horizontal=True):
        names = {seat: now.problem.players[seat].name for seat in sizes}
        first = list(sizes).index(now.seat) if now.seat in sizes else 0
        seat = st.selectbox("Seat", sizes, first, format_func=names.__getitem__)
        allowed = st.number_input("Tries", 1, MOST_TRIES, _USUAL_TRIES, width=130)

    def holding(tries: int) -> Setup:  # none of the teacher's own moves, nor the presentation view
        longest = ((_LONGEST_NUMBER,) * sizes[seat],) * tries
        return replace(setup, page={}, app=write_challenge(Challenge(seat, allowed, longest, bool(tries))))

    if "omitted" in write_query(holding(allowed)):
        return _refused("The problem and its scenarios leave no room in a link for the tries.")
    is_told_whole = setup.problem.about and setting(setup.problem) == setup.problem.about.strip()
    st.caption(
        "Until the tries are used, no page shows the optimum. Students then hand in a link with their moves. "
        + challenge.NO_LOCK
        + " Your story is shown whole: start its ending with `about: Outcome:`, or hide it." * bool(is_told_whole)
    )
    return holding(0)


def _refused(why: str) -> Setup | None:
    st.warning(f"{why} So this is the page's usual link.")
    return None
