"""What a solver is handed, and what it must offer."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, Protocol

from sse_core.exact.budget import Budget
from sse_core.exact.forms import Form, Row, Values
from sse_core.exact.model import Pair
from sse_core.exact.operations import Definition, Interval

FEASIBILITY, FINE_FEASIBILITY = 1e-7, 1e-9  # in scaled units
CURVED_GAP = 1e-7  # of the objective: about as near as a solver follows a curve
HUGE = 1e12  # in scaled units: a bound beyond it may be where the solver's numbers end
MOST_POINTS = 4  # that are read from a solver


@dataclass
class Scaled:
    """A model without choices or kinks, in the solver's units."""

    variables: dict[int, Interval]
    whole: set[int]
    smooth: dict[int, Definition]  # arguments first
    objective: Form
    rows: list[Row]
    pairs: list[Pair]
    unit: float  # of the objective
    cutoff: float
    enough: float  # a bound at which to stop
    gap: float
    feasibility: float
    rounding: float = 0.0  # that a bound gives away
    # SCIP takes a branch whose linear program is unbounded for an empty one. So it minimises the larger of this and the
    # objective, and a bound that is not above it is none.
    floor: float = -math.inf
    presolve: bool = True
    is_combinatorial: bool = False  # linear, but for its pairs and the binaries of its choices and products
    tails: list[tuple[Form, Definition]] = field(default_factory=list)  # each form is at least its CVaR

    def in_own_units(self, bound: float) -> float:
        return (bound - self.rounding) * self.unit if max(-HUGE, self.floor / 2) < bound < self.cutoff else -math.inf


@dataclass
class Report:
    """Filled in by the solver's thread."""

    bound: float = -math.inf
    points: list[Values] = field(default_factory=list)
    ending: Literal["optimal", "infeasible", "stopped", "failed"] = "failed"


class Backend(Protocol):
    report: Report

    def run(self, budget: Budget, is_wanted: Callable[[], bool]) -> None:
        """On a thread of its own. It waits while the run is paused."""

    def interrupt(self) -> None:
        """From another thread: makes `run` look at its budget soon."""
