"""Processor time and memory at a usual size and at ten times it.

python -m tests.bench.growth [START OF A NAME...]
"""

import sys
import time
import tracemalloc
from functools import partial

import numpy as np

import sse_core
from sse_core import mibs
from sse_core.language.answers import parse_answer
from sse_core.language.latex import problem_latex
from sse_core.language.slips import likely_slips
from tests.bench.nasty import RANDOM, series
from tests.scenarios.books import cells_xml, workbook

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
SOLVED = {
    "terms in an objective": (100, lambda size: [f"{GAME} + {series('sqrt(y + x + {j})', size)}"]),
    "constraints": (50, lambda size: [f"{GAME}\n{series('y^2 + {j} x <= 60 + 10 * {j}', size, chr(10))}"]),
    "scenarios": (200, lambda size: [f"{RANDOM}set n = {size}\n{GAME} + E[max(y, w)]"]),
    "scenarios, adaptive recourse": (200, lambda size: [f"set n = {size}\n{RECOURSE}"]),
    "rows of a CSV file": (5000, lambda size: [f"{RANDOM}{GAME} + E[w y]", table(size)]),
    "rounds": (20, lambda size: [f"set rho = {size}\n{GAME}"]),
    "cells of each variable": (10, lambda size: [f"set beta = {10 / size}\n{GAME} + sin(y)"]),
}


def read(text):
    """As the editor does."""
    problem = sse_core.parse(text)
    return problem_latex(problem), likely_slips(problem)


def read_rows(size, as_file):
    numbers = np.random.default_rng(0).normal(5, 2, (size, 2)).tolist()
    rows = [["day", "w", "other", "probability"], *([f"day {at}", *it, 1 / size] for at, it in enumerate(numbers))]
    data = workbook(cells_xml(rows)) if as_file else "\n".join("\t".join(map(str, row)) for row in rows)
    return partial(sse_core.read_table, data, sse_core.parse(RANDOM + GAME))


def read_instance(size):
    """Ten coefficients to a row, and as many columns as rows."""
    count = size // 10
    entries = "".join(f" x{at} r{(at + k) % count} {k + 1}\n" for at in range(count) for k in range(10))
    mps = f"NAME a\nROWS\n N cost\n{series(' L r{i}', count, chr(10))}\nCOLUMNS\n{entries}ENDATA\n"
    aux = series("LC {i} LO 1 LR {i}", count // 2, "\n")
    return lambda: read(mibs.convert(mps.encode(), aux.encode(), "a"))


NETWORK = """index town in 1..{}
index road in {{(a, b) for a in town, b in a + 1..a + 4 if b in town}}
level
var f[road] >= 0
min sum(f[road] for road)
sum(f[u, v] for (u, v) in road if u = town) - sum(f[u, v] for (u, v) in road if v = town) <= 1 for town"""
TABLE = "index i in 1..{}\nparam c[i] = i\nlet d[i] = 2 c[i]\n" + GAME + " + y sum(d[i] for i)"
COURNOT = """index i in 1..{}
let price = 100 - x - sum(q[i] for i)
level
var x in [0, 100]
max price x
level
player Firm[i]
var q[i] in [0, 100]
max (price - i / 100) q[i]"""
WORK = {name: (size, lambda size, given=given: partial(solve, *given(size))) for name, (size, given) in SOLVED.items()}
WORK |= {
    "players": (5, lambda size: partial(solve, COURNOT.format(size))),
    "reading: players": (9, lambda size: partial(read, COURNOT.format(size))),
    "reading: members of an index": (500, lambda size: partial(read, TABLE.format(size))),
    "reading: towns of a network": (50, lambda size: partial(read, NETWORK.format(size))),
    "reading: coefficients of an MPS file": (1000, read_instance),
    "reading: rows of a workbook": (5000, partial(read_rows, as_file=True)),
    "reading: pasted rows": (5000, partial(read_rows, as_file=False)),
    "reading: characters of an answer": (
        50,
        lambda size: partial(parse_answer, sse_core.parse(GAME), series("sin(2x)", size // 10)),
    ),
}


def cost(work):
    started, runs = time.process_time(), 0
    while (seconds := time.process_time() - started) < 0.2:
        work()
        runs += 1
    tracemalloc.start()  # in a run of its own, since tracing is slow
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds / runs, peak / 1e6])


def main(names):
    for name, (size, build) in WORK.items():
        if not name.startswith((*names,) or ""):
            continue
        build(size)()  # for its imports
        usual, large = cost(build(size)), cost(build(10 * size))
        slower, larger = large / usual
        print(f"{name}, {size:,} to {10 * size:,}: time × {slower:.1f} to {large[0]:.3f} s, ", end="")
        print(f"memory × {larger:.1f} to {large[1]:.1f} MB", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
