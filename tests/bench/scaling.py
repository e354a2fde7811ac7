"""How the search grows with levels, variables, ρ, n and threads, as ratios to each first row; and a whole process.

uv run python -m tests.bench.scaling
"""

import resource
import subprocess
import sys
import time
from pathlib import Path

from sse_core import gallery
from sse_core.search.warmup import ensure_kernel
from tests.bench.solver import measure, median_seconds, worst_error
from tests.solvers.generated import quadratic_chain

RECOURSE = """
random d ~ normal(8, 2)
level
var k in [0, 8]
recourse a in [0, 8]
max E[a (d - a - b)] - k
a <= k
level
recourse b in [0, 8]
max E[b (d - a - b)]
"""
NEWSVENDOR = """
random d ~ normal(10, 2)
level
var price in [0, 10]
max (price - 2) stock
level
var stock in [0, 20]
max E[10 min(stock, d)] - price stock
"""


def chain(sizes):
    text, value = quadratic_chain(0, sizes)
    return f"known F1 = {value}\n{text}"


def series(title, cases):
    print(f"\n{title}")
    first = None
    for label, text, settings in cases:
        runs = [measure(text, seed=seed, prove="off", **settings) for seed in range(3)]
        seconds = median_seconds(runs)
        first = first or seconds
        statuses = "/".join({run.status for run in runs})
        print(f"{label:>7} {seconds:8.3f} s {seconds / first:7.1f}× {worst_error(runs):>6} {statuses}")


def whole_process():
    command = [str(Path(sys.executable).with_name("sse")), "solve", "paper/example1", "--json"]
    times = []
    for each in ([sys.executable, "-c", "import numba, scipy.optimize"], command):
        start = time.perf_counter()
        subprocess.run(each, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    imports, ours = times
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"sse solve, Example 1: {ours:.2f} s, {ours / imports:.1f}× importing numba and SciPy; {megabytes:.0f} MB")


def main():
    whole_process()
    ensure_kernel()
    four, eight = (gallery.entry(f"paper/example{number}").text for number in (4, 8))
    series("Levels, one variable each", [(count, chain((1,) * count), {}) for count in range(2, 7)])
    series("Variables a level, two levels", [(size, chain((size, size)), {}) for size in (1, 2, 3, 5, 10)])
    series("Variables a level, three levels", [(size, chain((size,) * 3), {}) for size in (1, 2, 3, 5, 10)])
    series("ρ, Example 4", [(rho, four, {"rho": rho}) for rho in (50, 150, 500)])
    series("n, Example 8 (moments and order statistics)", [(n, eight, {"n": n}) for n in (25, 1000, 10_000)])
    series("n, a newsvendor (plain averaging)", [(n, NEWSVENDOR, {"n": n}) for n in (100, 1000, 10_000)])
    series("n, adaptive recourse", [(n, RECOURSE, {"n": n}) for n in (100, 1000, 10_000)])
    series("Threads, Example 8 at ρ = 500", [(count, eight, {"rho": 500, "threads": count}) for count in (1, 2)])


if __name__ == "__main__":
    main()
