"""Runs Tune's sweep in the background, without repeating a run that this tab has seen, and shows its progress."""

from __future__ import annotations

import time
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from pages.server import jobs
from pages.server.scheduler import Ticket
from sse_core.analysis.tuning.executors import LocalExecutor, run_all
from sse_core.analysis.tuning.scoring import Score
from sse_core.analysis.tuning.summary import Summary, describe_progress
from sse_core.analysis.tuning.sweep import Sweep
from sse_core.export.sweep_file import sweep_csv
from sse_core.model.control import Control
from sse_core.model.settings import Settings

JOB = "sweep"
_REMEMBERED_RUNS = 10_000


class Step(NamedTuple):
    run: int
    score: Score
    elapsed: float | None  # since the job began; None for a run that was known before


def start(sweep: Sweep) -> Ticket[Step]:
    known = _known_runs(sweep)

    def work(control: Control) -> Iterator[Step]:
        from sse_core.search.warmup import ensure_kernel

        missing = []
        for run in range(len(sweep)):
            if score := known.get(_key(sweep, run)):
                yield Step(run, score, None)
            else:
                missing.append(run)
        ensure_kernel()
        tasks, began = ((run, sweep.problem, jobs.bounded(sweep.settings(run))) for run in missing), time.monotonic()
        for run, score in run_all(tasks, shared_executor(), control):
            yield Step(run, score, time.monotonic() - began)

    ticket = jobs.start(JOB, sweep, work)
    st.session_state.tune_latest = sweep, ticket, known
    return ticket


def shared_executor() -> LocalExecutor:
    """Every core while the server has nothing else to do, and otherwise one. Call it inside a job."""
    return LocalExecutor(jobs.bounded(Settings()).threads)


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
    """A new mapping, since an earlier job may still be reading the old one."""
    if "tune_latest" not in st.session_state:
        return {}
    before, ticket, known = st.session_state.tune_latest
    if (before.problem.text, before.base.scenarios) != (sweep.problem.text, sweep.base.scenarios):
        return {}
    latest = {_key(before, step.run): step.score for step in ticket.items if step.score.stopped == "finished"}
    return {**known, **latest} if len(known) < _REMEMBERED_RUNS else latest
