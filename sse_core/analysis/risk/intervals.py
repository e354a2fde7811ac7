"""95% confidence intervals: exact for a frequency, and for any function of moments and tails by tilting the sample."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from sse_core.model.evaluation import Evaluator, Value
from sse_core.model.expression import Expr
from sse_core.model.scenarios import Floats
from sse_core.model.tolerances import WEIGHT_ROUNDING

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
_TILTS = 9  # along the way from one end to the other, since the function need not be monotone
_QUANTILE_STEP = 2.5  # standard errors: a quantile stands still and then jumps, so look as far as the limits reach
_RANKS_FURTHER = 2  # than tilted weights take a quantile: about where the exact limits, from order statistics, lie


@dataclass(frozen=True)
class Interval:
    """An estimate and its confidence limits; NaN where undefined."""

    value: float
    low: float
    high: float


UNDEFINED = Interval(math.nan, math.nan, math.nan)


def binomial_limits(held: ArrayLike, count: ArrayLike) -> tuple[Floats, Floats]:
    """Clopper and Pearson's limits for a probability, which cover it at least as often as they claim."""
    successes = np.asarray(held, float)
    failures = np.asarray(count, float) - successes
    low = np.where(successes > 0, betaincinv(np.maximum(successes, 1), failures + 1, _TAIL), 0.0)
    high = np.where(failures > 0, betaincinv(successes + 1, np.maximum(failures, 1), 1 - _TAIL), 1.0)
    return low, high


def binomial_interval(held: int, count: int) -> Interval:
    low, high = binomial_limits(held, count)
    return Interval(held / count if count else math.nan, float(low), float(high))


class _Averager(Evaluator):
    """Records every sample that it averages, and can nudge one of those averages, counted in order of evaluation.

    A quantile is recorded as the share of the scenarios above it, and nudged by moving its level.
    """

    def __init__(self, sample: Sample, weights: Floats, nudged: int = -1, nudge: float = 0.0) -> None:
        super().__init__(sample.values, sample.lets, sample.sliders, weights)
        self.averaged: list[Floats] = []
        self.steps: list[float] = []  # for each, how many standard errors to nudge it by
        self.sees_its_tails = True
        self._nudged, self._nudge = nudged, nudge

    def mean(self, value: Value) -> Value:
        return value if np.ndim(value) == 0 else super().mean(value) + self._record(value, 1.0)

    def quantile(self, value: Value, level: float) -> Value:
        if np.ndim(value) == 0:
            return value
        self._note_tail(value, max(level, 1 - level))
        # By rank, so that a value which many scenarios share is split as a continuous one would be.
        order, above = np.argsort(value), np.zeros(len(value))
        above[order[math.ceil(level * len(value) - WEIGHT_ROUNDING) :]] = 1.0
        nudged = level + self._record(above, _QUANTILE_STEP)
        rank = int(np.sum(np.cumsum(self._weights[order]) < nudged - WEIGHT_ROUNDING))
        tilt = float(self._weights @ above - above.mean())
        rank += _RANKS_FURTHER * int(np.sign(tilt)) if abs(tilt) > WEIGHT_ROUNDING else 0
        return value[order[min(max(rank, 0), len(value) - 1)]] + 0.0 * value.sum()

    def cvar(self, value: Value, level: float) -> Value:
        """Its quantile is where the formula is least, so only the mean excess has any influence."""
        if np.ndim(value) == 0:
            return value
        self._note_tail(value, level)
        edge = Evaluator({}, weights=self._weights).quantile(value, level)
        return edge + self.mean(np.maximum(value - edge, 0.0)) / max(1 - level, WEIGHT_ROUNDING)

    def _record(self, column: Floats, step: float) -> float:
        self.averaged.append(column)
        self.steps.append(step)
        return self._nudge if len(self.averaged) - 1 == self._nudged else 0.0

    def _note_tail(self, value: Floats, inside: float) -> None:
        """A sample says nothing of a tail that it may well have missed altogether."""
        self.sees_its_tails &= inside ** len(value) <= _TAIL or bool(np.ptp(value) == 0)


@dataclass(frozen=True, eq=False)
class Sample:
    """What the names stand for in `count` independent, equally likely scenarios."""

    values: Mapping[str, Value]
    lets: Mapping[str, Expr]
    sliders: Mapping[str, float]
    count: int


def moment_interval(expr: Expr, sample: Sample) -> Interval:
    """For an expression whose random parts all stand under E, Var, CVaR or Quantile, however nested or combined.

    Weight is shifted between the scenarios in proportion to their influence, and `expr` is evaluated on the shifted
    weights, as in DiCiccio and Efron's ABC intervals (without their term for bias). Unlike value ± 1.96 errors, this
    allows for skew, as of a variance, and for curvature, as of 1 / E[w].
    """
    count = sample.count
    if count == 0:
        return UNDEFINED
    even = np.full(count, 1 / count)
    plain = _Averager(sample, even)
    value = float(plain(expr)) + 0.0
    if not math.isfinite(value):
        return UNDEFINED
    if (count == 1 and plain.averaged) or not plain.sees_its_tails:
        return Interval(value, -math.inf, math.inf)
    with np.errstate(all="ignore"):
        influence = _influence(expr, sample, value, plain)
        length = float(np.linalg.norm(influence))
    if not math.isfinite(length):
        return Interval(value, -math.inf, math.inf)
    if length <= 1e-13 * abs(value) * count:
        return Interval(value, value, value)
    direction = influence / length
    skew = float(np.sum(direction**3)) / 6
    reach = float(stdtrit(count - 1, 1 - _TAIL)) * math.sqrt(count / (count - 1))
    # The correction is a series in skew × reach, so it is capped for samples too small for that to converge.
    ends = [z / (1 - np.clip(skew * z, -0.5, 0.5)) ** 2 for z in (skew - reach, skew + reach)]
    tilted = [even * (1 + tilt * direction) for tilt in np.linspace(ends[0], ends[1], _TILTS)]
    reached = np.array([float(_Averager(sample, weights)(expr)) for weights in tilted])
    low = float(np.nanmin([value, *reached])) if np.isfinite(reached[0]) else -math.inf
    high = float(np.nanmax([value, *reached])) if np.isfinite(reached[-1]) else math.inf
    return Interval(value, low, high)


def _influence(expr: Expr, sample: Sample, value: float, plain: _Averager) -> Floats:
    """How much each scenario moves `expr`, through every average in it: the chain rule, with numerical slopes."""
    even, influence = np.full(sample.count, 1 / sample.count), np.zeros(sample.count)
    for index, (column, errors) in enumerate(zip(plain.averaged, plain.steps, strict=True)):
        # A step of one standard error also sees a kink or a jump within the reach of chance.
        step = errors * float(np.std(column)) / math.sqrt(sample.count)
        if step > 0:
            up, down = (float(_Averager(sample, even, index, nudge)(expr)) for nudge in (step, -step))
            slope = np.nanmean([up - value, value - down]) if math.isfinite(up) or math.isfinite(down) else math.nan
            influence += slope / step * (column - column.mean())
    return influence
