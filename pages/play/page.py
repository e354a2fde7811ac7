"""Play: what would I do as the leader, and why do the others answer so?"""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from pages.play import boards, exercise, offer, pictures, position, sliders, whatif, words
from pages.play.work import Work
from pages.server import jobs
from pages.shared import challenge, share, sidebar, state, text, waiting
from pages.shared.binding import reporting
from sse_core.analysis.game.geometry import has_picture
from sse_core.model.result import Outcome

VIEWS = {"turns": "Take turns", "geometry": "Geometry", "whatif": "What if"}
CHANCE = ("n", "alpha", "confidence", "gamma1", "seed", "recourse", "sampling")


def choose_view(chosen: str) -> None:
    state.remember("view", None if chosen == "turns" else chosen, lasting=True)
    jobs.forget_all()


def reveal(is_on: bool) -> None:
    state.remember("reveal", "1" if is_on else None)


def controls(now: position.Position, best: Outcome | None, pictured: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="play_controls"):
        if len(now.seats) > 1:
            st.session_state.play_seat = now.seat
            names = {seat: f"You are {now.problem.players[seat].name}" for seat in now.seats}
            st.selectbox(
                "Your seat",
                now.seats,
                format_func=names.__getitem__,
                key="play_seat",
                on_change=reporting("play_seat", position.sit),
                label_visibility="collapsed",
                width=215,
            )
        sliders.show(now)
        if not pictured and not state.is_hidden("reveal"):
            st.session_state.play_reveal = now.revealed
            st.toggle("Reveal", key="play_reveal", on_change=reporting("play_reveal", reveal))
        st.button("Start again", icon=":material/restart_alt:", type="tertiary", on_click=position.start_again)
    if now.is_large:
        sliders.picker(now, best)


def play(geometry: bool) -> None:
    now = position.read()
    pictured = geometry and (now.pair is not None or has_picture(now.problem, now.axes))
    if pictured:
        now = replace(now, revealed=True)  # the picture shows the optimum
    work = Work(now, picture=pictured)
    now = work.position
    with st.container(key="play_seating"):
        if now.own:
            controls(now, work.pieces().get("best"), pictured)

    def draw() -> None:
        if work.may_go_on:
            st.rerun()
        pieces = work.pieces()
        boards.score(work, words.score(now, pieces), words.circumstances(now, pieces))
        if pictured:
            pictures.show(now, pieces)
            return
        if geometry:
            st.info(
                "The textbook pictures need two or three levels with one variable each and no dual, or two players "
                "who move at once with one variable each. So here are the landscapes."
            )
        boards.landscapes(now, pieces)

    waiting.watch(draw, *work.tickets.values())


def tools(view: str) -> None:
    if challenge.left():
        st.button("Back to your challenge", type="tertiary", icon=":material/undo:", on_click=challenge.go_back)
    if not state.is_hidden("reveal"):  # the other views show the optimum
        st.session_state.play_view = view
        st.segmented_control(
            "View",
            VIEWS,
            format_func=VIEWS.__getitem__,
            required=True,
            key="play_view",
            on_change=reporting("play_view", choose_view),
            label_visibility="collapsed",
        )
    share.button(offer.as_challenge)


def free_play() -> None:
    sidebar.show(["problem", "params", "ties", "coupling", *(CHANCE if state.problem().randoms else ())])
    view = state.recall("view") if state.recall("view") in VIEWS else "turns"
    with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
        text.heading(state.problem().title or "Your problem")
        with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
            tools(view)
    with st.container():
        text.story(state.problem(), with_outcome=position.is_revealed())
    if view == "whatif":
        whatif.show(state.problem(), state.resolved())
    else:
        play(view == "geometry")


text.style(Path(__file__).with_name("play.css"))
if given := challenge.current():
    exercise.show(given)
else:
    free_play()
