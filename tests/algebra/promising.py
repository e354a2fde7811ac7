"""Problems with chance constraints at alpha whose true reliability has a closed form."""

import math
from typing import NamedTuple

from scipy.stats import norm


class Case(NamedTuple):
    text: str
    reliability: object  # of a result's x; the least, where there are several constraints


def _load(x, means, deviations, limit):
    moves = list(x.values())
    mean = sum(m * move for m, move in zip(means, moves, strict=True))
    return norm.cdf(limit, mean, math.hypot(*(s * move for s, move in zip(deviations, moves, strict=True))))


_PAIR = "random u ~ normal(10, 2)\nrandom v ~ normal(20, 5)\nlevel\nvar x, y in [0, 50]\nmin 3 x + y\n"
_RATES = "random a ~ normal(2, 0.5)\nrandom b ~ normal(3, 0.8)\nlevel\n"
CASES = {
    "a threshold": Case(
        "random w ~ exponential(10)\nlevel\nvar x in [0, 200]\nmin x\nP[w <= x] >= alpha",
        lambda x: 1 - math.exp(-x["x"] / 10),
    ),
    "two levels": Case(
        "random w ~ normal(50, 15)\nlevel\nvar p in [0, 90]\nmin p r\nP[w <= r] >= alpha\n"
        "level\nvar r in [0, 200]\nmax p r - r^2 / 4",
        lambda x: norm.cdf(x["r"], 50, 15),
    ),
    "two decisions, random coefficients": Case(
        _RATES + "var x, y in [0, 60]\nmax 2 x + 3 y\nP[a x + b y <= 100] >= alpha",
        lambda x: _load(x, (2, 3), (0.5, 0.8), 100),
    ),
    "two whole numbers": Case(
        _RATES + "var x, y in [0, 60] integer\nmax 2 x + 3 y\nP[a x + b y <= 100] >= alpha",
        lambda x: _load(x, (2, 3), (0.5, 0.8), 100),
    ),
    "a joint constraint": Case(
        _PAIR + "P[u <= x, v <= y] >= alpha", lambda x: norm.cdf(x["x"], 10, 2) * norm.cdf(x["y"], 20, 5)
    ),
    "two constraints": Case(
        _PAIR + "P[u <= x] >= alpha\nP[v <= y] >= alpha",
        lambda x: min(norm.cdf(x["x"], 10, 2), norm.cdf(x["y"], 20, 5)),
    ),
    "not convex": Case(
        "random w ~ normal(0, 1)\nlevel\nvar c in [-3, 3]\nvar r in [0, 5]\nmin r + 0.1 cos(5 c)\n"
        "P[(w - c)^2 <= r^2] >= alpha",
        lambda x: norm.cdf(x["c"] + x["r"]) - norm.cdf(x["c"] - x["r"]),
    ),
    "five decisions": Case(
        "index i in 1..5\nrandom a[i] ~ normal(2, 0.6)\nlevel\nvar x[i] in [0, 60]\nmax sum(x[i] for i)\n"
        "P[sum(a[i] x[i] for i) <= 100] >= alpha",
        lambda x: _load(x, [2] * 5, [0.6] * 5, 100),
    ),
}
