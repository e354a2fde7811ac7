"""Where the compiler runs. Children are best: it holds the interpreter lock, and leaves its memory behind."""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, BinaryIO, cast

from sse_core.model.children import pipes_to_parent, received, send, spawn
from sse_core.model.cores import usable_cores
from sse_core.search.compiler.build import Function, Task, build, reached_from
from sse_core.search.compiler.progress import Report

_MOST_PROCESSES = 4  # each takes 250 MB, and a second or two to start
_FUNCTIONS_WORTH_A_PROCESS = 20


def compile_here(entry: Function, report: Report = lambda _: None) -> bytes:
    return build(entry, lambda step, tasks: enumerate(_do(step, *task) for task in tasks), report)


def compile_apart(entry: Function, report: Report) -> bytes | None:
    """None if a child could not start, or has failed."""
    count = max(1, min(usable_cores(), _MOST_PROCESSES, len(reached_from(entry)) // _FUNCTIONS_WORTH_A_PROCESS))
    with suppress(OSError), ExitStack() as stack:
        children = []
        for _ in range(count):
            children.append(stack.enter_context(spawn(_serve, quiet=True)))
            stack.callback(children[-1].kill)
        return build(entry, partial(_share, children), report)
    return None


def _share(children: list[subprocess.Popen[bytes]], step: str, tasks: list[Task]) -> Iterator[tuple[int, bytes]]:
    """A thread feeds each child. They are daemons, as an executor's would hold up a program that is ending."""
    waiting, finished = deque(enumerate(tasks)), SimpleQueue[tuple[int, bytes] | None]()

    def feed(child: subprocess.Popen[bytes]) -> None:
        try:
            while True:
                index, task = waiting.popleft()
                send(cast(BinaryIO, child.stdin), (step, *task))
                finished.put((index, next(received(cast(BinaryIO, child.stdout)))))
        except IndexError:
            pass
        except Exception:
            finished.put(None)

    for child in children:
        threading.Thread(target=feed, args=(child,), name="sse-compile", daemon=True).start()
    for _ in tasks:
        if (result := finished.get()) is None:
            raise ChildProcessError
        yield result


def _do(step: str, *arguments: object) -> bytes:
    from sse_core.search.compiler import steps

    return getattr(steps, step)(*arguments)


def _serve() -> None:
    """In a child. Its pipe is read all the while, so that it ends with its parent."""
    (incoming, outgoing), tasks = pipes_to_parent(), SimpleQueue[Any]()

    def listen() -> None:
        try:
            for task in received(incoming):
                tasks.put(task)
        finally:
            os._exit(0)

    gc.disable()  # collecting would take a tenth of the time, and free little
    sys.modules["scipy"] = cast(Any, None)  # or numba would import it, for linear algebra that the kernel never uses
    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            send(outgoing, _do(*tasks.get()))
    finally:
        os._exit(1)
