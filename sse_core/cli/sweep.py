"""`sse sweep`: many runs into one CSV file, on this machine or on a Dask cluster."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sse_core.analysis.tuning.sweep import DEFAULT_SEEDS, PARAM, SYMBOLS, Sweep, Varied, read_varied
from sse_core.cli import inputs
from sse_core.cli.kernel import load_kernel
from sse_core.cli.terminal import ExitStatus, inert, interruptible, progress_bar, say
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import CHOICES, Settings, checked
from sse_core.report.words import format_number

if TYPE_CHECKING:
    from sse_core.analysis.tuning.executors import Executor
    from sse_core.analysis.tuning.summary import Summary
    from sse_core.export.sweep_file import SweepFile

_ESTIMATE_SECONDS = 0.5  # between estimates, each of which reads every row
_LISTED = 40  # settings in the printed table
_SHOWN = {  # heading: measure, digits
    "F1": ("F1", 6),
    "Error": ("error", 2),
    "Regret": ("regret", 2),
    "Evaluations": ("evaluations", 2),
    "Seconds": ("seconds", 2),
}

Vary = Annotated[
    list[str],
    typer.Option(metavar="NAME=V1,V2,...", help=f"One of {', '.join(SYMBOLS)} or a param. Give one or two."),
]
Out = Annotated[
    Path, typer.Option(metavar="FILE.csv", help="Gets a row for each run. If it exists, the sweep goes on.")
]
Methods = Annotated[str, typer.Option(metavar="refined|paper|both", help="Which methods to run.")]
Seeds = Annotated[int, typer.Option(metavar="K", help="Seeds for each setting, counted up from --seed.")]
Accuracy = Annotated[float, typer.Option(metavar="E", help="What the suggested settings must reach on every seed.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]


@inputs.with_setting_flags
def command(
    file: inputs.File,
    *,
    vary: Vary,
    out: Out,
    aux: inputs.Aux = None,
    method: Methods = "both",
    seeds: Seeds = DEFAULT_SEEDS,
    accuracy: Accuracy = 1e-3,
    scheduler: Scheduler = None,
    flags: inputs.SettingFlags,
) -> None:
    """Try one or two settings over several seeds, and say which are worth their time.

    After an interruption, the same command goes on where it stopped. The time limit is for each run.
    Exit status: 0 finished, 2 bad input, 130 interrupted.
    """
    from sse_core.analysis.tuning.executors import DaskExecutor, on_this_machine
    from sse_core.export.sweep_file import open_sweep_file

    problem = inputs.read_problem(file, aux)
    base = flags.settings(problem)
    if not 0 < accuracy < math.inf:
        raise InputError(f"--accuracy cannot be {accuracy:g}.", "Use a number above 0, such as 0.001.")
    if base.prove is not None and checked("prove", base.prove) != "off":
        say("Note: a sweep measures the search alone, so --prove changes nothing.")
    varied = tuple(_read_vary(problem, base, assignment) for assignment in vary)
    sweep = Sweep(problem, varied, _read_methods(method), range(base.seed or 0, (base.seed or 0) + seeds), base)
    cores, control = None if base.threads is None else checked("threads", base.threads), Control()

    with open_sweep_file(out, sweep) as record:
        if record.scores:
            say(f"{out} already holds {len(record.scores):,} of the {len(sweep):,} runs.")
        if len(record.scores) < len(sweep):
            local = on_this_machine(len(sweep) - len(record.scores), cores)
            executor: Executor = local if scheduler is None else interruptible(lambda: DaskExecutor(scheduler))
            if scheduler is None:
                interruptible(load_kernel)
            elif not executor.cores:
                say("The scheduler has no workers yet. The sweep starts when one joins.")
            with progress_bar("Sweeping") as advance:
                interruptible(lambda: _run(sweep, record, executor, control, advance), control)
        summary = record.finish()
    _print_summary(summary, accuracy)
    if len(summary.runs) < len(sweep):
        say(f"Interrupted: {out} holds {len(summary.runs):,} of {len(sweep):,} runs. The same command goes on.")
        raise typer.Exit(ExitStatus.INTERRUPTED)
    print(inert(f"{out} holds all {len(sweep):,} runs."))


def _read_methods(method: str) -> tuple[str, ...]:
    if method.lower() not in (*CHOICES["method"], "both"):
        raise InputError(f"method cannot be {method!r:.40}.", "Use one of: refined, paper, both.")
    return CHOICES["method"] if method.lower() == "both" else (method.lower(),)


def _read_vary(problem: Problem, base: Settings, assignment: str) -> Varied:
    name, equals, values = assignment.partition("=")
    if not equals:
        raise InputError(f"--vary cannot be {assignment!r:.60}.", "Write it like --vary beta=0.1,0.2,0.5")
    varied = read_varied(problem, name.strip(), values)
    fixed = getattr(base, varied.name) if varied.name in SYMBOLS else (base.params or {}).get(varied.symbol)
    if fixed is not None:
        raise InputError(f"{name.strip()} is both varied and fixed.", "Leave out one of the two options.")
    if any(param.name == varied.name for param in problem.params):
        say(f"Note: this varies the setting {varied.name}. For the param, write --vary {PARAM}{varied.name}=...")
    return varied


def _run(
    sweep: Sweep, record: SweepFile, executor: Executor, control: Control, advance: Callable[[float, str], None]
) -> None:
    from sse_core.analysis.tuning.executors import run_all
    from sse_core.analysis.tuning.summary import describe_progress

    missing = [run for run in range(len(sweep)) if run not in record.scores]
    started, shown, timed, tenths = 0.0, 0.0, [], 10 * len(record.scores) // len(sweep)
    advance(len(record.scores) / len(sweep), "")
    for run, score in run_all(((run, sweep.problem, sweep.settings(run)) for run in missing), executor, control):
        record.add(run, score)
        if started:
            timed.append(run)
        started = started or time.monotonic()  # the wait for the first run is mostly the loading of the solver
        elapsed, share = time.monotonic() - started, len(record.scores) / len(sweep)
        if elapsed - shown >= _ESTIMATE_SECONDS:
            shown, remark = elapsed, describe_progress(sweep, record.scores, timed, elapsed)
            advance(share, remark)
            if not sys.stderr.isatty() and int(10 * share) > tenths:  # a log gets ten lines in place of the bar
                tenths = int(10 * share)
                say(remark)


def _print_summary(summary: Summary, accuracy: float) -> None:
    from sse_core.analysis.tuning.ranking import default_cost, standings
    from sse_core.analysis.tuning.suggestion import suggest
    from sse_core.cli.answer import plain_console, table

    if not summary.runs:
        return
    sweep, console = summary.sweep, plain_console()
    cost, rows = default_cost(sweep), []
    ranked = standings(summary, cost)
    for standing in ranked[:_LISTED]:
        spreads = [(standing.group.spread(measure), digits) for measure, digits in _SHOWN.values()]
        medians = [format_number(spread.median, digits) if spread else "" for spread, digits in spreads]
        rows.append((sweep.label(standing.group.choice).replace(" = ", "="), *medians, standing.remark))
    console.print(table(("Setting", *_SHOWN, "Against the most accurate"), rows))
    console.print()
    notes = [f"The file has {len(ranked) - _LISTED:,} more settings."] if len(ranked) > _LISTED else []
    notes += sorted({run.score.note for run in summary.runs if run.score.note})[:3]
    notes.append(f"Medians over {max(len(summary.seeds), 1)} of {len(sweep.seeds)} seeds. {summary.error_note}")
    if any(run.score.flattered for run in summary.runs):
        notes.append("A flattered run looks better only because a follower played badly.")
    for note in (*notes, suggest(summary, accuracy, cost).sentence):
        console.print(inert(note))
