"""Solving for questions that show no proof, and so should not wait for one."""

from __future__ import annotations

from dataclasses import replace

import sse_core
from sse_core.language import shaped
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Settings

# Variables. With more, as in a network, the exact route is often quicker than the search, and finds what that misses.
_MOST_LEFT_TO_THE_SEARCH = 8


def search(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Result:
    """As `solve`, whatever `prove` is: the search alone, but for a deterministic problem of many variables."""
    problem = shaped(problem, settings)
    is_wide = not problem.randoms and len(problem.variables) > _MOST_LEFT_TO_THE_SEARCH
    return sse_core.solve(problem, replace(settings or Settings(), prove="auto" if is_wide else "off"), control)


def is_searched(problem: Problem) -> bool:
    """Or else the exact solvers take it, whatever the settings say."""
    return len(problem.variables) <= limits.MAX_SEARCHED_VARIABLES
