"""Learn: what is a Stackelberg hierarchy, and where do I find a problem like mine?"""

from functools import partial
from pathlib import Path

import streamlit as st

from pages.learn import shelf, stage
from pages.learn.lesson import built
from pages.learn.lessons import (
    chance,
    good_or_best,
    inducible,
    moving_first,
    risk_measures,
    sampling,
    third_level,
    ties,
    together,
)
from pages.server import jobs
from pages.shared import state, text, waiting
from pages.shared.binding import reporting

# Links hold these keys, so none is ever renamed.
LESSONS = {
    "first": ("Moving first", moving_first.build),
    "region": ("The inducible region", inducible.build),
    "ties": ("Ties", ties.build),
    "third": ("A third level", third_level.build),
    "together": ("Together, or in turn?", together.build),
    "sampling": ("Searching by sampling", sampling.build),
    "best": ("Good, or best?", good_or_best.build),
    "chance": ("Chance constraints", chance.build),
    "cvar": ("Variance, or CVaR?", risk_measures.build),
}
# A narrow window shows only the numbers: learn.css knows the rest by its emphasis.
TABS = {name: f"{number} *· {title}*" for number, (name, (title, _)) in enumerate(LESSONS.items(), 1)}
TABS["gallery"] = "Gallery"


def turn_to(name: str) -> None:
    state.remember("lesson", None if name == "first" else name, lasting=True)


def go_on_to(name: str) -> None:
    """With new tabs: a browser that lags may still report the old tab, which would turn the page back."""
    st.session_state.learn_onward_count = st.session_state.get("learn_onward_count", 0) + 1
    turn_to(name)


def tabs_key() -> str:
    return f"learn_tab_{st.session_state.get('learn_onward_count', 0)}"


def pick_tab(key: str, name: str) -> None:
    if key == tabs_key():  # Streamlit still calls back for tabs that are gone
        turn_to(name)


def teach(name: str) -> None:
    title, build = LESSONS[name]
    ticket = jobs.start("lesson", partial(built, build), wait=1.5)
    if not ticket.items:

        def meanwhile() -> None:
            text.heading(title, "" if ticket.done else "Solving this lesson's problems…")
            waiting.notice(ticket)

        waiting.watch(meanwhile, ticket)
        return
    lesson, following = ticket.items[0], list(TABS)[list(TABS).index(name) + 1]
    with st.container(horizontal=True, key="learn_lesson"):
        with st.container(key="learn_words"):
            text.heading(title)
            stage.words(name, lesson)
        stage.live_chart(name, lesson)
        with st.container(key="learn_symbols"):
            stage.symbols(lesson)
        with st.container(horizontal=True, gap="xsmall", key="learn_onward"):
            label = f"Next: {LESSONS[following][0]}" if following in LESSONS else "Next: Gallery"
            st.button(label, type="primary", key="learn_next", on_click=go_on_to, args=(following,))
            stage.onward(lesson)


text.style(Path(__file__).with_name("learn.css"))
st.session_state[tabs_key()] = tab = state.recall("lesson") if state.recall("lesson") in TABS else "first"
st.segmented_control(
    "Lesson",
    TABS,
    format_func=TABS.__getitem__,
    required=True,
    key=tabs_key(),
    on_change=reporting(tabs_key(), partial(pick_tab, tabs_key())),
    label_visibility="collapsed",
    width="stretch",
)
if tab == "gallery":
    jobs.forget("lesson")
    text.heading("Gallery", "Find a problem like yours. Play its leader, or explore how the solver works on it.")
    shelf.show()
else:
    teach(tab)
