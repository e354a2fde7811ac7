"""The comparison that Tune opens on: one in which something moves, for whatever problem the user brings."""

from __future__ import annotations

import math

from sse_core.analysis.searching import is_searched
from sse_core.analysis.tuning.sweep import PARAM, basis
from sse_core.model.expression import Number
from sse_core.model.problem import Comparison, Problem
from sse_core.model.settings import Resolved


def telling_sweep(problem: Problem, settings: Resolved) -> dict[str, str]:
    """As the page's keys. The refined method seldom minds its settings, so without the paper's a param is varied."""
    if basis(problem, settings) == "fresh":
        return {"vary": "n"}
    constraints = (constraint for player in problem.players for constraint in player.constraints)
    has_equality = any(isinstance(it, Comparison) and it.relation == "=" for it in constraints)  # no sample meets one
    if usual_methods(problem) == "both" and not has_equality:
        replies = (it for level in problem.levels[1:] for player in level.players for it in player.variables)
        return {"vary": "rho" if all(variable.integer for variable in replies) else "pi"}
    sliders = [param.name for param in problem.params if param.range and param.range[0] < param.range[1]]
    if sliders:  # one that adds members comes last, as its runs take longest
        return {"vary": PARAM + min(sliders, key=dict(problem.shape).__contains__), "methods": "refined"}
    return {"vary": "rho", "methods": "refined"} if is_searched(problem) else {}


def usual_methods(problem: Problem) -> str:
    """The paper's method is left out where it would most likely refuse every run."""
    ends = (end for variable in problem.variables for end in (variable.lower, variable.upper))
    is_open = any(isinstance(end, Number) and math.isinf(end.value) for end in ends)
    has_rivals = len(problem.players) > len(problem.levels)
    return "refined" if is_open or has_rivals or problem.duals or not is_searched(problem) else "both"
