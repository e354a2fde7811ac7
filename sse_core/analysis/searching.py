"""Solving for questions that show no proof, and so should not wait for one."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import sse_core
from sse_core.language import shaped
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Settings

AnySettings = TypeVar("AnySettings", bound=Settings)


def search(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Result:
    """As `solve`, with the search alone, whatever the settings or the problem's `set` lines ask for."""
    problem = shaped(problem, settings)
    return sse_core.solve(problem, without_proof(problem, settings or Settings()), control)


def without_proof(problem: Problem, settings: AnySettings) -> AnySettings:
    """Unless the exact solvers are all that can take the problem."""
    return replace(settings, prove="off" if is_searched(problem) else "auto")


def is_searched(problem: Problem) -> bool:
    return len(problem.variables) <= limits.MAX_SEARCHED_VARIABLES
