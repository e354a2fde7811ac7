"""How a decision fares on scenarios that it was not solved on."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sse_core.algebra.confidence import demands
from sse_core.analysis.risk.intervals import CONFIDENCE, Interval, binomial_interval
from sse_core.analysis.risk.simulation import (
    Promise,
    Simulation,
    decision_of,
    here_and_now,
    in_sample,
    play,
    promises,
    recourse_names,
    refuse_fixed_recourse,
    some_rows,
    tail_levels,
    varying_names,
)
from sse_core.analysis.searching import search
from sse_core.language import shaped
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.errors import InputError, LimitError
from sse_core.model.expression import names_in
from sse_core.model.problem import Comparison, Problem
from sse_core.model.result import Result, Verdict
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE, WEIGHT_ROUNDING
from sse_core.report.frames import validation_frame
from sse_core.scenarios import draw, fresh

if TYPE_CHECKING:
    from pandas import DataFrame

FEWEST_ROWS = 20  # in a table that is to be split
_ENOUGH = 500  # scenarios, below which objectives' intervals get a warning
_ENOUGH_IN_A_TAIL = 50
_HOLD_OUT_STREAM = 0x5CE4


@dataclass(frozen=True)
class Estimate:
    """A quantity on the solver's own scenarios, and on the new ones with its confidence limits."""

    in_sample: float
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class ConstraintEstimate(Estimate):
    """The reliability of a chance or almost-sure constraint, or the slack of one on moments or tails."""

    measure: Literal["reliability", "slack"]
    required: float
    verdict: Verdict  # undecided while `required` lies within the limits, unless `in_sample` is the true figure
    level: int
    player: int
    text: str
    line: int


@dataclass(frozen=True)
class Validation:
    source: Literal["fresh", "held-out"]
    count: int
    solved_on: int  # scenarios
    x: dict[str, float]  # the here-and-now moves that were tried. With held-out rows they are not the result's.
    objectives: tuple[Estimate, ...]
    constraints: tuple[ConstraintEstimate, ...]
    no_recourse: int  # scenarios without a feasible recourse
    notes: tuple[str, ...]
    confidence: float = CONFIDENCE

    def to_frame(self) -> DataFrame:
        """A row for each objective, and for each constraint that depends on the scenarios."""
        return validation_frame([*map(asdict, self.objectives)], [*map(asdict, self.constraints)])


@dataclass(frozen=True, eq=False)
class OutOfSample:
    """One decision on the scenarios that it was solved on, and on others."""

    result: Result
    seen: Simulation
    unseen: Simulation

    @property
    def held_out(self) -> bool:
        return is_split(self.seen.scenarios)

    @property
    def is_known(self) -> bool:
        """Whether the solver saw the whole distribution, so that its own figures are the true ones."""
        return self.seen.scenarios.is_distribution

    def first(self, count: int) -> OutOfSample:
        return replace(self, unseen=self.unseen.only(slice(count)))


def validate(problem: Problem, result: Result, count: int = 10_000, control: Control | None = None) -> Validation:
    """Tries the result's decision on `count` fresh scenarios, or raises an InputError that says why it cannot.

    A table of equally likely rows has no fresh scenarios: up to `count` rows, and at most a third, are held out, and
    the problem is solved again on the rest. One with unequal weights is a distribution, and is drawn from.
    """
    return summary(examine(problem, result, count, control))


def quick_count(problem: Problem) -> int:
    """Of fresh scenarios for someone who is waiting. With recourse, each is a game of its own."""
    return 2_000 if recourse_names(problem) else 10_000


def checked_count(count: object) -> int:
    fix = f"Use a whole number from 2 to {limits.MAX_SCENARIOS:,}."
    if not isinstance(count, int | np.integer) or count < 2:
        raise InputError(f"A validation cannot use {count!r:.40} scenarios.", fix)
    if count > limits.MAX_SCENARIOS:
        raise LimitError(f"A validation on {count:,} scenarios is past the limit of {limits.MAX_SCENARIOS:,}.", fix)
    return int(count)


