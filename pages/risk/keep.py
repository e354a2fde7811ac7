"""Keep the promise: the button that sets a confidence, what that costs, and the way back."""

from __future__ import annotations

from contextlib import suppress
from typing import Literal

import streamlit as st

from pages.risk import widgets, work
from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import controls, state
from pages.shared.chart import chart
from sse_core.analysis.risk import keeping_words as words
from sse_core.analysis.risk.keeping import USUAL_CONFIDENCE, Keeping, Shortage, can_tighten, shortage
from sse_core.analysis.risk.simulation import Promise, promises
from sse_core.analysis.risk.validation_words import percent
from sse_core.charts.risk.promise import keeping_figure
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved, resolve


def applies(problem: Problem, settings: Resolved) -> bool:
    return not controls.why_not("confidence", problem, settings)


def button(problem: Problem, settings: Resolved) -> None:
    is_off = not (settings.confidence or state.is_hidden("confidence"))
    if is_off and applies(problem, settings) and can_tighten(problem, settings):
        about = f"Asks more of the sample, so that the promise truly holds on {USUAL_CONFIDENCE:.0%} of samples."
        if st.button("Keep the promise", type="primary", icon=":material/verified_user:", help=about):
            _keep()
            st.rerun()  # the button may be in a fragment


def too_few(problem: Problem, settings: Resolved) -> Shortage | None:
    """Without a confidence there is no way back either, so the earlier n is forgotten."""
    if settings.confidence and applies(problem, settings):
        return work.planned(shortage, problem, settings)
    if state.recall("before"):
        state.remember("before", None)
    return None


def show_shortage(short: Shortage, settings: Resolved) -> None:
    widgets.sentence(words.too_few(short, settings), "Too few scenarios", "broken")
    with st.container(horizontal=True, gap="xsmall"):
        _ways_on(short.enough, "primary")


def cost(problem: Problem, result: Result) -> Ticket[Keeping] | None:
    settings = result.settings
    if settings.confidence and applies(problem, settings) and can_tighten(problem, settings):
        return work.keeping(problem, result, _earlier_n() or settings.n)
    jobs.forget(work.KEEPING)
    return None


def show_cost(problem: Problem, settings: Resolved, ticket: Ticket[Keeping], promise: Promise | None) -> None:
    """Of `promise` if it is a chance constraint, and else of the first that is."""
    with st.container(key="risk_keeping"):
        if not ticket.items:
            work.progress(work.KEEPING, ticket, 0.0, "Working out what the confidence costs")
            return
        keeping = ticket.items[0]
        chances = promises(problem, settings)[: len(keeping.after.required)]
        index = chances.index(promise) if promise in chances else 0
        has_chart = any(side.tried for side in (keeping.before, keeping.after))
        left, right = st.columns([5, 2], gap="medium") if has_chart else (st.container(), None)
        with left:
            badge = f"Confidence {percent(settings.confidence)}"
            widgets.sentence(words.cost(problem, chances[index], index, keeping), badge)
            widgets.table("Before and now", *words.table(problem, chances[index], index, keeping), [None, None])
            st.caption(words.ASSUMPTION)
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="risk_keeping_notice"):
                _ways_on(keeping.larger[0] if keeping.larger else None, "tertiary")
        if right:
            with right:
                chart(keeping_figure(problem, chances[index], index, keeping), key="risk_keeping_chart")


def _ways_on(n: int | None, look: Literal["primary", "tertiary"]) -> None:
    """They may be in a fragment, so each reruns the page."""
    if n and not state.is_hidden("n") and st.button(f"Use {n:,} scenarios", type=look, icon=":material/add:"):
        _raise_n(n)
        st.rerun()
    if not state.is_hidden("confidence") and st.button("Go back", type="tertiary", icon=":material/undo:"):
        _go_back()
        st.rerun()


def _keep() -> None:
    state.change(confidence=USUAL_CONFIDENCE)
    with suppress(InputError):  # the page will meet it again, and show it
        short = too_few(state.problem(), state.resolved())
        if short and short.enough and not state.is_hidden("n"):
            _raise_n(short.enough)


def _raise_n(n: int) -> None:
    state.remember("before", str(_earlier_n() or state.resolved().n))
    state.change(n=n)


def _go_back() -> None:
    written = resolve(state.problem())
    if n := _earlier_n():
        state.change(n=None if n == written.n else n)
    state.change(confidence=0.0 if written.confidence else None)


def _earlier_n() -> int | None:
    """What n was before it was raised for the confidence."""
    return widgets.recalled_count("before", limits.MAX_SCENARIOS) or None
