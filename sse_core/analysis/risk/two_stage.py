"""The three readings of recourse side by side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sse_core.analysis.risk.simulation import on_scenarios
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Result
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


def compare(problem: Problem, settings: Resolved, control: Control | None = None) -> Iterator[Reading]:
    """A reading for each of the `comparisons`."""
    count = len(draw(problem, settings))
    for mode, few in comparisons(problem, settings):
        chosen = replace(on_scenarios(settings, few) if few else settings, recourse=mode)
        reading = Reading(mode, len(few) if few else count, whole=few is None)
        try:
            yield replace(reading, result=search(problem, chosen, control))
        except InputError as error:
            yield replace(reading, refusal=error.cause)
