"""How many problems are derived to the end, how fast, and whether their conditions can be trusted.

uv run python -m tests.bench.working [--draws 30] [FOLDER of .mlp files]

Without a folder it takes the gallery's deterministic problems. Times are the processor's, checks included. With
`--draws`, so many params that meet the conditions are solved for, and each disagreement is printed.
"""

import argparse
import statistics
import time
from pathlib import Path

import numpy as np

from sse_core import gallery
from sse_core.analysis.searching import search
from sse_core.analysis.working.evaluating import all_hold, value_of
from sse_core.analysis.working.induction import derive
from sse_core.language import load
from sse_core.model.settings import Settings

TOLERANCE = 1e-4


def params_that_meet(problem, working, count, seed=7):
    """From a tenth of each param's value to ten times it, and now and then with the other sign."""
    generator, tries = np.random.default_rng(seed), 20_000
    held = {it.expr.args[0].name for it in working.conditions if it.expr.op == "eq"}
    spread, columns = generator.choice([0.2, 1.0, 2.3], tries), {}
    for param in problem.params:
        column = (param.value or 1.0) * np.exp(spread * generator.uniform(-1, 1, tries))
        column *= np.where(generator.random(tries) < 0.1, -1, 1)
        if param.name not in held:
            columns[param.name] = column.round(0 if param.integer else 4)
    rows = np.flatnonzero(all_hold(working.conditions, working.point | columns))[:count] if columns else []
    return [{name: float(column[row]) for name, column in columns.items()} for row in rows]


def disagreement(problem, working, params):
    """In the first player's objective, since moves may tie. None if there is none."""
    ours = float(value_of(working.solution["F1"].expr, working.point | params))
    result = search(problem, Settings(params=params))
    theirs = result.objectives[0] if result.status in ("verified", "unverified") else np.nan
    return None if abs(ours - theirs) <= TOLERANCE * (1 + abs(theirs)) else f"{params}: F1 is {theirs:g}, not {ours:g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--draws", type=int, default=0)
    arguments = parser.parse_args()
    named = [(it.key, it.problem) for it in gallery.entries()]
    if arguments.folder:
        named = [(path.stem, load(path)) for path in sorted(arguments.folder.glob("*.mlp"))]
    named = [(name, problem) for name, problem in named if not problem.randoms]
    list(derive(gallery.entry("markets/duopoly").problem))  # loads the kernel
    seconds, solved, tried, wrong = [], 0, 0, 0
    for name, problem in named:
        started = time.process_time()
        *_, working = derive(problem)
        seconds.append(time.process_time() - started)
        solved += working.solved
        print(f"{name:36} {seconds[-1]:5.2f} s  {working.reason or working.caveat or 'derived'}", flush=True)
        for params in params_that_meet(problem, working, arguments.draws) if working.solved else ():
            tried += 1
            if fault := disagreement(problem, working, params):
                wrong += 1
                print(f"    {fault}")
    print(f"{solved} of {len(named)} derived; median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s")
    if tried:
        print(f"The solver disagrees at {wrong} of {tried} params that meet the conditions.")


if __name__ == "__main__":
    main()
