"""The values that a countable distribution can take with their weights, and the combinations of several."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sse_core.model.scenarios import Floats

NEGLIGIBLE = 1e-12  # the weight of the tails that are cut
WIDEST = 5_000.0  # a count with a larger standard deviation is not listed, which would take 100,000 values
_MOST_TRIED = 2_000_000  # combinations at once, before the light ones are dropped


class Outcomes(NamedTuple):
    values: Floats
    weights: Floats


def count_moments(distribution: str, args: Floats) -> tuple[float, float]:
    """The mean and variance of a poisson or a binomial."""
    return (args[0], args[0]) if distribution == "poisson" else (args[0] * args[1], args[0] * args[1] * (1 - args[1]))


def outcomes(distribution: str, args: Floats, most: int = 0) -> Outcomes | None:
    """None where they are too many to list. A binomial with no more than `most` values keeps its tails."""
    if distribution == "discrete":
        return Outcomes(args[::2], args[1::2])
    if distribution == "bernoulli":
        return Outcomes(np.array([0.0, 1.0]), np.array([1 - args[0], args[0]]))
    if distribution not in ("poisson", "binomial"):
        return None
    mean, variance = count_moments(distribution, args)
    if variance == 0:
        return Outcomes(np.round([mean]), np.ones(1))
    if variance > WIDEST**2:
        return None
    top = math.inf if distribution == "poisson" else round(args[0])
    reach = top if top < most else 10 * math.sqrt(variance) + 40  # beyond it, far less than NEGLIGIBLE is left
    values = np.arange(max(0, math.floor(mean - reach)), min(top, math.ceil(mean + reach)) + 1, dtype=float)
    # Each weight from the one before: the usual difference of log-factorials loses its digits for large counts.
    steps = math.log(mean) if distribution == "poisson" else np.log(top - values[:-1]) + _log_odds(args[1])
    logs = np.concatenate([[0.0], np.cumsum(steps - np.log(values[1:]))])
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    if top < most:
        return Outcomes(values, weights)
    kept = np.minimum(np.cumsum(weights), np.cumsum(weights[::-1])[::-1]) >= NEGLIGIBLE / 2
    return Outcomes(values[kept], weights[kept])


def _log_odds(chance: float) -> float:
    return math.log(chance) - math.log1p(-chance)


def combinations(weights: Sequence[Floats], most: int, floor: float = 0.0) -> tuple[np.ndarray, Floats] | None:
    """A row of places in `weights` for each combination that weighs `floor` or more, and its weight.

    The first changes slowest. None if there are more than `most`.
    """
    places, joint = np.zeros((1, 0), dtype=int), np.ones(1)
    for each in weights:
        if len(joint) * len(each) > max(most, _MOST_TRIED if floor else 0):
            return None
        products = np.outer(joint, each)
        earlier, own = np.nonzero(products >= floor)
        if len(own) > most:
            return None
        places, joint = np.column_stack([places[earlier], own]), products[earlier, own]
    return places, joint
