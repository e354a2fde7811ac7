"""Shares a few cores between every user's background work. Pages use it through `jobs`; it knows no Streamlit.

Only `slots` jobs run at once, and the others are paused. After every time slice the turn passes on: to jobs that have
run little or waited long before the rest, and among those to the owner who was served longest ago.
A job may declare the rest of its work spare, as a proof is: it then runs only in slots that no other job wants.
"""

from __future__ import annotations

import logging
import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Generic, TypeVar

import numpy as np

from sse_core.model.control import Control
from sse_core.model.errors import InputError, LimitError

Item = TypeVar("Item")
Work = Callable[[Control], Iterable[Item]]
SpareAfter = Callable[[Item], bool]  # whether all that follows this item is spare work


class _Job:
    def __init__(self, key: Hashable, work: Work[Any], spare_after: SpareAfter[Any] | None, now: float) -> None:
        self.key = key
        self.work: Work[Any] | None = work  # None once its thread has it
        self.spare_after, self.spare = spare_after, False
        self.control = Control()
        self.items: list[Any] = []
        self.error: InputError | None = None
        self.ended = threading.Event()
        self.tickets: list[Ticket[Any]] = []
        self.size = size_of(key) + 2000
        self.running = False
        self.used = 0.0  # seconds of its turns
        self.served = now  # when it last ran, or else when it came


class Ticket(Generic[Item]):
    """One owner's view of a job, which others may share. Items are shared too: never change them."""

    def __init__(self, scheduler: Scheduler, job: _Job, owner: Hashable) -> None:
        self._scheduler, self._job, self.owner = scheduler, job, owner
        self._kept: int | None = None  # how many items there were when it was cancelled

    @property
    def key(self) -> Hashable:
        return self._job.key

    @property
    def items(self) -> list[Item]:
        """What the job has yielded so far. Read `done` first: if it was true, these are all."""
        return self._job.items[: self._kept]

    @property
    def done(self) -> bool:
        """It finished, failed or was cancelled."""
        return self.cancelled or self._job.ended.is_set()

    @property
    def cancelled(self) -> bool:
        return self._kept is not None

    @property
    def error(self) -> InputError | None:
        return None if self.cancelled else self._job.error

    @property
    def waiting(self) -> bool:
        """Other jobs have the cores at this moment."""
        return not self.done and not self._job.running

    @property
    def spare(self) -> bool:
        """What is left of it gives way to all other work."""
        return self._job.spare

    def wait(self, seconds: float) -> bool:
        """Waits until it is done, but no longer than this, and says whether it is."""
        return self.cancelled or self._job.ended.wait(seconds)

    def cancel(self) -> None:
        """Keeps the items so far. The job stops unless someone else is waiting for it."""
        self._scheduler._release(self)


