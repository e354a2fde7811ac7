"""A job as the scheduler keeps it, and the ticket by which a page follows it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Generic, TypeVar

from pages.server.memory import size_of
from sse_core.model.control import Control
from sse_core.model.errors import InputError

Item = TypeVar("Item")
Work = Callable[[Control], Iterable[Item]]
SpareAfter = Callable[[Item], bool]  # whether all that follows this item is spare work


class Job:
    def __init__(
        self, key: Hashable, work: Work[Any], spare_after: SpareAfter[Any] | None, need: int, is_extra: bool = False
    ) -> None:
        self.key, self.need, self.is_extra = key, need, is_extra
        self.work: Work[Any] | None = work  # None once it has started
        self.spare_after, self.spare = spare_after, is_extra
        self.control = Control()
        self.items: list[Any] = []
        self.error: InputError | None = None
        self.ended = threading.Event()
        self.tickets: list[Ticket[Any]] = []
        self.size = size_of(key) + 2000
        self.running = self.lacks_memory = False
        self.used = 0.0  # seconds of its turns
        self.served = time.monotonic()  # when it last ran, or else when it came

    def announce(self) -> None:
        for ticket in list(self.tickets):
            ticket.on_change()


class Ticket(Generic[Item]):
    """One owner's view of a job, which others may share. Items are shared too: never change them."""

    def __init__(self, job: Job, owner: Hashable, release: Callable[[Ticket[Item]], None]) -> None:
        self.job, self.owner, self._release = job, owner, release
        self.kept: list[Item] | None = None  # the items that there were when it was cancelled
        self.on_change: Callable[[], None] = lambda: None  # called from any thread, and must not wait

    @property
    def key(self) -> Hashable:
        return self.job.key

    @property
    def items(self) -> list[Item]:
        """What the job has yielded so far. Read `done` first: if it was true, these are all.

        They start afresh if the job does, after the loss of its worker.
        """
        return list(self.job.items if self.kept is None else self.kept)

    @property
    def done(self) -> bool:
        """It finished, failed or was cancelled."""
        return self.cancelled or self.job.ended.is_set()

    @property
    def cancelled(self) -> bool:
        return self.kept is not None

    @property
    def error(self) -> InputError | None:
        return None if self.cancelled else self.job.error

    @property
    def waiting(self) -> bool:
        """Other jobs have the cores at this moment."""
        return not self.done and not self.job.running

    @property
    def lacks_memory(self) -> bool:
        """It cannot start until others have ended."""
        return not self.done and self.job.lacks_memory

    @property
    def spare(self) -> bool:
        """What is left of it gives way to all other work."""
        return self.job.spare

    def wait(self, seconds: float) -> bool:
        """Waits until it is done, but no longer than this, and says whether it is."""
        return self.cancelled or self.job.ended.wait(seconds)

    def cancel(self) -> None:
        """Keeps the items so far. The job stops unless someone else is waiting for it."""
        self._release(self)
