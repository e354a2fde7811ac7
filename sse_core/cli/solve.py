"""`sse solve`: one run, as a table or as JSON."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import typer

from sse_core.cli import inputs
from sse_core.cli.kernel import load_kernel, start_algebra
from sse_core.cli.terminal import ExitStatus, interruptible, say, say_notes
from sse_core.cli.watching import watching
from sse_core.language import shaped
from sse_core.model.control import Control
from sse_core.model.events import Finished, Round, Started
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, resolve
from sse_core.report.promises import too_few_scenarios
from sse_core.report.records import result_to_dict
from sse_core.scenarios import draw


@inputs.with_setting_flags
def command(
    file: inputs.File,
    *,
    aux: inputs.Aux = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")] = False,
    flags: inputs.SettingFlags,
    validate: Annotated[
        int | None, typer.Option("--validate", metavar="N", help="Try the decision on N fresh scenarios.")
    ] = None,
    report: Annotated[
        str | None, typer.Option("--report", metavar="FILE.html", help="Also write a handout that works offline.")
    ] = None,
) -> None:
    """Solve a problem, check the answer, and try to prove it.

    Options left out come from the problem's set lines, or else the defaults. Ctrl-C reports the best point so far.
    Exit status: 0 with a point, 1 infeasible or unbounded, 2 bad input.
    """
    started = time.perf_counter()
    problem = inputs.read_problem(file, aux)
    chosen = flags.settings(problem)
    problem = shaped(problem, chosen)
    settings = resolve(problem, chosen)
    scenarios = draw(problem, settings)  # here, so that bad settings are refused before any wait for the compiler
    reading_seconds = time.perf_counter() - started
    if validate is not None:
        from sse_core.analysis.risk.validation import checked_count
        from sse_core.cli import validation

        checked_count(validate)
    if report is not None:
        from sse_core.cli import handout

        handout.check_place(report, inputs=(file, aux, flags.typed["scenarios"]))
        start_algebra()
    say_notes(problem)
    interruptible(load_kernel)

    control = Control()
    rounds: list[Started | Round] | None = None if report is None else []
    with watching(shown=not as_json) as show:
        result = interruptible(lambda: _run(problem, settings, scenarios, control, show, rounds), control)
    result = replace(result, seconds=reading_seconds + result.seconds)
    if warning := too_few_scenarios(result):
        say(f"Warning: {warning}")
    if report is not None and rounds is not None:
        handout.write(report, problem, settings, [*rounds, Finished(result)], control)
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
    settings: Resolved,
    scenarios: Scenarios,
    control: Control,
    show: Callable[[Round], None],
    kept: list[Started | Round] | None,
) -> Result:
    from sse_core.solvers import run

    for event in run.events(problem, settings, control, drawn=scenarios):
        if kept is not None and not isinstance(event, Finished):
            kept.append(event)
        if isinstance(event, Round):
            show(event)
        elif isinstance(event, Finished):
            return event.result
    raise RuntimeError("the run ended without a result")
