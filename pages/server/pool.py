"""The worker processes, seen from the server: hands out jobs, and replaces a worker that dies, hangs or swells."""

from __future__ import annotations

import itertools
import pickle
import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any, BinaryIO, cast

from pages.server import wire, worker
from sse_core.model import limits
from sse_core.model.children import received, resident_bytes, send, spawn
from sse_core.model.control import Control
from sse_core.model.errors import InputError, LimitError
from sse_core.search.warmup import compile_kernel

_WATCH_SECONDS = 0.2
_RESPAWN_SECONDS = 1.0  # after a worker that never got ready, so that a broken install does not spin
_CULPRIT_SHARE = 0.25  # of a worker's growth. If no job has so much, the memory is left over from earlier ones.
_LEFT_OVER_SHARE = 0.25  # of the allowed growth: an idle worker that holds more is replaced


class WorkerLost(Exception):
    """The job's worker is gone, but not surely through its fault, so it may start again."""

    def __init__(self, is_suspect: bool) -> None:
        super().__init__()
        self.is_suspect = is_suspect


def crash_error() -> InputError:
    cause = "The process that ran this computation ended unexpectedly, and has been replaced."
    return InputError(cause, "Try again. If it happens again, try other settings or a smaller problem.")


@dataclass(eq=False)
class _Call:
    control: Control
    inbox: SimpleQueue[wire.Batch | Exception] = field(default_factory=SimpleQueue)
    grown: float = 0.0  # bytes that the worker gained while this ran
    cancelled_at: float | None = None

    @property
    def is_running(self) -> bool:
        return not self.control.paused and not self.control.cancelled


class _Process:
    def __init__(self) -> None:
        self.child = spawn(worker.main)
        self.calls: dict[int, _Call] = {}
        self.outbox: SimpleQueue[wire.Message | None] = SimpleQueue()  # so that a full pipe holds nobody up
        self.warm_bytes: int | None = None  # once it is ready
        self.growth = 0
        self.was_ended = False  # by us
        threading.Thread(target=self._write, name="sse-to-worker", daemon=True).start()

    def measure(self) -> None:
        if self.warm_bytes is not None:
            before, self.growth = self.growth, max(0, resident_bytes(self.child) - self.warm_bytes)
            running = [call for call in self.calls.values() if call.is_running]
            for call in running:
                call.grown += (self.growth - before) / len(running)

    def end(self) -> None:
        self.was_ended, self.growth = True, 0
        self.child.kill()

    def _write(self) -> None:
        with suppress(OSError), cast(BinaryIO, self.child.stdin) as pipe:
            while (message := self.outbox.get()) is not None:
                send(pipe, message)


