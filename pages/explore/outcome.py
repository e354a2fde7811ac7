"""Explore's answer panel: the answer and how its proof stands, or how far the search is and how long it will take."""

from __future__ import annotations

import time
from dataclasses import replace

import streamlit as st

from pages.explore import playback
from pages.server import jobs
from pages.server.scheduler import Ticket
from pages.shared import editor, text
from sse_core.charts.record import Run
from sse_core.export.answer import answer_html, progress_html
from sse_core.language.slips import wide_bound_notes
from sse_core.model import limits
from sse_core.model.events import Round
from sse_core.model.problem import Problem
from sse_core.model.references import relative_error
from sse_core.model.result import Result
from sse_core.model.settings import Resolved
from sse_core.report.verdict import headline
from sse_core.report.words import format_number

_LONG_SECONDS = 2.0


def show(run: Run, settings: Resolved, ticket: Ticket[playback.Step]) -> None:
    saved = _saved_result(run, settings)
    if ticket.error:
        text.show_error(ticket.error)
        return
    if answer := run.answer:
        pending = "" if run.result else "Proof stopped" if ticket.cancelled else "Proving…"
        st.html(answer_html(run.problem, answer, _answer_before(run.problem, answer), pending))
        if saved and run.result:
            st.caption(_against_saved(run.result, saved))
        elif not run.result and (message := jobs.waiting_message(ticket)):
            st.caption(message)
        editor.show_notes(wide_bound_notes(run.problem, answer))
    elif ticket.cancelled:
        st.html(progress_html(run, "Stopped", "This is the best point so far. It has not been checked."))
    else:
        outlook = estimate(run.rounds[-1]) if run.rounds else ""
        if run.started and not run.rounds:
            outlook = slow_start(time.monotonic() - ticket.items[0].when, settings.rho)
        sentence = f"{jobs.waiting_message(ticket)} {outlook}".strip()
        if saved:
            st.html(answer_html(run.problem, saved))
            st.caption(f"This is the saved answer; the run is being repeated. {sentence}")
        else:
            st.html(progress_html(run, "Solving", sentence or "The best point so far appears here."))
    if run.result:
        return
    if ticket.cancelled:
        st.button("Solve again", icon=":material/replay:", on_click=_again)
    else:
        st.button("Stop", icon=":material/stop_circle:", type="tertiary", key="sse_stop", on_click=ticket.cancel)


def estimate(latest: Round) -> str:
    """Nothing for a short run."""
    if not 0 < latest.progress < 1:
        return ""
    total = latest.seconds / latest.progress
    if total < _LONG_SECONDS:
        return ""
    if total > limits.APP_SECONDS:
        return (
            f"This run would take about {_duration(total)}. The app stops it after {limits.APP_SECONDS:g} s with the "
            "best point so far; wider cells or fewer rounds are quicker."
        )
    return f"{latest.progress:.0%} done, about {_duration(total - latest.seconds)} to go."


def slow_start(seconds: float, rounds: int) -> str:
    """What can be said while even the first round has not ended."""
    if seconds < _LONG_SECONDS:
        return ""
    return (
        f"The first round has taken {_duration(seconds)} so far, so all {rounds:,} would take more than "
        f"{_duration(seconds * rounds)}. The app stops after {limits.APP_SECONDS:g} s with the best point so far."
    )


def _duration(seconds: float) -> str:
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _again() -> None:
    jobs.forget(playback.JOB)
    st.rerun()


def _answer_before(problem: Problem, answer: Result) -> Result | None:
    """The last answer that this tab showed for the same problem with other settings."""
    shown, latest, before = st.session_state.get("sse_results", (None, None, None))
    if shown != problem:
        before = None
    elif _as_asked(latest.settings) != _as_asked(answer.settings):
        before = latest
    st.session_state.sse_results = problem, answer, before
    return before


def _as_asked(settings: Resolved) -> Resolved:
    return replace(settings, time_limit=None, threads=None)


def _saved_result(run: Run, settings: Resolved) -> Result | None:
    """The result in the file that the user opened, as long as the problem and settings are still the file's."""
    problem, result = editor.draft().saved or (None, None)
    if result and problem == run.problem and _as_asked(result.settings) == settings:
        return result
    return None


def _against_saved(result: Result, saved: Result) -> str:
    pairs = zip(result.objectives or (), saved.objectives or (), strict=False)
    if result.status == saved.status and all(relative_error(new, old) <= 1e-6 for new, old in pairs):
        return "Solved again, this is the answer in the saved run."
    values = f", with objectives {', '.join(map(format_number, saved.objectives))}" if saved.objectives else ""
    return f"**The saved run had another answer:** {headline(saved).lower()}{values}."
