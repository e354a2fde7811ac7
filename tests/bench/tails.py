"""Random problems with CVaRs and quantiles against brute force: `python -m tests.bench.tails FIRST_SEED END_SEED`."""

import math
import sys
from collections import Counter

import sse_core
from sse_core.exact import tails
from tests.exact.games import badly_scaled
from tests.exact.tail_games import KINDS


def verdict(kind, seed, prove):
    text, value = kind(seed)
    problem, factor = badly_scaled(sse_core.parse(text), seed) if seed % 3 == 2 else (sse_core.parse(text), 1)
    result = sse_core.solve(problem, sse_core.Settings(prove=prove, time_limit=10, threads=1))
    value *= factor
    found, slack = (
        result.objectives[0] if result.objectives else math.inf,
        2e-6 * max(1, abs(value) if value < math.inf else 0),
    )
    is_right = found == value or abs(found - value) <= slack
    if (result.proved in ("optimal", "infeasible") and not is_right) or (result.bound or -math.inf) > value + slack:
        return "FALSE PROOF"
    return f"right, proved {result.proved}" if is_right else f"WRONG, {result.status}"


if __name__ == "__main__":
    usual = tails.MANY_NUMBERS
    for kind in (it for it in KINDS if it.__name__ in sys.argv[3:] or not sys.argv[3:]):
        counts = Counter()
        for seed in range(int(sys.argv[1]), int(sys.argv[2])):
            tails.MANY_NUMBERS = usual * (seed % 2)  # so that half of them are solved in groups
            for prove in ("full", "off"):
                try:
                    counts[prove, found := verdict(kind, seed, prove)] += 1
                except sse_core.InputError as error:
                    counts[prove, found := f"REFUSED, {error.cause[:60]}"] += 1
                if not found.startswith("right") or (prove == "full" and found.endswith(("None", "followers"))):
                    print(" ", kind.__name__, seed, prove, found, flush=True)
        print(kind.__name__, dict(counts), flush=True)