class Pool:
    def __init__(self, size: int, *, most_growth: float = limits.APP_WORKING_BYTES, stuck_seconds: float = 10) -> None:
        self._size, self._most_growth, self._stuck_seconds = size, most_growth, stuck_seconds
        self._lock = threading.Condition()
        self._processes: list[_Process] = []
        self._numbers = itertools.count()
        self._is_alone = self._is_closed = False
        self.ready = threading.Event()

    def start(self) -> None:
        if self._processes:
            return
        compile_kernel()  # once, and not in every worker
        with self._lock:
            if not self._processes and not self._is_closed:
                self._processes = [self._new_process() for _ in range(self._size)]
                threading.Thread(target=self._watch, name="sse-watch", daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._lock.notify_all()
            for process in self._processes:
                process.end()
                process.child.wait()

    def run(self, work: Callable[[Control], Iterable[Any]], control: Control) -> Generator[list[Any], None, None]:
        """The items of `work`, in batches. It must be picklable, and obeys `control` in its worker."""
        self.start()
        pickled, number, call = pickle.dumps(work), next(self._numbers), _Call(control)
        with self._lock:
            if self._is_closed:
                raise InputError("The server is stopping.")
            process = min(self._processes, key=_busyness)
            process.calls[number] = call
            self._tell_if_alone()
            process.outbox.put(wire.Start(number, pickled))
            self._lock.notify_all()

        def steer(is_over: bool = False) -> None:
            if is_over or control.cancelled:
                call.cancelled_at = call.cancelled_at or time.monotonic()
            process.outbox.put(wire.Steer(number, call.cancelled_at is not None, control.paused))

        try:
            with control.listening(steer):
                while isinstance(batch := call.inbox.get(), wire.Batch):
                    yield [pickle.loads(item) for item in batch.items]
                    if batch.error:
                        raise batch.error
                    if batch.is_last:
                        return
                raise batch
        finally:
            if number in process.calls:
                steer(is_over=True)

    def _new_process(self) -> _Process:
        process = _Process()
        process.outbox.put(wire.Alone(self._is_alone))
        threading.Thread(target=self._read, args=(process,), name="sse-from-worker", daemon=True).start()
        return process

    def _tell_if_alone(self) -> None:
        is_alone = sum(not call.cancelled_at for process in self._processes for call in process.calls.values()) <= 1
        if is_alone != self._is_alone:
            self._is_alone = is_alone
            for process in self._processes:
                process.outbox.put(wire.Alone(is_alone))

    def _read(self, process: _Process) -> None:
        with cast(BinaryIO, process.child.stdout) as pipe:
            for message in received(pipe):
                with self._lock:
                    if not isinstance(message, wire.Batch):
                        process.warm_bytes = resident_bytes(process.child)
                        self.ready.set()
                    elif call := process.calls.get(message.job):
                        call.inbox.put(message)
                        if message.is_last:
                            del process.calls[message.job]
                            self._tell_if_alone()
        process.child.kill()
        process.child.wait()
        if process.warm_bytes is None:
            time.sleep(_RESPAWN_SECONDS)
        self._replace(process)

    def _replace(self, process: _Process) -> None:
        """Only a job that was running can have ended it, and one that ran alone surely has."""
        with self._lock:
            process.outbox.put(None)
            if not self._is_closed:
                self._processes[self._processes.index(process)] = self._new_process()
            suspects = [] if process.was_ended else [call for call in process.calls.values() if call.is_running]
            for call in process.calls.values():
                call.inbox.put(crash_error() if suspects == [call] else WorkerLost(call in suspects))
            process.calls.clear()

    def _watch(self) -> None:
        while not self._is_closed:
            time.sleep(_WATCH_SECONDS)
            with self._lock:
                for process in self._processes:
                    if not process.was_ended:
                        process.measure()
                        if self._is_stuck(process) or self._is_bloated(process):
                            process.end()
                if sum(process.growth for process in self._processes) > self._most_growth:
                    self._free_memory(max(self._processes, key=lambda process: process.growth))
                self._lock.wait_for(lambda: self._is_closed or any(process.calls for process in self._processes))

    def _is_stuck(self, process: _Process) -> bool:
        late = time.monotonic() - self._stuck_seconds
        return process.warm_bytes is not None and any(
            call.cancelled_at and call.cancelled_at < late for call in process.calls.values()
        )

    def _is_bloated(self, process: _Process) -> bool:
        """One at a time, so that another is there meanwhile."""
        if any(other.was_ended or other.warm_bytes is None for other in self._processes):
            return False
        return not process.calls and process.growth > _LEFT_OVER_SHARE * self._most_growth

    def _free_memory(self, process: _Process) -> None:
        """Only ending a process surely gives its memory back."""
        number = max(process.calls, key=lambda number: process.calls[number].grown, default=None)
        if number is not None and (call := process.calls[number]).grown > _CULPRIT_SHARE * process.growth:
            cause = (
                f"This computation took {call.grown / 1e6:,.0f} MB, and with the others on this server that is past "
                f"the limit of {self._most_growth / 1e6:,.0f} MB."
            )
            fix = "Try again later, use fewer scenarios or variables, or run it from the command line."
            process.calls.pop(number).inbox.put(LimitError(cause, fix))
        process.end()


def _busyness(process: _Process) -> tuple[bool, bool, int, int]:
    running = sum(call.is_running for call in process.calls.values())
    return process.was_ended, process.warm_bytes is None, running, len(process.calls)
