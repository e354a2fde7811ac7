"""What every command needs of the terminal: inert text, a progress bar, Ctrl-C and exit statuses."""

from __future__ import annotations

import io
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from enum import IntEnum
from typing import NoReturn, TypeVar

from sse_core.model.control import Control
from sse_core.model.problem import Problem

T = TypeVar("T")

# Control characters but tab and newline, line separators, and the marks that reverse the direction of text.
_ACTIVE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class ExitStatus(IntEnum):
    POINT = 0
    INFEASIBLE = 1
    BAD_INPUT = 2
    FAULT = 3
    INTERRUPTED = 130


def choose_encoding() -> None:
    """A file or a pipe gets UTF-8, where Windows would write cp1252, which has no β. A terminal keeps its own."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def inert(text: str) -> str:
    """`text` with whatever a terminal would act on written out, as in `\\x1b`."""
    return _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    """Prints to standard error, which leaves standard output to the result."""
    print(inert(message), file=sys.stderr, flush=True)


def say_notes(problem: Problem) -> None:
    for note in problem.notes:
        say(f"Note, line {note.line}: {note.message}" if note.line else f"Note: {note.message}")


def exit_now(status: int) -> NoReturn:
    """Leaves while another thread is in native code, where Python's own shutdown could hang or crash."""
    if sys.stderr.isatty():
        sys.stderr.write("\x1b[?25h")  # a progress bar hides the cursor
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


def interruptible(work: Callable[[], T], control: Control | None = None) -> T:
    """Does `work` in a thread, since Python hears Ctrl-C only in the main one and never inside compiled loops.

    The first Ctrl-C cancels `control` and lets the work return what it has. A second, or one without a control, exits.
    """
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    def interrupted(*_: object) -> None:
        if control is None or control.cancelled:
            say("Interrupted.")
            exit_now(ExitStatus.INTERRUPTED)
        control.cancel()

    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        threading.Thread(target=run, name="sse-work", daemon=True).start()
        while not future.done():
            wait([future], timeout=0.1)  # on Windows, an endless wait is deaf to signals
        return future.result()
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def progress_bar(label: str, shown: bool = True) -> Iterator[Callable[[float, str], None]]:
    """Gives a function to call with the share done and a remark. The bar is drawn only on a terminal."""
    if not (shown and sys.stderr.isatty()):
        yield lambda share, remark: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (BarColumn(24), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(label, *columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda share, remark: bar.update(task, completed=share, description=inert(remark))
