"""`sse solve --validate`: the decision on new scenarios, as JSON data or as tables."""

from __future__ import annotations

from typing import Any

from rich.text import Text

from sse_core.analysis.risk.validation import Validation, validate, validation_to_dict
from sse_core.analysis.risk.validation_words import constraint_table, objective_table
from sse_core.cli.answer import plain_console, table
from sse_core.cli.terminal import inert, interruptible
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.report.words import brief_point


def attempt(problem: Problem, result: Result, count: int) -> Validation | str:
    """Or else the reason why there is none, which must not cost the user the result."""
    if result.stopped == "cancelled":
        return "The run was cancelled."
    control = Control()
    try:
        return interruptible(lambda: validate(problem, result, count, control), control)
    except InputError as refusal:
        return f"{refusal.cause} {refusal.fix}".strip()


def as_data(validation: Validation | str) -> dict[str, Any]:
    return {"refused": validation} if isinstance(validation, str) else validation_to_dict(validation)


def print_validation(problem: Problem, validation: Validation | str) -> None:
    console = plain_console()
    console.print()
    if isinstance(validation, str):
        console.print(Text(inert(f"Not validated. {validation}"), style="yellow"))
        return
    moves = f": {brief_point(dict(validation.x))}" if validation.source == "held-out" and validation.x else ""
    console.print(Text(inert(f"On {validation.count:,} {validation.source} scenarios{moves}"), style="bold"))
    for headings, rows in (objective_table(problem, validation), constraint_table(problem, validation)):
        if rows:
            console.print()
            console.print(table(headings, rows))
    for note in validation.notes:
        console.print()
        console.print(inert(note))
