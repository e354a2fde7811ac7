"""How hard to search. Budgets count work, which is roughly nanoseconds but the same on every machine."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from sse_core.model.scenarios import Floats
from sse_core.search.plan import Plan

Number = TypeVar("Number", int, float)

ROUGH = 0.0  # the effort that only scans, for a first answer under a time limit
# By how many searches are nested below the leader. Each of them gets the factor, so their product must stay bearable.
MORE_EFFORT_BY_LAYERS = (3, 3, 3, 2, 1.4)


@dataclass(frozen=True)
class Accuracy:
    """How carefully the levels below react."""

    effort: float = 1.0  # multiplies their samples and local searches
    hints: tuple[Floats, ...] = ()  # points that they try as well
    strictness: float = 1.0  # multiplies the tolerances for feasibility,
    tie_factor: float = 1.0  # and this, those for ties

    def raised(self, plan: Plan) -> Accuracy:
        return replace(self, effort=self.effort * by_layers(MORE_EFFORT_BY_LAYERS, plan))


def by_layers(values: tuple[Number, ...], plan: Plan) -> Number:
    """The last value serves every deeper plan."""
    return values[min(plan.layers, len(values) - 1)]


class Allowance(NamedTuple):
    """How many of something a search gets: one for so many points that it can afford, within limits."""

    points_each: float
    least: float
    most: float

    def of(self, affordable: float) -> int:
        return int(min(max(affordable / self.points_each, self.least), self.most))
