"""The processor time of one thread, also for work that is shorter than a tick of Windows' clock."""

import sys
import time

# Windows adds to a thread's time only 64 times a second, though `time.get_clock_info` promises 100 ns.
_TICK = 1 / 64 if sys.platform == "win32" else 0.0


class Stopwatch:
    """Runs from its making, and is read on the same thread."""

    def __init__(self) -> None:
        self._busy, self._wall = time.thread_time(), time.perf_counter()

    @property
    def seconds(self) -> float:
        """The wall clock is exact unless the thread was kept waiting, which shows once it is more than a tick ahead."""
        busy, wall = time.thread_time() - self._busy, time.perf_counter() - self._wall
        return wall if wall < busy + _TICK else max(busy, _TICK / 2)
