"""What the paper's method and the leader's landscape add to a run on Explore, over the gallery, in processor time.

uv run python -m tests.bench.beside
"""

import statistics
import time

from pages.explore import tasks
from sse_core import gallery, solve
from sse_core.analysis.comparison import rival_settings
from sse_core.analysis.relief import relief_settings
from sse_core.model.control import Control
from sse_core.model.settings import resolve


def timed(job):
    began = time.process_time()
    (item,) = job
    return item, time.process_time() - began


def main():
    solve(gallery.entry("markets/duopoly").problem)  # loads the kernel
    seconds = {"paper's method": [], "landscape": []}
    for entry in gallery.entries():
        problem, settings = entry.problem, resolve(entry.problem)
        rival, first = timed(tasks.rival(problem, rival_settings(settings), Control()))
        landscape, second = timed(tasks.landscape(problem, relief_settings(problem, settings), Control()))
        seconds["paper's method"].append(first)
        seconds["landscape"].append(second)
        fate = "refused" if rival.value.refusal else "cut short" if rival.value.was_cut_short else ""
        grids = [relief.values.shape for relief in landscape.value]
        print(f"{entry.key:32} {first:5.2f} s {fate:9} {second:5.2f} s {len(landscape.json):6} bytes {grids}")
    for name, each in seconds.items():
        print(f"{name}: median {statistics.median(each):.3f} s, longest {max(each):.2f} s")


if __name__ == "__main__":
    main()
