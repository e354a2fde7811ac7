"""Each exact route's time against the plain reformulation's, on both solvers in the same run.

uv run python -m tests.bench.routes ../shared/problems/structured
"""

import argparse
import math
import statistics
import time
from pathlib import Path
from unittest.mock import patch

import sse_core
from sse_core.exact.highs import Highs
from sse_core.exact.routes import has_exact_route
from sse_core.exact.scip import Scip
from sse_core.model.references import relative_error
from sse_core.solvers.incumbent import Incumbent
from tests.bench.plain_routes import plain_optimum
from tests.exact.running import budget, program_of, written_out


def ours(problem, limit):
    """The result, and the seconds after the search's answer but for the follower check, which the plain way lacks."""
    checked, checks = Incumbent.checked, []

    def timed(incumbent):
        start, answer = time.perf_counter(), checked(incumbent)
        checks.append(time.perf_counter() - start)
        return answer

    with patch.object(Incumbent, "checked", timed):
        events = list(sse_core.stream(problem, sse_core.Settings(time_limit=limit)))
    searched = next(event.seconds for event in events if isinstance(event, sse_core.Round) and event.standing)
    return events[-1].result, events[-1].result.seconds - searched - sum(checks)


def plain(problem, solver, limit, optimum):
    """Its seconds: the whole limit if it does not reach the optimum, and infinite if the solver does not apply."""
    game = written_out(program_of(problem)).game
    start = time.perf_counter()
    try:
        value = plain_optimum(game, solver, budget(limit))
    except Exception:  # SCIP raises nothing more exact
        return limit
    if value is None:
        return math.inf
    return time.perf_counter() - start if relative_error(problem.players[0].sign * value, optimum) <= 1e-5 else limit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=30)
    options = parser.parse_args()
    sse_core.solve(sse_core.parse("level\nvar x in [0, 1]\nmin x"))

    ratios = []
    print(f"{'seconds':28} {'whole run':>9} {'route':>7} {'plain SCIP':>11} {'plain HiGHS':>12} {'route / faster':>15}")
    for path in sorted(path for folder in options.folders for path in folder.rglob("*.mlp")):
        problem = sse_core.load(path)
        game = written_out(program_of(problem)).game
        if len(game.turns) > 2 or not has_exact_route(game):
            continue
        result, seconds = ours(problem, options.time_limit)
        if result.proved != "optimal":
            print(f"{path.stem:28} not proved")
            continue
        scip, highs = (plain(problem, solver, options.time_limit, result.objectives[0]) for solver in (Scip, Highs))
        ratios.append(seconds / min(scip, highs))
        print(f"{path.stem:28} {result.seconds:9.2f} {seconds:7.3f} {scip:11.3f} {highs:12.3f} {ratios[-1]:15.2f}")
    print(f"\nMedian {statistics.median(ratios):.2f}; no slower on {sum(it <= 1 for it in ratios)} of {len(ratios)}")


if __name__ == "__main__":
    main()
