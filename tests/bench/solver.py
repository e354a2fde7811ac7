"""Accuracy and speed on folders of .mlp files, against nested SciPy and the paper method in the same run.

uv run python -m tests.bench.solver problems ../shared/problems --seeds 5

"wrong" is verified but over 1e-3 off. "optimal" counts proved infeasibility too, and "followers" every proof.
"""

import argparse
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

import sse_core
from sse_core.model.references import relative_error
from tests.bench.nested_scipy import BASELINES


@dataclass
class Run:
    status: str
    error: float | None  # None where the file gives no known value
    evaluations: int
    seconds: float
    proved: str | None
    is_false: bool  # the proof or the bound contradicts the known answer

    def within(self, tolerance):
        return self.status != "unverified" and self.error is not None and self.error <= tolerance


def measure(text, **settings):
    start = time.perf_counter()
    problem = sse_core.parse(text)
    result = sse_core.solve(problem, sse_core.Settings(**settings))
    seconds, known, error = time.perf_counter() - start, problem.known, None
    if known and (known.infeasible or result.objectives is None):
        error = 0.0 if known.infeasible == (result.status == "infeasible") else float("inf")
    elif known and known.objective(0) is not None:
        error = relative_error(result.objectives[0], known.objective(0))
    return Run(result.status, error, result.evaluations, seconds, result.proved, is_false(problem, result))


def is_false(problem, result):
    """The known values have seven digits or more, and a proof its tolerance."""
    known, sign = problem.known, problem.players[0].sign
    if known and known.infeasible:
        return result.proved in ("optimal", "followers")
    if known is None or (optimum := known.objective(0)) is None:
        return False
    loss, passed = (
        0 if value is None else sign * (value - optimum) / max(1, abs(optimum))
        for value in (result.objectives and result.objectives[0], result.bound)
    )
    claims = {"infeasible": True, "optimal": abs(loss) > 2e-6, "followers": loss < -1e-5, None: False}
    return claims[result.proved] or passed > 1e-6


def median_seconds(runs):
    return statistics.median(run.seconds for run in runs)


def worst_error(runs):
    return "-" if runs[0].error is None else f"{max(run.error for run in runs):.0e}"


def totals(name, runs):
    judged = [run for run in runs if run.error is not None]
    wrong = sum(run.status == "verified" and run.error > 1e-3 for run in judged)
    counts = [len(judged), *(sum(run.within(tolerance) for run in judged) for tolerance in (1e-3, 1e-5, 1e-6)), wrong]
    counts += [sum(run.proved in ("optimal", "infeasible") for run in judged), sum(bool(run.proved) for run in judged)]
    counts.append(sum(run.is_false for run in judged))
    cells = "".join(f"{count:10}" for count in counts)
    print(f"{name:24}{cells} {median_seconds(runs):9.3f} {max(run.seconds for run in runs):9.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--prove", choices=("auto", "full", "off"), default="auto")
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--no-paper", action="store_true", help="skip the paper method")
    parser.add_argument("--paper-limit", type=float, default=2, help="seconds for the paper method on each problem")
    parser.add_argument("--no-baseline", action="store_true", help="skip nested SciPy, which takes half a minute")
    options = parser.parse_args()
    settings = {"prove": options.prove, "time_limit": options.time_limit}
    measure("level\nvar x in [0, 1]\nmin x", **settings)  # loads the kernel and the solvers

    refined, paper = {}, {}
    print(f"{'problem':40} {'worst error':>11} {'status':>11} {'evaluations':>12} {'seconds':>8}   paper method")
    for path in sorted(path for folder in options.folders for path in folder.rglob("*.mlp")):
        name = f"{path.parent.name}/{path.stem}"
        try:
            runs = refined[path] = [measure(path.read_bytes(), seed=seed, **settings) for seed in range(options.seeds)]
        except sse_core.InputError as error:
            print(f"{name:40} refused: {error.cause}")
            continue
        statuses, remark = "/".join(sorted({run.proved or run.status for run in runs})), ""
        try:
            if not options.no_paper:
                other = measure(path.read_bytes(), method="paper", prove="off", time_limit=options.paper_limit)
                paper[path], remark = other, f"{worst_error([other]):>5} {other.status:>10} {other.seconds:6.2f} s"
        except sse_core.InputError:
            remark = "too many cells"
        print(
            f"{name:40} {worst_error(runs):>11} {statuses:>11}"
            f" {statistics.median(r.evaluations for r in runs):12,.0f} {median_seconds(runs):8.3f}   {remark}"
        )

    heads = ("all", "1e-3", "1e-5", "1e-6", "wrong", "optimal", "followers", "false", "median s", "worst s")
    print("\nruns with a known answer" + "".join(f"{head:>10}" for head in heads))
    for folder in dict.fromkeys(path.parent for path in refined):
        totals(folder.name, [run for path, runs in refined.items() if path.parent == folder for run in runs])
    totals("all, refined", [run for runs in refined.values() for run in runs])
    if paper:
        totals("all, paper (one seed)", list(paper.values()))
        ratio = statistics.median(run.seconds / median_seconds(refined[path]) for path, run in paper.items())
        print(f"\nThe paper method's time over the refined method's, median of the problems: {ratio:.2f}")

    for path, runs in refined.items():
        if not options.no_baseline and path.stem in BASELINES:
            start, known = time.perf_counter(), sse_core.load(path).known.objective(0)
            error = relative_error(BASELINES.pop(path.stem)(), known)
            seconds, ours = time.perf_counter() - start, median_seconds(runs)
            print(
                f"{path.stem}: nested SciPy {seconds:.1f} s for an error of {error:.0e}; ours "
                f"{ours:.4f} s for {worst_error(runs)}: {seconds / ours:,.0f} times faster"
            )


if __name__ == "__main__":
    main()
