"""Solves on many samples of each size, and tries each decision on scenarios that it has not seen."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sse_core.analysis.risk.keeping import shortage
from sse_core.analysis.risk.simulation import Promise, in_sample, play, promises, recourse_names
from sse_core.analysis.risk.validation import is_split, refuse_untestable, split_table
from sse_core.analysis.searching import search
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.expression import names_in
from sse_core.model.problem import Problem
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved
from sse_core.model.tolerances import WEIGHT_ROUNDING
from sse_core.scenarios import draw, fresh

SIZES = (5, 10, 25, 50, 100, 250)
REPEATS = 20
FRESH_COUNT = 2_000


@dataclass(frozen=True)
class Repeat:
    """One sample's decision. The tuples are empty if it has none."""

    n: int
    objectives: tuple[float, ...] = ()
    fresh_objectives: tuple[float, ...] = ()
    reliabilities: tuple[float, ...] = ()  # one for each promise
    fresh_reliabilities: tuple[float, ...] = ()
    verified: bool = False
    stuck: bool = False  # some fresh scenario had no feasible recourse
    unbounded: bool = False  # which is why it has none


def sample_sizes(problem: Problem, settings: Resolved) -> tuple[int, ...]:
    """Raises an InputError, with the reason, where decisions cannot be tried on new scenarios.

    With a confidence they start from the fewest scenarios that it needs.
    """
    own = draw(problem, settings)
    refuse_untestable(problem, settings, own)
    most, sizes = len(own) - len(own) // 3 if is_split(own) else limits.MAX_SCENARIOS, list(SIZES)
    if settings.confidence and (short := shortage(problem, _samples(problem, replace(settings, n=1), own)[0])):
        if short.fewest is None or short.fewest > most:
            cause = f"No sample of up to {most:,} scenarios is large enough for confidence {settings.confidence:g}."
            raise InputError(cause, "Lower the probability or the confidence.")
        # Draws of unequal weight count for less, so more of them are needed.
        fewest = short.fewest if own.equally_likely or own.is_distribution else short.enough or most
        sizes = [fewest, *(n for n in SIZES if n >= 1.5 * fewest)]
        sizes = sizes if len(sizes) >= 3 else [fewest, 2 * fewest, 4 * fewest]
    return tuple(n for n in sizes if n <= most)


def repeats(
    problem: Problem, settings: Resolved, sizes: tuple[int, ...], control: Control | None = None, count: int = REPEATS
) -> Iterator[Repeat]:
    """Every size once, then every size again on other samples, so that stopping early still leaves a whole curve."""
    own = draw(problem, settings)
    for repeat in range(count):
        seed = (settings.seed + repeat) % (limits.MAX_SEED + 1)
        for n in sizes:
            chosen, unseen = _samples(problem, replace(settings, n=n, seed=seed), own)
            result = search(problem, chosen, control)
            if result.objectives is None:
                yield Repeat(n, unbounded=result.status == "unbounded")
                continue
            seen, tried = in_sample(problem, result), play(problem, result, unseen, control)
            constraints = [promise.constraint for promise in promises(problem, settings)]
            yield Repeat(
                n,
                result.objectives,
                tuple(map(tried.objective, range(len(problem.players)))),
                tuple(map(seen.reliability, constraints)),
                tuple(map(tried.reliability, constraints)),
                result.status == "verified",
                bool(tried.stuck.any()),
            )


def is_uncertain(problem: Problem, player: int) -> bool:
    """Whether the player's objective, for a given decision, depends on the scenarios."""
    varying = {random.name for random in problem.randoms} | recourse_names(problem)
    return bool(varying & names_in(problem.players[player].objective, dict(problem.lets)))


def optimism(problem: Problem, player: int, group: list[Repeat]) -> tuple[float, float]:
    """How much better the player's objective looked than it turned out, on average, and the standard error of that."""
    gaps = np.array([r.fresh_objectives[player] - r.objectives[player] for r in group if r.objectives])
    gaps = problem.players[player].sign * gaps[np.isfinite(gaps)]
    if len(gaps) < 2:
        return math.nan, math.nan
    return float(gaps.mean()), float(gaps.std(ddof=1) / math.sqrt(len(gaps)))


def shortfalls(promise: Promise, index: int, group: list[Repeat]) -> tuple[int, int, float]:
    """How many decisions held less often than promised on new scenarios, of how many, and their mean reliability."""
    shares = [repeat.fresh_reliabilities[index] for repeat in group if repeat.objectives]
    return (
        sum(share < promise.probability - WEIGHT_ROUNDING for share in shares),
        len(shares),
        float(np.mean(shares or math.nan)),
    )


def _samples(problem: Problem, settings: Resolved, own: Scenarios) -> tuple[Resolved, Scenarios]:
    """Settings that solve on a sample of n, and the scenarios to try the decision on."""
    if is_split(own):
        kept, others = split_table(own, settings.n, settings.seed)
        return replace(settings, scenarios=kept), others
    if own.is_distribution:  # the solver would take it in full, whatever n is
        return replace(settings, scenarios=fresh(problem, settings, settings.n, batch=1)), own
    return replace(settings, scenarios=None), fresh(problem, settings, FRESH_COUNT)
