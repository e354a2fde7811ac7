"""What `sse solve` shows on standard error while it runs."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sse_core.cli.terminal import progress_bar, say
from sse_core.model.events import Round
from sse_core.model.result import Result
from sse_core.report.verdict import headline
from sse_core.report.words import brief_point, format_number

_LONG_PROOF_SECONDS = 2.0  # past the second that `auto` spends where there is no exact route
_LISTED_MOVES = 12


@contextmanager
def watching(shown: bool) -> Iterator[Callable[[Round], None]]:
    """Gives a function to call with each round. It moves the bar, and tells the answer so far if a proof takes long."""
    standing: Result | None = None

    def tell() -> None:
        assert standing
        say(_meanwhile(standing))

    timer = threading.Timer(_LONG_PROOF_SECONDS, tell)
    with progress_bar("Solving", shown) as advance:

        def show(round_: Round) -> None:
            nonlocal standing
            before, standing = standing, round_.standing or standing
            if shown and standing and not before:
                timer.start()
            advance(round_.progress, _remark(round_))

        try:
            yield show
        finally:
            timer.cancel()
            if timer.is_alive():
                timer.join()


def _remark(round_: Round) -> str:
    parts = ["proving" if round_.standing else f"round {round_.number}"]
    parts.append(f"best {format_number(round_.best.objectives[0, 0])}" if len(round_.best) else "no feasible point yet")
    if round_.bound is not None:
        parts.append(f"bound {format_number(round_.bound)}")
    return ", ".join(parts)


def _meanwhile(result: Result) -> str:
    found = ""
    if result.x is not None and result.objectives is not None:
        found = f" ({result.status}): F1 = {format_number(result.objectives[0])}"
        found += f" at {brief_point(result.x, _LISTED_MOVES)}"
    return f"{headline(result)} so far{found}.\nTrying for a proof. Ctrl-C ends it and reports the best so far."
