"""Runs sympy in a process of its own, since only ending a process stops it. `answering.py` is that process's side."""

from __future__ import annotations

import atexit
import logging
import os
import pickle
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO, Literal, cast

from sse_core.analysis.working import answering
from sse_core.analysis.working.answering import Ask, Report
from sse_core.model import limits
from sse_core.model.children import received, resident_bytes, send, spawn
from sse_core.model.control import Control

Why = Literal["time", "memory", "crash", "cancel"]

_IDLE_SECONDS = 300.0  # after which a process is let go
_SPARE_SHARE = 0.1  # of that, for all but the oldest: each holds about 250 MB
_WATCH_SECONDS = 0.05
_PATIENCE_SECONDS = 2.0  # about what a start costs: until then, a question waits for a process that is there
_GRACE_SECONDS = 1.5  # a cancelled process that comes to rest within this stays warm
_LEFT_OVER_SHARE = 0.25  # of the allowed growth: a process that holds more after a question is let go


class Stopped(Exception):
    """The work did not come to its end. What it had yielded until then holds."""

    def __init__(self, why: Why, reason: str) -> None:
        super().__init__(why, reason)
        self.why, self.reason = why, reason


@dataclass(eq=False)
class _Question:
    ask: Ask
    inbox: SimpleQueue[Report] = field(default_factory=SimpleQueue)
    asked_at: float = field(default_factory=time.monotonic)
    is_dropped: bool = False


class _Process:
    def __init__(self, preparation: str) -> None:
        self.child = spawn(answering.main, quiet=True)
        self._send(preparation)
        self.warm_bytes: int | None = None  # once it is ready
        self._reports: SimpleQueue[Report] = SimpleQueue()
        threading.Thread(target=self._read, name="sse-from-sympy", daemon=True).start()

    def first_report(self) -> Report:
        if (report := self._reports.get()).kind == "ready":
            self.warm_bytes = resident_bytes(self.child)
        return report

    def answer(self, question: _Question, most_bytes: float) -> bool:
        """Passes on what it reports, to an ending. Returns whether it is fit for another question."""
        self._send(question.ask)
        deadline, is_cancelled = time.monotonic() + question.ask.seconds + _PATIENCE_SECONDS, False
        while time.monotonic() < deadline:
            if self._growth() > most_bytes:
                question.inbox.put(Report("memory"))
                return False
            if question.is_dropped and not is_cancelled:
                self._send("cancel")
                deadline, is_cancelled = min(deadline, time.monotonic() + _GRACE_SECONDS), True
            with suppress(Empty):
                report = self._reports.get(timeout=_WATCH_SECONDS)
                if report.kind == "began":
                    deadline = deadline if is_cancelled else time.monotonic() + question.ask.seconds
                    continue
                question.inbox.put(report)
                if report.kind != "item":
                    return report.kind not in ("gone", "memory") and self._growth() < _LEFT_OVER_SHARE * most_bytes
        question.inbox.put(Report("time"))
        return False

    def end(self) -> None:
        self.child.kill()
        self.child.wait()
        with suppress(OSError):
            cast(BinaryIO, self.child.stdin).close()

    def _growth(self) -> int:
        return resident_bytes(self.child) - (self.warm_bytes or 0)

    def _send(self, message: object) -> None:
        with suppress(OSError, ValueError):  # `_read` tells if it has ended
            send(cast(BinaryIO, self.child.stdin), message)

    def _read(self) -> None:
        try:
            with cast(BinaryIO, self.child.stdout) as pipe:
                for report in received(pipe):
                    self._reports.put(report)
        finally:
            self._reports.put(Report("gone"))


