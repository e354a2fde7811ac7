"""The two methods on one problem, side by side. The one that the user did not choose runs on a small budget."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

import sse_core
from sse_core.analysis.searching import is_searched
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.events import Event, Finished, Outcomes, Started
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved


@dataclass(frozen=True, eq=False)
class Attempt:
    """How one method fared."""

    answer: Result | None = None  # its own, whatever better point the proof found later
    optimum: Result | None = None  # where its run ended, if that is proved optimal
    refusal: str = ""  # why it cannot take the problem
    was_cut_short: bool = False  # its search
    started: Started | None = None
    bests: tuple[tuple[int, Outcomes], ...] = ()  # the rounds in which its best point changed, and its last one

    @classmethod
    def of(cls, events: Iterable[Event]) -> Attempt:
        """Of a run so far. Without some of the search's rounds, only `bests` lacks anything."""
        started, first, latest, result = None, None, None, None
        bests: list[tuple[int, Outcomes]] = []
        for event in events:
            if isinstance(event, Started):
                started = event
            elif isinstance(event, Finished):
                latest = result = event.result
            elif event.standing:
                first, latest = first or event.standing, event.standing
            elif first is None:
                if len(bests) > 1 and np.array_equal(bests[-1][1].points, bests[-2][1].points):
                    bests.pop()
                bests.append((event.number, event.best))
        answer = first if first and bests else result  # without rounds, an exact route went first
        if started and started.settings.method == "paper":
            answer = latest  # the proof never replaces its point, but may find out its followers
        optimum, searched = result if result and result.proved == "optimal" else None, first or result
        return cls(answer, optimum, "", bool(searched and searched.stopped != "finished"), started, tuple(bests))


@dataclass(frozen=True, eq=False)
class Comparison:
    method: str  # the chosen one
    own: Attempt
    rival: Attempt

    @property
    def paper(self) -> Attempt:
        return self.own if self.method == "paper" else self.rival

    @property
    def refined(self) -> Attempt:
        return self.rival if self.method == "paper" else self.own

    @property
    def optimum(self) -> float | None:
        """The leader's, if either run has proved it."""
        proved = self.refined.optimum or self.paper.optimum
        return proved.objectives[0] if proved and proved.objectives else None


def rival_settings(settings: Resolved) -> Resolved:
    """Those of the other method. Only the refined one's point gives way to a proof's, so only it is proved."""
    method, prove = ("refined", settings.prove) if settings.method == "paper" else ("paper", "off")
    return replace(settings, method=method, prove=prove, time_limit=limits.COMPARISON_SECONDS, threads=1)


def attempt(problem: Problem, settings: Resolved, control: Control | None = None) -> Attempt:
    if not is_searched(problem):
        return Attempt(refusal="This problem is too large for either method's search.")
    try:
        return Attempt.of(sse_core.stream(problem, settings, control))
    except InputError as error:
        return Attempt(refusal=error.cause)
