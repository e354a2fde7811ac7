"""A result as tables for people to read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from sse_core.analysis.stated import NEAR, is_in_doubt, references, refuted_words, refutes
from sse_core.cli.terminal import inert
from sse_core.model.problem import Problem
from sse_core.model.references import relative_error
from sse_core.model.result import ConstraintState, Point, Result
from sse_core.report import tables
from sse_core.report.binding import families
from sse_core.report.promises import coverage, promise_label, promise_words
from sse_core.report.verdict import colour, explanation, headline, regret_words
from sse_core.report.words import format_effort, format_number, format_point, format_value, is_zero

_LISTED_MOVES, _LISTED_CONSTRAINTS, _LISTED_ALIKE = 200, 60, 6
_GAP = 3  # between a table's columns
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
    console = plain_console()
    blocks: list[Text | Table] = []
    if problem.title:
        blocks.append(Text(inert(problem.title), style="bold"))
    if result.x is not None:
        answer = tables.Answer(problem, result)
        blocks.append(_players(answer, result))
        if answer.named:
            blocks.append(Text(inert(f"Here {format_point(answer.named, tables.MOST_ROWS)}."), style="bold"))
        for each in filter(None, [*answer.tables(), tables.equilibria_table(result)]):
            blocks += _printed(each, console.width)
    if result.constraints and not result.runaway and result.unsettled is None:
        blocks += _constraints(problem, result)
    label = f"{headline(result)}.", f"bold {_COLOURS[colour(result)]}"
    blocks.append(Text.assemble(label, " ", inert(explanation(result))))
    if promises := promise_words(result):
        warning = f"{promise_label(result)}. " * bool(promise_label(result)), f"bold {_COLOURS['doubtful']}"
        blocks.append(Text.assemble(warning, inert(promises)))
    for block in blocks:
        console.print(block)
        console.print()
    if comparison := _comparison(problem, result):
        console.print(comparison)
    settings = result.settings
    effort = format_effort(result.evaluations, f"{result.seconds:.2f}")
    console.print(f"Method {settings.method}, seed {settings.seed}: {effort}.")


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


def _printed(values: tables.Table, width: int) -> list[Text | Table]:
    """A matrix has its name in its corner. Columns that do not fit in `width` go on in a table below."""
    first, *rest = values.headings
    columns = [
        [cell.text for cell in column] for column in zip((values.title or first, *rest), *values.rows, strict=True)
    ]
    keys = columns[: values.keys]
    pieces = [list(keys)]
    for column in columns[values.keys :]:
        if len(pieces[-1]) > len(keys) and sum(max(map(len, it)) + _GAP for it in (*pieces[-1], column)) > width + _GAP:
            pieces.append(list(keys))
        pieces[-1].append(column)
    grids: list[Text | Table] = [table(head, rows) for head, *rows in (zip(*piece, strict=True) for piece in pieces)]
    return grids + [Text(f"{values.note} --json has all.")] * bool(values.note)


def _constraints(problem: Problem, result: Result) -> list[Text | Table]:
    """A large family takes one row. Of very many rows, those with the least room are shown."""
    groups = []
    for family in families(problem, result.constraints):
        groups += [family] if len(family) > _LISTED_ALIKE else [[state] for state in family]
    notes = []
    if len(groups) > _LISTED_CONSTRAINTS:
        groups = sorted(groups, key=lambda group: min(map(_room, group)))[:_LISTED_CONSTRAINTS]
        more = len(result.constraints) - sum(map(len, groups))
        notes.append(Text(f"The other {more:,} constraints have no less room. --json has all."))
    who = "Player" if len(problem.players) > len(problem.levels) else "Level"
    return [table((who, "Constraint", "Slack", "State"), [_row(result, group) for group in groups]), *notes]


def _row(result: Result, group: list[ConstraintState]) -> tuple[str, ...]:
    state = min(group, key=_room)
    text, words = state.text, _state(state)
    if len(group) > 1:
        text += f", the tightest of {len(group):,}"
        words = ", ".join(f"{word}: {count:,}" for word, count in Counter(map(_state, group)).items())
    if state.chance and not state.holds:
        return result.player_names[state.player], text, "", f"{words}; it {coverage(state)}"
    if state.reliability is not None:
        words += f", reliability {format_number(state.reliability, 4)}"
    return result.player_names[state.player], text, format_number(state.slack, 4), words


def _state(state: ConstraintState) -> str:
    return "broken" if not state.holds else "binding" if state.binding else "holds"


def _room(state: ConstraintState) -> float:
    return -math.inf if state.slack is None else 0.0 if state.binding else state.slack


def _comparison(problem: Problem, result: Result) -> str:
    stated, _ = references(problem, result.settings)
    if refutes(problem, result, stated):
        return refuted_words(stated)
    if stated.infeasible:
        return "The problem is known to be infeasible."
    if (known := stated.objective(0)) is None:
        return ""
    error = None if result.objectives is None else relative_error(result.objectives[0], known)
    is_doubted = (error is None or error > NEAR) and is_in_doubt(problem, result, known)
    words = f"{'Stated value' if is_doubted else 'Known optimum'} {format_number(known)}"
    return f"{words}." if error is None else f"{words}, relative error {format_number(error, 2)}."
