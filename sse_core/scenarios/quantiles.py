"""Inverse distribution functions. Applied to fixed uniforms, they let a param move every scenario smoothly."""

from __future__ import annotations

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.scenarios.outcomes import count_moments, outcomes


def quantiles(distribution: str, args: Floats, shares: Floats) -> Floats:
    """The values that have `shares` of the distribution below them; `args` are as in `RandomVariable`."""
    with np.errstate(all="ignore"):
        if listed := outcomes(distribution, args):
            return listed.values[picks(listed.weights, shares)]
        if distribution in ("poisson", "binomial"):
            return _large_count(distribution, args, shares)
        return _QUANTILES[distribution](args, shares)


def standard_normals(shares: Floats) -> Floats:
    from scipy.special import ndtri  # here, so that the command line starts without SciPy

    return ndtri(shares)


def picks(weights: Floats, shares: Floats) -> np.ndarray:
    """The places in `weights` that `shares` fall on."""
    reached = np.cumsum(weights)
    return np.searchsorted(reached / reached[-1], shares, side="right")


def _normal(args: Floats, shares: Floats) -> Floats:
    mean, sd = args
    return mean + sd * standard_normals(shares)


def _uniform(args: Floats, shares: Floats) -> Floats:
    low, high = args
    return low + (high - low) * shares


def _lognormal(args: Floats, shares: Floats) -> Floats:
    return np.exp(_normal(args, shares))


def _exponential(args: Floats, shares: Floats) -> Floats:
    return -args[0] * np.log1p(-shares)


def _triangular(args: Floats, shares: Floats) -> Floats:
    low, mode, high = args
    width = high - low
    rising = low + np.sqrt(shares * width * (mode - low))
    falling = high - np.sqrt((1 - shares) * width * (high - mode))
    return np.where(shares * width < mode - low, rising, falling)


def _gamma(args: Floats, shares: Floats) -> Floats:
    from scipy.special import gammaincinv

    shape, scale = args
    return scale * gammaincinv(shape, shares)


def _beta(args: Floats, shares: Floats) -> Floats:
    from scipy.special import betaincinv

    return betaincinv(*args, shares)


def _weibull(args: Floats, shares: Floats) -> Floats:
    shape, scale = args
    return scale * (-np.log1p(-shares)) ** (1 / shape)


def _large_count(distribution: str, args: Floats, shares: Floats) -> Floats:
    """By Cornish and Fisher's expansion. Beyond `outcomes.WIDEST` its error is under a hundredth of a count."""
    (mean, variance), z = count_moments(distribution, args), standard_normals(shares)
    skew = 1.0 if distribution == "poisson" else 1 - 2 * args[1]
    return np.round(mean + np.sqrt(variance) * z + skew * (z**2 - 1) / 6)


_QUANTILES = {
    "normal": _normal,
    "uniform": _uniform,
    "lognormal": _lognormal,
    "exponential": _exponential,
    "triangular": _triangular,
    "gamma": _gamma,
    "beta": _beta,
    "weibull": _weibull,
}
