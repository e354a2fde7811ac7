"""Problems within the limits that are as awkward as a student can make them. Does each stop when it is told to?

[STOP_SECONDS=5] python -m tests.bench.nasty [NAME...]

Each runs in a process of its own with 4 GB of address space: once with a time limit, and once cancelled.
"""

import os
import resource
import subprocess
import sys
import threading
import time

import sse_core
from sse_core.search.warmup import ensure_kernel

STOP_SECONDS = float(os.environ.get("STOP_SECONDS", 1))
RANDOM = "random w ~ normal(5, 2)\n"
FOLLOWER = "level\nvar y in [0, 10]\nmin (y - x)^2 + sin(3 y)\n"


def series(template, count, between=" + "):
    return between.join(template.format(i=i, j=i + 1, k=(i + 1) % count) for i in range(count))


def wide(name, count, objective):
    return f"level\nvar {series(name + '{i}', count, ', ')} in [-5, 5]\nmin {series(objective, count)}\n"


def recourse(follower):
    leader = "level\nvar x in [0, 10]\nrecourse r in [0, 10]\nmin x + E[(r - w)^2 + sin(r x) + y]\nr <= x\n"
    return f"{RANDOM}set n = 100000\n{leader}level\nrecourse y in [0, 10]\nmin E[{follower}]\n"


TEN_LEVELS = series("level\nvar x{i} in [0, 5]\nmin (x{i} - x{k})^2 + sin(x{i} x9 + x0)\n", 10, "")
PROBLEMS = {
    "ten-levels": TEN_LEVELS,
    "ten-levels-paper": "set method = paper\n" + TEN_LEVELS,
    "200-variables": wide("x", 100, "sin(x{i} y{i})") + wide("y", 100, "(y{i} - x{i})^2 + cos(y{i} y{k})"),
    "200-linear": wide("x", 100, "x{i} - y{k}") + wide("y", 100, "y{i}") + series("y{i} + y{k} >= x{i}", 100, "\n"),
    "200-dense": wide("x", 200, "cos(x{i})") + f"({series('x{i}', 200)})^2 + exp({series('x{i}^2', 200)}) <= 9",
    "200-integers": (wide("x", 100, "x{i} y{k}") + wide("y", 100, "(y{i} - x{k})^2")).replace("5]", "5] integer"),
    "100-equalities": wide("x", 1, "x0 y0") + wide("y", 199, "y{i}^4") + series("y{i}^2 + y{j} = x0", 100, "\n"),
    "1000-constraints": "level\nvar x in [0, 9]\nmin x y\n" + FOLLOWER + series("sin({j} x + y) <= y", 1000, "\n"),
    "1000-chances": f"{RANDOM}set n = 2000\nlevel\nvar x in [0, 9]\nmin x y\n{FOLLOWER}"
    + series("P[sin(w y) <= x + {i}] >= 0.9", 1000, "\n"),
    "recourse-100000": recourse("(y - r)^2 + sin(y w)"),
    "recourse-100000-paper": "set method = paper\n" + recourse("(y - r)^2"),
    "50-randoms": series("random w{i} ~ normal(0, 1)\n", 50, "")
    + f"set n = 100000, sampling = sobol\nlevel\nvar x in [0, 9]\nmin y + {series('x w{i}', 50)}\n{FOLLOWER}",
    "10000-terms": f"level\nvar x in [0, 10]\nmin x y\nlevel\nvar y in [0, 10]\nmin {series('sin({j}y+x)', 10_000)}",
    "long-product": f"level\nvar x in [0, 1]\nmin x y\nlevel\nvar y in [0, 1]\nmin {series('(y+x/{j})', 5000, '')}",
    "tiny-beta-paper": "set method = paper, beta = 0.01, rho = 2000, q = 200, pi = 1000\n"
    + wide("x", 2, "x{i} y{i}")
    + wide("y", 2, "(y{i} - x{i})^2"),
    "tiny-beta": "set beta = 0.01, rho = 2000, q = 200, pi = 1000\n"
    + wide("x", 20, "x{i} y{i}")
    + wide("y", 20, "sin(y{i} - x{i})"),
    "huge-boxes": "level\nvar x in [-1e15, 1e15]\nmin x^2 + y z\n"
    "level\nvar y in [-1e15, 1e15]\nvar z in [-1e15, 1e15] integer\nmin sin(y) + (z - x)^2",
    "flat-boxes": "level\nvar x in [1, 1]\nmin x y\nlevel\nvar y in [0, 0]\nvar z in [2, 2] integer\nmin y z x",
    "minute-boxes": "level\nvar x in [0, 1e-300]\nmin x y\nlevel\nvar y in [1, 1.0000000000000002]\nmin sin(x y)",
    "undefined": "level\nvar x in [1, 2]\nmin log(-x) + y\nlevel\nvar y in [1, 2]\nmin sqrt(-y x)\n1/(y - y) <= 0",
    "all-ties": series("level\nvar x{i} in [0, 5]\nmin 0 x{k}\n", 10, "") + "set ties = pessimistic",
}


def attempt(name):
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    ensure_kernel()
    started = time.perf_counter()
    problem = sse_core.parse(PROBLEMS[name])
    print(f"read in {time.perf_counter() - started:.2f} s", end="", flush=True)
    for how in ("limit", "cancel"):
        control = sse_core.Control()
        timer = threading.Timer(STOP_SECONDS, control.cancel if how == "cancel" else lambda: None)
        settings = sse_core.Settings(time_limit=STOP_SECONDS if how == "limit" else None)
        started = time.perf_counter()
        timer.start()
        try:
            for event in sse_core.stream(problem, settings, control):
                last = event
            ending = last.result.status
        except sse_core.InputError as error:
            ending = error.cause
        timer.cancel()
        print(
            f"; {how}: {max(0, time.perf_counter() - started - STOP_SECONDS):.2f} s late, {ending}", end="", flush=True
        )
    print(f"; {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB", end="")


def main(names):
    for name in names or PROBLEMS:
        print(f"{name:22}", end="", flush=True)
        program = f"from tests.bench.nasty import attempt; attempt({name!r})"
        try:
            status = subprocess.run([sys.executable, "-c", program], timeout=40).returncode
            print(f" CRASHED with status {status}" if status else "")
        except subprocess.TimeoutExpired:
            print(" NOT STOPPED within 40 s")


if __name__ == "__main__":
    main(sys.argv[1:])