class Processes:
    """A few warm processes, which take questions in the order of asking.

    Each is watched by a thread of its own, so that a caller who is slow or paused holds up neither a limit nor others.
    """

    def __init__(
        self,
        preparation: str,
        most: int = limits.MAX_ALGEBRA_PROCESSES,
        most_bytes: float = limits.MAX_ALGEBRA_BYTES,
        idle_seconds: float = _IDLE_SECONDS,
    ) -> None:
        """Each starts by calling `preparation`, which is named like the function of a question."""
        self._preparation, self._most, self._most_bytes = preparation, most, most_bytes
        self._idle_seconds = idle_seconds
        self.forget()

    def forget(self) -> None:
        """As at first. After a fork, the processes are the parent's and their threads are gone."""
        self._changed = threading.Condition()
        self._waiting: deque[_Question] = deque()
        self._processes: list[_Process] = []
        self._busy: set[_Process] = set()

    def start(self) -> None:
        """Lets one warm up while the caller does something else."""
        with self._changed, suppress(OSError):
            if not self._processes:
                self._add()

    def close(self) -> None:
        for process in list(self._processes):
            process.end()

    def run(
        self, function: str, *arguments: object, control: Control | None = None, seconds: float | None = None
    ) -> Iterator[Any]:
        """What `function(*arguments, control)` yields or returns there. It is named as in "package.module:function".

        Neither the arguments nor the items may hold anything of sympy's. Raises `Stopped` unless the function ends,
        or the InputError that it raised. `seconds` leave out the wait for a process and its start.
        """
        question = _Question(Ask(function, pickle.dumps(arguments), seconds or limits.MAX_ALGEBRA_SECONDS))
        with self._changed:
            self._waiting.append(question)
            self._changed.notify_all()
        try:
            while (report := self._next(question, control)).kind == "item":
                yield pickle.loads(report.content)
        finally:
            with self._changed, suppress(ValueError):
                question.is_dropped = True
                self._waiting.remove(question)
        if report.kind != "done":
            raise self._error(report, question.ask.seconds)

    def _next(self, question: _Question, control: Control | None) -> Report:
        while not (control and control.cancelled):
            with self._changed:
                if question in self._waiting and self._needs_another(time.monotonic() - question.asked_at):
                    try:
                        self._add()
                    except OSError as error:
                        return Report("gone", str(error))
            with suppress(Empty):
                return question.inbox.get(timeout=_WATCH_SECONDS)  # on Windows, an endless wait is deaf to Ctrl-C
        return Report("cancel")

    def _needs_another(self, waited: float) -> bool:
        if any(process.warm_bytes is None for process in self._processes):
            return False
        is_idle = len(self._processes) > len(self._busy)
        return not self._processes or (waited > _PATIENCE_SECONDS and not is_idle and len(self._processes) < self._most)

    def _add(self) -> None:
        self._processes.append(process := _Process(self._preparation))
        threading.Thread(target=self._keep, args=(process,), name="sse-watch-sympy", daemon=True).start()

    def _keep(self, process: _Process) -> None:
        try:
            if (report := process.first_report()).kind == "ready":
                while (question := self._take(process)) and process.answer(question, self._most_bytes):
                    pass
            elif question := self._take(None):  # or else a broken install would start processes for ever
                question.inbox.put(report)
        finally:
            process.end()
            with self._changed:
                self._processes.remove(process)
                self._busy.discard(process)

    def _take(self, process: _Process | None) -> _Question | None:
        with self._changed:
            if process:
                self._busy.discard(process)
                patience = self._idle_seconds * (1 if process is self._processes[0] else _SPARE_SHARE)
                self._changed.wait_for(lambda: self._waiting, patience)
                if process.child.poll() is not None:
                    return None
                self._busy.add(process)
            return self._waiting.popleft() if self._waiting else None

    def _error(self, report: Report, seconds: float) -> Exception:
        match report.kind:
            case "refused":
                return cast(Exception, report.content)
            case "cancel":
                return Stopped("cancel", "It was stopped before it came to an end.")
            case "time":
                limit = f"{seconds:g} second{'s' * (seconds != 1)}"
                return Stopped("time", f"The algebra was stopped at its time limit of {limit}.")
            case "memory":
                limit = f"{self._most_bytes / 1e6:,.0f} MB"
                return Stopped("memory", f"The algebra was stopped at its memory limit of {limit}.")
        logging.getLogger(__name__).info("The algebra failed: %s", report.content or "its process ended")
        stopped = Stopped("crash", "The algebra failed unexpectedly. That is a fault of SSE's, and not of the problem.")
        stopped.add_note(report.content or "Its process ended.")
        return stopped


PROCESSES = Processes("sse_core.analysis.working.deriving:warm_up")
run_apart = PROCESSES.run

atexit.register(PROCESSES.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=PROCESSES.forget)
