"""Time and memory from the text to the search's result, at a usual size and at ten times it.

python -m tests.bench.growth
"""

import time
import tracemalloc

import numpy as np

import sse_core
from tests.bench.nasty import RANDOM, series

GAME = "level\nvar x in [0, 10]\nmin (x - 3)^2 + y\nlevel\nvar y in [0, 10]\nmin (y - x)^2"


def solve(text, table=None):
    problem = sse_core.parse(text)
    result = sse_core.solve(
        problem, sse_core.Settings(threads=1, prove="off", scenarios=table and sse_core.read_table(table, problem))
    )
    assert result.status == "verified"


def table(rows):
    return "w\n" + "\n".join(map(str, np.random.default_rng(0).normal(5, 2, rows)))


RECOURSE = RANDOM + "level\nvar x in [0, 10]\nmin x + 2 E[y]\nlevel\nrecourse y in [0, 20]\nmin E[y]\ny >= w - x\n"
SIZES = {
    "terms in an objective": (100, lambda size: [f"{GAME} + {series('sqrt(y + x + {j})', size)}"]),
    "constraints": (50, lambda size: [f"{GAME}\n{series('y^2 + {j} x <= 60 + 10 * {j}', size, chr(10))}"]),
    "scenarios": (200, lambda size: [f"{RANDOM}set n = {size}\n{GAME} + E[max(y, w)]"]),
    "scenarios, adaptive recourse": (200, lambda size: [f"set n = {size}\n{RECOURSE}"]),
    "rows of a CSV file": (5000, lambda size: [f"{RANDOM}{GAME} + E[w y]", table(size)]),
    "rounds": (20, lambda size: [f"set rho = {size}\n{GAME}"]),
    "cells of each variable": (10, lambda size: [f"set beta = {10 / size}\n{GAME} + sin(y)"]),
}


def cost(arguments):
    started = time.process_time()
    solve(*arguments)
    seconds = time.process_time() - started
    tracemalloc.start()  # in a run of its own, since tracing is slow
    solve(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def main():
    solve(RANDOM + GAME)
    for name, (size, build) in SIZES.items():
        usual, large = cost(build(size)), cost(build(10 * size))
        slower, larger = large / usual
        print(f"{name}, {size:,} to {10 * size:,}: time × {slower:.1f} to {large[0]:.2f} s, ", end="")
        print(f"memory × {larger:.1f} to {large[1]:.1f} MB", flush=True)


if __name__ == "__main__":
    main()
