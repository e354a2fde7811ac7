"""`sse reproduce`: the paper's tables, computed again."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Annotated

import typer

from sse_core.cli import inputs
from sse_core.cli.kernel import load_kernel
from sse_core.cli.terminal import ExitStatus, interruptible, progress_bar, say
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.settings import checked

if TYPE_CHECKING:
    from sse_core.analysis.paper.tables import PaperTable

Tables = Annotated[
    list[int] | None, typer.Option("--table", metavar="N", help="Only this table, from 2 to 10; repeat for more.")
]


def command(
    chosen: Tables = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the tables as Markdown.")] = False,
    threads: inputs.Threads = None,
) -> None:
    """Recompute Tables 2 to 10 of Goshu and Kassa with the paper method.

    Prints the paper's figures, ours and the true optimum side by side, and says where they disagree and why.
    """
    from sse_core.analysis.paper import reproduction, tables
    from sse_core.analysis.tuning.executors import on_this_machine
    from sse_core.export.markdown import table_markdown

    numbers = sorted(set(chosen or reproduction.TABLES))
    if unknown := [number for number in numbers if number not in reproduction.TABLES]:
        raise InputError(f"There is no Table {unknown[0]} to recompute.", "Use a number from 2 to 10.")
    cores = None if threads is None else checked("threads", threads)
    interruptible(load_kernel)

    runs, control, started = reproduction.printed_runs(numbers), Control(), time.perf_counter()
    total, scores = reproduction.job_count(runs), {}

    def work() -> None:
        with progress_bar("Recomputing") as advance:
            for job, score in reproduction.reproduce(runs, on_this_machine(total, cores), control):
                scores[job] = score
                advance(len(scores) / total, f"{len(scores)} of {total} runs")

    interruptible(work, control)
    seconds = time.perf_counter() - started
    for number in numbers:
        table = tables.table(number, scores)
        if markdown:
            print(table_markdown(table))
        else:
            _print(table)
    printed = sum(run.seconds or 0 for run in runs)
    say(f"{len(scores)} runs in {seconds:.1f} s. The times that the paper prints add up to {printed:,.0f} s.")
    if control.cancelled:
        say("Interrupted: the cells of unfinished runs are empty.")
        raise typer.Exit(ExitStatus.INTERRUPTED)


def _print(table: PaperTable) -> None:
    from sse_core.cli import answer

    console = answer.plain_console()
    console.print(table.title, style="bold")
    # A run's name takes a line for each of its parts, which leaves the width to the numbers.
    rows: list[list[str]] = []
    parts: list[str] = []
    for name, *cells in table.rows:
        if name:
            rows += [[""] * len(table.headings)] if rows else []
            parts = name.split(", ")
        rows.append([parts.pop(0) if parts else "", *cells])
    console.print(answer.table(table.headings, rows))
    console.print()
    for note in table.notes:
        console.print(note)
    console.print()
