"""`sse solve --report`: the handout as a file."""

from __future__ import annotations

import os
from collections.abc import Iterable

from sse_core.analysis.comparison import attempt, rival_settings
from sse_core.analysis.relief import relief_settings, reliefs
from sse_core.analysis.working.asking import last_working
from sse_core.charts.record import Run
from sse_core.cli.terminal import interruptible
from sse_core.export.handout import handout
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.events import Event
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

_FIX = "Give --report a file such as handout.html, in a folder that you can write to."


def check_place(path: str, inputs: Iterable[str | None]) -> None:
    """Before the run, so that a long one is not lost to a slip in the name."""
    folder = os.path.dirname(path) or "."
    if not path.strip() or os.path.isdir(path) or not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        raise InputError(f"The handout cannot be written to {path!r:.200}.", _FIX)
    if path.lower().endswith(".mlp") or any(
        os.path.realpath(path) == os.path.realpath(name) for name in inputs if name
    ):
        raise InputError(f"The handout would take the place of a problem or its scenarios: {path!r:.200}.", _FIX)


def write(path: str, problem: Problem, settings: Resolved, events: Iterable[Event], control: Control) -> None:
    seconds = min(settings.time_limit or limits.HANDOUT_SECONDS, limits.HANDOUT_SECONDS)
    working = interruptible(lambda: last_working(problem, settings, control, seconds), control)
    rival = interruptible(lambda: attempt(problem, rival_settings(settings), control), control)
    landscape = interruptible(lambda: reliefs(problem, relief_settings(problem, settings), control), control)
    page = handout(Run.of(problem, events), working, None if control.cancelled else rival, landscape)
    try:
        with open(path, "w", encoding="utf-8") as file:
            file.write(page)
    except OSError as error:
        raise InputError(f"The handout cannot be written to {path!r:.200}: {error.strerror}.", _FIX) from None
