"""Runs Tune's sweep in the background, without repeating a run that this tab has seen, and shows its progress."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.server import jobs
from pages.server.ticket import Ticket
from pages.tune.tasks import Step, sweep_runs
from sse_core.analysis.tuning.scoring import Score
from sse_core.analysis.tuning.summary import Summary, describe_progress
from sse_core.analysis.tuning.sweep import Sweep
from sse_core.export.sweep_file import sweep_csv

JOB = "sweep"
_REMEMBERED_RUNS = 10_000


def start(sweep: Sweep) -> Ticket[Step]:
    if "tune_latest" in st.session_state:
        before, ticket, _ = st.session_state.tune_latest
        if ticket in jobs.desk().tickets.values() and before == sweep:
            return ticket
    known = _known_runs(sweep)
    given = {run: score for run in range(len(sweep) if known else 0) if (score := known.get(_key(sweep, run)))}
    ticket = jobs.start(JOB, partial(sweep_runs, sweep, given), inputs=sweep)
    st.session_state.tune_latest = sweep, ticket, known
    return ticket


def progress(summary: Summary, ticket: Ticket[Step], steps: Sequence[Step], done: bool) -> None:
    sweep, scores = summary.sweep, {step.run: step.score for step in steps}
    timed = [step for step in steps if step.elapsed is not None]
    if done:
        words = f"{'Stopped at' if len(scores) < len(sweep) else 'Done:'} {len(scores):,} of {len(sweep):,} runs"
    else:
        words = describe_progress(sweep, scores, [step.run for step in timed], timed[-1].elapsed or 0 if timed else 0)
    with st.container(horizontal=True, vertical_alignment="center", key="tune_progress"):
        st.progress(len(scores) / len(sweep), f"{words}. {jobs.waiting_message(ticket)}")
        if done and len(scores) < len(sweep):
            st.button("Go on", icon=":material/play_arrow:", key="tune_stop", on_click=_go_on)
        else:
            st.button("Cancel", icon=":material/stop_circle:", key="tune_stop", on_click=ticket.cancel, disabled=done)
        st.download_button(
            "CSV",
            lambda: "\ufeff" + sweep_csv(summary),  # without the mark, Excel misreads names that are not ASCII
            "sweep.csv",
            "text/csv",
            icon=":material/download:",
            key="tune_csv",
            on_click="ignore",
            disabled=not scores,
        )


def _go_on() -> None:
    jobs.forget(JOB)
    st.rerun()


def _key(sweep: Sweep, run: int) -> Hashable:
    settings = sweep.settings(run)
    return replace(settings, params=None, scenarios=None), frozenset((settings.params or {}).items())


def _known_runs(sweep: Sweep) -> Mapping[Hashable, Score]:
    if "tune_latest" not in st.session_state:
        return {}
    before, ticket, known = st.session_state.tune_latest
    if (before.problem.text, before.base.scenarios) != (sweep.problem.text, sweep.base.scenarios):
        return {}
    latest = {_key(before, step.run): step.score for step in ticket.items if step.score.stopped == "finished"}
    return {**known, **latest} if len(known) < _REMEMBERED_RUNS else latest
