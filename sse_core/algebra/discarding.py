"""How many scenarios of a sample a decision may fail in, if its true reliability is to reach a promise.

Campi and Garatti, "A sampling-and-discarding approach to chance-constrained optimization" (2011), Theorem 2.1: with d
decisions, n independent scenarios and k of them discarded, the share of samples on which the decision fails with a
probability above ε is at most C(k + d - 1, k) P[Binomial(n, ε) ≤ k + d - 1].
"""

from __future__ import annotations

import math
from bisect import bisect_left

import numpy as np

from sse_core.model.scenarios import Floats

_ROUNDING = 1e-12  # of a logarithm
_LARGEST_SAMPLE = 2**53  # beyond it, whole numbers are no longer exact


def allowed_failures(n: int, promise: float, dimension: int, doubt: float) -> int | None:
    """The most that keep the share of unlucky samples within `doubt`. None if even 0 is too many."""
    if promise >= 1 or n < dimension:
        return None
    failures = np.arange(1, n - dimension + 1)
    log_choices = np.append(0.0, np.cumsum(np.log((failures + dimension - 1) / failures)))
    unlucky = log_choices + _log_binomial_cdf(n, 1 - promise, n)[dimension - 1 :]
    count = int(np.searchsorted(unlucky, math.log(doubt) + _ROUNDING, side="right"))
    return count - 1 if count else None


def fewest_scenarios(promise: float, dimension: int, doubt: float) -> int | None:
    """With which it is enough to hold in every one. None if no sample is large enough."""

    def is_enough(n: int) -> bool:
        return bool(_log_binomial_cdf(n, 1 - promise, dimension)[-1] <= math.log(doubt) + _ROUNDING)

    if promise >= 1 or not is_enough(_LARGEST_SAMPLE):
        return None
    return dimension + bisect_left(range(dimension, _LARGEST_SAMPLE), True, key=is_enough)


def _log_binomial_cdf(n: int, chance: float, count: int) -> Floats:
    """At 0 to `count` - 1. In logarithms, because a tiny tail is multiplied by a huge number of choices."""
    below = np.arange(count - 1)
    ratios = np.log((n - below) / (below + 1)) + math.log(chance) - math.log1p(-chance)
    return np.logaddexp.accumulate(n * math.log1p(-chance) + np.append(0.0, np.cumsum(ratios)))
