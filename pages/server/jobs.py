"""Background work for a page. A job is a generator function that takes a `Control` and hands it to the solver:

    def curve(problem, settings, alphas, control):      # in the page's tasks.py, which imports no Streamlit
        for alpha in alphas:
            yield search(problem, bounded(replace(settings, alpha=alpha)), control)

    ticket = jobs.start("curve", partial(tasks.curve, problem, settings, alphas))

`pages/shared/waiting.py` draws it as it goes. Call `start` on every rerun. The same function and arguments give the
same ticket, and are computed once for all users; others cancel it and start anew. The job runs in a worker process, so
its arguments and items must be picklable. Leaving the page or closing the tab cancels it. After `ticket.cancel()`,
which keeps the items so far, `forget(name)` lets the same job start again.
"""

from __future__ import annotations

import threading
import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pages.server import memory, worker
from pages.server.feed import Feed
from pages.server.pool import Pool
from pages.server.scheduler import Scheduler
from pages.server.ticket import Item, SpareAfter, Ticket, Work
from sse_core.model.cores import usable_cores
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings

_MOST_WORKERS = 4  # each holds the solvers. Further cores are used by threads, which the kernel lets run side by side.
_LOOK_SECONDS = 0.05

POOL = Pool(min(usable_cores(), _MOST_WORKERS))
SCHEDULER = Scheduler(usable_cores(), POOL.run)


class Desk:
    """One browser tab's tickets, by name. It closes when the tab's connection does, even for a moment."""

    def __init__(self, feed: Feed) -> None:
        self.tickets: dict[str, Ticket[Any]] = {}
        self.name, self.feed, self.is_closed = uuid.uuid4().hex, feed, False
        self.lock = threading.Lock()  # a superseded rerun may still be on its way out

    def clear(self) -> None:
        self.feed.withdraw("job")
        with self.lock:
            while self.tickets:
                self.tickets.popitem()[1].cancel()

    def close(self) -> None:
        self.is_closed = True
        self.clear()
        self.feed.notify()


@st.cache_resource(scope="session", on_release=Desk.close, show_spinner=False)
def _new_desk() -> Desk:
    return Desk(feed())


def desk() -> Desk:
    known: Desk | None = st.session_state.get("sse_desk")
    if known is None or known.is_closed:
        known = st.session_state.sse_desk = _new_desk()
    return known


def feed() -> Feed:
    """The tab's, which outlasts a dropped connection. Topics that start with "job" go when its jobs do."""
    if "sse_feed" not in st.session_state:
        st.session_state.sse_feed = Feed()
    return st.session_state.sse_feed


def start(
    name: str,
    work: Work[Item],
    *,
    inputs: object = None,
    wait: float = 0.0,
    spare_after: SpareAfter[Item] | None = None,
    is_extra: bool = False,
) -> Ticket[Item]:
    """`inputs` stand for the arguments of `work`, if some of those do not change its items.

    `wait` gives a new job that many seconds to finish, which spares a quick one a second rerun. From the first item for
    which `spare_after` is true, the job runs only on cores that no other work wants. One that `is_extra` does so
    throughout, and only while the tab's other jobs are spare too.
    """
    own, given = desk(), work if inputs is None else inputs
    key = name, _hashable(given)
    with own.lock:
        before = own.tickets.get(name)
        if before and before.key == key:
            return before
        if before:
            before.on_change = lambda: None
            before.cancel()
        ticket = own.tickets[name] = SCHEDULER.submit(own.name, key, work, spare_after, _need(given), is_extra=is_extra)
        ticket.on_change = own.feed.notify
    ticket.wait(wait)
    return ticket


def call(function: Callable[[Any], Item], argument: object) -> Item:
    """`function(argument)` in a worker, once there is one. The tab's next rerun ends the wait, and the work with it."""
    if not POOL.ready.is_set():
        return function(argument)
    own, work = desk(), partial(worker.once, function, argument)
    ticket: Ticket[Item] = SCHEDULER.submit(own.name, _hashable(work), work)
    try:
        while not ticket.wait(_LOOK_SECONDS):
            st.session_state.get("sse_desk")  # where Streamlit stops a superseded rerun
    finally:
        ticket.cancel()
    if ticket.error:
        raise ticket.error
    return ticket.items[0]


def forget(name: str) -> None:
    """Cancels this tab's job of that name, if there is one."""
    if ticket := desk().tickets.pop(name, None):
        ticket.cancel()


def forget_all() -> None:
    desk().clear()


def waiting_message(ticket: Ticket[Any]) -> str:
    if ticket.lacks_memory:
        return "The server is busy: other large problems fill its memory, so this starts when one of them ends."
    if ticket.spare:
        return "The server is busy, so this waits for a free core." if not ticket.done and SCHEDULER.full else ""
    if ticket.done or not SCHEDULER.crowded:
        return ""
    return "The server is busy: several computations are taking turns, so yours has to wait at times."


def _need(given: object) -> int:
    parts = list(_parts(given))
    problem = next((part for part in parts if isinstance(part, Problem)), None)
    settings = next((part for part in parts if isinstance(part, Settings)), None)
    return memory.need(problem, settings) if problem else memory.LEAST_NEED


def _parts(value: object) -> Iterator[object]:
    if isinstance(value, Problem | Settings):
        yield value
    elif isinstance(value, partial | tuple):
        for item in value.args if isinstance(value, partial) else value:
            yield from _parts(item)
    elif is_dataclass(value):
        yield from _parts(tuple(getattr(value, field.name) for field in fields(value)))


def _hashable(value: object) -> Hashable:
    if isinstance(value, Problem):
        return value
    if isinstance(value, partial):
        return value.func, _hashable(value.args), _hashable(value.keywords)
    if is_dataclass(value):
        return type(value).__name__, *(_hashable(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, Mapping):
        return tuple((key, _hashable(item)) for key, item in sorted(value.items()))
    if isinstance(value, list | tuple):
        return tuple(_hashable(item) for item in value)
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return value
