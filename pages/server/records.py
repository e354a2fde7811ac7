"""The items that jobs leave behind: a cache of finished jobs, and one bound on all that anyone still holds."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Hashable
from weakref import WeakSet

from pages.server.ticket import Job
from sse_core.model import limits
from sse_core.model.errors import LimitError

_SMALL_BYTES = 1_000_000  # a job below this is never refused for the others' sake
_FIX = "wider cells or fewer rounds, or run it from the command line."


class Records:
    def __init__(
        self, cache_bytes: int = 100_000_000, job_bytes: int = 200_000_000, all_bytes: int = limits.APP_RECORD_BYTES
    ) -> None:
        self._cache_bytes, self._job_bytes, self._all_bytes = cache_bytes, job_bytes, all_bytes
        self._lock = threading.Lock()
        self._cache: OrderedDict[Hashable, Job] = OrderedDict()
        self._held: WeakSet[Job] = WeakSet()  # by the scheduler, the cache or any page
        self.cached_bytes = 0

    def recall(self, key: Hashable) -> Job | None:
        with self._lock:
            if job := self._cache.get(key):
                self._cache.move_to_end(key)
            return job

    def remember(self, job: Job) -> None:
        with self._lock:
            if job.size <= self._cache_bytes:
                self._cache[job.key] = job
                self.cached_bytes += job.size
            while self.cached_bytes > self._cache_bytes:
                self._evict()

    def grow(self, job: Job, more: int) -> None:
        """Raises `LimitError` if there is no room for so many more bytes, even without the cache."""
        if job.size + more > self._job_bytes:
            raise LimitError(f"This run's record is past the limit of {self._job_bytes / 1e6:g} MB.", f"Use {_FIX}")
        with self._lock:
            self._held.add(job)
            while job.size + more > _SMALL_BYTES and sum(it.size for it in self._held) + more > self._all_bytes:
                if not self._cache:
                    cause = f"With this one, the runs that users have open are past {self._all_bytes / 1e6:g} MB."
                    raise LimitError(cause, f"Try again later, use {_FIX}")
                self._evict()
            job.size += more

    def _evict(self) -> None:
        self.cached_bytes -= self._cache.popitem(last=False)[1].size
