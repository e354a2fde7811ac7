"""Solving for questions that show no proof, and so should not wait long for one."""

from __future__ import annotations

import math
from dataclasses import replace

import sse_core
from sse_core.language import shaped
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.expression import Call, walk
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved, Settings

# Variables. With more, as in a network, the exact route is often quicker than the search, and finds what that misses.
_MOST_LEFT_TO_THE_SEARCH = 8
_PATIENCE = 10.0  # seconds, for a proof that would settle a figure


def search(problem: Problem, settings: Settings | None = None, control: Control | None = None) -> Result:
    """As `solve`, whatever `prove` is: with the `effort` that the problem calls for."""
    problem = shaped(problem, settings)
    return sse_core.solve(problem, replace(settings or Settings(), prove=effort(problem)), control)


def effort(problem: Problem) -> str:
    """The search alone, but for a problem of many variables whose exact route does not branch on each scenario."""
    is_wide = len(problem.variables) > _MOST_LEFT_TO_THE_SEARCH
    return "auto" if is_wide and not _branches_on_scenarios(problem) else "off"


def solve_surely(problem: Problem, settings: Resolved, control: Control | None = None) -> Result:
    """For a figure that must be the optimum: proved if that is quick, and otherwise no worse than the search's."""
    if effort(problem) == "auto" or not is_searched(problem):
        return sse_core.solve(problem, replace(settings, prove="auto"), control)
    seconds = min(settings.time_limit or math.inf, _PATIENCE)
    found = sse_core.solve(problem, replace(settings, prove="auto", time_limit=seconds), control)
    if found.stopped == "time-limit" and seconds == _PATIENCE:
        found = min(search(problem, settings, control), found, key=lambda result: _rank(problem, result))
    return replace(found, settings=replace(found.settings, time_limit=settings.time_limit))


def is_searched(problem: Problem) -> bool:
    """Or else the exact solvers take it, whatever the settings say."""
    return len(problem.variables) <= limits.MAX_SEARCHED_VARIABLES


def _rank(problem: Problem, result: Result) -> tuple[bool, float]:
    cost = problem.players[0].sign * result.objectives[0] if result.objectives else math.inf
    return result.status != "verified", cost


def _branches_on_scenarios(problem: Problem) -> bool:
    """As it does for a chance constraint, a quantile, or the replies of another player."""
    if not problem.randoms:
        return False
    player, *others = problem.players
    if others or problem.chances:
        return True
    exprs = (player.objective, *(event.excess for item in player.constraints for event in item.events))
    nodes = walk(Call("add", exprs), problem.definitions)
    return any(isinstance(node, Call) and node.op == "Quantile" for node in nodes)
