"""In how many small gallery problems something moves in the comparison that Tune opens on.

python -m tests.bench.tune_opening
"""

import numpy as np

from pages.tune.opening import telling_sweep
from sse_core import gallery
from sse_core.analysis.tuning.luck import LUCK, luck
from sse_core.analysis.tuning.ranking import misses
from sse_core.analysis.tuning.scoring import score
from sse_core.analysis.tuning.summary import summarise
from sse_core.analysis.tuning.sweep import DEFAULT_SEEDS, Sweep, Varied, usual_values
from sse_core.model.settings import resolve


def moves_something(problem, keys):
    """A param must change F1, and a setting the error of the paper's method beyond luck."""
    varied = Varied(keys["vary"], usual_values(problem, keys["vary"]))
    seeds = range(1 if varied.changes_problem else DEFAULT_SEEDS)
    sweep = Sweep(problem, (varied,), (keys.get("methods", "paper"),), seeds)
    summary = summarise(sweep, {run: score(problem, sweep.settings(run)) for run in range(len(sweep))})
    if varied.changes_problem:
        return len({round(value, 3) for run in summary.runs if (value := run.value("F1")) is not None}) > 1
    return bool(luck(np.maximum(misses(summary.groups), 1e-3).T[..., None])[0] < LUCK)


if __name__ == "__main__":
    found = []
    for entry in gallery.entries():
        keys = telling_sweep(entry.problem, resolve(entry.problem))
        if len(entry.problem.variables) <= 5 and len(entry.problem.levels) <= 3 and keys["vary"] != "n":
            found.append(moves_something(entry.problem, keys))
            print(entry.key, keys["vary"], found[-1], flush=True)
    print(f"{sum(found)} of {len(found)}")
