"""Repeats the runs behind the tables of Goshu and Kassa, and finds the true optima to set beside them."""

from __future__ import annotations

import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from sse_core import gallery
from sse_core.analysis.tuning.executors import Executor, LocalExecutor, run_all
from sse_core.analysis.tuning.scoring import Score
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import draw
from sse_core.verify.plain import PlainPoint

TABLES = tuple(range(2, 11))
PERCENT_TABLES = (3, 5, 8, 10)  # each follows from the table before it
SEEDS = range(5)
LARGE_SAMPLE = 10_000  # stratified, so that its optimum stands for that of the distribution


@dataclass(frozen=True)
class Printed:
    """A row of one of the paper's tables."""

    example: int
    x: tuple[float, ...]
    F: tuple[float, ...]
    beta: float | None = None
    n: int | None = None
    tables: tuple[int, ...] = ()
    seconds: float | None = None
    source: str = ""  # of an earlier method

    @property
    def problem(self) -> Problem:
        return gallery.entry(f"paper/example{self.example}").problem

    @property
    def names(self) -> list[str]:
        """Of the variables in `x`."""
        return [it.name for it in sorted(self.problem.variables, key=lambda variable: variable.recourse)]


@dataclass(frozen=True)
class Change:
    """A row of percentage improvements."""

    table: int
    example: int
    percent: tuple[float, ...]
    average: float
    seconds: float | None = None


class Job(NamedTuple):
    """`paper` repeats a printed run. The refined method solves the `sample` of such a run, or a `large` one."""

    kind: Literal["paper", "sample", "large"]
    example: int
    beta: float | None = None
    n: int | None = None
    seed: int = 0

    @property
    def problem(self) -> Problem:
        return gallery.entry(f"paper/example{self.example}").problem

    @property
    def settings(self) -> Settings:
        if self.kind == "large":
            return Settings(method="refined", n=LARGE_SAMPLE, sampling="latin-hypercube")
        method = "paper" if self.kind == "paper" else "refined"
        return Settings(method=method, beta=self.beta, n=self.n, seed=self.seed, rho=50, q=5, pi=10)


Scores = Mapping[Job, Score]


@dataclass(frozen=True)
class Comparison:
    """A printed run beside ours. Whatever has not been computed yet is None."""

    printed: Printed
    runs: dict[Job, Score]  # those of ours that found a point
    best: Job | None  # once all five are in: that with the lowest F1, as in the paper
    on_sample: Score | None  # the optimum on the scenarios of that one
    true: Score | None

    @property
    def ours(self) -> Score | None:
        return self.runs[self.best] if self.best else None


@cache
def _data() -> dict[str, list[dict[str, Any]]]:
    data = tomllib.loads(Path(__file__).with_name("printed.toml").read_text(encoding="utf-8"))
    return {
        part: [{key: tuple(it) if isinstance(it, list) else it for key, it in row.items()} for row in rows]
        for part, rows in data.items()
    }


def printed_runs(tables: Collection[int] = TABLES) -> list[Printed]:
    """Those that these tables print, or compute their percentages from."""
    wanted = {table - (table in PERCENT_TABLES) for table in tables}
    return [Printed(**row) for row in _data()["runs"] if wanted & set(row["tables"])]


def earlier_run(example: int) -> Printed:
    return next(Printed(**row) for row in _data()["earlier"] if row["example"] == example)


def printed_changes(table: int) -> list[Change]:
    return [Change(**row) for row in _data()["changes"] if row["table"] == table]


def job_count(runs: Collection[Printed]) -> int:
    return len(_first_jobs(runs)) + sum(run.n is not None for run in runs)


def reproduce(
    runs: Collection[Printed], executor: Executor, control: Control | None = None
) -> Iterator[tuple[Job, Score]]:
    """Yields each job as it finishes. Which samples are to be solved is known only once the paper method has run."""
    scores = {}
    for job, score in run_all(((job, job.problem, job.settings) for job in _first_jobs(runs)), executor, control):
        scores[job] = score
        yield job, score
    luckiest = (compare(run, scores).best for run in reversed(list(runs)) if run.n)
    jobs = [job._replace(kind="sample") for job in luckiest if job]
    # These few runs are long and nearly all in the kernel, so threads serve, and spare the start of new processes.
    yield from run_all(((job, job.problem, job.settings) for job in jobs), LocalExecutor(executor.cores), control)


def compare(printed: Printed, scores: Scores) -> Comparison:
    jobs = _paper_jobs(printed)
    runs = {job: scores[job] for job in jobs if job in scores and scores[job].objectives}
    best = None
    if runs and all(job in scores for job in jobs):
        best = min(runs, key=lambda job: ((runs[job].objectives or ())[0], runs[job].regret or 0.0))
    if printed.n is None:
        return Comparison(printed, runs, best, None, _known(printed.problem))
    on_sample = scores.get(best._replace(kind="sample")) if best else None
    true = scores.get(Job("large", printed.example))
    return Comparison(printed, runs, best, _if_verified(on_sample), _if_verified(true))


def improvement(before: float, after: float) -> float | None:
    """In percent, by the paper's equation 13 with the sign that its tables use: positive where the objective falls."""
    if abs(before) < 1e-12:
        return 0.0 if abs(after) < 1e-12 else None
    return 100 * (before - after) / abs(before)


def _paper_jobs(printed: Printed) -> list[Job]:
    return [Job("paper", printed.example, printed.beta, printed.n, seed) for seed in SEEDS]


def _first_jobs(runs: Collection[Printed]) -> list[Job]:
    large = [Job("large", example) for example in sorted({run.example for run in runs if run.n})]
    return [job for run in runs for job in _paper_jobs(run)] + large


def _if_verified(score: Score | None) -> Score | None:
    return score if score and score.status == "verified" else None


@cache
def _known(problem: Problem) -> Score:
    """Every player's objective at the point of the problem's `known` line."""
    assert problem.known
    settings, given = resolve(problem), dict(problem.known.values)
    x = {variable.name: given[variable.name] for variable in problem.variables}
    at = PlainPoint(problem, settings, draw(problem, settings), x)
    return Score("verified", objectives=tuple(map(at.objective, range(len(problem.players)))), moves=tuple(x.items()))