class Scheduler:
    def __init__(
        self,
        slots: int,
        *,
        slice_seconds: float = 0.1,
        short_seconds: float = 1.0,
        patience_seconds: float = 3.0,
        cache_bytes: int = 100_000_000,
        job_bytes: int = 200_000_000,
        most_started: int = 64,  # a paused job holds a thread and its memory. As many spare ones come on top.
    ) -> None:
        self._slots, self._most_started = slots, most_started
        self._slice, self._short, self._patience = slice_seconds, short_seconds, patience_seconds
        self._cache_bytes, self._job_bytes = cache_bytes, job_bytes
        self._lock = threading.RLock()
        self._live: dict[Hashable, _Job] = {}
        self._cache: OrderedDict[Hashable, _Job] = OrderedDict()
        self._turns: dict[Hashable, int] = {}  # owner -> the number of its last turn
        self._turn = 0
        self._accounted = time.monotonic()
        self._ticking = False
        self.cached_bytes = 0

    @property
    def load(self) -> int:
        """Jobs that are running or waiting, other than spare ones."""
        return sum(not job.spare for job in list(self._live.values()))

    @property
    def crowded(self) -> bool:
        return self.load > self._slots

    @property
    def full(self) -> bool:
        """No slot is left for spare work."""
        return self.load >= self._slots

    def submit(
        self, owner: Hashable, key: Hashable, work: Work[Item], spare_after: SpareAfter[Item] | None = None
    ) -> Ticket[Item]:
        """Starts `work`, unless a job with an equal key is under way or remembered."""
        with self._lock:
            if key in self._cache:
                self._cache.move_to_end(key)
                return Ticket(self, self._cache[key], owner)
            if key not in self._live:
                self._live[key] = _Job(key, work, spare_after, time.monotonic())
            ticket: Ticket[Item] = Ticket(self, self._live[key], owner)
            self._live[key].tickets.append(ticket)
            self._share(preempt=False)
            if not self._ticking:
                self._ticking = True
                threading.Thread(target=self._tick, name="sse-scheduler", daemon=True).start()
            return ticket

    def _release(self, ticket: Ticket[Any]) -> None:
        with self._lock:
            job = ticket._job
            if ticket.done:
                return
            ticket._kept = len(job.items)
            job.tickets.remove(ticket)
            if not job.tickets:
                job.control.cancel()
                del self._live[job.key]
                self._share(preempt=False)

    def _tick(self) -> None:
        while True:
            time.sleep(self._slice)
            with self._lock:
                self._share(preempt=True)
                if not self._live:
                    self._ticking = False
                    return

    def _share(self, *, preempt: bool) -> None:
        now = time.monotonic()
        jobs = list(self._live.values())
        for job in jobs:
            if job.running:
                job.used += now - self._accounted
                job.served = now
        self._accounted = now
        self._turns = {ticket.owner: self._turns.get(ticket.owner, 0) for job in jobs for ticket in job.tickets}

        def rank(job: _Job) -> tuple[bool, bool, int, float]:
            urgent = job.used < self._short or now - job.served > self._patience
            return job.spare, not urgent, min(self._turns[ticket.owner] for ticket in job.tickets), job.served

        chosen = [] if preempt else [job for job in jobs if job.running and not job.spare]
        while len(chosen) < self._slots:
            room = sum(job.work is None or job in chosen for job in jobs if not job.spare) < self._most_started
            ready = [job for job in jobs if job not in chosen and (room or job.work is None)]
            if not ready:
                break
            chosen.append(min(ready, key=rank))
            self._turn += 1
            self._turns |= {ticket.owner: self._turn for ticket in chosen[-1].tickets}
        for job in jobs:
            if job.running and job not in chosen:
                job.running = False
                job.control.pause()
        for job in chosen:
            if not job.running:
                job.running = True
                self._go_on(job)

    def _go_on(self, job: _Job) -> None:
        if job.work is None:
            job.control.resume()
        else:
            work, job.work = job.work, None
            threading.Thread(target=self._run, args=(job, work), name="sse-job", daemon=True).start()

    def _run(self, job: _Job, work: Work[Any]) -> None:
        counted: set[int] = set()  # items may share their parts, as the rounds of a proof share its point
        try:
            for item in work(job.control):
                if job.control.cancelled:
                    break
                job.size += size_of(item, counted)
                if job.size > self._job_bytes:
                    cause = f"This run's record is past the limit of {self._job_bytes / 1e6:g} MB."
                    raise LimitError(cause, "Use wider cells or fewer rounds, or run it from the command line.")
                job.items.append(item)
                if not job.spare and job.spare_after and job.spare_after(item):
                    self._make_spare(job)
                job.control.wait_while_paused()
        except InputError as error:
            job.error = error.with_traceback(None)
        except Exception as error:
            if not job.control.cancelled:
                logging.getLogger(__name__).exception("A background job failed")
            cause = f"The computation failed unexpectedly ({type(error).__name__})."
            job.error = InputError(cause, "Try other settings. The server's log has the details.")
        finally:
            self._end(job)

    def _make_spare(self, job: _Job) -> None:
        with self._lock:
            job.spare = True
            spare = [each for each in self._live.values() if each.spare]
            for oldest in spare[: -self._most_started]:
                for ticket in list(oldest.tickets):
                    ticket.cancel()
            self._share(preempt=False)

    def _end(self, job: _Job) -> None:
        with self._lock:
            job.ended.set()
            job.tickets.clear()
            if job.control.cancelled:
                return
            del self._live[job.key]
            if job.error is None and job.size <= self._cache_bytes:
                self._cache[job.key] = job
                self.cached_bytes += job.size
                while self.cached_bytes > self._cache_bytes:
                    self.cached_bytes -= self._cache.popitem(last=False)[1].size
            self._share(preempt=False)


def size_of(value: object, counted: set[int] | None = None) -> int:
    """Roughly the bytes that a value keeps alive, less the objects whose ids are in `counted`, which it adds to."""
    total, pending, seen = 0, [value], set() if counted is None else counted
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        total += sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            total += 0 if item.base is None else item.nbytes
        elif isinstance(item, dict):
            pending.extend(item.values())
        elif isinstance(item, list | tuple | set | frozenset):
            pending.extend(item)
        elif hasattr(item, "__dict__") and not callable(item):
            pending.append(vars(item))
    return total
