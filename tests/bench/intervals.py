"""How often a validation's 95% intervals cover the true value: the table in docs/uncertainty.md.

uv run python -m tests.bench.intervals
"""

import math

import numpy as np
from scipy import stats

from sse_core import parse
from sse_core.analysis.risk.intervals import Sample, moment_interval

SAMPLES, SIZES = 1000, (100, 1000, 10_000)
DISTRIBUTIONS = {
    "exponential(2)": lambda generator, size: generator.exponential(2, size),
    "lognormal(0, 1)": lambda generator, size: generator.lognormal(0, 1, size),
    "normal(0, 1)": lambda generator, size: generator.normal(0, 1, size),
    "poisson(5)": lambda generator, size: generator.poisson(5, size).astype(float),
}
CASES = (
    ("0.6 E[w] + 0.4 Var[w]", "exponential(2)", 2.8),
    ("E[w] / sqrt(Var[w])", "exponential(2)", 1),
    ("Var[w]", "lognormal(0, 1)", math.e * (math.e - 1)),
    ("CVaR[w, 0.9]", "normal(0, 1)", stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1),
    ("E[w] + CVaR[w, 0.9]", "exponential(2)", 4 + 2 * math.log(10)),
    ("CVaR[w, 0.95]", "lognormal(0, 1)", math.exp(0.5) * stats.norm.cdf(1 - stats.norm.ppf(0.95)) / 0.05),
    ("Quantile[w, 0.9]", "exponential(2)", 2 * math.log(10)),
    ("Quantile[w, 0.05] - E[w]", "normal(0, 1)", stats.norm.ppf(0.05)),
    ("Quantile[w, 0.93]", "poisson(5)", stats.poisson.ppf(0.93, 5)),
)


def coverage(text, distribution, truth, size):
    expr = parse(f"random w ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin {text}").players[0].objective
    generator = np.random.default_rng(size)
    draws = (DISTRIBUTIONS[distribution](generator, size) for _ in range(SAMPLES))
    found = [moment_interval(expr, Sample({"w": column}, {}, {}, size)) for column in draws]
    return np.mean([it.low <= truth <= it.high for it in found])


if __name__ == "__main__":
    for text, distribution, truth in CASES:
        shares = " | ".join(f"{coverage(text, distribution, truth, size):.1%}" for size in SIZES)
        print(f"| `{text}` | `{distribution}` | {shares} |", flush=True)
