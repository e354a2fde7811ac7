"""What a confidence needs of the sample, and what it costs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sse_core.algebra.confidence import Demand, demands
from sse_core.analysis.risk.simulation import promises, recourse_names
from sse_core.analysis.risk.validation import ConstraintEstimate, examine, quick_count, reliability
from sse_core.analysis.searching import search
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.expression import names_in
from sse_core.model.problem import Chance, Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved
from sse_core.scenarios import draw

USUAL_CONFIDENCE = 0.9
_ROUND_SIZES = (5, 10, 25, 50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000, limits.MAX_SCENARIOS)
_LARGEST_ADVISED = 2_000  # beyond it, more scenarios loosen little and cost much time


@dataclass(frozen=True)
class Shortage:
    """The sample is too small for the confidence."""

    count: int
    fewest: int | None  # None if no sample would do
    enough: int | None  # a round n that would; None if n cannot be raised to one


@dataclass(frozen=True)
class Side:
    """The decision with or without the confidence. The tuples have an entry for each chance constraint."""

    result: Result
    count: int  # scenarios solved on
    is_even: bool  # they are equally likely
    required: tuple[float, ...]  # the share of them in which it must hold
    tried: tuple[ConstraintEstimate, ...] = ()  # none without a decision, or without other scenarios to try it on
    tried_on: str = ""  # such as "10,000 fresh"


@dataclass(frozen=True)
class Keeping:
    before: Side
    after: Side
    was_short: bool  # the earlier n was too small for the confidence
    larger: tuple[int, tuple[float, ...]] | None  # a larger n, and the shares that it would require


def can_tighten(problem: Problem, settings: Resolved) -> bool:
    """No bound covers a chance constraint on recourse that is chosen for each scenario of the sample."""
    found = [promise.constraint for promise in promises(problem, settings) if isinstance(promise.constraint, Chance)]
    used = {name for item in found for event in item.events for name in names_in(event.excess, problem.definitions)}
    return bool(found) and (settings.recourse == "shared" or not used & recourse_names(problem))


def shortage(problem: Problem, settings: Resolved) -> Shortage | None:
    if not (unmet := _unmet(problem, settings)):
        return None
    count, most = len(draw(problem, settings)), max(demand.fewest or math.inf for demand in unmet)
    sizes = (n for n in _ROUND_SIZES if n >= most) if _follows_n(problem, settings) else ()
    enough = next((n for n in sizes if not _unmet(problem, replace(settings, n=n))), None)
    return Shortage(count, int(most) if most < math.inf else None, enough)


def cost_of_keeping(
    problem: Problem, result: Result, earlier_n: int, control: Control | None = None
) -> Iterator[Keeping]:
    """Its one item sets `result`, which has a confidence, beside the decision without one on `earlier_n` scenarios."""
    settings = result.settings
    earlier = replace(settings, n=earlier_n)
    before = _side(problem, search(problem, replace(earlier, confidence=0.0), control), control)
    after, larger = _side(problem, result, control), None
    n = next((n for n in _ROUND_SIZES if 4 * after.count <= n <= _LARGEST_ADVISED), None)
    if n and _follows_n(problem, settings):
        larger = n, _required(problem, replace(settings, n=n))
    yield Keeping(before, after, bool(_unmet(problem, earlier)), larger)


def _side(problem: Problem, result: Result, control: Control | None) -> Side:
    settings, own = result.settings, draw(problem, result.settings)
    side = Side(result, len(own), own.equally_likely, _required(problem, settings))
    try:
        tested = examine(problem, result, quick_count(problem), control)
    except InputError:  # no decision, or nothing to try it on
        return side
    tried = tuple(reliability(tested, it) for it in promises(problem, settings) if isinstance(it.constraint, Chance))
    return replace(side, tried=tried, tried_on=f"{len(tested.unseen):,} {'held-out' if tested.held_out else 'fresh'}")


def _required(problem: Problem, settings: Resolved) -> tuple[float, ...]:
    asked = {id(demand.constraint): demand.required for demand in demands(problem, settings)}
    chances = (promise for promise in promises(problem, settings) if isinstance(promise.constraint, Chance))
    return tuple(asked.get(id(promise.constraint)) or promise.probability for promise in chances)


def _unmet(problem: Problem, settings: Resolved) -> list[Demand]:
    return [demand for demand in demands(problem, settings) if demand.required is None]


def _follows_n(problem: Problem, settings: Resolved) -> bool:
    return settings.scenarios is None and draw(problem, settings).origin == "sampled"
