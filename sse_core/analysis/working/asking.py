"""Asks for a derivation, from a process that does not import sympy."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from sse_core.analysis.working.apart import Stopped, run_apart
from sse_core.analysis.working.model import Step, Working
from sse_core.language import shaped
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings, resolve

_DERIVE = "sse_core.analysis.working.deriving:derivation"


def workings(
    problem: Problem, settings: Settings | None = None, control: Control | None = None, seconds: float | None = None
) -> Iterator[Working]:
    """The working so far, after each step. The last is solved or has a reason, even after a cancel."""
    problem = shaped(problem, settings)
    resolved = replace(resolve(problem, settings), method="refined", time_limit=None)  # formulas are checked by these
    working = Working()
    try:
        for working in run_apart(_DERIVE, problem, resolved, control=control, seconds=seconds):
            yield working
    except Stopped as stopped:
        if not (working.solved or working.reason):
            yield cut_short(working, stopped.reason)


def last_working(
    problem: Problem, settings: Settings | None = None, control: Control | None = None, seconds: float | None = None
) -> Working:
    return deque(workings(problem, settings, control, seconds), maxlen=1)[0]


def cut_short(working: Working, reason: str) -> Working:
    """The working as it is, if it has come to an end of its own."""
    if working.solved or working.reason:
        return working
    return replace(working, reason=reason, steps=(*working.steps, Step("stop", "Where the formulas stop", reason)))
