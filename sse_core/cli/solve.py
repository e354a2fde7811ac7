"""`sse solve`: one run, as a table or as JSON."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import typer

import sse_core
from sse_core.cli import inputs
from sse_core.cli.kernel import load_kernel
from sse_core.cli.terminal import ExitStatus, interruptible, progress_bar, say
from sse_core.model.control import Control
from sse_core.model.events import Finished, Round, Started
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.settings import Settings, resolve
from sse_core.report.records import result_to_dict
from sse_core.report.words import format_number
from sse_core.scenarios import draw


def command(
    file: inputs.File,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")] = False,
    method: inputs.Method = None,
    beta: inputs.Beta = None,
    rho: inputs.Rho = None,
    q: inputs.Particles = None,
    pi: inputs.Steps = None,
    n: inputs.Count = None,
    alpha: inputs.Alpha = None,
    gamma1: inputs.Gamma1 = None,
    gamma2: inputs.Gamma2 = None,
    seed: inputs.Seed = None,
    recourse: inputs.Recourse = None,
    ties: inputs.Ties = None,
    coupling: inputs.Coupling = None,
    sampling: inputs.Sampling = None,
    param: inputs.Params = None,
    scenarios: inputs.Table = None,
    time_limit: inputs.TimeLimit = None,
    threads: inputs.Threads = None,
    validate: Annotated[
        int | None, typer.Option("--validate", metavar="N", help="Try the decision on N fresh scenarios.")
    ] = None,
    report: Annotated[
        str | None, typer.Option("--report", metavar="FILE.html", help="Also write a handout that works offline.")
    ] = None,
) -> None:
    """Solve a problem and check the answer.

    Options left out come from the problem's set lines, or else the defaults. Ctrl-C reports the best point so far.
    Exit status: 0 with a point, 1 infeasible, 2 bad input.
    """
    started = time.perf_counter()
    problem = inputs.read_problem(file)
    parse_seconds = time.perf_counter() - started
    settings = Settings(
        method=method,
        beta=beta,
        rho=rho,
        q=q,
        pi=pi,
        n=n,
        alpha=alpha,
        gamma1=gamma1,
        gamma2=gamma2,
        seed=seed,
        recourse=recourse,
        ties=ties,
        coupling=coupling,
        sampling=sampling,
        params=inputs.read_params(param),
        scenarios=inputs.read_scenarios(scenarios, problem),
        time_limit=time_limit,
        threads=threads,
    )
    draw(problem, resolve(problem, settings))  # refuses bad settings before any wait for the compiler
    if validate is not None:
        from sse_core.analysis.risk.validation import checked_count
        from sse_core.cli import validation

        checked_count(validate)
    if report is not None:
        from sse_core.cli import handout

        handout.check_place(report, inputs=(file, scenarios))
    for note in problem.notes:
        say(f"Note, line {note.line}: {note.message}" if note.line else f"Note: {note.message}")
    interruptible(load_kernel)

    control = Control()
    rounds: list[Started | Round] | None = None if report is None else []
    with progress_bar("Solving", shown=not as_json) as advance:
        result = interruptible(lambda: _run(problem, settings, control, advance, rounds), control)
    result = replace(result, seconds=parse_seconds + result.seconds)
    if report is not None and rounds is not None:
        handout.write(report, problem, [*rounds, Finished(result)])
    tried = None if validate is None else validation.attempt(problem, result, validate)

    if as_json:
        extra = {"validation": validation.as_data(tried)} if tried else {}
        print(json.dumps(result_to_dict(result) | extra, allow_nan=False))
    else:
        from sse_core.cli.answer import print_answer

        print_answer(problem, result)
        if tried:
            validation.print_validation(problem, tried)
    raise typer.Exit(ExitStatus.INFEASIBLE if result.x is None else ExitStatus.POINT)


def _run(
    problem: Problem,
    settings: Settings,
    control: Control,
    advance: Callable[[float, str], None],
    kept: list[Started | Round] | None,
) -> Result:
    for event in sse_core.stream(problem, settings, control):
        if kept is not None and not isinstance(event, Finished):
            kept.append(event)
        if isinstance(event, Round):
            best = f"best {format_number(event.best.objectives[0, 0])}" if len(event.best) else "no feasible point yet"
            advance(event.progress, f"round {event.number}, {best}")
        elif isinstance(event, Finished):
            return event.result
    raise RuntimeError("the run ended without a result")
