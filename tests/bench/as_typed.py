"""Models as their users have them: course exercises, MibS instances, and a leader with 1 to 10 followers.

uv run python -m tests.bench.as_typed [users] [mibs] [followers] [FOLDER of .mlp files]

The first two read ../shared/problems, whose README gives the instances' optima. Times start at the file's bytes.
"""

import argparse
import statistics
import time
from pathlib import Path

import sse_core
from sse_core import gallery, mibs
from tests.bench.solver import measure, worst_error
from tests.outside import SHARED, mibs_instances

TOLERANCE = 1e-5


def files(folder):
    for path in sorted(folder.glob("*.mlp")):
        yield path.stem, path.read_bytes, {}


def instances():
    for name, (mps, aux, optimum) in mibs_instances().items():

        def text(mps=mps, aux=aux, optimum=optimum):
            return mibs.convert(mps.read_bytes(), aux.read_bytes(), mps.name) + f"known F1 = {optimum}\n"

        yield name, text, {}


def followers():
    """Whatever n is, the leader makes half of a - cost, at a margin of that over n + 1."""
    entry = gallery.entry("markets/n_followers")
    written = "\n".join(line for line in entry.text.splitlines() if not line.startswith("known"))
    for n in range(1, 11):
        text = f"{written}\nknown F1 = {((35 - 4) / 2) ** 2 / (n + 1)}"
        yield f"n = {n}", lambda text=text: text, {"params": {"n": n, "a": 35, "cost": 4}}


def report(title, cases, **settings):
    print(f"\n{title:32} {'error':>8} {'status':>11} {'seconds':>8}")
    right, seconds, refused = 0, [], 0
    for name, read, own in cases:
        start = time.perf_counter()
        try:
            run = measure(read(), **settings, **own)
        except sse_core.InputError as error:
            refused += 1
            print(f"{name:32} refused: {error.cause}")
            continue
        seconds.append(time.perf_counter() - start)
        right += run.within(TOLERANCE)
        remark = "  FALSE PROOF" if run.is_false else "" if run.within(TOLERANCE) else "  missed"
        print(
            f"{name:32} {worst_error([run]):>8} {run.proved or run.status:>11} {seconds[-1]:8.2f}{remark}", flush=True
        )
    times = f"; median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s" if seconds else ""
    print(f"{right} of {len(seconds) + refused} within {TOLERANCE:g}{times}")


def main():
    sets = {"users": files(SHARED / "problems" / "users"), "mibs": instances(), "followers": followers()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(sets))
    parser.add_argument("--prove", choices=("auto", "full", "off"), default="auto")
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for each run")
    options = parser.parse_args()
    settings = {"prove": options.prove, "time_limit": options.time_limit}
    measure(gallery.entry("markets/duopoly").text, **settings)  # loads the kernel and the solvers
    for name in options.sets:
        report(name, sets.get(name) or files(Path(name)), **settings)


if __name__ == "__main__":
    main()
