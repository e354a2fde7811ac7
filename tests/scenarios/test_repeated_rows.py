"""A weighted table gives the answer of the same table with its rows repeated, whichever way the weights are written."""

import numpy as np
import pytest

from sse_core import Settings, parse, read_table, solve

ONE = "level\nvar x in [0, 30]\n"
MODELS = {
    "mean": ONE + "min E[(x - a)^2 + b x]",
    "variance": ONE + "min Var[a x - 9 b] + E[(x - a)^2]",
    "mean and variance": "set gamma1 = 0.7\n" + ONE + "min (x - a)^2 / 9 + b",
    "CVaR": ONE + "min CVaR[max(x - a, 3 (a - x)) + b, 0.65]",
    "quantile": ONE + "min x\nQuantile[a + b - x, 0.6] <= 0",
    "chance": ONE + "min x\nP[a <= x] >= 0.7",
    "joint chance": ONE + "var y in [0, 30]\nmin x + 2 y\nP[a <= x, b <= y] >= 0.55",
    "recourse": ONE + "recourse y in [0, 30]\nmax E[(2 + b) y] - 3 x\ny <= x, y <= a",
    "recourse under CVaR": ONE + "recourse y in [0, 30]\nmin x + CVaR[2 y + b, 0.3]\nx + y >= a",
    "two levels": ONE + "max E[(a + 9 - x - y) x]\nlevel\nvar y in [0, 30]\nmax E[(a + 9 - b - x - y) y]",
    "two levels with recourse": ONE
    + "max E[(a + 20 - x - y) x]\nlevel\nrecourse y in [0, 30]\nmax E[(a + 20 - x - y) y]",
}
DECLARED = "random a, b ~ normal(0, 1)\n"


def listed(rows):
    return "".join(
        f"random {name} ~ samples({', '.join(map(str, it))})\n" for name, it in zip("ab", rows.T, strict=True)
    )


def solved(text, table=None, **settings):
    problem = parse(text)
    return solve(problem, Settings(scenarios=table and read_table(table, problem), threads=1, **settings))


def three_ways(model, seed, **settings):
    """With rows repeated, with a column of weights, and with a `weights:` line."""
    rng = np.random.default_rng(seed)
    rows = np.column_stack([rng.permutation(19)[:4] + 1, rng.permutation(6)[:4]])
    counts = rng.permutation([1, 1, 2, 6])
    repeated = "a,b\n" + "".join(f"{a},{b}\n" for a, b in np.repeat(rows, counts, axis=0))
    weighted = "a,b,p\n" + "".join(f"{a},{b},{10 * count}%\n" for (a, b), count in zip(rows, counts, strict=True))
    line = f"weights: {', '.join(f'{count}/10' for count in counts)}\n"
    texts = [(DECLARED + model, repeated), (DECLARED + model, weighted), (listed(rows) + line + model, None)]
    return [solved(text, table, **settings) for text, table in texts]


@pytest.mark.parametrize("prove", ["auto", "off"])
@pytest.mark.parametrize("name", MODELS)
def test_weights_are_repeated_rows(name, prove):
    repeated, *weighted = three_ways(MODELS[name], [*MODELS].index(name) + 100 * (prove == "off"), prove=prove)
    assert repeated.status == "verified"
    for result in weighted:
        assert result.objectives == pytest.approx(repeated.objectives, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("name", ["variance", "chance", "two levels"])
def test_the_paper_method_weighs_them_too(name):
    repeated, *weighted = three_ways(MODELS[name], 7, method="paper", prove="off", rho=3)
    for result in weighted:
        assert result.objectives == pytest.approx(repeated.objectives, rel=1e-9)
