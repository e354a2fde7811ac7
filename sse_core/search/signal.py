"""Carries cancellation, pauses and deadlines into the compiled loops."""

from __future__ import annotations

import ctypes
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from sse_core.model.control import Control
from sse_core.model.result import Stopped
from sse_core.search.compiled.native import ENTRY_TYPE
from sse_core.search.compiled.records import PAUSED, RUNNING, STOPPED

SHORTEST_WAIT = 0.005  # seconds, so that watching a paused run does not spin


def _wait(control: Control, *_: object) -> float:
    control.wait_while_paused()
    return 0.0


class StopSignal:
    """One run's stop. Its time counts from its creation."""

    def __init__(self, control: Control | None, time_limit: float | None = None) -> None:
        self.flag = np.zeros(1, np.int64)
        self.control = control = control or Control()
        self._time_limit = time_limit
        self.restart()
        self._lock = threading.Lock()
        self._wait = ENTRY_TYPE(partial(_wait, control))
        self.wait_address = ctypes.cast(self._wait, ctypes.c_void_p).value

    def restart(self) -> None:
        self._start, self._paused_before = time.perf_counter(), self.control.paused_seconds
        self._expired = self.ran_out = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    @property
    def stopped(self) -> bool:
        return bool(self.flag[0] == STOPPED)

    @property
    def reason(self) -> Stopped:
        return "cancelled" if self.control.cancelled else "time-limit" if self.ran_out else "finished"

    def is_past(self, share: float) -> bool:
        """Whether that share of the time limit is spent. The caller then cuts its work short."""
        past = self.left(share) <= 0
        self.ran_out |= past
        return past

    @contextmanager
    def until(self, share: float = 1.0) -> Iterator[None]:
        """Within the block the loops obey the control, and stop at that share of the time limit."""
        self._expired, over = self.is_past(share), threading.Event()
        watch = threading.Thread(target=self._watch, args=(share, over), daemon=True)
        if self._time_limit is not None:
            watch.start()
        try:
            with self.control.listening(self._update):
                yield
        finally:
            over.set()
            if watch.is_alive() and watch is not threading.current_thread():
                watch.join()

    def left(self, share: float) -> float:
        """Seconds, until that share of the time limit."""
        working = self.seconds - (self.control.paused_seconds - self._paused_before)
        return math.inf if self._time_limit is None else share * self._time_limit - working

    def _watch(self, share: float, over: threading.Event) -> None:
        while not over.wait(max(self.left(share), SHORTEST_WAIT)):
            if self.is_past(share):
                self._expired = True
                self._update()
                return

    def _update(self) -> None:
        with self._lock:
            control = self.control
            self.flag[0] = STOPPED if control.cancelled or self._expired else PAUSED if control.paused else RUNNING
