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
from sse_core.model.result import ConstraintState, Point, Result
from sse_core.report import tables
from sse_core.report.verdict import explanation, grade, headline, regret_words
from sse_core.report.words import format_number, format_point, format_value, is_zero

_LISTED_MOVES, _LISTED_CONSTRAINTS = 200, 60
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
        answer = tables.Answer(problem, result)
        blocks.append(_players(answer, result))
        if answer.named:
            blocks.append(Text(inert(f"Here {format_point(answer.named, tables.MOST_ROWS)}."), style="bold"))
        for each in filter(None, [*answer.tables(), tables.equilibria_table(result)]):
            blocks += _printed(each)
    if result.constraints and not result.runaway and result.unsettled is None:
        blocks += _constraints(problem, result)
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


def _players(answer: tables.Answer, result: Result) -> Table:
    assert result.objectives is not None
    problem, rows = answer.problem, []
    has_blocks = len(problem.players) > len(problem.levels)
    for index, (player, regret) in enumerate(zip(problem.players, regret_words(result), strict=True)):
        level = problem.level_of(index)
        who = [problem.levels[level].name * (index == problem.players_on(level)[0]), player.name]
        objective = f"{player.sense} {format_number(result.objectives[index])}"
        rows.append((*(who if has_blocks else who[1:]), _move(*answer.move(index)), objective, regret.strip("–")))
    return table(("Level", *["Player"] * has_blocks, "Move", "Objective", "Regret"), rows)


def _move(alone: Point, families: list[str]) -> str:
    names = sorted(alone, key=lambda name: len(alone) > _LISTED_MOVES and is_zero(alone[name]))
    lines = [*families, *(f"{name} = {format_value(alone[name])}" for name in names[:_LISTED_MOVES])]
    return "\n".join(lines + [f"and {len(names) - _LISTED_MOVES:,} more"] * (len(names) > _LISTED_MOVES))


def _printed(values: tables.Table) -> list[Text | Table]:
    """A matrix has its name in its corner."""
    first, *rest = values.headings
    grid = table([it.text for it in (values.title or first, *rest)], ([it.text for it in row] for row in values.rows))
    return [grid, Text(f"{values.note} --json has all.")] if values.note else [grid]


def _constraints(problem: Problem, result: Result) -> list[Text | Table]:
    """Of very many, those with the least room."""
    states = list(result.constraints)
    if len(states) > _LISTED_CONSTRAINTS:
        states = sorted(states, key=lambda state: (state.holds, not state.binding))[: _LISTED_CONSTRAINTS // 3]
    who = "Player" if len(problem.players) > len(problem.levels) else "Level"
    grid = table((who, "Constraint", "Slack", "State"), [_row(result, state) for state in states])
    if len(states) == len(result.constraints):
        return [grid]
    broken, tight = sum(not it.holds for it in result.constraints), sum(it.binding for it in result.constraints)
    counts = f"{len(result.constraints):,} constraints, of which {tight:,} bind and {broken:,} are broken"
    return [grid, Text(f"These are {len(states)} of {counts}. --json has all.")]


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
