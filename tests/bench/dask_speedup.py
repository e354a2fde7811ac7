"""How much faster two Dask workers do a sweep than one, and the same for local threads and processes.

python -m tests.bench.dask_speedup [SEEDS]
"""

import sys
import tempfile
import time
from pathlib import Path

from sse_core import gallery
from sse_core.analysis.tuning.executors import DaskExecutor, LocalExecutor, ProcessExecutor, run_all
from sse_core.analysis.tuning.scoring import score
from sse_core.analysis.tuning.sweep import Sweep, Varied
from tests.cli.cluster import Cluster


def seconds(sweep, executor):
    started = time.perf_counter()
    rows = list(run_all(((run, sweep.problem, sweep.settings(run)) for run in range(len(sweep))), executor))
    assert len(rows) == len(sweep)
    return time.perf_counter() - started


def main(seeds=17):
    sweep = Sweep(gallery.entry("paper/example4").problem, (Varied("beta", (0.5, 1, 2)),), seeds=range(int(seeds)))
    score(sweep.problem, sweep.settings(0))  # loads the solver
    kinds = {"local threads": LocalExecutor, "local processes, with their start": ProcessExecutor}
    times = {name: [seconds(sweep, kind(cores)) for cores in (1, 2)] for name, kind in kinds.items()}
    times["Dask workers"] = []
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        cluster.start()
        for _ in range(2):
            cluster.add_workers(1)
            times["Dask workers"].append(seconds(sweep, DaskExecutor(cluster.address)))
    print(f"{len(sweep)} runs of Example 4\n\n| | one | two | speed-up |\n|---|---|---|---|")
    for name, (one, two) in times.items():
        print(f"| {name} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
