"""How often Suggest names a winner among settings that are equally good, and how often it finds one that is better.

python -m tests.bench.false_winners [SWEEPS]
"""

import sys
from dataclasses import replace

import numpy as np

from sse_core import parse
from sse_core.analysis.tuning.scoring import Score
from sse_core.analysis.tuning.suggestion import suggest
from sse_core.analysis.tuning.summary import summarise
from sse_core.analysis.tuning.sweep import Sweep, Varied

PROBLEM = parse("level\nvar x in [0, 1]\nmax x\nknown F1 = 1")
ACCURACY = 1e-3
ONE = Sweep(PROBLEM, (Varied("rho", (1, 2, 3, 4)),), ("paper",))
BOTH = replace(ONE, methods=("refined", "paper"))


def made_up(sweep, generator, miss=lambda choice: 1, cost=lambda choice: 1):
    """Misses around the accuracy and costs that vary by a third, with a part that all runs of a seed share."""
    shared, scores = generator.normal(size=(len(sweep.seeds), 2)), {}
    for run in range(len(sweep)):
        choice, noise = sweep.choice(run), shared[sweep.seed(run)] + generator.normal(size=2)
        value = 1 - 0.15 * ACCURACY * miss(choice) * np.exp(noise[0])
        evaluations = round(1000 * cost(choice) * np.exp(0.3 * noise[1]))
        scores[run] = Score("verified", objectives=(value,), answered=value, regret=0.0, evaluations=evaluations)
    return summarise(sweep, scores)


def share_named(sweep, count, names=("method", "rho", "q"), **effects):
    """Of `count` sweeps, the share in which the value of one of `names` is said to matter."""
    generator = np.random.default_rng(1)
    found = (suggest(made_up(sweep, generator, **effects), ACCURACY, "evaluations") for _ in range(count))
    return sum(bool(set(it.decisive) & set(names)) or bool(it.settings and not it.decisive) for it in found) / count


CASES = {
    "noise: 2 values, 6 seeds": (replace(ONE, varied=(Varied("rho", (1, 2)),)), {}),
    "noise: 4 values, 6 seeds": (ONE, {}),
    "noise: 4 values, 20 seeds": (replace(ONE, seeds=range(20)), {}),
    "noise: 4 × 4 values, both methods, 6 seeds": (replace(BOTH, varied=(*ONE.varied, Varied("q", (1, 2, 3, 4)))), {}),
    "noise in 4 values, beside a method that is 10 times cheaper": (
        BOTH,
        {"names": ["rho"], "cost": lambda choice: 10 if choice.method == "paper" else 1},
    ),
    "one of 4 values costs half, 6 seeds": (ONE, {"cost": lambda choice: 1 if choice.values[0] == 1 else 2}),
    "one of 4 values misses 30 times less, 6 seeds": (ONE, {"miss": lambda choice: 1 if choice.values[0] == 1 else 30}),
}

if __name__ == "__main__":
    for name, (sweep, effects) in CASES.items():
        print(f"{share_named(sweep, int(sys.argv[1]) if sys.argv[1:] else 1000, **effects):6.1%}  {name}", flush=True)
