"""Puts a lesson on the page: its words and question, its live chart, and its problem in symbols."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

import streamlit as st

from pages.learn.lesson import Lesson
from pages.shared import state, text
from pages.shared.binding import reporting
from pages.shared.chart import LOAD_SCRIPTS

_film = st.components.v2.component(
    "sse_film",
    html='<div class="sse-film"></div>',
    js=LOAD_SCRIPTS + Path(__file__).with_name("film.js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


def words(name: str, lesson: Lesson) -> None:
    key, guess = f"learn_guess_{name}", _guess(name, lesson)
    st.markdown(lesson.story)
    with st.container(key="learn_question"):
        st.session_state[key] = guess
        st.pills(
            f"**Predict first.** {lesson.question}",
            range(len(lesson.options)),
            format_func=lesson.options.__getitem__,
            key=key,
            required=True,
            on_change=reporting(key, lambda option: state.remember(f"{name}.guess", str(option + 1), lasting=True)),
        )
    with st.container(key="learn_explanation"):
        if guess is not None:
            right = lesson.options[lesson.answer]
            verdict = (
                ":primary[**Right.**]" if guess == lesson.answer else f"**Not quite: {right[0].lower()}{right[1:]}.**"
            )
            st.container(key="sse_status_learn").markdown(f"{verdict} {lesson.explanation}")


def onward(lesson: Lesson) -> None:
    if st.button(lesson.onward, icon=":material/open_in_full:"):
        state.open_page(lesson.page, lesson.problem, lesson.settings, lesson.values)


def live_chart(name: str, lesson: Lesson) -> None:
    key = f"learn_film_{name}"

    def keep_position() -> None:
        position = st.session_state.get(key, {}).get("position")  # it may come after the lesson has gone
        if isinstance(position, list):
            state.remember(f"{name}.at", ".".join(map(str, position))[:20], lasting=True)

    kept = [*state.recall(f"{name}.at").split("."), *[""] * len(lesson.dials)]
    position = [
        int(at) if at in map(str, range(len(dial.positions))) else dial.start
        for dial, at in zip(lesson.dials, kept, strict=False)
    ]
    data = {"film": lesson.film, "dials": [*map(asdict, lesson.dials)], "position": position, "caption": lesson.caption}
    _film(data=data | {"guessed": _guess(name, lesson) is not None}, key=key, on_position_change=keep_position)


def symbols(lesson: Lesson) -> None:
    st.caption("The same game in symbols")
    text.show_problem(lesson.problem, lesson.settings.params if lesson.settings else None)


def _guess(name: str, lesson: Lesson) -> int | None:
    return next((i for i in range(len(lesson.options)) if str(i + 1) == state.recall(f"{name}.guess")), None)
