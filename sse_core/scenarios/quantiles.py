"""Inverse distribution functions. Applied to fixed uniforms, they let a param move every scenario smoothly."""

from __future__ import annotations

import numpy as np

from sse_core.model.scenarios import Floats


def quantiles(distribution: str, args: Floats, shares: Floats) -> Floats:
    """The values that have `shares` of the distribution below them; `args` are as in `RandomVariable`."""
    with np.errstate(all="ignore"):
        return _QUANTILES[distribution](args, shares)


def picks(weights: Floats, shares: Floats) -> np.ndarray:
    """The places in `weights` that `shares` fall on."""
    reached = np.cumsum(weights)
    return np.searchsorted(reached / reached[-1], shares, side="right")


def _normal(args: Floats, shares: Floats) -> Floats:
    from scipy.special import ndtri  # here, so that the command line starts without SciPy

    mean, sd = args
    return mean + sd * ndtri(shares)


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


def _discrete(args: Floats, shares: Floats) -> Floats:
    return args[::2][picks(args[1::2], shares)]


_QUANTILES = {
    "normal": _normal,
    "uniform": _uniform,
    "lognormal": _lognormal,
    "exponential": _exponential,
    "triangular": _triangular,
    "discrete": _discrete,
}
