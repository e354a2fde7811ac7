"""The background work of the Risk page's sections, and its progress bar."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

import sse_core
from pages.server import jobs
from pages.server.scheduler import Ticket
from pages.shared import text
from sse_core.analysis.risk.validation import OutOfSample, examine
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError, LimitError
from sse_core.model.events import Finished, Round
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved

Item = TypeVar("Item")

SOLVE, EXAM = "risk-solve", "risk-exam"
CURVE_SECONDS = 3 * limits.APP_SECONDS
_MOMENT = 0.35  # seconds; what is done by then is drawn without a progress bar first


def solve(problem: Problem, settings: Resolved) -> Ticket[float | Result]:
    """The search alone, as in every curve. Its items are shares done, and last the result."""
    settings = replace(settings, prove="off")

    def work(control: Control) -> Iterator[float | Result]:
        for event in sse_core.stream(problem, jobs.bounded(settings), control):
            if isinstance(event, Round | Finished):
                yield event.progress if isinstance(event, Round) else event.result

    return jobs.start(SOLVE, (problem, settings), work, wait=_MOMENT)


def result_of(ticket: Ticket[float | Result]) -> Result | None:
    last = ticket.items[-1:]
    return last[0] if last and isinstance(last[0], Result) else None


def tested(problem: Problem, result: Result, count: int) -> Ticket[OutOfSample | InputError]:
    """Its one item is the exam, or the reason why there can be none."""

    def work(control: Control) -> Iterator[OutOfSample | InputError]:
        try:
            yield examine(problem, result, count, control)
        except LimitError:
            raise
        except InputError as error:
            yield error.with_traceback(None)

    inputs = problem, replace(result.settings, threads=None), result.status, result.objectives, count
    return jobs.start(EXAM, inputs, work, wait=_MOMENT)


def curve(name: str, inputs: object, points: Callable[[Control], Iterable[Item]]) -> Ticket[Item]:
    """Many solves, of which none starts after CURVE_SECONDS."""

    def work(control: Control) -> Iterator[Item]:
        deadline = time.monotonic() + CURVE_SECONDS
        for point in points(control):
            yield point
            if time.monotonic() > deadline:
                cause = f"This curve is past the limit of {CURVE_SECONDS:g} s, so it ends here."
                raise LimitError(cause, "Fewer scenarios or variables are quicker.")

    return jobs.start(name, inputs, work, wait=0.1)


def solving(ticket: Ticket[float | Result]) -> None:
    shares = [item for item in ticket.items[-1:] if isinstance(item, float)]
    progress(SOLVE, ticket, shares[0] if shares else 0.0, "Solving")


def counting(name: str, ticket: Ticket[Any], total: int, summary: str) -> None:
    """`summary` is Markdown, for when it is done."""
    count = len(ticket.items)
    progress(name, ticket, min(count / total, 0.99), f"{count} of {max(count, total)} solved", summary)


def progress(name: str, ticket: Ticket[Any], share: float, label: str, summary: str = "") -> None:
    """One row that keeps its height: a bar and Stop, or how the work ended."""
    with st.container(horizontal=True, vertical_alignment="center", key=f"risk_progress_{name}"):
        if ticket.error:
            text.show_error(ticket.error)
        elif ticket.done and not ticket.cancelled:
            st.caption(summary)
        else:
            words = f"Stopped: {label}" if ticket.cancelled else f"{label}. {jobs.waiting_message(ticket)}"
            st.caption(words.removesuffix(": Solving").removesuffix(". "), width="content")
            st.progress(share)
            if ticket.cancelled:
                st.button(
                    "Start again",
                    icon=":material/replay:",
                    type="tertiary",
                    key=f"risk_again_{name}",
                    on_click=_again,
                    args=(name,),
                )
            else:
                st.button(
                    "Stop",
                    icon=":material/stop_circle:",
                    type="tertiary",
                    key=f"risk_stop_{name}",
                    on_click=ticket.cancel,
                )


def _again(name: str) -> None:
    jobs.forget(name)
    st.rerun()
