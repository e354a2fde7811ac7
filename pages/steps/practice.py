"""Try it first: which steps are open, and the student's own answer. Both live in the link, so both are checked."""

from __future__ import annotations

from functools import partial
from html import escape

import streamlit as st

from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import state, text, waiting
from pages.shared.binding import bound, reporting
from pages.shared.chart import chart
from pages.steps import tasks
from pages.steps.work import Shown, Work
from sse_core.analysis.working.answers import Reply
from sse_core.analysis.working.model import Working
from sse_core.analysis.working.questions import Question, questions
from sse_core.charts.working.answers import comparison_figure
from sse_core.model import limits

_BOX = "steps_answer"
_LOOKS = {"right": "right", "right here": "nearly", "rounded": "nearly", "in part": "nearly", "wrong": "wrong"}


def is_on() -> bool:
    return state.recall("try") == "1"


def toggle() -> None:
    def store(is_wanted: bool) -> None:
        state.remember("try", "1" if is_wanted else None, lasting=True)
        state.remember("open", None)

    bound(partial(st.toggle, "Try it first"), "steps_try", is_on(), store)


def open_count(working: Working) -> int | None:
    """None if all steps are shown, however many come. At first only the last mover's problem is: it is no result."""
    if not is_on():
        return None
    if (count := state.recall("open")).isdecimal() and len(count) < 4:
        return int(count)
    return int(bool(working.steps) and working.steps[0].kind == "problem")


def hides_some(shown: Shown) -> bool:
    count = open_count(shown.working)
    return count is not None and (count < len(shown.working.steps) or not shown.is_whole)


def start(work: Work) -> Ticket[Reply] | None:
    """The job that checks the answer, if there is one."""
    question, typed = _asked(work.shown()), state.recall("answer")
    if is_on() and question and typed.strip():
        return work.build_on("answer", tasks.reply, question, typed)
    jobs.forget("answer")
    return None


def show(shown: Shown, ticket: Ticket[Reply] | None) -> None:
    reply = ticket.items[0] if ticket and ticket.items else None
    with st.container(horizontal=True, key="steps_practice"):
        with st.container(key="steps_words_practice"):
            st.html('<h2 class="sse-step">Your turn</h2>')
            _form(shown)
            with st.container(key="steps_reply"):
                if ticket:
                    waiting.notice(ticket)
                if reply:
                    look = _LOOKS[reply.verdict]
                    st.html(f'<p class="sse-reply" role="status" data-look="{look}">{escape(reply.words)}</p>')
                    st.latex(reply.latex)
            _buttons(shown, reply)
        with st.container(key="steps_picture_practice"):
            if reply and reply.comparison:
                drawn = comparison_figure(reply.question, reply.comparison)
                chart(drawn, key="steps_comparison", caption="Your answer against the right one.")
            else:
                text.show_problem(shown.problem, shown.settings.params, key="practice")


def _asked(shown: Shown) -> Question | None:
    """The one in the link, or else the next that a hidden step answers."""
    known, count = questions(shown.problem, shown.working), open_count(shown.working) or 0
    wanted = [it for it in known if it.key == state.recall("ask")] or [it for it in known if it.step >= count]
    return next(iter(wanted or known), None)


def _form(shown: Shown) -> None:
    if (asked := _asked(shown)) is None:
        st.caption("This problem has no formula to ask for." if shown.is_whole else "The questions are on their way…")
        return
    titles = {it.key: it.title for it in questions(shown.problem, shown.working)}

    def choose(key: str) -> None:
        state.remember("ask", key)
        state.remember("answer", None)
        st.rerun()

    def check(answer: str) -> None:
        state.remember("ask", asked.key)
        state.remember("answer", answer[: limits.MAX_ANSWER_CHARACTERS + 1] or None)
        st.rerun()

    widget = partial(st.selectbox, "Find", titles, format_func=titles.__getitem__)
    bound(widget, f"steps_ask_{hash(tuple(titles)):x}", asked.key, choose)
    st.session_state.setdefault(_BOX, state.recall("answer"))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", key="steps_box"):
        st.text_input(
            "Your answer, as a formula in the params or as a number",
            placeholder=f"{asked.name} = …",
            autocomplete="off",
            key=_BOX,
            on_change=reporting(_BOX, check),
            persist_state="session",
        )
        st.button("Check", type="primary", on_click=reporting(_BOX, check))


def _buttons(shown: Shown, reply: Reply | None) -> None:
    total = len(shown.working.steps)
    count = min(open_count(shown.working) or 0, total)

    def open_steps(wanted: int) -> None:
        asked = _asked(shown)
        state.remember("open", str(wanted))
        state.remember("view", None)  # or the last step would give way to What changes if at once
        if asked and count <= asked.step < wanted:  # it is answered now, so the next is asked
            state.remember("ask", None)
            state.remember("answer", None)
            if reply and reply.verdict == "right":
                st.session_state[_BOX] = ""
        st.rerun()

    with st.container(horizontal=True, vertical_alignment="center"):
        label = f"Open step {count + 1} of {total}" if count < total else "All steps are open"
        st.button(label, key="steps_next", disabled=count == total, on_click=open_steps, args=(count + 1,))
        st.button("Open all", type="tertiary", disabled=count == total, on_click=open_steps, args=(total,))
        st.button("Hide the last", type="tertiary", disabled=not count, on_click=open_steps, args=(count - 1,))
