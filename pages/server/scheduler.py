"""Shares a few cores and some memory between every user's jobs. Pages use it through `jobs`; it knows no Streamlit.

Only `slots` jobs run at once, and the others are paused. Jobs with nothing to show yet go first, so that under overload
answers are late and charts are not. After every time slice the turn passes on: to jobs that have run little or waited
long before the rest, and among those to the owner who was served longest ago.
A job may declare the rest of its work spare, as a proof is: it then runs only in slots that no other job wants.
An extra job is spare from its start, and also waits for as long as its owner has work that is not.
"""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Generator, Hashable
from contextlib import closing
from typing import Any

from pages.server.memory import LEAST_NEED, size_of
from pages.server.pool import WorkerLost, crash_error
from pages.server.records import Records
from pages.server.ticket import Item, Job, SpareAfter, Ticket, Work
from pages.server.worker import unexpected
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError

Runner = Callable[[Work[Any], Control], Generator[list[Any], None, None]]  # gives a job's items in batches

_MOST_LOSSES = 3  # of its worker, before a job is given up though it was never the suspect
_LARGE_SHARE = 0.8  # of the working memory; the rest is kept for ordinary jobs
_ORDINARY_NEED = 5 * LEAST_NEED


class Scheduler:
    def __init__(
        self,
        slots: int,
        runner: Runner,
        *,
        slice_seconds: float = 0.1,
        first_items: int = 2,  # a run's header and its first round
        first_seconds: float = 0.15,
        short_seconds: float = 1.0,
        patience_seconds: float = 3.0,
        records: Records | None = None,
        working_bytes: int = limits.APP_WORKING_BYTES,
        most_spare: int = 64,
    ) -> None:
        self._slots, self._runner, self._most_spare = slots, runner, most_spare
        self._slice, self._first, self._short = slice_seconds, first_seconds, short_seconds
        self._patience, self._first_items = patience_seconds, first_items
        self._records, self._working_bytes = records or Records(), working_bytes
        self._lock = threading.RLock()
        self._live: dict[Hashable, Job] = {}
        self._jobs: list[Job] = []  # the same, without hashing a problem at every turn
        self._turns: dict[Hashable, int] = {}  # owner -> the number of its last turn
        self._turn = 0
        self._accounted = time.monotonic()
        self._ticking = False

    @property
    def load(self) -> int:
        """Jobs that are running or waiting, other than spare ones."""
        return sum(not job.spare for job in list(self._jobs))

    @property
    def crowded(self) -> bool:
        return self.load > self._slots

    @property
    def full(self) -> bool:
        """No slot is left for spare work."""
        return self.load >= self._slots

    def submit(
        self,
        owner: Hashable,
        key: Hashable,
        work: Work[Item],
        spare_after: SpareAfter[Item] | None = None,
        need: int = LEAST_NEED,
        *,
        is_extra: bool = False,
    ) -> Ticket[Item]:
        """Starts `work`, unless a job with an equal key is under way or remembered. `need` is in bytes."""
        with self._lock:
            if cached := self._records.recall(key):
                return Ticket(cached, owner, self._release)
            if (job := self._live.get(key)) is None:
                job = self._live[key] = Job(key, work, spare_after, need, is_extra)
                self._jobs.append(job)
            ticket: Ticket[Item] = Ticket(job, owner, self._release)
            job.tickets.append(ticket)
            self._share(preempt=False)
            if not self._ticking:
                self._ticking = True
                threading.Thread(target=self._tick, name="sse-scheduler", daemon=True).start()
            return ticket

    def _release(self, ticket: Ticket[Any]) -> None:
        with self._lock:
            if not ticket.done:
                self._drop(ticket)
                self._share(preempt=False)

    def _drop(self, ticket: Ticket[Any]) -> None:
        job, ticket.kept = ticket.job, ticket.items
        job.tickets.remove(ticket)
        ticket.on_change()
        if not job.tickets:
            job.control.cancel()
            self._forget(job)

    def _forget(self, job: Job) -> None:
        del self._live[job.key]
        self._jobs.remove(job)

    def _tick(self) -> None:
        while True:
            time.sleep(self._slice)
            with self._lock:
                self._share(preempt=True)
                if not self._jobs:
                    self._ticking = False
                    return

    def _share(self, *, preempt: bool) -> None:
        now = time.monotonic()
        for job in self._jobs:
            if job.running:
                job.used += now - self._accounted
                job.served = now
        self._accounted = now
        self._turns = {ticket.owner: self._turns.get(ticket.owner, 0) for job in self._jobs for ticket in job.tickets}

        def is_urgent(job: Job) -> bool:
            return not job.spare and (job.used < self._short or now - job.served > self._patience)

        def rank(job: Job) -> tuple[bool, bool, bool, bool, bool, int, float]:
            shows_nothing = len(job.items) < self._first_items and job.used < self._short
            is_new, keeps_its_slice = job.used < self._first, job.running and not preempt
            turn = min(self._turns[ticket.owner] for ticket in job.tickets)
            return job.spare, not shows_nothing, not is_new, not keeps_its_slice, not is_urgent(job), turn, job.served

        chosen: list[Job] = []
        busy = {ticket.owner for job in self._jobs if not job.spare for ticket in job.tickets}
        ready = [job for job in self._jobs if not job.is_extra or any(it.owner not in busy for it in job.tickets)]
        while ready and len(chosen) < self._slots:
            ready.remove(job := min(ready, key=rank))
            is_last_slot = len(chosen) == self._slots - 1
            if is_last_slot and not is_urgent(job) and any(map(is_urgent, chosen)):
                break  # someone has just moved a slider, so the pages need a core too
            if job.work is None or self._make_room(job, chosen):
                chosen.append(job)
                if preempt or not job.running:
                    self._turn += 1
                    self._turns |= {ticket.owner: self._turn for ticket in job.tickets}
            ready = [job for job in ready if job.tickets]
        for job in self._jobs:
            if job.running and job not in chosen:
                job.running = False
                job.control.pause()
        for job in chosen:
            if not job.running:
                job.running = True
                self._go_on(job)

    def _make_room(self, job: Job, chosen: list[Job]) -> bool:
        """Says whether there is memory for it to start. Spare jobs yield theirs, largest first, but not to extras."""
        started = [other for other in self._jobs if other.work is None or other in chosen]
        free = self._working_bytes * (_LARGE_SHARE if job.need > _ORDINARY_NEED else 1) - job.need
        job.lacks_memory = sum(other.need for other in started if job.is_extra or not other.spare) > max(free, 0)
        excess = 0 if job.lacks_memory else sum(other.need for other in started) - free
        for other in sorted((other for other in started if other.spare), key=lambda other: -other.need):
            if excess > 0:
                excess -= other.need
                self._stop(other)
        return not job.lacks_memory

    def _stop(self, job: Job) -> None:
        for ticket in list(job.tickets):
            self._drop(ticket)

    def _go_on(self, job: Job) -> None:
        if job.work is None:
            job.control.resume()
        else:
            work, job.work = job.work, None
            threading.Thread(target=self._run, args=(job, work), name="sse-job", daemon=True).start()

    def _run(self, job: Job, work: Work[Any]) -> None:
        try:
            self._collect(job, work)
        except InputError as error:
            job.error = error.with_traceback(None)
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            job.error = unexpected(error)
        finally:
            self._end(job)

    def _collect(self, job: Job, work: Work[Any]) -> None:
        """A job that loses its worker starts again, unless it was running there for the second time."""
        was_suspect, size = False, job.size
        for _ in range(_MOST_LOSSES):
            try:
                with closing(self._runner(work, job.control)) as batches:
                    for batch in batches:
                        if job.control.cancelled:
                            break
                        self._keep(job, batch)
                return
            except WorkerLost as loss:
                if job.control.cancelled or (was_suspect and loss.is_suspect):
                    break
                was_suspect |= loss.is_suspect
                job.items, job.size, job.spare = [], size, job.is_extra
        raise crash_error()

    def _keep(self, job: Job, batch: list[Any]) -> None:
        self._records.grow(job, size_of(batch))
        job.items += batch
        if not job.spare and job.spare_after and any(map(job.spare_after, batch)):
            self._make_spare(job)
        job.announce()

    def _make_spare(self, job: Job) -> None:
        with self._lock:
            job.spare, job.used = True, 0.0
            for oldest in [each for each in self._jobs if each.spare and not each.is_extra][: -self._most_spare]:
                self._stop(oldest)
            self._share(preempt=False)

    def _end(self, job: Job) -> None:
        with self._lock:
            job.ended.set()
            job.announce()
            job.tickets.clear()
            if job.control.cancelled:
                return
            self._forget(job)
            if job.error is None:
                self._records.remember(job)
            self._share(preempt=False)
