"""Places at which parsing and set-up, which have no `Control`, can be held or abandoned by whoever runs them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sse_core.model.control import Control

_obeyed: ContextVar[Control | None] = ContextVar("obeyed", default=None)


class Abandoned(BaseException):
    """Not an `Exception`, so that nothing on the way out takes it for a solver's failure."""


@contextmanager
def obeying(control: Control) -> Iterator[None]:
    """For a caller that wants no result after a cancel. Without it, checkpoints do nothing."""
    before = _obeyed.set(control)
    try:
        yield
    finally:
        _obeyed.reset(before)


def checkpoint() -> None:
    if (control := _obeyed.get()) is not None and (control.paused or control.cancelled):
        control.wait_while_paused()
        if control.cancelled:
            raise Abandoned
