"""Carries cancellation, pauses and deadlines into the compiled loops."""

from __future__ import annotations

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sse_core.model.control import Control
from sse_core.model.result import Stopped
from sse_core.search.compiled.records import PAUSED, RUNNING, STOPPED
from sse_core.search.warmup import ENTRY_TYPE


class Signal:
    def __init__(self, control: Control | None, time_limit: float | None = None) -> None:
        self.flag = np.zeros(1, np.int64)
        self._control = control = control or Control()
        self._start, self._time_limit = time.perf_counter(), time_limit
        self._expired = self.ran_out = False
        self._lock = threading.Lock()
        self._wait = ENTRY_TYPE(lambda *_: control.wait_while_paused() or 0.0)  # type: ignore[func-returns-value]
        self.wait_address = ctypes.cast(self._wait, ctypes.c_void_p).value

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    @property
    def stopped(self) -> bool:
        return bool(self.flag[0] == STOPPED)

    @property
    def reason(self) -> Stopped:
        return "cancelled" if self._control.cancelled else "time-limit" if self.ran_out else "finished"

    def is_past(self, share: float) -> bool:
        """Whether that share of the time limit is spent. The caller then cuts its work short."""
        past = self._time_limit is not None and self.seconds > share * self._time_limit
        self.ran_out |= past
        return past

    @contextmanager
    def until(self, share: float = 1.0) -> Iterator[None]:
        """Within the block the loops obey the control, and stop at that share of the time limit."""
        timer = None
        self._expired = self.is_past(share)
        if self._time_limit is not None and not self._expired:
            timer = threading.Timer(share * self._time_limit - self.seconds, self._expire)
            timer.daemon = True
            timer.start()
        try:
            with self._control.listening(self._update):
                yield
        finally:
            if timer:
                timer.cancel()
                timer.join()

    def _expire(self) -> None:
        self._expired = self.ran_out = True
        self._update()

    def _update(self) -> None:
        with self._lock:
            control = self._control
            self.flag[0] = STOPPED if control.cancelled or self._expired else PAUSED if control.paused else RUNNING
