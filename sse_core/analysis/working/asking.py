"""Asks for a derivation, from a process that does not import sympy."""

from __future__ import annotations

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
    working = Working()
    try:
        for working in run_apart(_DERIVE, problem, resolve(problem, settings), control=control, seconds=seconds):
            yield working
    except Stopped as stopped:
        if not (working.solved or working.reason):
            last = Step("stop", "Where the formulas stop", stopped.reason)
            yield replace(working, reason=stopped.reason, steps=(*working.steps, last))