def examine(problem: Problem, result: Result, count: int, control: Control | None = None) -> OutOfSample:
    count, settings, problem = checked_count(count), result.settings, shaped(problem, result.settings)
    if not problem.randoms:
        raise InputError("Nothing in the problem is random, so there are no fresh scenarios.", "Add a random line.")
    decision_of(result)
    own = draw(problem, settings)
    refuse_untestable(problem, settings, own)
    if not is_split(own):
        unseen = fresh(problem, settings, count)
    else:
        rest, unseen = split_table(own, len(own) - min(count, len(own) // 3), settings.seed)
        on_the_rest = replace(settings, scenarios=rest)
        if settings.confidence and any(demand.required is None for demand in demands(problem, on_the_rest)):
            cause = f"With {len(unseen):,} rows held out, the other {len(rest):,} are too few for the confidence."
            raise InputError(cause, "Give more rows, or lower the confidence.")
        result = search(problem, on_the_rest, control)
        if control and control.cancelled:
            raise InputError("The validation was cancelled.")
        if result.x is None:
            cause = f"With {len(unseen):,} rows held out, no solution was found on the other {len(rest):,}."
            raise InputError(cause, "Another seed holds out other rows.")
    return OutOfSample(result, in_sample(problem, result), play(problem, result, unseen, control))


def is_split(own: Scenarios) -> bool:
    """Whether the only scenarios to try a decision on are some of these, held out."""
    return own.origin == "table" and not own.is_distribution


def refuse_untestable(problem: Problem, settings: Resolved, own: Scenarios) -> None:
    """Raises an InputError, with the reason, where no decision can be tried on other scenarios than its `own`."""
    refuse_fixed_recourse(problem, settings)
    if is_split(own) and len(own) < FEWEST_ROWS:
        raise InputError(
            f"A table has no distribution to draw fresh scenarios from, and {len(own)} rows are too few to hold "
            "some out.",
            f"Give at least {FEWEST_ROWS} rows, or use a distribution such as normal(10, 2).",
        )


def split_table(table: Scenarios, kept: int, seed: int) -> tuple[Scenarios, Scenarios]:
    """`kept` rows picked at random, and the others in random order."""
    order = np.random.default_rng([seed, _HOLD_OUT_STREAM]).permutation(len(table))
    return some_rows(table, np.sort(order[:kept])), some_rows(table, order[kept:])


def summary(tested: OutOfSample) -> Validation:
    problem, settings = tested.seen.problem, tested.seen.settings
    objectives = tuple(
        Estimate(tested.seen.objective(player), **asdict(tested.unseen.objective_interval(player)))
        for player in range(len(problem.players))
    )
    constraints = (
        *(reliability(tested, promise) for promise in promises(problem, settings)),
        *(_slack(tested, player, item) for player, item in on_moments(problem, settings)),
    )
    return Validation(
        source="held-out" if tested.held_out else "fresh",
        count=len(tested.unseen),
        solved_on=len(tested.seen),
        x=here_and_now(tested.result.x or {}),
        objectives=objectives,
        constraints=constraints,
        no_recourse=int(tested.unseen.stuck.sum()),
        notes=_notes(tested, objectives),
    )


def reliability(tested: OutOfSample, promise: Promise) -> ConstraintEstimate:
    item, required = promise.constraint, promise.probability
    found = binomial_interval(int(tested.unseen.holds(item).sum()), len(tested.unseen))
    verdict: Verdict = "broken" if found.high < required else "kept" if found.low >= required else "undecided"
    before = tested.seen.reliability(item)
    if tested.is_known:
        verdict = "kept" if before >= required - WEIGHT_ROUNDING else "broken"
    return ConstraintEstimate(
        before,
        found.value,
        found.low,
        found.high,
        "reliability",
        required,
        verdict,
        tested.seen.problem.level_of(promise.player),
        promise.player,
        item.text,
        item.line,
    )


def on_moments(problem: Problem, settings: Resolved) -> list[tuple[int, Comparison]]:
    """The constraints whose random parts all stand under E, Var, CVaR or Quantile."""
    varying, lets = varying_names(problem, settings), dict(problem.lets)
    promised = {id(promise.constraint) for promise in promises(problem, settings)}
    return [
        (index, item)
        for index, player in enumerate(problem.players)
        for item in player.constraints
        if isinstance(item, Comparison) and id(item) not in promised and varying & names_in(item.excess, lets)
    ]


def _slack(tested: OutOfSample, player: int, item: Comparison) -> ConstraintEstimate:
    excess = tested.unseen.interval(item.excess)
    found = Interval(0.0 - excess.value, 0.0 - excess.high, 0.0 - excess.low)
    margin, equality = FEASIBILITY_TOLERANCE, item.relation == "="
    verdict: Verdict = "undecided"
    if math.isnan(found.value) or found.high < -margin or (equality and found.low > margin):
        verdict = "broken"
    elif found.low >= -margin and (not equality or found.high <= margin):
        verdict = "kept"
    before, level = float(tested.seen.slack(item)[0]), tested.seen.problem.level_of(player)
    if tested.is_known:
        verdict = "kept" if before >= -margin else "broken"
    return ConstraintEstimate(
        before, found.value, found.low, found.high, "slack", 0.0, verdict, level, player, item.text, item.line
    )


def _notes(tested: OutOfSample, objectives: tuple[Estimate, ...]) -> tuple[str, ...]:
    count, stuck, notes = len(tested.unseen), int(tested.unseen.stuck.sum()), []
    if tested.held_out:
        notes.append(
            f"A table has no fresh scenarios, so {count:,} of its rows were held out and the problem was solved again "
            f"on the other {len(tested.seen):,}. These figures are for that decision."
        )
    if tested.is_known and tested.seen.scenarios.origin == "table":
        notes.append(
            "The table's rows have unequal weights, so they are taken as the whole distribution, and the fresh "
            "scenarios are those rows drawn by weight."
        )
    if tested.is_known:
        notes.append(
            "The solver saw every scenario with its exact weight, so the in-sample figures are the true ones, and "
            "any verdict goes by them."
        )
    if stuck:
        notes.append(
            f"In {stuck:,} of the {count:,} scenarios no feasible recourse was found. They count as failures of every "
            "constraint on recourse, and the objectives leave them out."
        )
    if not tested.unseen.is_settled:
        notes.append(
            "In some of the new scenarios, no best recourse or no equilibrium of it was found. The figures use the "
            "closest moves found there."
        )
    for player, estimate in zip(tested.seen.problem.players, objectives, strict=True):
        if math.isnan(estimate.value) and stuck < count:
            notes.append(f"The objective of {player.name} is undefined in some of the new scenarios.")
    rare = count * (1 - max(tail_levels(tested.seen.problem, tested.seen.settings), default=1))
    if count < _ENOUGH and any(estimate.low < estimate.high for estimate in objectives):
        notes.append("With so few scenarios, the interval of a skewed objective may be too narrow.")
    elif 1 <= rare < _ENOUGH_IN_A_TAIL:
        notes.append(
            f"Only about {rare:.2g} of these scenarios lie in the tail of a CVaR or Quantile, so its interval may be "
            "too narrow."
        )
    if tested.result.status != "verified":
        notes.append("The decision is unverified: a player may have a better reply than the one tried here.")
    return tuple(notes)


def validation_to_dict(validation: Validation) -> dict[str, Any]:
    """Strict JSON data: a number that is not finite becomes null."""

    def strict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key: None if isinstance(item, float) and not math.isfinite(item) else item for key, item in pairs}

    return asdict(validation, dict_factory=strict)
