"""A result as tables for people to read."""

from __future__ import annotations

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from sse_core.cli.terminal import inert
from sse_core.model.problem import Problem
from sse_core.model.references import known_applies, relative_error
from sse_core.model.result import ConstraintState, Result
from sse_core.report.verdict import explanation, grade, headline
from sse_core.report.words import format_number, format_point, format_value

_COLOURS = {
    "optimal": "green",
    "checked": "default",
    "doubtful": "yellow",
    "not-found": "yellow",
    "impossible": "red",
    "unbounded": "red",
}


def plain_console() -> Console:
    """A console on which a string is only ever text."""
    return Console(markup=False, emoji=False, highlight=False)


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Table:
    columns = (Column(Text(inert(heading)), overflow="fold") for heading in headings)  # never cuts a number short
    grid = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        grid.add_row(*(Text(inert(cell)) for cell in row))
    return grid


def print_answer(problem: Problem, result: Result) -> None:
    blocks: list[Text | Table] = []
    if problem.title:
        blocks.append(Text(inert(problem.title), style="bold"))
    if result.x is not None:
        blocks.append(_levels(problem, result))
    if result.named:
        blocks.append(Text(inert(f"Here {format_point(result.named)}.")))
    if result.constraints:
        blocks.append(table(("Level", "Constraint", "Slack", "State"), [_row(result, it) for it in result.constraints]))
    label = f"{headline(result)}.", f"bold {_COLOURS[grade(result)]}"
    blocks.append(Text.assemble(label, " ", inert(explanation(result))))
    console = plain_console()
    for block in blocks:
        console.print(block)
        console.print()
    if comparison := _comparison(problem, result):
        console.print(comparison)
    settings = result.settings
    console.print(
        f"Method {settings.method}, seed {settings.seed}: {result.evaluations:,} evaluations in {result.seconds:.2f} s."
    )


def _levels(problem: Problem, result: Result) -> Table:
    assert result.x is not None and result.objectives is not None
    regrets = {regret.player: format_number(regret.gain, 2) for regret in result.regrets}
    rows = [
        (
            player.name,
            "\n".join(f"{variable.name} = {format_value(result.x[variable.name])}" for variable in player.variables),
            f"{player.sense} {format_number(result.objectives[index])}",
            regrets.get(index, "not checked" if index else ""),
        )
        for index, player in enumerate(problem.players)
    ]
    return table(("Level", "Move", "Objective", "Regret"), rows)


def _row(result: Result, state: ConstraintState) -> tuple[str, ...]:
    words = "broken" if not state.holds else "binding" if state.binding else "holds"
    if state.reliability is not None:
        words += f", reliability {format_number(state.reliability, 4)}"
    return result.player_names[state.player], state.text, format_number(state.slack, 4), words


def _comparison(problem: Problem, result: Result) -> str:
    if problem.known is None or not known_applies(problem, result.settings):
        return ""
    if problem.known.infeasible:
        return "The problem is known to be infeasible."
    if (known := problem.known.objective(0)) is None:
        return ""
    if result.objectives is None:
        return f"Known optimum {format_number(known)}."
    error = relative_error(result.objectives[0], known)
    return f"Known optimum {format_number(known)}, relative error {format_number(error, 2)}."
