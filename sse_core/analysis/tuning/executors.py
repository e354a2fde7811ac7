"""Where a sweep's runs are done: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import itertools
import logging
import os
import pickle
import queue
import subprocess
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, TypeVar

from sse_core.analysis.tuning import remote
from sse_core.analysis.tuning.scoring import Score, score
from sse_core.model.children import pipes_to_parent, spawn
from sse_core.model.control import Control
from sse_core.model.cores import usable_cores
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings

Key = TypeVar("Key")
Submit = Callable[[Problem, Settings], "Future[Score]"]

_POLL_SECONDS = 0.1
_WORTH_PROCESSES = 100  # runs. Short ones are mostly Python, but a process needs seconds to load the solver.
_AHEAD = 4  # runs handed out for each core, so that none waits while a result travels


class Executor(Protocol):
    @property
    def cores(self) -> int:
        """How many runs it does at once, just now."""

    def session(self, control: Control) -> AbstractContextManager[Submit]:
        """Gives a function that starts one run. What is unfinished at the end of the block is dropped."""


def run_all(
    tasks: Iterable[tuple[Key, Problem, Settings]], executor: Executor, control: Control | None = None
) -> Iterator[tuple[Key, Score]]:
    """Each task's key and score, as it finishes. After a cancel, no run that was cut short is reported."""
    control, waiting = control or Control(), iter(tasks)
    running: dict[Future[Score], Key] = {}

    def finished() -> Iterator[tuple[Key, Score]]:
        for future in [future for future in running if future.done()]:
            key, found = running.pop(future), future.result()
            if found.stopped != "cancelled":
                yield key, found

    with executor.session(control) as submit:
        while not control.cancelled:
            room = max(0, _AHEAD * max(1, executor.cores) - len(running))
            running |= {submit(problem, settings): key for key, problem, settings in itertools.islice(waiting, room)}
            if not running:
                return
            wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            yield from finished()
        yield from finished()  # those that ended while the last ones were being reported


class LocalExecutor:
    """Threads start at once and can be paused. They run side by side only while in the solver's kernel."""

    def __init__(self, cores: int | None = None) -> None:
        self.cores = cores or usable_cores()

    @contextmanager
    def session(self, control: Control) -> Iterator[Submit]:
        # A control of its own, so that leaving the block early stops these runs but not the caller's other work.
        own = Control()

        def follow() -> None:
            (own.cancel if control.cancelled else own.pause if control.paused else own.resume)()

        pool = ThreadPoolExecutor(self.cores, thread_name_prefix="sse-sweep")
        try:
            with control.listening(follow):
                yield lambda problem, settings: pool.submit(score, problem, settings, own)
        finally:
            own.cancel()
            pool.shutdown(cancel_futures=True)


class ProcessExecutor(LocalExecutor):
    """A process for each core, which a thread feeds. It cannot be paused."""

    @contextmanager
    def session(self, control: Control) -> Iterator[Submit]:
        idle = queue.SimpleQueue[subprocess.Popen[bytes]]()

        def run(problem: Problem, settings: Settings) -> Score:
            child = idle.get()
            assert child.stdin and child.stdout
            try:
                pickle.dump((problem, settings), child.stdin)
                child.stdin.flush()
                return pickle.load(child.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                cause = "A process of the sweep ended unexpectedly, most likely for want of memory."
                fix = "The finished runs are kept: run the command again with fewer --threads."
                raise InputError(cause, fix) from None
            finally:
                idle.put(child)

        pool, children = ThreadPoolExecutor(self.cores, "sse-sweep"), [spawn(_serve) for _ in range(self.cores)]
        for child in children:
            idle.put(child)
        try:
            yield lambda problem, settings: pool.submit(run, problem, settings)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for child in children:
                child.kill()
            pool.shutdown()
            for child in children:
                child.communicate()


def on_this_machine(runs: int, cores: int | None = None) -> LocalExecutor:
    """Whichever of threads and processes is quicker for so many runs."""
    threads = LocalExecutor(cores)
    return ProcessExecutor(cores) if threads.cores > 1 and runs >= _WORTH_PROCESSES else threads


def _serve() -> None:
    """In a child. Its pipe is read all the while, so that it ends with its parent even in the middle of a run."""
    (incoming, outgoing), tasks = pipes_to_parent(), queue.SimpleQueue[tuple[Problem, Settings]]()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(incoming))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(score(*tasks.get()), outgoing)
        outgoing.flush()


class DaskExecutor:
    """Dask hands the runs of a lost worker to another. A cancel drops the runs under way, but does not stop them."""

    def __init__(self, address: str, patience_seconds: float = 10.0) -> None:
        try:
            import distributed
        except ImportError:
            fix = 'In the folder of SSE, run: uv sync --no-dev --extra dask  (or: pip install ".[dask]")'
            raise InputError("Running on a scheduler needs Dask, which is not installed.", fix) from None
        self._address = address
        for name in ("distributed", "distributed.client"):  # they would print tracebacks for a lost connection
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client: Any = distributed.Client(address, timeout=patience_seconds, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            fix = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
            raise InputError(f"No Dask scheduler answers at {address!r:.80}.", fix) from None

    @property
    def cores(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        return sum(self._client.nthreads().values())

    @contextmanager
    def session(self, control: Control) -> Iterator[Submit]:
        """Ends the connection with the block, which makes the scheduler forget what is unfinished."""
        from distributed import KilledWorker

        pool = self._client.get_executor(pure=False)
        try:
            yield lambda problem, settings: pool.submit(pickle.loads, remote.parcel(problem, settings))
        except KilledWorker:
            cause = "One run ended every worker that tried it, most likely for want of memory."
            raise InputError(cause, "Give the workers more, or use smaller settings.") from None
        except ImportError as error:
            raise remote.import_failure(error) from None
        except (CancelledError, ConnectionError, TimeoutError, OSError, RuntimeError):
            if self._answers():
                raise
            raise self._lost() from None
        finally:
            self._client.close()

    def _answers(self) -> bool:
        try:
            return self.cores >= 0
        except (InputError, OSError):
            return False

    def _lost(self) -> InputError:
        cause = f"The connection to the Dask scheduler at {self._address!r:.80} was lost."
        return InputError(cause, "The finished runs are kept: run the same command again to go on.")
