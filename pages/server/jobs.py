"""Background work for a page. A job is a generator function that takes a `Control` and hands it to the solver:

    def curve(control):
        for alpha in alphas:
            yield search(problem, jobs.bounded(replace(settings, alpha=alpha)), control)

    ticket = jobs.start("curve", (problem, settings, alphas), curve)
    place = st.container()
    ...                                    # the rest of the page

    def view():
        jobs.notice(ticket)                # an error, or that the server is busy
        chart(curve_figure(ticket.items), key="curve")

    with place:
        jobs.watch(view, ticket)           # last on the page, or what is written after it may vanish

Call `start` on every rerun. The same inputs give the same ticket; other inputs cancel it and start anew. The inputs
must hold everything that the job depends on, because a job with the same name and inputs is computed once for all
users. The job runs in another thread: it must not call Streamlit, nor `state`. Leaving the page or closing the tab
cancels it. A ticket has `items`, `done`, `error`, `waiting`, `cancelled`, `wait(seconds)` and `cancel()`, which keeps
the items so far; after a cancel, `forget(name)` lets the same inputs start again.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np
import streamlit as st

from pages.server import startup
from pages.server.scheduler import Scheduler, SpareAfter, Ticket, Work
from pages.shared import text
from sse_core.model import limits
from sse_core.model.cores import usable_cores
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings

Item = TypeVar("Item")
AnySettings = TypeVar("AnySettings", bound=Settings)

SCHEDULER = Scheduler(usable_cores())


class _Desk:
    """One browser tab's tickets, by name."""

    def __init__(self) -> None:
        self.tickets: dict[str, Ticket[Any]] = {}
        self.lock = threading.Lock()  # a superseded rerun may still be on its way out

    def clear(self) -> None:
        with self.lock:
            while self.tickets:
                self.tickets.popitem()[1].cancel()


@st.cache_resource(scope="session", on_release=_Desk.clear, show_spinner=False)
def _desk() -> _Desk:
    return _Desk()


def start(
    name: str, inputs: object, work: Work[Item], *, wait: float = 0.0, spare_after: SpareAfter[Item] | None = None
) -> Ticket[Item]:
    """`wait` gives a new job that many seconds to finish, which spares a quick one the polling.

    From the first item for which `spare_after` is true, the job runs only on cores that no other work wants.
    """
    desk, key = _desk(), (name, _hashable(inputs))
    with desk.lock:
        before = desk.tickets.get(name)
        if before and before.key == key:
            return before
        if before:
            before.cancel()
        ticket = desk.tickets[name] = SCHEDULER.submit(id(desk), key, work, spare_after)
    ticket.wait(wait)
    return ticket


def forget(name: str) -> None:
    """Cancels this tab's job of that name, if there is one."""
    if ticket := _desk().tickets.pop(name, None):
        ticket.cancel()


def forget_all() -> None:
    _desk().clear()


def bounded(settings: AnySettings) -> AnySettings:
    """Settings for one solve on a shared server. Call it inside the job, as it looks at the load of the moment."""
    seconds = min(settings.time_limit or limits.APP_SECONDS, limits.APP_SECONDS)
    return replace(settings, time_limit=seconds, threads=1 if SCHEDULER.load > 1 else None)


class Pending(Protocol):
    """A ticket, or anything else that a page waits for."""

    @property
    def done(self) -> bool: ...


def watch(view: Callable[[], object], *tickets: Pending, every: float = 0.3) -> None:
    """Draws `view` in a fragment, again and again until the tickets are done; then the whole page reruns once."""
    live = not all(ticket.done for ticket in tickets)
    first = [True]
    slower = 10 if startup.is_compiling() else 2 if SCHEDULER.crowded else 1  # polling takes time from the work

    @st.fragment(run_every=every * slower if live else None)
    def poll() -> None:
        if live and not first and all(ticket.done for ticket in tickets):
            st.rerun()
        first.clear()
        view()

    poll()


def notice(ticket: Ticket[Any]) -> None:
    """Says why a job failed, or that it is waiting. It always takes one place, so a chart below it stays mounted."""
    place = st.empty()
    if ticket.error:
        with place:
            text.show_error(ticket.error)
    elif message := waiting_message(ticket):
        place.caption(f":material/hourglass_top: {message}")


def waiting_message(ticket: Ticket[Any]) -> str:
    if ticket.spare:
        return "The server is busy, so this waits for a free core." if not ticket.done and SCHEDULER.full else ""
    if ticket.done or not SCHEDULER.crowded:
        return ""
    return f"The server is busy: {SCHEDULER.load} computations are taking turns, so yours has to wait at times."


def _hashable(value: object) -> Hashable:
    if isinstance(value, Problem):
        return value
    if is_dataclass(value):
        return type(value).__name__, *(_hashable(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, Mapping):
        return tuple((key, _hashable(item)) for key, item in sorted(value.items()))
    if isinstance(value, list | tuple):
        return tuple(_hashable(item) for item in value)
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return value
