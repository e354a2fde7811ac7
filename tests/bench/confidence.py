"""How often a promise is truly kept, without a confidence and with one.

python -m tests.bench.confidence [--seeds 200] [--prove off]
"""

import argparse
import statistics

import sse_core
from tests.algebra.promising import CASES

ALPHA, CONFIDENCE, N = 0.9, 0.9, 300


def reliabilities(case, seeds, **settings):
    problem = sse_core.parse(case.text)
    runs = (sse_core.solve(problem, sse_core.Settings(alpha=ALPHA, n=N, seed=seed, **settings)) for seed in seeds)
    return [case.reliability(result.x) for result in runs]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--prove", default="off")
    parser.add_argument("--only", default="", help="a part of a problem's name")
    options = parser.parse_args()
    print(f"| Problem | Kept without | Kept with confidence {CONFIDENCE} | Median true reliability with it |")
    print("|---|---|---|---|")
    for name in (name for name in CASES if options.only in name):
        found = [
            reliabilities(CASES[name], range(options.seeds), confidence=confidence, prove=options.prove)
            for confidence in (0, CONFIDENCE)
        ]
        kept = " | ".join(f"{statistics.mean(int(each >= ALPHA) for each in run):.1%}" for run in found)
        print(f"| {name.capitalize()} | {kept} | {statistics.median(found[1]):.3f} |", flush=True)


if __name__ == "__main__":
    main()
