"""The three readings of recourse side by side, and the cost of planning for the mean scenario."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sse_core.analysis.risk.simulation import first_moves
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Outcome, Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import CHOICES, Resolved
from sse_core.scenarios import draw

MODES = CHOICES["recourse"]
MOST_COMMITTED = 12  # recourse values in all; committed recourse searches over all of them at once


@dataclass(frozen=True)
class Reading:
    """A result, or else the reason why the problem cannot be read so."""

    mode: str
    count: int  # scenarios
    whole: bool  # they are all of the run's own
    result: Result | None = None
    refusal: str = ""


@dataclass(frozen=True)
class MeanPlan:
    """The first level's moves if the mean scenario were certain, and what they come to on the real scenarios."""

    best: Result
    planned: Result | None = None  # None if that level decides nothing in advance
    moves: dict[str, float] = field(default_factory=dict)
    outcome: Outcome | None = None  # None if the mean scenario has no feasible point
    loss: float | None = (
        None  # to the first player, if feasible: alone on its level, the value of the stochastic solution
    )


def comparisons(problem: Problem, settings: Resolved) -> list[tuple[str, Scenarios | None]]:
    """Each mode on the run's own scenarios (None). Where those are too many for committed recourse, the other two
    on them, and then all three on a few.
    """
    own = draw(problem, settings)
    count = max(2, MOST_COMMITTED // sum(variable.recourse for variable in problem.variables))
    if len(own) <= count + 1:
        return [(mode, None) for mode in MODES]
    # Evenly spaced quantiles of the first random variable stand for the rest better than a handful of draws.
    order = np.argsort(own.values[:, 0], kind="stable")
    rows = order[np.searchsorted(np.cumsum(own.weights[order]), (np.arange(count) + 0.5) / count)]
    few = Scenarios(own.names, own.values[rows], np.full(count, 1 / count))
    return [*((mode, None) for mode in MODES if mode != "committed"), *((mode, few) for mode in MODES)]


def compare(problem: Problem, settings: Resolved, control: Control | None = None) -> Iterator[Reading | MeanPlan]:
    """A reading for each of the `comparisons`. Last, if any is feasible, the plan for the mean in the settings' mode,
    or else in the first that is.
    """
    count, solved = len(draw(problem, settings)), {}
    for mode, few in comparisons(problem, settings):
        chosen = replace(settings, recourse=mode, scenarios=few or settings.scenarios)
        reading = Reading(mode, len(few) if few else count, whole=few is None)
        try:
            result = search(problem, chosen, control)
        except InputError as error:
            yield replace(reading, refusal=error.cause)
            continue
        if reading.whole and result.x is not None:
            solved[mode] = result
        yield replace(reading, result=result)
    if solved:
        yield plan_for_the_mean(problem, solved.get(settings.recourse) or next(iter(solved.values())), control)


def plan_for_the_mean(problem: Problem, best: Result, control: Control | None = None) -> MeanPlan:
    """Only the first level is naive: those below answer its moves knowing the real scenarios."""
    from sse_core.solvers.reactions import ReactionMap  # loads the kernel

    settings = best.settings
    names = first_moves(problem, settings)
    if not names:
        return MeanPlan(best)
    own = draw(problem, settings)
    mean = Scenarios(own.names, (own.weights @ own.values)[None], np.ones(1))
    planned = search(problem, replace(settings, scenarios=mean), control)
    if planned.x is None:
        return MeanPlan(best, planned)
    moves = {name: float(np.ravel(planned.x[name])[0]) for name in names}
    outcome = ReactionMap(problem, settings).under(control).react(moves)
    gap = outcome.objectives[0] - (best.objectives or (np.nan,))[0]
    return MeanPlan(best, planned, moves, outcome, problem.players[0].sign * gap if outcome.feasible else None)
