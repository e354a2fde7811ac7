"""The background work of the Risk page's sections, and its progress bar."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pages.risk import tasks
from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import text
from sse_core.analysis.risk.keeping import Keeping, cost_of_keeping
from sse_core.analysis.risk.validation import OutOfSample
from sse_core.analysis.searching import effort
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved

Item = TypeVar("Item")

SOLVE, EXAM, KEEPING = "risk-solve", "risk-exam", "risk-keeping"
_MOMENT = 0.35  # seconds; what is done by then is drawn without a progress bar first


def solve(problem: Problem, settings: Resolved) -> Ticket[float | Result]:
    """With the effort of every curve."""
    return jobs.start(SOLVE, partial(tasks.solve, problem, replace(settings, prove=effort(problem))), wait=_MOMENT)


def result_of(ticket: Ticket[float | Result]) -> Result | None:
    last = ticket.items[-1:]
    return last[0] if last and isinstance(last[0], Result) else None


def tested(problem: Problem, result: Result, count: int) -> Ticket[OutOfSample | InputError]:
    inputs = _inputs(problem, result, count)
    return jobs.start(EXAM, partial(tasks.exam, problem, result, count), inputs=inputs, wait=_MOMENT)


def keeping(problem: Problem, result: Result, earlier_n: int) -> Ticket[Keeping]:
    inputs = _inputs(problem, result, earlier_n)
    return jobs.start(KEEPING, partial(cost_of_keeping, problem, result, earlier_n), inputs=inputs, wait=_MOMENT)


def _inputs(problem: Problem, result: Result, count: int) -> tuple[object, ...]:
    """What tells one job on a result from another."""
    return problem, replace(result.settings, threads=None), result.status, result.objectives, count


def curve(name: str, points: Callable[..., Iterable[Item]], settings: Resolved) -> Ticket[Item]:
    """`points` is given `settings` and `control`, by name."""
    return jobs.start(name, partial(tasks.curve, points, settings), wait=0.1)


def planned(plan: Callable[[Problem, Resolved], Item], problem: Problem, settings: Resolved) -> Item:
    """With a confidence that takes some work, so a worker does it."""
    return jobs.call(partial(plan, problem), settings) if settings.confidence else plan(problem, settings)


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
