"""A worker process: runs each job on a thread, holds or ends it as the server says, and sends its items in batches."""

from __future__ import annotations

import gc
import logging
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from pages.server import sharing, wire
from sse_core.model.checkpoints import Abandoned, obeying
from sse_core.model.children import pipes_to_parent, received, send
from sse_core.model.control import Control
from sse_core.model.errors import InputError, LimitError

# Seconds between a job's batches: a share of its age, so that first items leave at once and later ones cost little.
_BATCH_SHARE, _SHORTEST_GAP, _LONGEST_GAP = 0.7, 0.02, 0.2
_FIRST_GAME = "random w ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin x - y\nlevel\nvar y in [0, 1]\nmin E[(y - x - w)^2]"


@dataclass
class _Job:
    control: Control = field(default_factory=Control)
    began: float = field(default_factory=time.monotonic)
    due: float = field(default_factory=lambda: time.monotonic() + _SHORTEST_GAP)
    items: list[bytes] = field(default_factory=list)
    has_ended: bool = False
    error: InputError | None = None


class _Worker:
    def __init__(self) -> None:
        self._jobs: dict[int, _Job] = {}
        self._news = threading.Condition()
        self._warm = threading.Event()
        self._importing = threading.Lock()  # unpickling imports, and two threads' imports can deadlock

    def listen(self, incoming: BinaryIO) -> None:
        for message in received(incoming):
            match message:
                case wire.Start(number, work):
                    with self._news:
                        job = self._jobs[number] = _Job()
                    threading.Thread(target=self._run, args=(job, work), name="sse-job", daemon=True).start()
                case wire.Steer(number, cancelled, paused) if steered := self._jobs.get(number):
                    control = steered.control
                    (control.cancel if cancelled else control.pause if paused else control.resume)()
                case wire.Alone(is_alone):
                    (sharing.ALONE.set if is_alone else sharing.ALONE.clear)()

    def report(self, outgoing: BinaryIO) -> None:
        """Never returns: without it the worker is of no use."""
        try:
            _warm_up()
            self._warm.set()
            send(outgoing, wire.Ready())
            while True:
                send(outgoing, self._next_batch())
        except BrokenPipeError:
            pass
        except Exception:
            logging.getLogger(__name__).exception("A worker failed")
        finally:
            os._exit(1)

    def _next_batch(self) -> wire.Batch:
        with self._news:
            while True:
                now = time.monotonic()
                waiting = [(job.due, number) for number, job in self._jobs.items() if job.items or job.has_ended]
                due, number = min(waiting, default=(None, 0))
                if due is not None and due <= now:
                    break
                self._news.wait(None if due is None else due - now)
            job = self._jobs.pop(number) if self._jobs[number].has_ended else self._jobs[number]
            items, job.items = job.items, []
            job.due = now + min(max(_BATCH_SHARE * (now - job.began), _SHORTEST_GAP), _LONGEST_GAP)
            return wire.Batch(number, items, job.has_ended, job.error)

    def _run(self, job: _Job, pickled: bytes) -> None:
        self._warm.wait()
        try:
            with self._importing:
                work = pickle.loads(pickled)
            with obeying(job.control):
                for item in work(job.control):
                    if job.control.cancelled:
                        break
                    self._send(job, pickle.dumps(item))
                    job.control.wait_while_paused()
        except Abandoned:
            pass
        except InputError as error:
            job.error = error
        except MemoryError:
            job.error = LimitError("There is not enough memory for this computation.", "Use a smaller problem.")
        except Exception as error:
            if not job.control.cancelled:
                logging.getLogger(__name__).exception("A background job failed")
            job.error = unexpected(error)
        finally:
            with self._news:
                job.has_ended, job.due = True, 0.0
                self._news.notify()

    def _send(self, job: _Job, item: bytes) -> None:
        with self._news:
            job.items.append(item)
            if len(job.items) == 1:
                self._news.notify()


def unexpected(error: Exception) -> InputError:
    cause = f"The computation failed unexpectedly ({type(error).__name__})."
    return InputError(cause, "Try other settings. The server's log has the details.")


def once(function: Callable[[Any], Any], argument: object, control: Control) -> Iterator[Any]:
    """A plain function as a job."""
    yield function(argument)


def _warm_up() -> None:
    import sse_core

    sse_core.solve(sse_core.parse(_FIRST_GAME))
    gc.freeze()  # the libraries stay for good, and walking them would hold up every job at each collection


def main() -> None:
    incoming, outgoing = pipes_to_parent()
    worker = _Worker()
    threading.Thread(target=worker.report, args=(outgoing,), name="sse-report", daemon=True).start()
    try:
        worker.listen(incoming)
    finally:
        os._exit(0)
