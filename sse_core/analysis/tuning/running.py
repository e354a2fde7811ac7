"""A whole sweep in one call, for programs and notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from sse_core.analysis.tuning.executors import on_this_machine, run_all
from sse_core.analysis.tuning.rows import cells, columns
from sse_core.analysis.tuning.summary import Summary, summarise
from sse_core.analysis.tuning.sweep import DEFAULT_SEEDS, Sweep, read_varied
from sse_core.language import shaped
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.domains import Whole
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.scenarios import as_scenarios
from sse_core.model.settings import CHOICES, Settings, checked
from sse_core.report.frames import frame
from sse_core.search.warmup import ensure_kernel

if TYPE_CHECKING:
    from pandas import DataFrame

_WORDS = ("sweep", "method", "status", "stopped", "target_source", "note")
_COUNTS = ("run", "seed", "flattered", "evaluations")


class SweepResult:
    def __init__(self, summary: Summary) -> None:
        self._summary = summary

    def __repr__(self) -> str:
        return f"<Sweep: {len(self._summary.runs):,} of {len(self._summary.sweep):,} runs>"

    def to_frame(self) -> DataFrame:
        """A row for each run, with the columns of the file that `sse sweep` writes."""
        plan = self._summary.sweep
        types = {it: None if it in _WORDS else "Int64" if it in _COUNTS else "float64" for it in columns(plan)}
        return frame(types, (cells(plan, run) for run in self._summary.runs))


def sweep(
    problem: Problem,
    vary: Mapping[str, Iterable[float]],
    settings: Settings | None = None,
    seeds: int = DEFAULT_SEEDS,
    control: Control | None = None,
) -> SweepResult:
    """Tries each value of one or two settings or params on `seeds` seeds, with both methods unless `settings` has one.

    After a cancel, it holds the runs that had finished.
    """
    base = settings or Settings()
    problem = shaped(problem, base)
    base = replace(base, scenarios=as_scenarios(base.scenarios, problem))
    if not isinstance(vary, Mapping) or not all(isinstance(values, Iterable) for values in vary.values()):
        raise InputError("A sweep needs a list of values for each name.", 'Write it like {"beta": [0.1, 0.2]}.')
    texts = {str(name): it if isinstance(it, str) else " ".join(map(str, it)) for name, it in vary.items()}
    varied = tuple(read_varied(problem, name, text) for name, text in texts.items())
    methods = CHOICES["method"] if base.method is None else (checked("method", base.method),)
    first, count = checked("seed", base.seed or 0), Whole(1, limits.MAX_SWEEP_RUNS).check("seeds", seeds)
    plan = Sweep(problem, varied, methods, range(first, first + count), base)
    executor = on_this_machine(len(plan), None if base.threads is None else checked("threads", base.threads))
    ensure_kernel()
    tasks = ((run, plan.problem, plan.settings(run)) for run in range(len(plan)))
    return SweepResult(summarise(plan, dict(run_all(tasks, executor, control))))
