"""Lets another thread stop or hold a running solve."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Control:
    """Pass one to `solve`, `stream` or a `ReactionMap`; it may serve many, at once or in turn.

    Both `cancel` and `pause` reach into the compiled loops, within milliseconds. Cancelling is final.
    """

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._listeners: list[Callable[[], None]] = []
        self.cancelled = False
        self.paused = False
        self._paused_before, self._paused_at = 0.0, 0.0

    @property
    def paused_seconds(self) -> float:
        """In all, so far. They do not count against a time limit."""
        with self._changed:
            return self._paused_before + (time.perf_counter() - self._paused_at if self.paused else 0.0)

    def cancel(self) -> None:
        self._set(cancelled=True)

    def pause(self) -> None:
        self._set(paused=True)

    def resume(self) -> None:
        self._set(paused=False)

    def wait_while_paused(self, most_seconds: float | None = None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.cancelled or not self.paused, most_seconds)

    @contextmanager
    def listening(self, listener: Callable[[], None]) -> Iterator[None]:
        """Calls `listener` now, and after every change until the block ends."""
        with self._changed:
            self._listeners.append(listener)
            listener()
        try:
            yield
        finally:
            with self._changed:
                self._listeners.remove(listener)

    def _set(self, **state: bool) -> None:
        with self._changed:
            self._paused_before, self._paused_at = self.paused_seconds, time.perf_counter()
            vars(self).update(state)
            for listener in self._listeners:
                listener()
            self._changed.notify_all()
