"""The derivation that the page shows. After a slider has moved, the last one stays until the new one is whole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from pages.server import jobs
from pages.server.ticket import Ticket
from pages.steps import tasks
from sse_core.analysis.working.model import Working
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

_MOMENT = 0.2  # seconds that a rerun waits for a new job before it draws what there is


@dataclass(frozen=True)
class Shown:
    """A working, with what it was derived from."""

    problem: Problem
    settings: Resolved
    working: Working
    is_whole: bool
    is_stale: bool = False  # the sliders have moved on


class Work:
    def __init__(self, problem: Problem, settings: Resolved) -> None:
        self.problem, self.settings = problem, replace(settings, method="refined")
        self.ticket = jobs.start("working", partial(tasks.workings, problem, self.settings), wait=_MOMENT)
        self._was_done = self.ticket.done
        self.is_whole = self._was_done and not self.ticket.error  # as this rerun found it

    @property
    def may_go_on(self) -> bool:
        """The working has ended since, so a rerun would start the jobs that build on it."""
        return self.ticket.done and not self._was_done

    def shown(self) -> Shown:
        is_whole, items = self.ticket.done, self.ticket.items
        now = Shown(self.problem, self.settings, items[-1] if items else Working(), is_whole)
        if is_whole:
            st.session_state.steps_last = now
        last: Shown | None = st.session_state.get("steps_last")
        if is_whole or last is None or last.problem.text != self.problem.text:
            return now
        return replace(last, is_stale=True)

    def build_on(self, name: str, task: Callable[..., Any], *arguments: object) -> Ticket[Any] | None:
        """Starts a job that needs the whole working. The page reruns once that is there."""
        if not self.is_whole:
            jobs.forget(name)
            return None
        working = self.shown().working
        work = partial(task, self.problem, self.settings, working, *arguments)
        inputs = self.problem, self.settings, working.reason, arguments  # the rest of the working follows from these
        return jobs.start(name, work, inputs=inputs, wait=_MOMENT)
