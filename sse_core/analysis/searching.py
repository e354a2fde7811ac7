"""Solving for questions that show no proof, and so should not wait for one."""

from __future__ import annotations

from dataclasses import replace

import sse_core
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Settings


def search(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Result:
    """As `solve`, with the search alone, whatever the settings or the problem's `set` lines ask for."""
    return sse_core.solve(problem, replace(settings or Settings(), prove="off"), control)
